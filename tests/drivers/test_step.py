"""However late or lossy an instrument is, no answer is taken for another question's."""

from collections import deque
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from drivers import Dialect, Link, LinkError, Scpi, SerialSettings
from drivers.modbus import Block, Modbus, ModbusOptions
from tests.drivers.transcript import TCP, StillClock, read

# What becomes of each reply in turn: lost, or the delays of its head and then of its tail.
DELAYS_S = st.sampled_from([0, 0, 0, 0.9, 1.06, 1.2, 2.05, 2.1, 2.2, 3.3, 4.3, 6.5])
FATES = st.lists(st.none() | st.tuples(DELAYS_S, st.just(0) | DELAYS_S), max_size=15)


class Laggard(StillClock):
    """An instrument that answers in order, at the times that its fates say. It is its own clock."""

    def __init__(self, answer, fates):
        super().__init__()
        self.answer = answer
        self.fates = deque(fates)
        self.owed = deque()

    def send(self, data):
        if fate := self.fates.popleft() if self.fates else (0, 0):
            reply, head_s = self.answer(data), self.time_s + fate[0]
            self.owed += [(head_s, reply[:4]), (head_s + fate[1], reply[4:])]

    def receive(self, seconds):
        # A piece at a time, so that nothing is given away by two replies coming together.
        return self.owed.popleft()[1] if self.owed and self.owed[0][0] <= self.time_s else b""

    def listen(self, receive, deadline):
        self.time_s = max(self.time_s, min(deadline, self.owed[0][0] if self.owed else deadline))
        return receive(0)

    def close(self):
        """What is on its way still comes, as on a serial line."""


class LaggardLink(Link):
    def __init__(self, answer, fates):
        super().__init__(TCP, SerialSettings(), clock=Laggard(answer, fates))

    def _open_port(self):
        return self.clock


def scpi(fates):
    def answer(question):
        known = {b"*IDN?\n": b"ACME,M1,7,1.0\n", b"SYST:ERR?\n": b'0,"No error"\r\n\r\n'}
        return known.get(question) or b"000" + question.removeprefix(b"READ? ")

    meter = Scpi(LaggardLink(answer, fates), Dialect("an M1", "ACME,M1,"))
    return meter.connect, lambda number: meter.ask(f"READ? {number}", int)


def modbus(fates):
    def answer(request):
        address, count = int.from_bytes(request[2:4]), int.from_bytes(request[4:6])
        return read(address, *range(address, address + count))[1]

    link = LaggardLink(answer, fates)
    unit = Modbus(link, ModbusOptions(), (Block(0, 2), Block(0, 1)))

    def connect():
        with unit.connecting("a unit"):
            unit.word(0)

    return connect, unit.word


@pytest.mark.parametrize("protocol", [scpi, modbus])
@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(fates=FATES, reconnects=st.booleans())
# An instrument that is steadily slow: each marker is answered during the next one's wait.
@example(fates=[(0, 0)] * 3 + [(2.2, 0)] * 20, reconnects=False)
@example(fates=[(0, 0)] * 3 + [(1.2, 0)] * 20, reconnects=False)
def test_an_answer_is_always_to_its_own_question(protocol, fates, reconnects):
    connect, ask = protocol([(0, 0), (0, 0), *fates])
    connect()
    answers = {}
    for number in range(100, 300):
        try:
            answers[number] = ask(number)
        except LinkError:
            if reconnects:
                with suppress(LinkError):
                    connect()
    assert answers == {number: number for number in answers}
    assert 299 in answers  # and it always recovers
