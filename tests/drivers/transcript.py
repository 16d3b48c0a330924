"""A strict list of what is sent and what comes back stands in for an instrument."""

from collections import deque
from contextlib import contextmanager

import pytest

from drivers import Clock, Link, find_driver

SERIAL, TCP = "COM1", "localhost:1"  # neither is ever opened


class StillClock(Clock):
    """Time passes only while someone waits in vain."""

    def __init__(self):
        self.time_s = 0.0

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += seconds

    def listen(self, receive, deadline):
        if not (data := receive(0)):
            self.time_s = max(self.time_s, deadline)
        return data


class ScriptedLink(Link):
    """A link whose port is a script. `sent_at` holds the time of each message."""

    def __init__(self, address, serial, pairs):
        super().__init__(address, serial, clock=StillClock())
        self.pairs = deque(pairs)
        self.sent_at = []

    def _open_port(self):
        return ScriptedPort(self)


class ScriptedPort:
    def __init__(self, link):
        self.link = link
        self.waiting = b""

    def send(self, data):
        # pytest.fail is no Exception, so the link cannot take it for a broken port.
        expected, reply = self.link.pairs.popleft() if self.link.pairs else (None, b"")
        if data != expected:
            pytest.fail(f"sent {data!r}, and the transcript has {expected!r}")
        self.link.sent_at.append(self.link.clock.now())
        self.waiting += reply

    def receive(self, seconds):
        data, self.waiting = self.waiting, b""
        return data

    def close(self):
        pass


@contextmanager
def played(name, pairs, address=TCP, **options):
    """Yield a driver's instrument, and its link. A wrong byte or an unused pair fails."""
    driver = find_driver(name)
    link = ScriptedLink(address, driver.serial, pairs)
    yield driver.build(link, driver.options.model_validate(options)), link
    assert not link.pairs, "these were never sent"


def lines(*exchanges, out="\n", back="\n"):
    """Turn "command" and "question -> reply" into pairs of bytes."""
    pairs = []
    for exchange in exchanges:
        sent, answered, reply = exchange.partition(" -> ")
        pairs.append(((sent + out).encode(), (reply + back).encode() if answered else b""))
    return pairs


def checked(*commands, reply='0,"No error"'):
    """Follow each command with a look at the error queue."""
    return [line for command in commands for line in (command, f"SYST:ERR? -> {reply}")]


def frame(text):
    """Add the CRC to a Modbus RTU frame, bit by bit and not by pymodbus's table."""
    data, crc = bytes.fromhex(text), 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")


def words(values):
    return "".join(f"{value & 0xFFFF:04x}" for value in values)


def read(address, *values, unit=1):
    request = frame(f"{unit:02x}03{words([address, len(values)])}")
    return request, frame(f"{unit:02x}03{2 * len(values):02x}{words(values)}")


def write(address, value):
    return (frame(f"0106{words([address, value])}"),) * 2


def refused(pair, code):
    request = pair[0]
    return request, frame(bytes([request[0], request[1] | 0x80, code]).hex())


def printed(request, reply=None):
    """A pair as a manual prints it, with its CRCs."""
    return bytes.fromhex(request), bytes.fromhex(reply or request)
