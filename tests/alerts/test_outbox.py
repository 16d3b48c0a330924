"""Grouping, pacing and back-off, in made-up time."""

import math

from daq.alerts.messages import Rank, compose, notice_of
from daq.alerts.outbox import MOST_OF_A_RANK, Outbox
from daq.records import Event, Kind

HOUR_S = 3600.0


def notice(kind, subject="", message="", **data):
    return notice_of(Event(0.0, 0.0, kind, subject, message, data=data))


def failure(name):
    return notice(Kind.FAILURE, name, "Failed.", mode="drift")


DOWN = notice(Kind.ALARM, "meter", "No contact.", key="link:meter")
UP = notice(Kind.RECOVERED, "meter", "It answers again.", key="link:meter")
URGENT = notice(Kind.ALARM, "hot", "A PERSON MUST ACT.", key="unsafe:hot", urgent=True)


def messages(*arrivals):
    """Return the time and the text of each message that these (time, notice) pairs make."""
    outbox, sent = Outbox(10.0), []
    for at_s, arrival in [*arrivals, (math.inf, None)]:
        while (due_s := outbox.due_at) < at_s:
            batch = outbox.batch()
            sent.append((due_s, compose("trial", "pc", batch.notices, batch.unlisted)))
            outbox.delivered(batch, due_s)
        if arrival:
            outbox.add(arrival, at_s)
    return sent


def test_a_hundred_failures_in_a_scan_make_one_message():
    ((at_s, message),) = messages(*((n / 20, failure(f"W{n}")) for n in range(100)))
    assert (at_s, message.subject) == (10, "trial: 100 failures")
    assert "Further failures: 70." in message.body


def test_failures_hours_apart_are_each_told_promptly():
    sent = messages(*((n * HOUR_S / 2, failure(f"W{n}")) for n in range(20)))
    assert [at_s for at_s, _ in sent] == [n * HOUR_S / 2 + 10 for n in range(20)]


def test_a_link_that_flaps_for_a_day_makes_a_dozen_messages_and_the_last_is_true():
    sent = messages(*((n * 15.0, UP if n % 2 else DOWN) for n in range(5760)))
    assert len(sent) <= 12
    at_s, last = sent[-1]
    assert last.subject == "trial: Recovered, meter: It answers again."
    assert "changes since the last message" in last.body
    assert at_s <= 25 * HOUR_S


def test_a_flapping_link_does_not_delay_other_news_or_its_own_next_outage():
    flaps = [(n * 15.0, UP if n % 2 else DOWN) for n in range(1000)]
    sent = dict(messages(*flaps, (15000, failure("W1")), (15000 + 2 * HOUR_S, DOWN)))
    assert "Failure, W1" in sent[15010].body
    assert "No contact" in sent[15010 + 2 * HOUR_S].subject


def test_a_trip_is_never_put_off_for_having_come_before():
    trip = notice(Kind.ALARM, "hot", "Shut down.", key="hold:hot")
    sent = messages(*((n * 60.0, trip) for n in range(10)))
    assert [at_s for at_s, _ in sent] == [n * 60 + 10 for n in range(10)]


def test_an_alarm_that_ends_before_it_is_sent_is_still_told():
    ((_, message),) = messages((0, DOWN), (1, UP))
    assert "It answers again. The alarm was: No contact." in message.body


def test_an_urgent_alarm_goes_at_once_and_heads_its_message():
    ((at_s, message),) = messages((0, failure("W1")), (1, URGENT))
    assert (at_s, message.tone) == (1, "failure")
    assert message.subject == "trial: ACT NOW, hot: A PERSON MUST ACT. (and 1 more)"


def test_an_aborted_run_is_not_told_as_a_success():
    ((_, message),) = messages((0, notice(Kind.ENDED, "", "hot: Shut down.", outcome="aborted")))
    assert message.tone == "failure"
    assert "aborted" in message.subject


def test_retries_back_off_to_five_minutes_and_an_urgent_alarm_cuts_the_wait():
    outbox, waits = Outbox(0.0), []
    outbox.add(DOWN, 0.0)
    for _ in range(2000):
        outbox.failed(now := outbox.due_at)
        waits.append(outbox.due_at - now)
    assert waits[:4] == [1, 2, 4, 8]
    assert max(waits) == waits[-1] == 300
    outbox.add(URGENT, now + 1)
    assert outbox.due_at <= now + 1


def test_a_full_outbox_counts_what_it_cannot_keep_and_has_room_for_the_urgent():
    outbox = Outbox(10.0)
    for n in range(5000):
        outbox.add(failure(f"W{n}"), n)
    outbox.add(URGENT, 5000)
    batch = outbox.batch()
    assert len(batch.notices) == MOST_OF_A_RANK + 1
    assert URGENT in batch.notices
    assert batch.unlisted == {Rank.FAILURE: 5000 - MOST_OF_A_RANK}


def test_what_comes_while_a_message_is_on_its_way_goes_in_the_next():
    outbox = Outbox(10.0)
    outbox.add(DOWN, 0)
    outbox.add(failure("W1"), 0)
    batch = outbox.batch()
    outbox.add(UP, 11)
    outbox.delivered(batch, 12)
    assert [each.text for each in outbox.batch().notices] == ["It answers again."]
    assert outbox.due_at < 60


def test_routine_events_are_not_told():
    assert notice(Kind.STARTED, alert=False) is None
    assert notice(Kind.NOTE, message="Door oiled.") is None
    assert notice(Kind.RECOVERED, "hot", key="due:hot") is None
    assert notice(Kind.ALARM, "hot", key="due:hot").rank is Rank.DUE
    assert notice(Kind.OVEN, "hot", "Reheating.", alert=True).rank is Rank.NEWS
