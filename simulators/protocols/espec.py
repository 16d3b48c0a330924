"""ESPEC chambers and ovens: one line out, one line back."""

import re

from simulators.protocols.controller import Controller
from simulators.protocols.instrument import TERMINATORS, LineInstrument, Rig
from simulators.spec import InstrumentSpec

SENSOR_ALARM = 0
HIGH_LIMIT_ALARM = 1
OTHER_ALARM = 7
LOWEST_C = 0.0
LIMIT_MARGIN_K = 10.0  # the high limit goes this far above the highest setpoint

_ADDRESSED = re.compile(r"(?:(\d{1,2})\s*,)?(.*)", re.DOTALL)
_TEMPERATURE = re.compile(r"([SHL])(-?\d+(?:\.\d+)?)")


class _Refusal(Exception):
    """Its text follows `NA:`."""


class Espec(LineInstrument):
    """A temperature-only oven.

    Beyond its driver's options, `monitor` picks the shape of the reply to `MON?`: "empty"
    (the humidity field), "short" (no such field, with blanks) or "humid" (a humidity chamber).
    With `acknowledge_queries` it is in the old echo mode.
    """

    late_s = 3.5

    def __init__(self, spec: InstrumentSpec, rig: Rig) -> None:
        super().__init__(spec, rig)
        self.terminator = TERMINATORS[self.option("terminator", "crlf")]
        self.line_end = re.compile(self.terminator)
        self._controller = Controller(self)
        self._oven = self._controller.oven
        self._humid = self.option("monitor") == "humid"
        self._low_c = LOWEST_C
        self._high_c = self._oven.spec.ceiling_c + LIMIT_MARGIN_K
        self._keys_locked = False
        self._panel_off = False

    def power_on(self) -> None:
        self._panel_off = False
        self._controller.power_on()

    def power_off(self) -> None:
        self._controller.set(running=False)

    def answer(self, line: str) -> str | None:
        addressed = _ADDRESSED.fullmatch(line)
        assert addressed is not None
        address, unit = addressed[1], self.option("unit")
        if unit is not None and (address is None or int(address) != unit):
            return None
        if unit is None and address is not None and self.spec.transport == "tcp":
            return "NA:ADDR ERR"
        name, _, parameter = addressed[2].upper().replace(" ", "").partition(",")
        try:
            if not name.endswith("?"):
                self._set(name, parameter)
                return f"OK:{line}"
            reply = self._query(name, parameter)
        except _Refusal as refusal:
            return f"NA:{refusal}"
        if self.option("acknowledge_queries"):
            return f"OK:{line}{self.terminator.decode()}{reply}"
        return reply

    def _query(self, name: str, parameter: str) -> str:
        oven = self._oven
        if parameter != ("TEMP" if name == "CONSTANTSET?" else "") and (
            parameter != "DETAIL" or name not in ("MON?", "MODE?")
        ):
            raise _Refusal("PARA ERR")
        if name == "MON?":
            return self._monitor()
        if name == "TEMP?":
            self._controller.measure()
            values = (self._controller.last_good_c, oven.setpoint_c, self._high_c, self._low_c)
            return ",".join(f"{value:.1f}" for value in values)
        if name == "HUMI?" and not self._humid:
            raise _Refusal("CONT NOT READY-1")
        alarms = self._alarms(sensor_works=not self._controller.suffers("sensor_break"))
        output = f"{self._controller.output_percent():.1f}"
        replies = {
            "MODE?": self._mode(),
            "ALARM?": ",".join(map(str, [len(alarms), *alarms])),
            "CONSTANTSET?": f"{oven.setpoint_c:.1f},ON",
            "TYPE?": f"{'T,T' if self._humid else 'T'},S2,{oven.spec.ceiling_c:.1f}",
            "ROM?": "JMIC -S1.00",
            "%?": f"2,{output},0.0" if self._humid else f"1,{output}",
            "KEYPROTECT?": "ON" if self._keys_locked else "OFF",
            "HUMI?": "25,OFF,100,0",
        }
        if name not in replies:
            raise _Refusal("CMD ERR")
        return replies[name]

    def _monitor(self) -> str:
        alarms = len(self._alarms(self._controller.measure()))
        shown = f"{self._controller.last_good_c:.1f}"
        if self.option("monitor") == "short":
            return f"{shown}, {self._mode()}, {alarms}"
        return f"{shown},{'25' if self._humid else ''},{self._mode()},{alarms}"

    def _mode(self) -> str:
        return "CONSTANT" if self._oven.running else "OFF" if self._panel_off else "STANDBY"

    def _alarms(self, sensor_works: bool) -> list[int]:
        codes = [] if sensor_works else [SENSOR_ALARM]
        if self._oven.temperature_c(self.world.time_s) > self._high_c:
            codes.append(HIGH_LIMIT_ALARM)
        if alarm := self._oven.faults.find("alarm"):
            codes.append(int(alarm.value_or(OTHER_ALARM)))
        return codes

    def _set(self, name: str, parameter: str) -> None:
        if name == "HUMI":
            raise _Refusal("INVALID REQ" if self._humid else "CONT NOT READY-1")
        setters = {
            "TEMP": self._set_temperatures,
            "MODE": self._set_mode,
            "POWER": self._set_power,
            "KEYPROTECT": self._set_key_lock,
        }
        if name not in setters:
            raise _Refusal("CMD ERR")
        if self._controller.suffers("remote_protect"):
            raise _Refusal("PROTECT ON")
        if not self._controller.suffers("drop_writes"):
            setters[name](parameter)
            self._oven.writes += 1

    def _set_temperatures(self, parameter: str) -> None:
        if not parameter or _TEMPERATURE.sub("", parameter):
            raise _Refusal("PARA ERR")
        given = {key: round(float(text), 1) for key, text in _TEMPERATURE.findall(parameter)}
        setpoint_c = given.get("S", self._oven.setpoint_c)
        low_c, high_c = given.get("L", self._low_c), given.get("H", self._high_c)
        ceiling_c = self._oven.spec.ceiling_c
        if not low_c <= setpoint_c <= min(high_c, ceiling_c) or high_c > ceiling_c + LIMIT_MARGIN_K:
            raise _Refusal("DATA OUT OF RANGE")
        self._low_c, self._high_c = low_c, high_c
        self._controller.set(setpoint_c=setpoint_c)

    def _set_mode(self, mode: str) -> None:
        if re.fullmatch(r"RUN\d+", mode):
            raise _Refusal("DATA NOT READY")  # it holds no programs
        if mode not in ("CONSTANT", "STANDBY", "OFF"):
            raise _Refusal("PARA ERR")
        self._panel_off = mode == "OFF"
        self._controller.set(running=mode == "CONSTANT")

    def _set_power(self, state: str) -> None:
        self._set_mode("CONSTANT" if _switch(state) else "OFF")

    def _set_key_lock(self, state: str) -> None:
        if self._mode() == "OFF":
            raise _Refusal("CONT NOT READY-4")
        self._keys_locked = _switch(state)


def _switch(state: str) -> bool:
    if state not in ("ON", "OFF"):
        raise _Refusal("PARA ERR")
    return state == "ON"
