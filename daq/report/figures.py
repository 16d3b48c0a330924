"""The house style of figures, and how they become files.

>>> save(lambda figure: figure.subplots().plot([1, 2], [3, 4]), Path("sweep.png"))

Matplotlib's settings belong to the whole process, so figures are made one at a time under a lock.
That makes this safe on a server's threads. Nothing here needs pyplot or a display.
"""

import io
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path

from daq.errors import InputError
from daq.files import atomic_write

INK, GREY, FAINT, ALARM = "#1c2430", "#6b7480", "#e3e6ea", "#b3261e"
# After Okabe and Ito's colours, which colour-blind readers can tell apart. The markers do the
# same for a black-and-white print.
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#b5609a", "#c48a00", "#3fa3d9", "#6a4c9c", "#7a5230")
MARKERS = ("o", "s", "D", "v", "<", ">", "p", "h")
WIDTH_IN, HEIGHT_IN = 7.2, 4.2

_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Creator": None, "Date": None, "Format": None, "Type": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}
_LONGEST_NAME = 36
_KEY_PT = 40  # what a mark and its margins take in a key
_LOCK = threading.RLock()
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # A specimen may be named $x$.
    "text.color": INK,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # Text stays text, in any script that the viewer has a font for.
    "svg.hashsalt": "lifedaq",  # The same figure gives the same bytes.
}

Draw = Callable[[Figure], object]
Entry = tuple[Artist | tuple[Artist, ...], str]  # a mark, and its meaning


@dataclass(frozen=True)
class Plot:
    """A figure that is yet to be drawn. `name` is its file's, and `caption` explains its marks."""

    name: str
    title: str
    caption: str
    draw: Draw


@contextmanager
def drawn(draw: Draw) -> Iterator[Figure]:
    """Hand a blank figure to `draw`, and yield it while the house style still holds."""
    with _LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure((WIDTH_IN, HEIGHT_IN), layout="constrained")
        draw(figure)
        yield figure


def image(draw: Draw, kind: str) -> bytes:
    """Return a figure as the content of a png, svg or pdf file."""
    content = io.BytesIO()
    with drawn(draw) as figure:
        figure.savefig(content, format=kind, metadata=_METADATA[kind])
    return content.getvalue()


def save(draw: Draw, path: Path) -> None:
    """Write a figure in the format that the file's name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: this names no kind of image.\n  End it in .png, .svg or .pdf.")
    content = image(draw, kind)
    with atomic_write(path, "wb") as stream:
        stream.write(content)


def plain(name: str) -> str:
    """Fit a user's name into a figure: one short line, with nothing that SVG cannot hold."""
    text = "".join(c if c.isprintable() else " " for c in name)
    half = _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"


def legend(figure: Figure, entries: Sequence[Entry]) -> None:
    """Put a key below the figure, in as many columns as fit."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    font = FontProperties(size=_STYLE["legend.fontsize"])
    widths_pt = (text_to_path.get_text_width_height_descent(s, font, False)[0] for s in labels)
    fitting = int(figure.get_figwidth() * 72 / (max(widths_pt) + _KEY_PT))
    rows = math.ceil(len(labels) / max(fitting, 1))
    columns = math.ceil(len(labels) / rows)
    # Matplotlib may drop a label that starts with an underscore, so the texts go in afterwards.
    key = figure.legend(handles, ["-"] * len(labels), loc="outside lower center", ncols=columns)
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set_text(label)
