import os
import sys
from pathlib import Path

import pytest

from daq.errors import InputError, LifedaqError
from daq.files import atomic_write, read_text

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs pipes, links and file modes")


def read(tmp_path, content, **options):
    (tmp_path / "plan.yaml").write_bytes(content)
    return read_text(tmp_path / "plan.yaml", limit_bytes=1000, **options)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_is_read_with_or_without_a_mark(tmp_path, encoding, mark, end):
    content = f"{mark}имя: Образец{end}r: 5 mΩ{end}".encode(encoding)
    assert read(tmp_path, content) == "имя: Образец\nr: 5 mΩ\n"


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "name: Образец 1"),
        ("cp1251", "after: 100 ч"),
        ("cp1251", "А1,5\nБ2,6"),
        ("cp1251", "t: 200 °С"),
        ("cp1252", "name: Müller café Größe"),
        ("cp1252", "j: 10 mA/µm²"),
        ("cp1252", "t: 200 °C ± 3"),
        ("cp1252", "t: 200 ºC"),
    ],
)
def test_a_few_letters_tell_the_windows_code_pages_apart(tmp_path, encoding, text):
    assert read(tmp_path, text.encode(encoding)) == text


def test_a_given_encoding_is_used_unless_the_file_marks_its_own(tmp_path):
    assert read(tmp_path, "Образец".encode("cp866"), encoding="cp866") == "Образец"
    assert read(tmp_path, "Образец".encode("utf-16"), encoding="cp866") == "Образец"


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"x" * 1001, None, "larger than the limit of 0.001 MB"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0", None, "not a text file"),
        ("a\nимя\n".encode() + b"\xff", None, "plan.yaml:3: this line is not utf-8"),
        ("café\n".encode() + b"\xe9", None, "plan.yaml:2: this line is not utf-8"),
        (b"a\n\xe9", "utf-8", "plan.yaml:2: this line is not utf-8"),
        ("abc".encode("utf-16")[:-1], None, "not utf-16"),
        (b"a", "klingon", "not a text encoding"),
        (b"a", "hex", "not a text encoding"),
    ],
    ids=range(8),
)
def test_what_is_not_text_is_refused(tmp_path, content, encoding, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, encoding=encoding)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: there is no such file"):
        read_text(tmp_path / "absent.yaml", limit_bytes=10)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, limit_bytes=10)


@posix
def test_a_pipe_is_read():
    reader, writer = os.pipe()
    os.write(writer, "имя".encode("cp1251"))
    os.close(writer)
    assert read_text(f"/dev/fd/{reader}", limit_bytes=10) == ("имя", "cp1251")
    os.close(reader)


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    return tmp_path / "out.csv"


def test_a_file_is_replaced_only_when_it_is_whole(old):
    with atomic_write(old) as stream:
        stream.write("новый\n")
        stream.flush()
        assert old.read_text() == "old"
    assert old.read_bytes() == "новый\n".encode()
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), LifedaqError)],
)
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(old, fault, raised):
    def write():
        with atomic_write(old, "wb") as stream:
            stream.write(b"half")
            raise fault

    with pytest.raises(raised):
        write()
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_file_held_open_by_excel_is_named(old, monkeypatch):
    def held(self, target):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(LifedaqError, match=r"out\.csv: .* Excel"), atomic_write(old) as stream:
        stream.write("new")
    assert list(old.parent.iterdir()) == [old]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere does not exist"):
        atomic_write(tmp_path / "nowhere" / "out.csv").__enter__()


@posix
def test_a_link_and_permissions_outlast_a_write(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    with atomic_write(link) as stream:
        stream.write("new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o640)
