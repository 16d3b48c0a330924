"""A user's text file in, however it was saved, and our files out, whole or not at all."""

import codecs
import io
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, Literal, TextIO, overload

from daq.errors import InputError, LifedaqError

CODE_PAGES = {"cp1251": "Windows-1251", "cp1252": "Windows-1252"}  # these can only be guessed
_SQLITE = b"SQLite format 3\0"
_BLOCK_BYTES = 1 << 20
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY = re.compile("[\x00-\x08]")
_WESTERN = re.compile(rb"[A-Za-z][\xc0-\xff\xb2]|[\xc0-\xff][A-Za-z]|\xba[CF]")
_CYRILLIC = re.compile(rb"(?<![A-Za-z])[\xc0-\xff](?![A-Za-z])")
# Cyrillic, an accent in a word, a degree or micro sign, or an omega, as UTF-8 stores them.
_UTF8_LETTERS = re.compile(
    rb"(?:[\xd0\xd1][\x80-\xbf]){2}|[A-Za-z]\xc3[\x80-\xbf]|\xc2[\xb0\xb5]|\xce[\xa9\xbc]"
)


def read_text(
    path: str | Path, *, limit_bytes: int, encoding: str | None = None
) -> tuple[str, str]:
    """Return a file's text, with no byte-order mark and plain newlines, and its encoding."""
    with open_bytes(path, limit_bytes=limit_bytes) as stream:
        encoding = find_encoding(stream, str(path), encoding)
        with io.TextIOWrapper(stream, encoding) as text:
            return text.read().lstrip("\ufeff"), encoding


@contextmanager
def open_bytes(path: str | Path, *, limit_bytes: int) -> Iterator[BinaryIO]:
    """Open a user's file as a stream that can be read more than once, even if it is a pipe."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            piped = None if stat.S_ISREG(status.st_mode) else file.read(limit_bytes + 1)
            if (status.st_size if piped is None else len(piped)) > limit_bytes:
                raise InputError(
                    f"{path}: the file is larger than the limit of {limit_bytes / 1e6:,.4g} MB.\n"
                    "  Check that it is the file that you meant."
                )
            yield file if piped is None else io.BytesIO(piped)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror or error}).\n"
            "  Check its permissions, and close any program that holds it open."
        ) from error


def is_run(path: Path) -> bool:
    """Say whether this is meant as a run file: by its name, as a damaged one may lack its start."""
    if path.suffix.lower() == ".run":
        return True
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_SQLITE)) == _SQLITE
    return False


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the stream from its start, a megabyte at a time."""
    stream.seek(0)
    while block := stream.read(_BLOCK_BYTES):
        yield block


def find_encoding(stream: BinaryIO, name: str, encoding: str | None = None) -> str:
    """Return an encoding in which the whole stream is text, and rewind the stream."""
    head = next(blocks(stream), b"")[:4096]
    marked = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), None)
    declared = marked or (encoding and _known(encoding)) or _bare_utf16(head)
    chosen = declared or "utf-8"
    if _BINARY.search(head.decode(chosen, "replace")):
        raise InputError(f"{name}: this is not a text file. Check that it is the one you meant.")
    line = _first_bad_line(stream, chosen)
    if line and not declared and (code_page := _code_page(stream)):
        chosen = code_page
        line = _first_bad_line(stream, chosen)
    if line:
        raise InputError(
            f"{name}:{line}: this line is not {chosen.removesuffix('-sig')} text: the file is "
            "damaged, or in another encoding.\n  Save it again as UTF-8."
        )
    stream.seek(0)
    return chosen


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"{encoding!r} is not a text encoding. Try utf-8, utf-16, cp1251 or cp1252."
        ) from None
    name = codecs.lookup(encoding).name
    return name + "-le" if name in ("utf-16", "utf-32") else name


def _bare_utf16(head: bytes) -> str | None:
    """Recognise UTF-16 without a mark: digits and line ends leave zeros in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 20 < len(head) or min(even, odd) * 4 >= max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_bad_line(stream: BinaryIO, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks(stream):
            text = decoder.decode(block)
            if "\0" in text:  # What a power cut leaves in a file that was being written.
                return line + text.count("\n", 0, text.index("\0"))
            line += text.count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    return None


def _code_page(stream: BinaryIO) -> str | None:
    """Tell Windows-1251 from -1252, or return None for UTF-8 with a stray byte in it.

    An accented letter stands among ASCII letters, and a Cyrillic one does not. Statistical
    detectors need more prose than a table of numbers has.
    """
    sample = next((block for block in blocks(stream) if not block.isascii()), b"")
    if _UTF8_LETTERS.search(sample):
        return None
    return "cp1251" if len(_CYRILLIC.findall(sample)) > len(_WESTERN.findall(sample)) else "cp1252"


@overload
def atomic_write(path: str | Path, mode: Literal["w"] = "w") -> AbstractContextManager[TextIO]: ...
@overload
def atomic_write(path: str | Path, mode: Literal["wb"]) -> AbstractContextManager[BinaryIO]: ...
def atomic_write(path: str | Path, mode: Literal["w", "wb"] = "w") -> AbstractContextManager[Any]:
    """Open a file that takes the place of `path` only once the block has ended without an error.

    Text is UTF-8, with line ends as written.
    """
    return _writing(Path(path), mode)


@contextmanager
def _writing(path: Path, mode: str) -> Iterator[IO[Any]]:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file to write.")
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            with _open(path, mode) as stream:
                yield stream
            return
        target = path.resolve()
        if not target.parent.is_dir():
            raise InputError(
                f"{path}: the folder {path.parent} does not exist. Create it, or write elsewhere."
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(path)
        with _replacing(target, mode) as stream:
            yield stream
    except PermissionError as error:
        raise LifedaqError(
            f"{path}: the file cannot be written: it is open in another program, such as Excel, "
            "or you may not write there.\n  Close it and try again, or choose another name."
        ) from error
    except OSError as error:
        raise LifedaqError(
            f"{path}: the file cannot be written ({error.strerror or error}).\n"
            "  Check the name and the free space, or write elsewhere."
        ) from error


@contextmanager
def _replacing(target: Path, mode: str) -> Iterator[IO[Any]]:
    draft = target.with_name(f".lifedaq-{secrets.token_hex(6)}.tmp")
    try:
        with _open(draft, mode.replace("w", "x")) as stream:
            with suppress(OSError):  # There may be no old file, or no permissions on this disk.
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _open(path: Path, mode: str) -> IO[Any]:
    return path.open(mode) if "b" in mode else path.open(mode, encoding="utf-8", newline="")
