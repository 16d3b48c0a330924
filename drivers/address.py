"""Where an instrument is, and how its serial line is set."""

import os.path
import re
from dataclasses import dataclass
from typing import Literal

_COM_PORT = re.compile(r"(?:\\\\\.\\)?COM([1-9]\d*)", re.IGNORECASE)
_HOST_AND_PORT = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,9})", re.IGNORECASE)
_PROLOGIX = re.compile(
    r"PRLGX-(?:ASRL\d*::(?P<device>.+)|TCPIP\d*::(?P<host>[\w.-]+)::(?P<port>\d+))"
    r"::(?P<gpib>[12]?\d|30)::INSTR",
    re.IGNORECASE,
)
_FORMS = (
    "Give a serial port (/dev/ttyUSB0, COM3), host:port (localhost:5025) "
    "or a VISA resource (GPIB0::16::INSTR)."
)


@dataclass(frozen=True)
class SerialSettings:
    """The settings of a serial line. They must match the instrument's panel."""

    baud: int = 9600
    data_bits: int = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1
    flow: Literal["none", "xonxoff", "rtscts", "dsrdtr"] = "none"

    @property
    def character_s(self) -> float:
        """The time that one character takes on the wire."""
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud


@dataclass(frozen=True)
class Address:
    """A parsed address.

    Two spellings of one port have the same `key`, and their instruments share one `Link`.
    Instruments on one GPIB board have their own keys and the same `bus`: they must take turns.
    `device` is the serial port, and `host` and `port` the socket, where the address has one.
    """

    text: str
    transport: Literal["serial", "tcp", "visa"]
    key: str
    bus: str
    device: str = ""
    host: str = ""
    port: int = 0
    adapter: "Address | None" = None  # a Prologix, and the instrument's place on its bus
    gpib: int = 0

    @property
    def pseudo_terminal(self) -> bool:
        """Whether the serial port has no wire behind it, and so no parity and no timing."""
        return bool(self.device and re.match(r"/dev/(pts/|ttys\d)", _device_key(self.device)))


def parse_address(text: str) -> Address:
    """Parse an address without opening it. Raise ValueError, with the cure, if it is none."""
    text = text.strip()
    if not text.isprintable():
        raise ValueError(f"{text!r} is not an address. {_FORMS}")
    if text.startswith("/") or _COM_PORT.fullmatch(text):
        key = _device_key(text)
        return Address(text, "serial", key, key, device=text)
    if match := _HOST_AND_PORT.fullmatch(text):
        host, port = match[1] or match[2], _port(match[3])
        key = _socket_key(host, port)
        return Address(text, "tcp", key, key, host=host, port=port)
    if text.upper().startswith("PRLGX"):
        return _prologix_address(text)
    if "::" in text:
        return _visa_address(text)
    raise ValueError(f"{text!r} is not an address. {_FORMS}")


def _prologix_address(text: str) -> Address:
    if not (match := _PROLOGIX.fullmatch(text)):
        raise ValueError(
            f"{text!r} names no instrument. End with its GPIB address, as in "
            "PRLGX-ASRL::/dev/ttyUSB0::16::INSTR or PRLGX-TCPIP::localhost::1234::16::INSTR."
        )
    adapter = parse_address(match["device"] or f"{match['host']}:{match['port']}")
    gpib = int(match["gpib"])
    return Address(text, "visa", f"{adapter.key}::{gpib}", adapter.key, adapter=adapter, gpib=gpib)


def _visa_address(text: str) -> Address:
    from pyvisa import rname

    try:
        name = rname.parse_resource_name(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a VISA resource. {_FORMS}") from None
    if isinstance(name, rname.ASRLInstr):
        device = f"COM{name.board}" if name.board.isdigit() else name.board
        key = _device_key(device)
        return Address(text, "visa", key, key, device=device)
    if isinstance(name, rname.TCPIPSocket):
        port = _port(name.port)
        key = _socket_key(name.host_address, port)
        return Address(text, "visa", key, key, host=name.host_address, port=port)
    if name.resource_class != "INSTR":
        raise ValueError(f"{text!r} is an interface, not an instrument. {_FORMS}")
    key = str(name).upper()
    bus = f"GPIB{name.board}" if isinstance(name, rname.GPIBInstr) else key
    return Address(text, "visa", key, bus)


def _device_key(device: str) -> str:
    if match := _COM_PORT.fullmatch(device):
        return f"COM{match[1]}"
    return os.path.realpath(device)


def _socket_key(host: str, port: int) -> str:
    host = host.lower()
    return f"{'127.0.0.1' if host == 'localhost' else host}:{port}"


def _port(digits: str) -> int:
    if not (digits.isdecimal() and 1 <= int(digits) <= 65535):
        raise ValueError(f"{digits} is not a TCP port. Give one from 1 to 65535.")
    return int(digits)
