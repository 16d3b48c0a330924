"""A GPIB instrument behind a Prologix adapter.

pyvisa-py can drive these too, but it gives up on a reading after 50 ms, rewrites the adapter's
EEPROM, and spins for ever on a write once the adapter has closed the connection.
"""

import re
import time

from drivers.ports import Port

_ADAPTER_WAIT_S = 3.0  # the longest that it will listen to the bus
_SETTINGS = (
    "savecfg 0",
    "mode 1",
    "auto 0",
    "eoi 1",
    "eos 2",
    "eot_enable 1",
    "eot_char 10",
    "read_tmo_ms 3000",
)


class PrologixPort:
    def __init__(self, adapter: Port, gpib_address: int) -> None:
        self._adapter = adapter
        self._listening_until = 0.0
        orders = (*_SETTINGS, f"addr {gpib_address}", "clr")
        try:
            adapter.send("".join(f"++{order}\n" for order in orders).encode())
        except Exception:
            adapter.close()
            raise

    def send(self, data: bytes) -> None:
        self._listening_until = 0.0
        self._adapter.send(re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", data.rstrip(b"\r\n")) + b"\n")

    def receive(self, seconds: float) -> bytes:
        if seconds > 0 and time.monotonic() >= self._listening_until:
            self._adapter.send(b"++read eoi\n")
            self._listening_until = time.monotonic() + _ADAPTER_WAIT_S
        data = self._adapter.receive(min(seconds, _ADAPTER_WAIT_S))
        if data:
            self._listening_until = time.monotonic() + _ADAPTER_WAIT_S
        return data

    def close(self) -> None:
        self._adapter.close()
