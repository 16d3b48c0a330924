"""What a header says: which of our columns it is, and in what unit."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from daq.errors import InputError
from daq.tables.cells import fold, listing, quote, suggestion
from daq.tables.options import TableOptions
from daq.tables.vocabulary import Meaning
from daq.units import RESISTANCE, Kind, tidy

_LONGEST_HEADER = 80
# Where a name may end and a unit begin: at punctuation, or at the capital in "TempC".
_BREAK = re.compile(r"(?<=[^\W_])(?=[\W_])|(?<=[a-z])(?=[A-Z])")
_BRACKETED = re.compile(r"[\s_]*[(\[（]([^()\[\]（）]*)[)\]）]")
_UNIT_FIRST = re.compile(r"(hours|minutes|seconds|days)[ _]?(to[ _]?failure)?", re.IGNORECASE)
_OPTION, _OUR_NAME, _ALIAS, _DOUBTFUL = range(4)


@dataclass(frozen=True)
class Column:
    """A column of the file. Its meaning is None where we do not know it."""

    index: int
    header: str
    meaning: Meaning | None = None
    unit: str = ""
    """The unit as the header gives it, which may be one that we do not know."""
    rank: int = _ALIAS
    """Of two columns with one meaning, the lower rank is used."""
    specimen: str | None = None
    """Whose resistance this is, in a wide table."""

    @property
    def name(self) -> str:
        return self.meaning.name if self.meaning else ""

    @property
    def kind(self) -> Kind | None:
        return self.meaning.kind if self.meaning else None

    @property
    def opted(self) -> bool:
        """Whether an option gave the column its meaning, or took it away."""
        return self.rank == _OPTION

    @property
    def unit_unknown(self) -> bool:
        return bool(self.kind and self.unit and self.kind.scale(self.unit) is None)

    def option(self, name: str) -> str:
        """Return the option that makes this column `name`, as any shell takes it."""
        pair = f"{name}={self.header}"
        return "--column " + (pair if re.fullmatch(r"[\w=]+", pair) else f'"{quote(pair)[1:-1]}"')

    def describe(self) -> str:
        """Say how the column was understood."""
        text = self.name if self.header == self.name else f"{quote(self.header)} as {self.name}"
        if self.meaning is None or self.meaning.kind is None:
            return text
        if not self.unit:
            return f"{text} (no unit given: taken as {self.meaning.unit})"
        same = self.meaning.kind.scale(self.unit) == self.meaning.kind.scale(self.meaning.unit)
        return text if same else f"{text} (converted from {self.unit})"


def key(text: str) -> str:
    """Reduce a name to its letters and digits, in lower case."""
    return "".join(filter(str.isalnum, fold(text)))


def unit_in(text: str, kind: Kind, *, shouted: bool = False) -> str | None:
    """Find a unit in the end of a header, such as " (min)", ", °C" or "_a_cm2"."""
    text = re.sub(r"^(?i:in|в)[ _]", "", tidy(text).strip(" _,-/.:()[]{}"))
    spellings = [text, re.sub(r"(?i)[_ ]per[_ ]|[_ -]", "/", text), text.replace("_", "")]
    if shouted and kind is not RESISTANCE:  # CURRENT_MA can only be milli; MOHM could be either.
        spellings += [spelling.lower() for spelling in spellings]
    return next((spelling for spelling in spellings if kind.scale(spelling)), None)


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a header into a name and the rest, the longest name first."""
    yield header, ""
    if len(header) <= _LONGEST_HEADER:
        for match in reversed(list(_BREAK.finditer(header))):
            yield header[: match.start()], header[match.start() :]


class Interpreter:
    """Gives headers their meanings, from a vocabulary, the options and a plan's specimens."""

    def __init__(
        self, meanings: Sequence[Meaning], options: TableOptions, specimens: Collection[str] = ()
    ) -> None:
        self._meanings = {meaning.name: meaning for meaning in meanings}
        self._aliases: dict[str, list[Meaning]] = {}
        for meaning in meanings:
            for alias in meaning.aliases.split():
                self._aliases.setdefault(alias, []).append(meaning)
        self._specimens = {fold(name): name for name in specimens} | {n: n for n in specimens}
        self._options = options
        self._mapped = {
            fold(header): self._target(name) for name, header in options.columns.items()
        } | {fold(header): Column(0, header) for header in options.ignore}

    def columns(self, headers: Sequence[str]) -> list[Column]:
        """Interpret a row as the header."""
        headers = [header.strip() for header in headers]
        known = [self._known(index, header) for index, header in enumerate(headers)]
        long = {c.name: c.header for c in known if c.name in ("unit", "resistance_ohm")}
        if len(long) == 2 and not all(header in self._specimens for header in long.values()):
            return [self._opted(column) for column in known]
        return [
            self._opted(self._specimen(column.index, column.header) or column) for column in known
        ]

    def check_options(self, headers: Sequence[str], place: str) -> None:
        """Refuse an option that names a header which the table lacks."""
        present = {fold(header) for header in headers}
        for header in (*self._options.columns.values(), *self._options.ignore):
            if fold(header) not in present:
                raise InputError(
                    f"{place}: --column names the header {quote(header)}, which is not here."
                    f"{suggestion(header, headers)}\n  The headers are {listing(headers)}."
                )

    def _target(self, name: str) -> Column:
        column = self._specimen(0, name) or self._known(0, name)
        if column.meaning is None or column.unit_unknown:
            raise InputError(
                f"--column: {quote(name)} is not a column of this kind of table."
                f"{suggestion(name, [*self._meanings, *self._specimens.values()])}\n"
                f"  Use one of {', '.join(self._meanings)}; the suffix may be another unit."
            )
        return column

    def _opted(self, column: Column) -> Column:
        target = self._mapped.get(fold(column.header))
        if target is None:
            return column
        unit = target.unit
        if kind := target.kind:
            # In time_h="Life (min)" the option gives the meaning, and the header the unit.
            bracket = re.search(r"[(\[][^(\[]*[)\]]$|, .*", column.header)
            stated = column.unit if column.kind is kind else ""
            stated = stated or (bracket and unit_in(bracket[0], kind)) or ""
            unit = stated if kind.scale(stated) else unit
        return replace(target, index=column.index, header=column.header, unit=unit, rank=_OPTION)

    def _specimen(self, index: int, header: str) -> Column | None:
        for name, rest in _splits(header) if self._specimens else ():
            specimen = self._specimens.get(name) or self._specimens.get(fold(name))
            unit = unit_in(rest, RESISTANCE)
            if specimen and (unit or not rest or _BRACKETED.fullmatch(rest)):
                meaning = self._meanings["resistance_ohm"]
                column = Column(
                    index, header, meaning, unit or rest.strip(" _()[]"), specimen=specimen
                )
                return replace(column, rank=_DOUBTFUL) if column.unit_unknown else column
        return None

    def _known(self, index: int, header: str) -> Column:
        if header[:1].isdigit():
            return Column(index, header)
        if meaning := self._meanings.get(header.lower()):
            return Column(index, header, meaning, meaning.unit, _OUR_NAME)
        if match := _UNIT_FIRST.fullmatch(header):
            return Column(index, header, self._meanings["time_h"], match[1])
        doubtful = None
        for name, rest in _splits(header):
            for meaning in self._aliases.get(key(name), ()):
                column = _match(Column(index, header, meaning), name, rest)
                if column and column.rank != _DOUBTFUL:
                    return column
                doubtful = doubtful or column
        return doubtful or Column(index, header)


def _match(column: Column, name: str, rest: str) -> Column | None:
    """Decide whether `rest` can follow an alias of the column's meaning."""
    meaning = column.meaning
    bracketed = _BRACKETED.fullmatch(rest)
    if meaning is None or meaning.kind is None:
        return column if not rest or bracketed else None
    if unit := unit_in(rest, meaning.kind, shouted=column.header.isupper()):
        return replace(column, unit=unit)
    if len(key(name)) == 1 and not (
        key(name) == "r" or key(rest) in map(key, meaning.kind.factors)
    ):
        return None  # Only its unit can say whether T is a time or a temperature.
    if not rest:
        return column if "%" not in name else None
    if bracketed or key(rest) in map(key, meaning.kind.factors):
        return replace(column, unit=rest.strip(" _,()[]"), rank=_DOUBTFUL)
    return None


def choose(columns: Sequence[Column], place: str) -> list[Column]:
    """Keep one column for each meaning, and take the meaning away from its rivals."""
    best: dict[tuple[str, str | None], Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        first = best.setdefault((column.name, column.specimen), column)
        rivals = column.meaning and first is not column and first.rank == column.rank
        if rivals and column.name != "unit":
            name = column.specimen or column.name
            cure = f"Choose one, as in {first.option(name)}."
            raise InputError(
                f"{place}: {quote(first.header)} and {quote(column.header)} could both be {name}."
                f"\n  {'Rename one of them.' if first.header == column.header else cure}"
            )
    kept = {column.index for column in best.values()}
    return [c if c.index in kept or not c.meaning else Column(c.index, c.header) for c in columns]
