"""Listens to a live run, and hands what is worth telling to the couriers."""

import asyncio
import itertools
import math
import platform
import time
from dataclasses import replace

from daq.alerts.couriers import Courier, Heartbeat
from daq.alerts.messages import Notice, Rank, notice_of
from daq.engine.daemon import Daemon
from daq.engine.recorder import Recorder
from daq.plan import Plan
from daq.records import Event, Kind, Record

LAST_TRY_S = 10.0
_DELIVERY = "alerts:"  # and the URL as the plan has it: the key of a failing delivery's alarm
_MISSED_POLLS = 3
_SLACK_S = 5.0
_SETTLED_S = 300.0  # a daemon that has lasted this long is not crashing over and over


class Dispatcher:
    """Give `watch` to the daemon as a companion, and call `close` when that has left."""

    def __init__(self) -> None:
        self._recorder: Recorder
        self._plan: Plan | None = None
        self._couriers: dict[str, Courier] = {}
        self._leaving: list[Courier] = []
        self._heartbeat: Heartbeat | None = None
        self._told_at: dict[str, float] = {}  # for each urgent alarm that stands
        self._read_at = -math.inf
        self._resumption: Notice | None = None  # held back, after many crashes in a row
        self._settled_at = -math.inf

    async def watch(self, daemon: Daemon) -> None:
        self._recorder = recorder = daemon.recorder
        if recorder.clock.rehearsal:
            return
        recorder.listeners.append(self._hear)
        while True:
            await asyncio.sleep(recorder.clock.attention_s)
            self._follow_plan()
            if self._resumption and recorder.now() >= self._settled_at:
                self._tell_resumption(self._resumption)
            self._repeat_urgent()
            if self._heartbeat and self._is_recording():
                self._heartbeat.beat(recorder.plan.alerts.heartbeat_every_s)
            self._report_deliveries()

    def close(self, patience_s: float = LAST_TRY_S) -> list[str]:
        """Make a last try at what waits, and return a line for each destination that it missed."""
        couriers = [*self._couriers.values(), *self._leaving]
        for courier in couriers:
            courier.close()
        deadline = time.monotonic() + patience_s
        return [
            f"{unsent:,} alert{'s' * (unsent > 1)} could not be sent to {courier.template}."
            for courier in couriers
            if (unsent := courier.wait(deadline))
        ]

    def _hear(self, record: Record) -> None:
        if not isinstance(record, Event):
            values = (record.temperature_c, *record.ohms)
            if any(value is not None and not math.isnan(value) for value in values):
                self._read_at = record.time_s
            return
        self._follow_plan()
        notice = notice_of(record)
        if notice is None:
            if record.kind == Kind.RECOVERED:
                for courier in self._couriers.values():
                    courier.withdraw(record.data["key"])
        elif record.kind == Kind.STARTED and self._is_one_crash_of_many():
            self._resumption, self._settled_at = notice, record.time_s + _SETTLED_S
        elif record.kind == Kind.STARTED:
            self._tell_resumption(notice)
        elif not (self._resumption and notice.key == "crash"):
            self._post(notice)

    def _post(self, notice: Notice, couriers: list[Courier] | None = None) -> None:
        if notice.rank is Rank.URGENT:
            self._told_at[notice.key] = self._recorder.now()
        for courier in self._couriers.values() if couriers is None else couriers:
            # News of deliveries goes only where it can arrive, so it never makes more of itself.
            own = notice.key == _DELIVERY + courier.template
            if not (own or (notice.key.startswith(_DELIVERY) and courier.health.trouble)):
                courier.post(notice)

    def _follow_plan(self) -> None:
        plan = self._recorder.plan
        if plan is self._plan:
            return
        amended, self._plan, alerts = self._plan is not None, plan, plan.alerts
        self._leaving = [courier for courier in self._leaving if courier.busy]
        for template in self._couriers.keys() - set(alerts.to):
            self._leaving.append(self._couriers.pop(template))
            self._leaving[-1].close()
        for template in alerts.to:
            if template in self._couriers:
                self._couriers[template].adopt(plan.name, alerts.gather_s)
                continue
            courier = Courier(template, plan.name, platform.node(), alerts.gather_s)
            self._couriers[template] = courier
            for notice in self._standing() if amended else ():
                self._post(notice, [courier])
        if alerts.heartbeat != (self._heartbeat and self._heartbeat.template):
            self._heartbeat = Heartbeat(alerts.heartbeat) if alerts.heartbeat else None

    def _standing(self) -> list[Notice]:
        events = (
            Event(0.0, alarm.utc_s, Kind.ALARM, alarm.subject, alarm.message, data=alarm.data)
            for alarm in self._recorder.ledger.alarms.values()
        )
        notices = filter(None, map(notice_of, events))
        return [replace(notice, text=f"{notice.text} This still stands.") for notice in notices]

    def _tell_resumption(self, notice: Notice) -> None:
        """The last daemon may have died with alerts unsent, so say where things stand."""
        self._resumption = None
        if failed := [unit for unit, mode in self._recorder.ledger.announced.items() if mode]:
            tally = f"Failed so far: {len(failed):,} ({', '.join(reversed(failed))})."
            notice = replace(notice, text=f"{notice.text} {tally}")
        self._post(notice)
        for standing in self._standing():
            if standing.key != "crash":  # This very start ends that one.
                self._post(standing)

    def _is_one_crash_of_many(self) -> bool:
        """A service that crashes as it starts is heard of at its 2nd, 4th, 8th start, and so on."""
        if "crash" not in self._recorder.ledger.alarms:
            return False
        starts = [event.time_s for _, event in self._recorder.writer.events(Kind.STARTED)]
        spans = (later - sooner for later, sooner in itertools.pairwise(reversed(starts)))
        in_a_row = 1 + sum(1 for _ in itertools.takewhile(lambda s: s < _SETTLED_S, spans))
        return in_a_row.bit_count() > 1

    def _repeat_urgent(self) -> None:
        recorder = self._recorder
        self._told_at = {k: at for k, at in self._told_at.items() if k in recorder.ledger.alarms}
        before = recorder.now() - recorder.plan.alerts.repeat_s
        if overdue := {key for key, at in self._told_at.items() if at <= before}:
            for notice in self._standing():
                if notice.key in overdue:
                    self._post(notice)

    def _is_recording(self) -> bool:
        recorder, plan = self._recorder, self._recorder.plan
        if recorder.behind:
            return False
        period_s = max(plan.oven_every_s, plan.measure.every_s or 0.0)
        if recorder.now() - self._read_at <= _MISSED_POLLS * period_s + _SLACK_S:
            return True
        # With no thermometer to poll, a test that waits for a readpoint has nothing to store.
        waits = any(key.startswith("due:") for key in recorder.ledger.alarms)
        waits |= plan.procedure == "readpoints" or all(map(plan.by_hand, plan.groups))
        return waits and not any(map(plan.has_thermometer, plan.cells))

    def _report_deliveries(self) -> None:
        recorder, keys = self._recorder, set()
        senders: list[Courier | Heartbeat] = [*self._couriers.values()]
        for sender in senders + ([self._heartbeat] if self._heartbeat else []):
            keys.add(key := _DELIVERY + sender.template)
            if trouble := sender.health.trouble:
                recorder.alarm(key, "alerts", f"Delivery to {sender.template} fails: {trouble}")
            elif sender.health.works:
                recorder.recover(key, f"{sender.template} is reached again.")
        for key in [k for k in recorder.ledger.alarms if k.startswith(_DELIVERY) and k not in keys]:
            recorder.recover(key, f"The plan no longer has {key.removeprefix(_DELIVERY)}.")
