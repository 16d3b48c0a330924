"""Whom to call. A plan's text is stored with its run, so a URL here must hold no secret."""

import re
from typing import Annotated
from urllib.parse import unquote

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from daq.plan.fields import Delay, Duration, Section, listed

VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
MOST_DESTINATIONS = 20
_LONGEST_URL = 2000
_HOLE = "\0"  # stands for a variable while a URL is examined
_URL = re.compile(r"(?P<scheme>[a-z0-9]+)://(?P<authority>[^/?]*)(?P<rest>.*)", re.IGNORECASE)
# These work with no credentials. Any other service is reached by a token, wherever that stands.
_OPEN_SCHEME = re.compile(r"(mailto|json|xml|form|ntfy|mqtt|signal)s?|r?syslog|windows")
_SECRET_NAME = re.compile(r"pass|pwd|token|secret|key|auth|credential|cookie|signature|^sig$")
_LIKE_A_TOKEN = re.compile(
    r"[a-z0-9]{24}|(?=[a-z]*\d)[a-z0-9]{16}|(?=\d*[a-f])[a-f0-9]{12}|[a-f0-9]{4}-\d{12}",
    re.IGNORECASE,
)
_MAIL_ADDRESS = re.compile(r"[\w.+-]+@[\w.-]+")
_CURE = "Put the secret, or the whole URL, in an environment variable, and write ${NAME} for it."


def _destination(url: str) -> str:
    parts = _examine(url)
    if parts and _HOLE not in parts[0] and not _OPEN_SCHEME.fullmatch(parts["scheme"].lower()):
        raise ValueError(
            "this kind of URL holds a token, and the plan is stored with the run. "
            f"{_CURE} A plain webhook begins with json:// or jsons://."
        )
    return url


def _heartbeat(url: str) -> str:
    parts = _examine(url)
    if parts and parts["scheme"].lower() not in ("http", "https"):
        raise ValueError("this is not a web address. Begin it with http:// or https://.")
    return url


def _examine(url: str) -> re.Match[str] | None:
    """Return a URL's parts, or None if a variable begins it. No error repeats any of it."""
    if len(url) > _LONGEST_URL or not url.isprintable():
        raise ValueError(f"this is not a URL. Give one line of at most {_LONGEST_URL} characters.")
    masked = VARIABLE.sub(_HOLE, url)
    if "${" in masked or re.fullmatch(r"\$\w+", masked):
        raise ValueError(
            "this does not name a variable properly. Write ${NAME}, in letters, digits and _."
        )
    whole = masked.startswith(_HOLE)
    parts = _URL.fullmatch(f"https://{masked}" if whole else masked)
    if not parts:
        raise ValueError("this is not a URL. Write it like json://localhost:8080/hook, or ${NAME}.")
    if masked.count("://") > 1 and re.search(r"[\s,]\w+://", masked):
        raise ValueError("this is more than one URL. Make it a list, with one on each line.")
    if _has_password(parts["authority"]) or _has_secret_parameter(parts["rest"]):
        raise ValueError(
            f"this holds a password or token, and the plan is stored with the run. {_CURE}"
        )
    if _has_token(parts):
        raise ValueError(
            f"part of this looks like a token, and the plan is stored with the run. {_CURE}"
        )
    return None if whole else parts


def _has_password(authority: str) -> bool:
    login, _, host = authority.rpartition("@")
    # A password with a / or ? in it ends the authority early, and is then where a port would be.
    port = host.rpartition("]")[2].partition(":")[2]
    return bool(login.partition(":")[2].strip(_HOLE) or port.strip(f"0123456789{_HOLE}"))


def _has_secret_parameter(rest: str) -> bool:
    pairs = (pair.partition("=") for pair in re.split("[&;]", rest.partition("?")[2]))
    return any(
        _SECRET_NAME.search(unquote(name).lower()) and value and _HOLE not in value
        for name, _, value in pairs
    )


def _has_token(parts: re.Match[str]) -> bool:
    scheme, authority = parts["scheme"].lower(), parts["authority"]
    if scheme.startswith("mailto"):
        return False  # It has a password or nothing, and people's names can be long.
    if _OPEN_SCHEME.fullmatch(scheme) or scheme in ("http", "https"):
        authority = authority.rpartition("@")[0]
    return bool(_LIKE_A_TOKEN.search(f"{authority} {_MAIL_ADDRESS.sub(' ', parts['rest'])}"))


_Destinations = Annotated[
    tuple[Annotated[str, AfterValidator(_destination)], ...],
    Field(max_length=MOST_DESTINATIONS),
    BeforeValidator(listed),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]


class Alerts(Section):
    """Where failures, alarms, recoveries and the end of the test are sent."""

    to: _Destinations = ()
    """An Apprise URL, or a list of them. ${NAME} stands for an environment variable."""
    gather_s: Delay = 10.0
    """How long an alert waits for others, to go in one message. By default 10 s."""
    repeat_s: Duration = 1800.0
    """How often an alarm that needs a person is sent again. By default 30 min."""
    heartbeat: Annotated[str, AfterValidator(_heartbeat)] | None = None
    """A web address that is called while readings are being stored."""
    heartbeat_every_s: Duration = 300.0
    """How often it is called. By default 5 min."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_block(cls, typed: object) -> object:
        # The usual error would quote the value, which may be a URL with its secret.
        if isinstance(typed, str | list):
            raise ValueError("this is not a block of keys. Put the URLs under `to:`.")
        return typed
