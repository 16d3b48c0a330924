"""Makes sure of a plan's URLs before anything depends on them."""

import platform
import threading
import time
from dataclasses import dataclass
from typing import Literal

from daq.alerts.destinations import Destination, Undelivered, Unusable, Watcher
from daq.alerts.messages import Message, signature
from daq.plan import Plan

_PATIENCE_S = 40.0
Outcome = Literal["usable", "unusable", "delivered", "undelivered"]


@dataclass(frozen=True)
class Check:
    """What came of one URL, which is given as the plan has it."""

    key: str
    url: str
    outcome: Outcome
    message: str

    @property
    def ok(self) -> bool:
        return self.outcome in ("usable", "delivered")

    def __str__(self) -> str:
        cause, _, cure = self.message.partition(". ")
        return f"alerts.{self.key}: {self.url}: {cause}" + (f".\n  {cure}" if cure else "")


def check_urls(plan: Plan, *, send: bool = False) -> list[Check]:
    """See that each URL can be used. With `send`, try them all at once."""
    urls = [("to", url) for url in dict.fromkeys(plan.alerts.to)]
    urls += [("heartbeat", plan.alerts.heartbeat)] if plan.alerts.heartbeat else []
    if not send:
        return [_check(key, url, None) for key, url in urls]
    body = f"This is a test. Nothing is wrong.\n\n{signature(plan.name, platform.node())}"
    message = Message(f"{plan.name}: a test alert", body)
    silence = f"it did not finish in {_PATIENCE_S:g} s. Check the URL and the server."
    checks = [Check(key, url, "undelivered", silence) for key, url in urls]

    def attempt(number: int) -> None:
        checks[number] = _check(*urls[number], message)

    threads = [threading.Thread(target=attempt, args=[n], daemon=True) for n in range(len(urls))]
    deadline = time.monotonic() + _PATIENCE_S
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0.0))
    return list(checks)


def _check(key: str, url: str, message: Message | None) -> Check:
    try:
        target = Watcher(url) if key == "heartbeat" else Destination(url)
        if message is None:
            return Check(key, url, "usable", "it is well formed, and was not tried.")
        if isinstance(target, Watcher):
            target.call()
        else:
            target.send(message)
    except Unusable as error:
        return Check(key, url, "unusable", str(error))
    except Undelivered as error:
        return Check(key, url, "undelivered", f"{error}. Check the URL and the server.")
    return Check(key, url, "delivered", "the server took the test.")
