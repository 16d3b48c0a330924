"""The commented example plans that ship with lifedaq."""

from pathlib import Path

from daq.errors import InputError
from daq.plan.document import suggest

_PACKAGE = Path(__file__).parent.parent
# In a wheel they are data of this package; in a checkout they are beside it.
_FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}


def template(name: str) -> Path:
    known = templates()
    if name not in known:
        raise InputError(f"There is no template named {name!r}.\n  {suggest(name, known)}")
    return known[name]
