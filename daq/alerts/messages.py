"""Which events are worth an alert, and how a number of them read as one message."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from daq.records import Event, Kind, timestamp

_LONGEST_LINE = 600
_LONGEST_SUBJECT = 150


class Rank(IntEnum):
    """The order in a message: what matters most comes first, where a phone will show it."""

    URGENT = 0
    END = 1
    ALARM = 2
    DUE = 3
    FAILURE = 4
    NEWS = 5
    RECOVERY = 6


# What one is called, what several are called, and Apprise's type for a message that it heads.
_WORDS = {
    Rank.URGENT: ("ACT NOW", "urgent alarms", "failure"),
    Rank.END: ("Ended", "ends", "success"),
    Rank.ALARM: ("Alarm", "alarms", "warning"),
    Rank.DUE: ("Operator needed", "calls for an operator", "info"),
    Rank.FAILURE: ("Failure", "failures", "warning"),
    Rank.NEWS: ("Notice", "notices", "info"),
    Rank.RECOVERY: ("Recovered", "recoveries", "success"),
}


@dataclass(frozen=True)
class Notice:
    """One thing to tell. It takes the place of an unsent one with the same `key`."""

    key: str
    rank: Rank
    subject: str
    text: str
    utc_s: float | None
    # The alarm that this recovery ends, if that was never sent, and how many notices it stands for.
    earlier: str = ""
    count: int = 1


@dataclass(frozen=True)
class Message:
    subject: str
    body: str
    tone: str = "info"


def notice_of(event: Event) -> Notice | None:
    """Return what to tell of an event, if anything."""
    key, text = event.data.get("key", f"{event.kind}:{event.subject}"), event.message
    match event.kind:
        case _ if event.data.get("urgent"):
            rank = Rank.URGENT
        case Kind.ALARM:
            rank = Rank.DUE if key.startswith("due:") else Rank.ALARM
        case Kind.RECOVERED if not key.startswith("due:"):
            rank = Rank.RECOVERY
        case Kind.FAILURE:
            rank = Rank.FAILURE if event.data["mode"] else Rank.NEWS
        case Kind.ENDED if event.data["outcome"] == "aborted":
            rank, text = Rank.URGENT, f"The run was aborted. {text}"
        case Kind.ENDED:
            rank = Rank.END
        case _ if event.data.get("alert"):
            rank = Rank.NEWS
        case _:
            return None
    return Notice(key, rank, event.subject, text, event.utc_s)


def compose(
    name: str, host: str, notices: Sequence[Notice], unlisted: Mapping[Rank, int]
) -> Message:
    """Write one message. `unlisted` counts the notices that there was no room to keep."""
    ordered = sorted(notices, key=lambda notice: notice.rank)
    counts = Counter(notice.rank for notice in ordered) + Counter(unlisted)
    lines = []
    for rank in sorted(counts):
        lines += [_line(notice) for notice in ordered if notice.rank is rank]
        if more := unlisted.get(rank):
            lines.append(f"Further {_WORDS[rank][1]}: {more:,}. See `lifedaq export RUN --events`.")
    first = min(counts)
    headline = f"{counts[first]:,} {_WORDS[first][1]}"
    if ordered and ordered[0].rank is first and (counts[first] == 1 or first is Rank.URGENT):
        headline = _story(ordered[0])
    subject = _one_line(f"{name}: {headline}", _LONGEST_SUBJECT)
    if len(counts) > 1:
        subject += f" (and {counts.total() - counts[first]:,} more)"
    return Message(subject, "\n".join([*lines, "", signature(name, host)]), _WORDS[first][2])


def signature(name: str, host: str) -> str:
    return _one_line(f"From lifedaq on {host}, for the test {name}.", _LONGEST_LINE)


def _story(notice: Notice) -> str:
    subject = f", {notice.subject}" if notice.subject else ""
    return f"{_WORDS[notice.rank][0]}{subject}: {notice.text}"


def _line(notice: Notice) -> str:
    stamp = timestamp(notice.utc_s)
    line = f"{stamp:%Y-%m-%d %H:%M:%S} UTC {_story(notice)}" if stamp else _story(notice)
    if notice.earlier:
        line += f" The alarm was: {notice.earlier}"
    changes = f" ({notice.count:,} changes since the last message.)" * (notice.count > 2)
    return _one_line(line, _LONGEST_LINE) + changes


def _one_line(text: str, longest: int) -> str:
    """No line break or control character of a user's may reach a header, or forge a line."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
