import math
import sqlite3
from contextlib import closing

import pytest

from daq import open_run
from daq.engine.clock import Clock
from daq.engine.recorder import Recorder, plan_event
from daq.records import Event, Kind, Layout, Scan
from daq.store import Reader, Writer, placement
from tests.support.commands import lifedaq
from tests.support.plans import plan, plan_text
from tests.support.rehearsals import rehearsed


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return rehearsed(tmp_path_factory.mktemp("sound")).run.path.read_bytes()


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)


def test_values_opens_and_missing_readings_never_blur(tmp_path):
    layout = Layout("c", "g", ("=1+1", "Линия", "x'); DROP TABLE scans; --"))
    records = [
        Scan(0.001, 1.8e9, layout, (1 / 3, math.inf, math.nan), math.nan, None),
        Event(2.0, None, "note", "c", "<b>", "me", {"n": [1]}),
        Scan(3.5, None, Layout("c"), (), -40.0, 0.0, 7.25),
    ]
    Writer.create(tmp_path / "a #1?.run", records).close()
    with Reader(tmp_path / "a #1?.run") as store:
        assert repr(list(store.records(0, store.last_seq()))) == repr(records)


def test_a_usual_test_takes_under_25_bytes_a_reading(tmp_path):
    """100 specimens in five groups every 5 min, and three ovens every minute."""
    groups = [Layout(f"c{n % 3}", f"g{n}", tuple(f"s{n}-{m}" for m in range(20))) for n in range(5)]

    def records():
        for minute in range(595_000, 600_000):
            times = (minute * 60.0, 1.8e9 + minute * 60)
            yield from (Scan(*times, Layout(f"c{n}"), (), 200.1) for n in range(3))
            yield from (
                Scan(*times, group, [10.1] * 20, 200.1) for group in groups if not minute % 5
            )

    Writer.create(tmp_path / "a.run", records()).close()
    assert (tmp_path / "a.run").stat().st_size / 100_000 < 25


def scribble(path):
    data = bytearray(path.read_bytes())
    data[-3 * 4096 : -4096] = b"\xff" * 8192
    path.write_bytes(data)


def foreign(path):
    path.unlink()
    execute(path, "CREATE TABLE songs (title)")


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-8192]), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "is damaged"),
        (scribble, "is damaged"),
        (lambda path: path.write_bytes(b""), "not a lifedaq run file"),
        (lambda path: path.write_text("unit,time_h\n" * 99), "not a lifedaq run file"),
        (foreign, "not a lifedaq run file"),
        (lambda path: execute(path, "PRAGMA user_version = 2"), "from a newer release"),
    ],
    ids=["pages cut", "bytes cut", "scribbled", "empty", "text", "foreign", "newer"],
)
def test_a_file_that_is_not_sound_gets_a_clear_message_and_is_not_altered(
    tmp_path, sound, spoil, expected
):
    path, plan = tmp_path / "a.run", tmp_path / "plan.yaml"
    path.write_bytes(sound)
    plan.write_text(plan_text())
    spoil(path)
    before = path.read_bytes()
    for command in (
        ("export", path, "--readings"),
        ("note", path, "x"),
        ("run", plan, "--run", path),
    ):
        result = lifedaq(*command)
        assert (result.status, expected in result.err) == (2, True), command
    assert path.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [path, plan]


@pytest.mark.parametrize("statement", ["DELETE FROM cache", "UPDATE cache SET state = '{'"])
def test_a_snapshot_is_only_a_cache(tmp_path, sound, statement):
    (path := tmp_path / "a.run").write_bytes(sound)
    expected = open_run(path).failure_log()
    execute(path, statement)
    assert open_run(path).failure_log() == expected


def test_a_missing_record_is_noticed(tmp_path, sound):
    (path := tmp_path / "a.run").write_bytes(sound)
    execute(path, "DELETE FROM scans WHERE seq = (SELECT max(seq) FROM scans WHERE seq < 200)")
    assert "records are missing" in lifedaq("export", path, "--readings").err


def test_neither_a_rehearsal_nor_a_backup_overwrites_another_run(tmp_path, sound):
    (path := tmp_path / "a.run").write_bytes(sound)
    (plan := tmp_path / "plan.yaml").write_text(plan_text())
    other = rehearsed(tmp_path, seed=5).run.path
    assert lifedaq("rehearse", plan, "--run", path).status == 2
    assert lifedaq("backup", other, path).status == 2
    assert lifedaq("export", path, "-o", path).status == 2
    assert "a real test must not continue" in lifedaq("run", plan, "--run", path).err
    assert path.read_bytes() == sound


def test_a_run_file_on_a_network_share_is_warned_of(tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"/dev/sda / ext4 rw 0 0\n//nas/lab {tmp_path}/lab\\040data cifs rw 0 0\n")
    monkeypatch.setattr(placement, "_MOUNTS", mounts)
    assert "network share" in placement.placement_warning(tmp_path / "lab data" / "x" / "a.run")
    assert placement.placement_warning(tmp_path / "a.run") is None


def test_a_closed_file_is_whole_by_itself_even_if_a_reader_had_it_open(tmp_path):
    writer = Writer.create(tmp_path / "a.run", [])
    with Reader(tmp_path / "a.run") as reader:
        reader.last_seq()
        writer.append([Event(0.0, None, "note")])
        writer.close()
        (tmp_path / "copy.run").write_bytes((tmp_path / "a.run").read_bytes())
    with Reader(tmp_path / "copy.run") as copy:
        assert copy.last_seq() == 1


def test_specimens_readings_and_events_are_synced_and_an_oven_poll_waits_for_them(tmp_path):
    first = [plan_event(plan(), 0.0)]
    with closing(Writer.create(tmp_path / "a.run", first)) as writer:
        recorder, levels = Recorder(writer, Clock()), []
        for record in (
            recorder.scan(Layout("hot", "h", ("h-201",)), [1.0]),
            recorder.scan(Layout("hot"), temperature_c=25.0),
            recorder.event(Kind.NOTE),
        ):
            recorder.store(record)
            levels += writer._db.execute("PRAGMA synchronous").fetchone()
    assert levels == [2, 1, 2]  # FULL, NORMAL, FULL


def test_text_that_is_damaged_is_called_so(tmp_path, sound):
    (path := tmp_path / "a.run").write_bytes(sound)
    execute(path, "UPDATE events SET message = CAST(x'ff' AS TEXT)")
    result = lifedaq("export", path, "--events")
    assert (result.status, "this run file is damaged" in result.err) == (2, True)
