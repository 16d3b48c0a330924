"""The dispatcher beside a real recorder, with no engine: the tests make the records."""

import asyncio
import math
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from daq.alerts import outbox
from daq.alerts.dispatcher import Dispatcher
from daq.engine.clock import Clock
from daq.engine.daemon import Daemon
from daq.engine.recorder import Recorder, plan_event
from daq.engine.wiring import Wiring
from daq.records import Kind, Layout
from daq.status import status_of
from daq.store import Writer
from tests.support.plans import SECONDS, plan, plan_text


class Skipping(Clock):
    attention_s = 0.005
    skipped_s = 0.0

    def now(self):
        return super().now() + self.skipped_s


@pytest.fixture
def daemon(tmp_path, monkeypatch):
    """Gives a function that starts a daemon on one run file, or resumes it."""
    monkeypatch.setattr(outbox, "_FIRST_RETRY_S", 0.01)
    path, clock = tmp_path / "a.run", Skipping()

    @contextmanager
    def start(**alerts):
        if not path.exists():
            source = plan({"alerts": {"gather": "0 s", **alerts}}, SECONDS)
            Writer.create(path, [plan_event(source, clock.utc())]).close()
        with closing(Writer(path, durable=False)) as writer, asyncio.Runner() as runner:
            recorder, dispatcher = Recorder(writer, clock), Dispatcher()
            engine = Daemon(recorder, Wiring())

            def until(condition=lambda: True):
                """Let the dispatcher look around, at least once."""
                deadline = time.monotonic() + 30
                runner.run(asyncio.sleep(3 * clock.attention_s))
                while not condition():
                    assert time.monotonic() < deadline, "the condition never came true"
                    runner.run(asyncio.sleep(clock.attention_s))

            watching = runner.get_loop().create_task(dispatcher.watch(engine))
            runner.run(asyncio.sleep(0))
            engine._introduce()
            yield SimpleNamespace(
                recorder=recorder, clock=clock, until=until, close=dispatcher.close
            )
            assert clock.rehearsal or not watching.done()
            dispatcher.close()

    start.clock = clock
    return start


def problems(run):
    return status_of(run.recorder.monitor, None, max_age_s=math.inf).problems


def test_a_dead_destination_is_an_alarm_and_costs_the_other_nothing(daemon, hook, other_hook):
    other_hook.status = 503
    with daemon(to=[other_hook.url, hook.url]) as run:
        run.recorder.tell(Kind.FAILURE, "W01", "Failed.", mode="drift")
        run.until(lambda: "status 503" in hook.text and len(other_hook.requests) > 4)
        (problem,) = problems(run)
        assert f"Delivery to {other_hook.url} fails: the server answered with status 503" in problem
        other_hook.status = 200
        run.until(lambda: not problems(run))
    assert hook.text.count("W01") == other_hook.text.count("W01") == 1
    assert "reached again" in hook.text
    assert len(other_hook.messages) == 1
    assert len(run.recorder.ledger.alarms) == 0


def test_a_refused_recipient_does_not_bring_the_others_copies(daemon, mailbox):
    with daemon(to=f"{mailbox.url},nobody@example.org") as run:
        run.recorder.tell(Kind.FAILURE, "W01", "Failed.", mode="drift")
        run.until(lambda: problems(run))
        assert run.close() == []
    assert len(mailbox.mails) == 1


def test_the_last_try_sends_what_waits_and_gives_up_on_a_hanging_server(daemon, hook, other_hook):
    other_hook.status = None
    with daemon(to=[other_hook.url, hook.url], gather="1 h") as run:
        run.recorder.tell(Kind.FAILURE, "W01", "Failed.", mode="drift")
        run.until()
        assert not hook.requests
        assert f"1 alert could not be sent to {other_hook.url}." in run.close(0.05)
        run.until(lambda: "W01" in hook.text and other_hook.requests)
        other_hook.closing.set()


def test_an_urgent_alarm_is_repeated_while_it_stands_and_others_are_not(daemon, hook):
    with daemon(to=hook.url, gather="1 h", repeat="10 min") as run:
        run.recorder.alarm("link:meter", "meter", "No contact.")
        run.recorder.alarm("unsafe:hot", "hot", "It will not stop.", urgent=True)
        for times in (1, 2, 3):
            run.until(lambda: hook.text.count("It will not stop.") == times)  # noqa: B023
            if times == 3:
                run.recorder.recover("unsafe:hot", "It has stopped.")
            run.clock.skipped_s += 600
        run.until()
    assert hook.text.count("ACT NOW") == 3
    assert hook.text.count("No contact.") == 1


def test_a_readpoint_that_was_seen_to_in_time_calls_nobody(daemon, hook):
    with daemon(to=hook.url, gather="1 h") as run:
        run.recorder.alarm("due:hot", "hot", "Read hot.")
        run.recorder.alarm("due:warm", "warm", "Read warm.")
        run.recorder.recover("due:hot", "Seen to.")
    assert [each["title"] for each in hook.messages] == ["quick: Operator needed, warm: Read warm."]


def test_a_daemon_that_resumes_tells_what_the_last_one_could_not(daemon, hook):
    hook.status = 503
    with daemon(to=hook.url, gather="1 h") as run:
        run.recorder.alarm("link:meter", "meter", "No contact.")
        run.recorder.tell(Kind.FAILURE, "W01", "Failed.", mode="drift")
    hook.status = 200
    with daemon():
        pass
    assert "after a crash or a power cut. Failed so far: 1 (W01)." in hook.text
    assert "No contact. This still stands." in hook.text


def test_a_daemon_that_crashes_at_every_start_is_heard_less_and_less(daemon, hook):
    heard = []
    for start in range(1, 12):
        before = len(hook.messages)
        with daemon(to=hook.url) as run:
            run.recorder.alarm("crash", "", "It crashed.", urgent=True)
        heard += [start] * (len(hook.messages) > before)
    assert heard == [1, 2, 4, 8]
    hook.messages.clear()
    with daemon() as run:
        run.clock.skipped_s += 301
        run.until(lambda: "Resumed" in hook.text)


def test_an_amended_plan_moves_the_alerts_with_what_stands(daemon, hook, other_hook, monkeypatch):
    monkeypatch.delenv("UNSET", raising=False)
    with daemon(to=[hook.url, "${UNSET}"]) as run:
        run.recorder.alarm("link:meter", "meter", "No contact.")
        run.until(lambda: "the environment has no UNSET" in hook.text)
        run.recorder.tell(Kind.PLAN, text=plan_text(SECONDS, {"alerts.to": other_hook.url}))
        run.recorder.tell(Kind.FAILURE, "W01", "Failed.", mode="drift")
        run.until(lambda: problems(run) == ("meter: No contact.",))
    assert "W01" not in hook.text
    assert "W01" in other_hook.text
    assert "No contact. This still stands." in other_hook.text


def test_the_heartbeat_beats_only_while_readings_are_stored(daemon, hook):
    with daemon(heartbeat=f"http://{hook.address}/beat", heartbeat_every="1 ms") as run:
        run.recorder.store(run.recorder.scan(Layout("hot"), temperature_c=math.nan))
        run.until()
        assert not hook.requests
        run.recorder.store(run.recorder.scan(Layout("hot"), temperature_c=25.0))
        run.until(lambda: len(hook.requests) >= 3)
        run.clock.skipped_s += 60
        beats = len(hook.requests) + 1  # One may be on its way.
        for _ in range(5):
            run.until()
        assert len(hook.requests) <= beats


def test_a_rehearsal_sends_nothing(daemon, hook):
    daemon.clock.rehearsal = True
    with daemon(to=hook.url, heartbeat=f"http://{hook.address}/") as run:
        run.recorder.store(run.recorder.scan(Layout("hot"), temperature_c=25.0))
        run.recorder.alarm("unsafe:hot", "hot", "It will not stop.", urgent=True)
        run.until()
    assert not hook.requests
