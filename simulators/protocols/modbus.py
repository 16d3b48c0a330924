"""A Modbus server: RTU and TCP framing, and the functions on coils and registers."""

import struct
from collections.abc import Iterator, Sequence
from typing import ClassVar

from simulators.protocols.instrument import Instrument, Rig
from simulators.spec import InstrumentSpec

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
FRAME_GAP_S = 0.1  # a silence this long ends a frame; a loaded host cannot keep the real 4 ms
COIL_ON = 0xFF00


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc16(data: bytes) -> bytes:
    """Return the two check bytes of an RTU frame."""
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return crc.to_bytes(2, "little")


class ModbusError(Exception):
    """A request that is answered with an exception code."""

    def __init__(self, code: int) -> None:
        self.code = code


class ModbusDevice(Instrument):
    """One unit on a line. Subclasses say what its coils and registers are."""

    late_s = 1.2
    functions: ClassVar[frozenset[int]] = frozenset({3, 4, 6, 16})
    ignores_unknown_functions: ClassVar[bool] = False
    native_tcp: ClassVar[bool] = False  # else a TCP address is a transparent gateway

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        self._unit = int(self.option("unit", 1))
        usual = "tcp" if self.native_tcp and spec.transport == "tcp" else "rtu"
        self._rtu = self.option("framing", usual) == "rtu"
        self._heard_s = 0.0

    def read_words(self, address: int, count: int) -> list[int]:
        """Return registers as unsigned words."""
        raise ModbusError(ILLEGAL_ADDRESS)

    def write_words(self, address: int, words: Sequence[int], function: int) -> None:
        """Store unsigned words."""
        raise ModbusError(ILLEGAL_ADDRESS)

    def read_coil(self, address: int) -> bool:
        """Return one coil."""
        raise ModbusError(ILLEGAL_ADDRESS)

    def write_coils(self, address: int, states: Sequence[bool]) -> None:
        """Set a run of coils."""
        raise ModbusError(ILLEGAL_ADDRESS)

    def diagnose(self, function: int, data: bytes) -> bytes:
        """Answer a function that moves neither coils nor registers."""
        raise ModbusError(ILLEGAL_FUNCTION)

    def garble(self, reply: bytes) -> bytes:
        if self._rtu:
            return super().garble(reply)
        # TCP delivers data intact or not at all, so it is the function code that is nonsense.
        return reply[:7] + bytes([reply[7] ^ 0x65]) + reply[8:]

    def receive(self, data: bytes) -> Iterator[bytes]:
        now_s = self.rig.now()
        if self._rtu and abs(now_s - self._heard_s) > FRAME_GAP_S:
            self.unparsed = b""
        self._heard_s = now_s
        self.unparsed += data
        return self._rtu_frames() if self._rtu else self._tcp_frames()

    def _rtu_frames(self) -> Iterator[bytes]:
        while len(self.unparsed) >= (size := _rtu_size(self.unparsed)):
            frame, self.unparsed = self.unparsed[:size], self.unparsed[size:]
            if crc16(frame[:-2]) != frame[-2:]:
                self.unparsed = b""
            elif frame[0] in (0, self._unit):
                reply = self._serve(frame[1], frame[2:-2])
                if reply and frame[0]:  # a broadcast is obeyed in silence
                    yield frame[:1] + reply + crc16(frame[:1] + reply)

    def _tcp_frames(self) -> Iterator[bytes]:
        while len(self.unparsed) >= 8:
            _, protocol, length, unit = struct.unpack_from(">HHHB", self.unparsed)
            if protocol or not 2 <= length <= 254:
                self.unparsed = b""
            if len(self.unparsed) < 6 + length:
                return
            frame, self.unparsed = self.unparsed[: 6 + length], self.unparsed[6 + length :]
            addressed = unit == self._unit or (self.native_tcp and unit in (0, 255))
            if addressed and (reply := self._serve(frame[7], frame[8:])):
                yield frame[:4] + struct.pack(">HB", len(reply) + 1, unit) + reply

    def _serve(self, function: int, data: bytes) -> bytes:
        try:
            if function in self.functions:
                return bytes([function]) + self._perform(function, data)
            code = ILLEGAL_FUNCTION
        except ModbusError as error:
            code = error.code
        except struct.error:
            code = ILLEGAL_VALUE
        if code == ILLEGAL_FUNCTION and self.ignores_unknown_functions:
            return b""
        return bytes([function | 0x80, code])

    def _perform(self, function: int, data: bytes) -> bytes:
        if function not in (1, 2, 3, 4, 5, 6, 15, 16):
            return self.diagnose(function, data)
        address, number = struct.unpack_from(">HH", data)
        if function in (3, 4):
            _require(1 <= number <= 125)
            return struct.pack(f">B{number}H", 2 * number, *self.read_words(address, number))
        if function in (1, 2):
            _require(1 <= number <= 2000)
            bits = sum(self.read_coil(address + index) << index for index in range(number))
            size = (number + 7) // 8
            return bytes([size]) + bits.to_bytes(size, "little")
        if function == 5:
            _require(number in (0, COIL_ON))
            self.write_coils(address, [number == COIL_ON])
        elif function == 6:
            self.write_words(address, [number], function)
        elif function == 15:
            _require(number >= 1 and len(data) - 5 == (number + 7) // 8)
            bits = int.from_bytes(data[5:], "little")
            self.write_coils(address, [bool(bits >> index & 1) for index in range(number)])
        else:
            _require(1 <= number <= 123)
            self.write_words(address, struct.unpack(f">{number}H", data[5:]), function)
        return data[:4]


def _require(valid: bool) -> None:
    if not valid:
        raise ModbusError(ILLEGAL_VALUE)


def _rtu_size(start: bytes) -> int:
    """Return the length of the request that begins so, or more than is there if it is too soon."""
    if len(start) < 4:
        return 4
    if start[1] in (15, 16):
        return 9 + (start[6] if len(start) > 6 else 0)
    if start[1] in (1, 2, 3, 4, 5, 6, 8):
        return 8
    return len(start)
