"""The only code that sees a secret. Whatever leaves it is in our own words, never a server's."""

import base64
import logging
import os
import re
import threading
import urllib.error
import urllib.request
from urllib.parse import quote, unquote, urlsplit

from daq.alerts.messages import Message
from daq.plan.alerts import VARIABLE

_TIMEOUT_S = 15.0
_CAUSES = {
    "connection refused|actively refused": "the connection was refused",
    "timed out": "the server did not answer in time",
    "name or service|name resolution|getaddrinfo|nodename": "the host's name was not found",
    "unreachable|no route": "the network is unreachable",
    "certificate": "the server's certificate is not trusted",
    r"\(53[045],|authentication": "the server refused the login",
}
_LOADING = threading.Lock()


class Unusable(Exception):
    """A URL that cannot work until the plan or the environment changes."""


class Undelivered(Exception):
    """One try failed. With `partly`, some of the URL's recipients have the message."""

    def __init__(self, cause: str, *, partly: bool = False) -> None:
        super().__init__(cause)
        self.partly = partly


def expand(template: str) -> str:
    """Put the environment's values into a URL, escaped where they are a password or a parameter."""
    if unset := [name for name in VARIABLE.findall(template) if not os.environ.get(name)]:
        raise Unusable(
            f"the environment has no {' and no '.join(dict.fromkeys(unset))}. "
            "Set it, in a service's environment file, and start lifedaq again."
        )

    def value(match: re.Match[str]) -> str:
        before, after = template[: match.start()], template[match.end() :]
        text = os.environ[match[1]]
        escaped = "?" in before or re.match(r"[^/?]*@", after)
        return quote(text, safe="", errors="surrogateescape") if escaped else text.strip()

    return VARIABLE.sub(value, template)


class Destination:
    """One Apprise URL."""

    def __init__(self, template: str) -> None:
        url = expand(template)
        with _LOADING:
            import apprise  # It costs 20 MiB, which a plan with no alerts does not pay.

            # Only its debug lines say why a try failed. They hold secrets, so they go no further.
            logger = logging.getLogger(apprise.LOGGER_NAME)
            logger.propagate = False
            logger.setLevel(logging.DEBUG)
            # With a time limit of its own it sends from a pool, whose threads hold up an exit.
            asset = apprise.AppriseAsset(
                app_id="lifedaq", app_desc="lifedaq", async_mode=False, service_timeout=0
            )
            try:
                service = apprise.Apprise.instantiate(url, asset=asset)
            except Exception:
                service = None
        if service is None:
            raise Unusable(
                "Apprise does not accept this URL. Compare it with Apprise's page for that service."
            )
        if "rto=" not in url:  # Its own 4 s would take a slow server's success for a failure.
            service.socket_read_timeout = _TIMEOUT_S
        self._apprise = apprise.Apprise(service, asset=asset)

    def send(self, message: Message) -> None:
        log: list[str] = []
        try:
            sent = self._apprise.notify(
                message.body,
                message.subject,
                message.tone,
                body_format="text",
                log_callback=lambda entry, _: log.append(entry.message),
                log_level=logging.DEBUG,
            )
        except Exception as error:
            raise Undelivered(f"Apprise raised {type(error).__name__}") from None
        if sent:
            return
        if any(line.startswith("Sent ") for line in log):
            raise Undelivered("some of its recipients were refused", partly=True)
        complaints = (line for line in log if line.startswith(("Socket Exception", "Failed to")))
        raise Undelivered(_cause(" ".join(complaints)))


class Watcher:
    """The heartbeat's URL."""

    def __init__(self, template: str) -> None:
        try:
            parts = urlsplit(expand(template))
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise Unusable("this is not a web address. Begin it with http:// or https://.")
        login, _, host = parts.netloc.rpartition("@")
        url = quote(parts._replace(netloc=host).geturl(), safe="%/:?#[]@!$&'()*+,;=")
        self._url, self._login = url, base64.b64encode(unquote(login).encode()).decode()

    def call(self) -> None:
        request = urllib.request.Request(self._url, headers={"User-Agent": "lifedaq"})
        if self._login:
            request.add_unredirected_header("Authorization", f"Basic {self._login}")
        try:
            urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
        except urllib.error.HTTPError as error:
            error.close()
            raise Undelivered(_cause(f"error={error.code}")) from None
        except Exception as error:
            raise Undelivered(_cause(str(error))) from None


def _cause(complaint: str) -> str:
    if status := re.search(r"error=([1-5]\d\d)\b", complaint):
        return f"the server answered with status {status[1]}"
    known = (cause for sign, cause in _CAUSES.items() if re.search(sign, complaint, re.IGNORECASE))
    return next(known, "the server did not take it")
