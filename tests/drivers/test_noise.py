"""Whatever an instrument sends, a driver raises only its own errors."""

import random
from contextlib import suppress

import pytest

from drivers import Input, InstrumentError
from simulators import InstrumentSpec
from tests.drivers.simulated import lot, simulated
from tests.drivers.test_contract import METERS, OVENS, SOURCES, named


@pytest.mark.parametrize("case", [*METERS, *OVENS, *SOURCES], ids=named)
def test_damaged_bytes_raise_only_instrument_errors(case):
    driver, transport, options, *more = case
    channels = (more and more[0]) or [None]
    spec = InstrumentSpec("oven", driver, "link", transport, options, {channels[0]: "a"})
    chance, errors = random.Random(2), 0
    with simulated([spec], [lot("a", 12)]) as rig:
        listen, instrument = rig.clock.listen, rig["oven"]

        def damaged(receive, deadline):
            data = bytearray(listen(receive, deadline))
            if data and chance.random() < 0.06:
                at = chance.randrange(len(data))
                data[at : at + chance.randrange(4)] = chance.choices(b"\0\1\xff,;.E9 \r-", k=2)
            return bytes(data)

        rig.clock.listen = damaged
        for _ in range(40):
            try:
                if case in METERS:
                    instrument.read([Input(channel) for channel in channels])
                    continue
                if case in SOURCES:
                    instrument.drive(0.1, 2)
                instrument.state()
            except InstrumentError:
                errors += 1
                with suppress(InstrumentError):
                    instrument.connect()
    assert errors < 40
