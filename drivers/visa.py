"""VISA resources, through the maker's VISA library if there is one and pyvisa-py if not.

Two habits of pyvisa-py shape this. A read that times out throws away what it had, so streams are
only asked for bytes that are there. And `clear` or `flush` on a socket that its peer has closed
spins for ever, so neither is called on one: the link reopens it.
"""

import time
from typing import Any

import pyvisa
from pyvisa import constants

from drivers.address import Address, SerialSettings
from drivers.ports import CHUNK, STALL_S

_FLOW = {
    "none": constants.ControlFlow.none,
    "xonxoff": constants.ControlFlow.xon_xoff,
    "rtscts": constants.ControlFlow.rts_cts,
    "dsrdtr": constants.ControlFlow.dtr_dsr,
}
_STALL_MS = round(STALL_S * 1000)


class VisaPort:
    def __init__(self, address: Address, settings: SerialSettings) -> None:
        self._address = address
        # The manager is shared by the whole process, so it is never closed.
        manager = pyvisa.ResourceManager()
        self._resource: Any = manager.open_resource(address.text, open_timeout=_STALL_MS)
        try:
            self._configure(settings)
        except Exception:
            self._resource.close()
            raise

    def _configure(self, settings: SerialSettings) -> None:
        resource = self._resource
        resource.timeout = _STALL_MS
        if self._address.device:
            resource.baud_rate = settings.baud
            resource.data_bits = settings.data_bits
            resource.parity = constants.Parity[settings.parity]
            resource.stop_bits = constants.StopBits(settings.stop_bits * 10)
            resource.flow_control = _FLOW[settings.flow]
            resource.end_input = constants.SerialTermination.none
        elif self._address.host:
            resource.set_visa_attribute(constants.VI_ATTR_SUPPRESS_END_EN, False)
            resource.set_visa_attribute(constants.VI_ATTR_TCPIP_KEEPALIVE, True)
        else:
            try:
                resource.clear()
            except pyvisa.VisaIOError as error:
                if error.error_code != constants.StatusCode.error_nonsupported_operation:
                    raise

    def send(self, data: bytes) -> None:
        if not self._address.device:
            self._resource.timeout = _STALL_MS
        self._resource.write_raw(data)

    def receive(self, seconds: float) -> bytes:
        if self._address.device:
            return self._receive_serial(seconds)
        if self._address.host:
            first = self._read(1, seconds)
            return first and first + self._read(CHUNK, 0)
        # GPIB, USB and VXI-11 send nothing unasked, and log an error if polled for it.
        if seconds <= 0:
            return b""
        message = self._read(16 * CHUNK, seconds)
        return message and message + b"\n"  # it may have ended with EOI alone

    def _receive_serial(self, seconds: float) -> bytes:
        deadline = time.monotonic() + seconds
        while not (waiting := self._resource.bytes_in_buffer):
            if time.monotonic() >= deadline:
                return b""
            time.sleep(0.001)
        return bytes(self._resource.read_bytes(waiting))

    def _read(self, count: int, seconds: float) -> bytes:
        resource = self._resource
        resource.timeout = seconds * 1000
        try:
            with resource.ignore_warning(constants.StatusCode.success_max_count_read):
                return bytes(resource.visalib.read(resource.session, count)[0])
        except pyvisa.VisaIOError as error:
            if error.error_code != constants.StatusCode.error_timeout:
                raise
            return b""

    def close(self) -> None:
        self._resource.close()
