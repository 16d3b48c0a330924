"""Who may see the dashboard: this PC alone, or whoever has the token."""

import base64
import ipaddress
import os
import re
import secrets

from daq.errors import InputError

TOKEN_VARIABLE = "LIFEDAQ_TOKEN"
_TOKEN = re.compile(r"[!-~]{16,}")
_HOST_HEADER = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")


def token_for(host: str) -> str | None:
    """Return the token in the environment, which any address but loopback needs."""
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    cure = f"Set {TOKEN_VARIABLE} to 16 or more random letters and digits"
    if token and not _TOKEN.fullmatch(token):
        raise InputError(
            f"{TOKEN_VARIABLE}: the token is too short, or is not ASCII without spaces.\n  {cure}."
        )
    if not token and not is_loopback(host):
        raise InputError(
            f"--host {host}: other PCs could see the dashboard there, so it needs a token.\n"
            f"  {cure}, or leave --host out."
        )
    return token or None


def is_loopback(host: str) -> bool:
    """Decide from the text alone, since a name can be made to resolve to anything."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def names_this_pc(host_header: str) -> bool:
    """A page from elsewhere can point its own name at loopback, but its Host gives it away."""
    found = _HOST_HEADER.fullmatch(host_header)
    return found is not None and is_loopback(found[1] or found[2])


def bears(token: str, authorization: str) -> bool:
    """Take the token as a bearer's, or as the password that a browser asks for."""
    scheme, _, credentials = authorization.partition(" ")
    given = credentials.strip().encode()
    if scheme.lower() == "basic":
        try:
            given = base64.b64decode(given).partition(b":")[2]
        except ValueError:
            return False
    return scheme.lower() in ("basic", "bearer") and secrets.compare_digest(given, token.encode())
