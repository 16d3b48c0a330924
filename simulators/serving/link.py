"""One line with its instruments, and what goes wrong with replies on their way back."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence

from simulators.protocols.instrument import Instrument
from simulators.serving.ports import Stream

DRIP_S = 30.0
DRIP_EVERY_S = 0.25


class Link:
    """Every instrument on it hears every byte, and answers in order."""

    def __init__(self, instruments: Sequence[Instrument], now: Callable[[], float]) -> None:
        self.instruments = instruments
        self._now = now
        self._echoes = any(each.spec.options.get("echo") for each in instruments)
        self._waiting: dict[Instrument, deque[tuple[float, Stream, bytes]]] = {}
        self._dripping: set[Instrument] = set()
        self._blocked: set[Stream] = set()
        self._last: Stream | None = None

    def owes(self) -> bool:
        """Say whether anything is still to be sent."""
        return bool(self._waiting or self._blocked)

    def hear(self, stream: Stream, data: bytes) -> None:
        """Hand a client's bytes to the instruments, and send or hold their replies."""
        if self._echoes:
            self._send(stream, data)
        for instrument in self.instruments:
            if stream is not self._last:
                instrument.unparsed = b""
                self._dripping.discard(instrument)
            if instrument.faults and instrument.silent():
                continue
            for reply in instrument.receive(data):
                if reply is None:
                    self.forget(instrument)
                elif instrument.faults or instrument in self._waiting:
                    self._hold(instrument, stream, reply)
                else:
                    self._send(stream, reply)
        self._last = stream

    def forget(self, instrument: Instrument) -> None:
        """Drop what an instrument has yet to send."""
        self._waiting.pop(instrument, None)
        self._dripping.discard(instrument)

    def next_reply_at(self) -> float:
        """Return when the earliest held reply is due, which is never when there is none."""
        return min((queue[0][0] for queue in self._waiting.values()), default=math.inf)

    def flush(self) -> bool:
        """Send what is due. Say whether there was any."""
        sent = False
        for stream in self._blocked:
            sent |= stream.send()
        self._blocked = {stream for stream in self._blocked if stream.unsent}
        now_s = self._now()
        for instrument, queue in list(self._waiting.items()):
            while queue and (queue[0][0] <= now_s or queue[0][1].closed):
                _, stream, data = queue.popleft()
                self._send(stream, data)
                sent = True
            if not queue:
                self.forget(instrument)
        return sent

    def _send(self, stream: Stream, data: bytes) -> None:
        stream.send(data)
        if stream.unsent:
            self._blocked.add(stream)

    def _hold(self, instrument: Instrument, stream: Stream, reply: bytes) -> None:
        if instrument in self._dripping:
            return
        now_s = self._now()
        for delay_s, data in self._mishandle(instrument, reply):
            self._waiting.setdefault(instrument, deque()).append((now_s + delay_s, stream, data))

    def _mishandle(self, instrument: Instrument, reply: bytes) -> list[tuple[float, bytes]]:
        """Return the pieces in which a reply leaves, each with its delay."""
        strike = instrument.faults.strike
        body = reply.removesuffix(instrument.terminator)
        half = max(len(body) // 2, 1)
        if fault := strike("late_reply"):
            return [(fault.value_or(instrument.late_s), reply)]
        if fault := strike("late_tail"):
            return [(0.0, reply[:half]), (fault.value_or(instrument.late_s), reply[half:])]
        if strike("garbled"):
            return [(0.0, instrument.garble(reply))]
        if strike("empty_reply"):
            return [(0.0, instrument.terminator)]
        if strike("cut_off"):
            return [(0.0, reply[:half])]
        if fault := strike("drip"):
            self._dripping.add(instrument)
            drops = range(max(int(fault.value_or(DRIP_S) / DRIP_EVERY_S), 1))
            return [
                (drop * DRIP_EVERY_S, bytes([byte]))
                for drop, byte in zip(drops, itertools.cycle(reply[:half]))
            ]
        return [(0.0, reply)]
