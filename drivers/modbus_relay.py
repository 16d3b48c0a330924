"""A Modbus relay board, as a switch. Each coil connects all four leads of one specimen."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from drivers.driver import Driver, Problems, wire_s
from drivers.errors import Refused
from drivers.link import Link
from drivers.modbus import Modbus, ModbusOptions, Word
from drivers.roles import Identity, Input


class ModbusRelayOptions(ModbusOptions):
    relays: int = Field(8, ge=1, le=256, description="How many relays the board has.")
    first_coil: Word = Field(0, description="The coil of channel 1, as it goes on the wire.")

    @model_validator(mode="after")
    def _coils_exist(self) -> Self:
        if self.first_coil + self.relays > 0x10000:
            raise ValueError("the last coil would be past 65535; lower `first_coil`")
        return self


class ModbusRelay:
    """It needs no markers: each read of the coils follows a write, whose reply names itself."""

    def __init__(self, link: Link, options: ModbusRelayOptions) -> None:
        self._unit = Modbus(link, options, None)
        self._options = options
        self._last = 1

    def connect(self) -> Identity:
        with self._unit.connecting(f"a board of {self._options.relays} relays"):
            self._closed()
        return Identity("Modbus relay board")

    def select(self, channel: int | None) -> None:
        if channel is not None and (problems := _check(self._options, [Input(channel)])):
            raise Refused(f"{self._unit.name}: {problems[0][1]}")
        self._set(self._last, False)
        if others := self._closed():
            for other in others:
                self._set(other, False)
            self._require([])
        if channel is not None:
            self._last = channel
            self._set(channel, True)
            self._require([channel])

    def _set(self, channel: int, closed: bool) -> None:
        self._unit.write_bit(self._options.first_coil + channel - 1, closed)

    def _closed(self) -> list[int]:
        coils = self._unit.read_bits(self._options.first_coil, self._options.relays)
        return [channel for channel, closed in enumerate(coils, start=1) if closed]

    def _require(self, wanted: list[int]) -> None:
        if (closed := self._closed()) != wanted:
            raise Refused(
                f"{self._unit.name} has relays {closed} closed where {wanted} should be. "
                "Check the board."
            )


def _check(options: ModbusRelayOptions, inputs: Sequence[Input]) -> Problems:
    cure = f"Use 1 to {options.relays}, or correct `relays`."
    return [
        (n, f"the board has no relay {wanted.channel}. {cure}")
        for n, wanted in enumerate(inputs)
        if not 1 <= (wanted.channel or 0) <= options.relays
    ]


MODBUS_RELAY = Driver(
    name="modbus-relay",
    roles=frozenset({"switch"}),
    options=ModbusRelayOptions,
    build=ModbusRelay,
    check=_check,
    duration_s=lambda options, serial, inputs: len(inputs) * wire_s(serial, 88),
)
