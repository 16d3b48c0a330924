"""Recognising commands that a plan spells out for itself."""

import re
import string
from functools import lru_cache


def same_command(line: str, command: str) -> bool:
    """Say whether two commands are the same but for case and spacing."""
    return line.upper().split() == command.upper().split()


@lru_cache(maxsize=64)
def matcher(template: str) -> re.Pattern[str]:
    """Compile a template such as `ROUT:CLOS (@{channel})`. Each field captures a number."""
    expression, seen = "", set()
    for literal, field, _, _ in string.Formatter().parse(template.strip()):
        expression += re.escape(literal)
        if field:
            name = "" if field in seen else f"?P<{field}>"
            expression += rf"\s*({name}[+-]?\d+\.?\d*(?:E[+-]?\d+)?)"
            seen.add(field)
    return re.compile(expression, re.IGNORECASE)
