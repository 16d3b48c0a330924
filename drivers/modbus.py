"""One Modbus unit on a link: pymodbus builds and parses the frames, and we keep them in step."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Literal, NamedTuple

from pydantic import Field
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu import bit_message as bits
from pymodbus.pdu import register_message as registers

from drivers.driver import Integer, Options
from drivers.errors import BadReply, NoReply, Refused, WrongInstrument
from drivers.link import Link
from drivers.step import Step

Framing = Literal["rtu", "tcp"]
WordOrder = Literal["low_first", "high_first"]
Word = Annotated[Integer, Field(ge=0, le=0xFFFF)]

_DECODER = DecodePDU(is_server=False)
_RTU, _TCP = FramerRTU(_DECODER), FramerSocket(_DECODER)
_FUNCTIONS = (1, 2, 3, 5, 6, 16)
_ALLOWANCE_S = 1.0
_FRAME_CHARACTERS = 50
_FAILED = 0x80
_CONTROL_CYCLE_S = 0.5
_HALF_A_TENTH = 0.051
_REFUSALS = {1: "no such function", 2: "no such address", 3: "value not allowed", 4: "failure"}


class ModbusOptions(Options):
    unit: int = Field(1, ge=1, le=255, description="The unit's address on the line.")
    framing: Framing | None = Field(
        None, description="rtu (also through a transparent gateway), or tcp for Modbus TCP."
    )
    echo: bool = Field(False, description="The adapter hands back the bytes that it sends.")


class Block(NamedTuple):
    address: int
    size: int


class Modbus:
    """Reads and writes one unit. Every reply's shape, and every confirmation, is checked.

    A reply to a read tells only its length, so `markers` (see `Step`) are two reads: the first of
    a length that the driver never reads otherwise, the second of registers that surely exist.
    Without them, a late reply is waited out instead.
    """

    def __init__(
        self, link: Link, options: ModbusOptions, markers: tuple[Block, Block] | None
    ) -> None:
        self.name = f"{link.address.text} unit {options.unit}"
        self._link = link
        self._unit = options.unit
        self._echo = options.echo
        self._tcp = options.framing == "tcp"
        self._transaction = 0
        self._asked = False
        self._telltale: bytes | None = None
        wired = link.address.device and not link.address.pseudo_terminal
        self._gap_s = max(3.5 * link.serial.character_s, 0.00175) if wired else 0.0
        if markers is None:
            self._step = Step(link, self._wait_out, self._wait_out)
        else:
            odd, sure = markers
            self._step = Step(link, lambda: self._seek(odd, True), lambda: self._seek(sure, False))

    @contextmanager
    def connecting(self, model: str) -> Iterator[None]:
        """Open the link and bring it in step. A refusal within means another kind of unit."""
        self._link.open()
        self._step.lost = True
        try:
            yield
        except Refused as error:
            raise WrongInstrument(f"{error} It does not answer as {model} does.") from None

    def read(self, address: int, count: int = 1) -> list[int]:
        request = registers.ReadHoldingRegistersRequest(address=address, count=count)
        return list(self._ask(request, lambda reply: len(reply.registers) == count).registers)

    def word(self, address: int) -> int:
        return self.read(address)[0]

    def write(self, address: int, words: Sequence[int]) -> None:
        """Write one word with function 6, or several with 16."""
        if len(words) == 1:
            self._ask(
                registers.WriteSingleRegisterRequest(address=address, registers=words),
                lambda reply: (reply.address, list(reply.registers)) == (address, list(words)),
            )
        else:
            self._ask(
                registers.WriteMultipleRegistersRequest(address=address, registers=words),
                lambda reply: (reply.address, reply.count) == (address, len(words)),
            )

    def ensure(self, address: int, words: Sequence[int], what: str) -> bool:
        """Write unless it is so already, and read it back. Return whether it was written."""
        if self.read(address, len(words)) == list(words):
            return False
        self.write(address, words)
        self.confirm(lambda: self.read(address, len(words)) == list(words), what)
        return True

    def ensure_float(self, address: int, value: float, order: WordOrder, what: str) -> None:
        """Do as `ensure` does, for a float that the unit may round to its display's decimals."""
        if abs(to_float(self.read(address, 2), order) - value) <= _HALF_A_TENTH:
            return
        self.write(address, from_float(value, order))

        def is_held() -> bool:
            held = to_float(self.read(address, 2), order)
            return abs(held - value) <= _HALF_A_TENTH or held == round(value)

        self.confirm(is_held, what)

    def confirm(self, is_so: Callable[[], bool], what: str) -> None:
        """Read a write back. A controller may need a cycle of its own to take it up."""
        if not is_so():
            self._link.clock.sleep(_CONTROL_CYCLE_S)
            if not is_so():
                raise Refused(
                    f"{self.name} acknowledged {what} and did not keep it. Check its panel."
                )

    def read_bits(self, address: int, count: int, function: int = 1) -> list[bool]:
        kind = bits.ReadCoilsRequest if function == 1 else bits.ReadDiscreteInputsRequest
        request = kind(address=address, count=count)
        reply = self._ask(request, lambda reply: len(reply.bits) == -(-count // 8) * 8)
        return list(reply.bits[:count])

    def write_bit(self, address: int, state: bool) -> None:
        self._ask(
            bits.WriteSingleCoilRequest(address=address, bits=[state]),
            lambda reply: (reply.address, reply.bits[0]) == (address, state),
        )

    def _ask(self, request: ModbusPDU, fits: Callable[[ModbusPDU], bool]) -> ModbusPDU:
        step, link = self._step, self._link
        if link.discard():
            step.lost = True
        step.regain()
        step.lost = self._asked = True
        reply = self._next(self._put(request))
        if reply.function_code == request.function_code | _FAILED:
            error = self._failure(request, reply)
            step.lost = not isinstance(error, Refused)
            raise error
        if reply.function_code != request.function_code or not fits(reply) or self._more():
            raise BadReply(
                f"{self.name} sent a reply that is not to function {request.function_code} at "
                f"address {request.address}. Check that no two units share its number."
            )
        step.lost = self._asked = False
        return reply

    def _more(self) -> bool:
        """Whether this unit has sent a second reply, so that either could be the true one."""
        rest = bytearray(self._link.leftover())
        return bool(rest) and not self._tcp and self._rtu_frame(rest) is not None

    def _failure(self, request: ModbusPDU, reply: ModbusPDU) -> Refused | NoReply:
        code = reply.exception_code
        if code not in _REFUSALS:  # busy, or a gateway that heard nothing
            return NoReply(f"{self.name} is busy or absent (exception {code}). Check its cable.")
        return Refused(
            f"{self.name} refused function {request.function_code} at address {request.address}: "
            f"{_REFUSALS[code]} (exception {code}). Check its limits and its write protection."
        )

    def _seek(self, block: Block, may_be_refused: bool) -> None:
        request = registers.ReadHoldingRegistersRequest(address=block.address, count=block.size)
        self._link.discard()
        deadline = self._put(request)
        failure: NoReply | None = None
        while True:
            try:
                reply = self._next(deadline)
            except NoReply as silence:
                raise failure or silence from None
            if reply.function_code == 3 and len(reply.registers) == block.size:
                return
            if reply.function_code == 3 | _FAILED:
                if may_be_refused and reply.exception_code in (2, 3):
                    return
                # It may be a late answer to something else, so it proves no refusal.
                failure = NoReply(str(self._failure(request, reply)))
            if self._link.clock.now() >= deadline:
                raise failure or self._link.timed_out()

    def _wait_out(self) -> None:
        if self._asked:
            self._link.drain(self._link.deadline(_ALLOWANCE_S))

    def _put(self, request: ModbusPDU) -> float:
        """Send a request, take back its echo, and return its deadline."""
        link = self._link
        self._transaction = _TCP.next_transaction_id(self._transaction)
        request.dev_id, request.transaction_id = self._unit, self._transaction
        frame = (_TCP if self._tcp else _RTU).buildFrame(request)
        link.rest(self._gap_s)
        link.send(frame)
        deadline = link.deadline(_ALLOWANCE_S, characters=_FRAME_CHARACTERS)
        if self._echo:
            link.take(lambda inbox: _remove_through(inbox, frame), deadline)
        # The echo of a one-word write is a valid confirmation, so catch it on a read.
        self._telltale = frame if request.function_code <= 3 and not self._echo else None
        return deadline

    def _next(self, deadline: float) -> ModbusPDU:
        body = self._link.take(self._tcp_frame if self._tcp else self._rtu_frame, deadline)
        try:
            return _DECODER.decode(body)
        except ModbusException:
            raise BadReply(f"{self.name} sent {body.hex(' ')}, which is not Modbus.") from None

    def _rtu_frame(self, inbox: bytearray) -> bytes | None:
        """Remove this unit's first sound frame, with the noise and others' frames before it."""
        if self._telltale and inbox.startswith(self._telltale):
            raise BadReply(f"{self.name}: the adapter echoes what is sent. Set `echo: true`.")
        data = bytes(inbox)
        start = data.find(self._unit)
        while 0 <= start <= len(data) - 5:
            if data[start + 1] & ~_FAILED in _FUNCTIONS:
                end = start + _DECODER.calculateRtuFrameSize(data[start : start + 5])
                crc = int.from_bytes(data[end - 2 : end])
                if end <= len(data) and FramerRTU.check_CRC(data[start : end - 2], crc):
                    del inbox[:end]
                    return data[start + 1 : end - 2]
            start = data.find(self._unit, start + 1)
        return None

    def _tcp_frame(self, inbox: bytearray) -> bytes | None:
        """Remove the frame that has our transaction's number, with whatever came before it."""
        start = inbox.find(struct.pack(">HH", self._transaction, 0))
        used, unit, _, body = _TCP.decode(bytes(inbox[start:])) if start >= 0 else (0, 0, 0, b"")
        if not used:
            return None
        del inbox[: start + used]
        return body if unit == self._unit else None


def _remove_through(inbox: bytearray, frame: bytes) -> bool | None:
    if (start := inbox.find(frame)) < 0:
        return None
    del inbox[: start + len(frame)]
    return True


def signed(word: int) -> int:
    return word - 0x10000 if word & 0x8000 else word


def to_float(words: Sequence[int], order: WordOrder) -> float:
    high, low = words if order == "high_first" else reversed(words)
    return float(struct.unpack(">f", struct.pack(">HH", high, low))[0])


def from_float(value: float, order: WordOrder) -> list[int]:
    high, low = struct.unpack(">HH", struct.pack(">f", value))
    return [high, low] if order == "high_first" else [low, high]
