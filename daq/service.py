"""lifedaq under systemd: the unit that starts it, and what it tells systemd while it runs."""

import asyncio
import os
import re
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import InputError

if TYPE_CHECKING:
    from daq.engine.daemon import Daemon

_UNIT = """\
[Unit]
Description=lifedaq: {name} (life test)
Wants=network-online.target
After=network-online.target time-sync.target
# Without its disk, the run file would seem not to exist, and a new test would begin.
RequiresMountsFor={folders}
# Never give up: while lifedaq is down, nothing watches the ovens.
StartLimitIntervalSec=0

[Service]
Type=notify
User={user}
# Secrets for alerts, as NAME=value lines. A missing file must not keep a test from resuming.
EnvironmentFile=-{environment}
ExecStart={command}
SyslogIdentifier=lifedaq
Restart=on-failure
RestartSec=10s
# Status 2 is bad input, which another try does not cure.
RestartPreventExitStatus=2
# Judging a long run again, at a start or after `lifedaq amend`, can take minutes on a slow PC.
TimeoutStartSec=15min
WatchdogSec=5min
# The usual signal leaves a core dump, with the secrets in it.
WatchdogSignal=SIGKILL
# Add no PrivateTmp, ProtectSystem=strict, DynamicUser or RuntimeDirectory: every lifedaq on this
# PC must share the locks in /run/lock/lifedaq, which keep two tests off one instrument.

[Install]
WantedBy=multi-user.target
"""


def unit(name: str, plan: Path, run: Path, environment: Path, user: str) -> str:
    """Return a systemd unit that keeps `lifedaq run` going, with this very Python."""
    if not re.fullmatch(r"\w[\w.@-]*", user, re.ASCII):
        raise InputError(f"--user: {user!r} is not an account's name.\n  Give one, or its number.")
    plan, run, environment = plan.resolve(), run.resolve(), environment.resolve()
    for path in map(str, (plan, run, environment, sys.executable)):
        if not path.isprintable() or path.endswith((" ", "\\")):
            raise InputError(f"{path!r}: a unit cannot hold this path.\n  Rename it.")
    words = [sys.executable, "-P", "-m", "daq", "run", str(plan), "--run", str(run)]
    if re.search(r"""[$"'\\]""", sys.executable):  # systemd takes these only in an argument.
        words.insert(0, "/usr/bin/env")
    folders = dict.fromkeys(str(path.parent) for path in (plan, run))
    return _UNIT.format(
        name=name.replace("%", "%%"),
        folders=" ".join(map(_quoted, folders)),
        user=user,
        # This one setting takes no quotes, and is a wildcard pattern.
        environment=re.sub(r"([*?\[\\])", r"\\\1", str(environment)).replace("%", "%%"),
        command=" ".join(_quoted(word).replace("$", "$$") for word in words),
    )


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w/.-]+", word, re.ASCII):
        return word
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'


def notify(state: str) -> None:
    """Tell systemd something, if it started this process. This never blocks and never raises."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if sys.platform != "win32" and address.startswith(("/", "@")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), re.sub("^@", "\0", address))


async def keep_alive(_: "Daemon") -> None:
    """Feed the watchdog from the engine's own loop, so that a loop that hangs is restarted."""
    notify("READY=1")
    limit_us, pid = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    if not limit_us.isdecimal() or not int(limit_us) or os.environ.get("WATCHDOG_PID", pid) != pid:
        return
    while True:
        notify("WATCHDOG=1")
        # Often, so that nearly the whole limit is left whenever the loop is held up.
        await asyncio.sleep(int(limit_us) / 1e6 / 20)
