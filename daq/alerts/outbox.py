"""What waits for one destination, and when it should go. It is told the time, and does no I/O."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from daq.alerts.messages import Notice, Rank
from daq.units import HOUR_S

MOST_OF_A_RANK = 30
_GROWTH = 3
_CALM_S = HOUR_S
_LONGEST_SPACING_S = 6 * HOUR_S
_LONGEST_FAILURE_SPACING_S = 900.0
_FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 300.0


@dataclass(frozen=True)
class Batch:
    notices: tuple[Notice, ...]
    unlisted: Counter[Rank]


@dataclass
class _Pace:
    """How one topic has behaved since it was last calm."""

    changed_at: float
    told_at: float = -math.inf
    spacing_s: float = 0.0


class Outbox:
    """A notice waits `gather_s` for company, and longer each time that its topic comes up again."""

    def __init__(self, gather_s: float) -> None:
        self.gather_s = gather_s
        self.failures = 0  # of tries, in a row
        self._waiting: dict[str, Notice] = {}
        self._unlisted: Counter[Rank] = Counter()
        self._due_at: dict[str, float] = {}  # by topic
        self._paces: dict[str, _Pace] = {}
        self._retry_at = -math.inf

    def __len__(self) -> int:
        return len(self._waiting) + self._unlisted.total()

    @property
    def due_at(self) -> float:
        """When the next try should be made."""
        return max(min(self._due_at.values(), default=math.inf), self._retry_at)

    def add(self, notice: Notice, now: float) -> None:
        if old := self._waiting.pop(notice.key, None):
            ended = notice.rank is Rank.RECOVERY and old.rank is not Rank.RECOVERY
            notice = replace(notice, count=old.count + 1, earlier=old.text if ended else "")
        if sum(other.rank is notice.rank for other in self._waiting.values()) < MOST_OF_A_RANK:
            self._waiting[notice.key] = notice
            self._schedule(_topic(notice), notice.rank, now)
        else:
            self._unlisted[notice.rank] += 1
            self._schedule(notice.rank.name, notice.rank, now)

    def withdraw(self, key: str) -> None:
        if notice := self._waiting.pop(key, None):
            self._due_at.pop(_topic(notice), None)

    def batch(self) -> Batch:
        """Return everything that waits. It stays here until it is `delivered`."""
        return Batch(tuple(self._waiting.values()), self._unlisted.copy())

    def delivered(self, batch: Batch, now: float) -> None:
        self.failures, self._retry_at = 0, -math.inf
        self._unlisted -= batch.unlisted
        for notice in batch.notices:
            if (current := self._waiting.get(notice.key)) is notice:
                del self._waiting[notice.key]
            elif current:
                self._waiting[notice.key] = replace(current, count=current.count - notice.count)
        self._paces = {t: p for t, p in self._paces.items() if now - p.changed_at < _CALM_S}
        for topic in self._due_at.keys() & self._paces.keys():
            pace = self._paces[topic]
            longest = _LONGEST_FAILURE_SPACING_S if topic == "FAILURE" else _LONGEST_SPACING_S
            pace.spacing_s = min(max(pace.spacing_s, self.gather_s, 0.1) * _GROWTH, longest)
            pace.told_at = now
        # What came while that message was on its way has yet to be scheduled after it.
        self._due_at = {}
        for notice in self._waiting.values():
            self._schedule(_topic(notice), notice.rank, now)
        for rank in self._unlisted:
            self._schedule(rank.name, rank, now)

    def failed(self, now: float) -> None:
        self._retry_at = now + min(_FIRST_RETRY_S * 2 ** min(self.failures, 20), _LONGEST_RETRY_S)
        self.failures += 1

    def _schedule(self, topic: str, rank: Rank, now: float) -> None:
        if rank in (Rank.URGENT, Rank.END):
            self._due_at[topic], self._retry_at = now, -math.inf
            return
        due_at = min(self._due_at.get(topic, math.inf), now + self.gather_s)
        # These come again only after an operator has acted, so they cannot flap.
        if not topic.startswith(("due:", "hold:")):
            pace = self._paces.get(topic)
            if pace is None or now - pace.changed_at >= _CALM_S:
                pace = self._paces[topic] = _Pace(now)
            pace.changed_at = now
            due_at = max(due_at, min(pace.told_at + pace.spacing_s, now + _CALM_S))
        self._due_at[topic] = due_at


def _topic(notice: Notice) -> str:
    """Each alarm is a topic of its own, and all failures are one."""
    return notice.rank.name if notice.rank is Rank.FAILURE else notice.key
