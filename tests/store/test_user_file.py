"""Opening the database: its log, its locks, odd paths, and `:memory:`."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from support import FIXTURES, Notices, rows

import revdb

ADDER = FIXTURES / "adder.tfc"
TRY_LOCK = "import fcntl; fcntl.lockf(open('revdb.duckdb', 'rb+'), fcntl.LOCK_{} | fcntl.LOCK_NB)"


def others_may(action):
    """Whether another process gets the lock that DuckDB takes to read or to write."""
    script = TRY_LOCK.format({"read": "SH", "write": "EX"}[action])
    errors = subprocess.run([sys.executable, "-S", "-c", script], capture_output=True, text=True).stderr
    assert not errors or "BlockingIOError" in errors
    return not errors


def kill_a_writer(path, sql):
    script = f"""
import os, revdb
with revdb.Database({path!r}).connect(write=True) as connection:
    connection.execute({sql!r})
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL


@pytest.mark.parametrize(("name", "log"), [("x.duckdb", "x.duckdb.wal"), ("why?.duckdb", "why.wal?.duckdb")])
def test_a_new_database_never_meets_an_old_log(name, log):
    notices, logs = Notices(), set()
    database = revdb.Database(name, reporter=notices)
    database.load(ADDER)
    for number in range(2):
        kill_a_writer(name, f"create table old as select {number}; delete from functions")
        logs.add(Path(log).read_bytes())
        Path(name).unlink()
        database.load(ADDER)
        assert rows(database, "select count(*) from duckdb_tables() where table_name = 'old'") == [(0,)]
        assert rows(database, "select name from functions where name = 'hwb4'") == [("hwb4",)]
    aside = [path for path in Path().iterdir() if path.name != name]
    assert {path.read_bytes() for path in aside} == logs
    assert all(any(path.name in text for text in notices.texts) for path in aside)


def test_the_log_of_a_database_that_is_still_there_is_replayed(db):
    db.load(ADDER)
    kill_a_writer("revdb.duckdb", "create table mine as select 7")
    revdb.Database().load(FIXTURES / "mixed.real")
    assert rows(db, "from mine") == [(7,)]


def test_a_search_that_adds_nothing_still_takes_in_a_killed_writers_log(db):
    db.synth("g1")
    kill_a_writer("revdb.duckdb", "create table mine as select 7")
    revdb.Database().synth("g1")
    assert ([path.name for path in Path().iterdir()], rows(db, "from mine")) == (["revdb.duckdb"], [(7,)])


@pytest.mark.parametrize("holder", ["revdb", "duckdb"])
def test_no_call_drops_a_lock_that_the_process_holds(db, holder):
    (loaded,) = db.load(ADDER).loaded
    other = revdb.Database()

    def connect():
        with other.connect():
            pass

    def failing():
        with pytest.raises(revdb.RevdbError, match="boom"):
            other.query("select error('boom')")

    def in_threads():
        threads = [threading.Thread(target=revdb.Database().info) for _ in range(4)]
        for action in ("start", "join"):
            for thread in threads:
                getattr(thread, action)()

    calls = {
        "query": lambda: db.query("select 1"),
        "a query that fails": failing,
        "circuit": lambda: other.circuit(loaded.id),
        "connect": connect,
        "threads": in_threads,
        "the file as data": lambda: db.query("select octet_length(content) from read_blob('revdb.duckdb')"),
    }
    with db.connect() if holder == "revdb" else duckdb.connect("revdb.duckdb", read_only=True):
        for name, call in calls.items():
            call()
            assert (name, others_may("write"), others_may("read")) == (name, False, True)
    assert others_may("write")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere only a reader's lock is pinned")
@pytest.mark.parametrize("write", [False, True])
def test_a_connection_keeps_its_lock_when_the_file_is_copied_and_gives_it_up_after_a_fork(db, write):
    db.load(ADDER)
    with db.connect(write=write):
        shutil.copy("revdb.duckdb", "backup.duckdb")
        assert (others_may("write"), others_may("read")) == (False, not write)
        if not (child := os.fork()):
            time.sleep(30)
            os._exit(0)
    try:
        assert others_may("write")
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def test_a_thread_is_told_at_once_that_it_would_wait_for_itself(db, monkeypatch):
    monkeypatch.setenv("REVDB_LOCK_WAIT", "2")
    db.load(ADDER)
    os.link("revdb.duckdb", "alias.duckdb")
    for database in (db, revdb.Database("alias.duckdb")):
        with db.connect(), pytest.raises(revdb.RevdbError, match="leave that block first"):
            database.load(FIXTURES / "mixed.real")
        with db.connect(write=True):
            with pytest.raises(revdb.RevdbError, match="leave that block first"):
                database.query("select 1")
            assert not others_may("read")


@contextmanager
def locked_by_another_process():
    script = "import fcntl, sys; f = open('revdb.duckdb', 'rb+'); fcntl.lockf(f, fcntl.LOCK_EX); print(); input()"
    with subprocess.Popen([sys.executable, "-Suc", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield
        process.communicate(b"\n")


def test_the_wait_for_a_lock_does_not_depend_on_the_systems_language(db, monkeypatch):
    from revdb.store import user_file

    db.load(ADDER)
    monkeypatch.setenv("REVDB_LOCK_WAIT", "0.1")
    monkeypatch.setattr(user_file, "first_line", lambda _: "IO Error: Der Prozess kann nicht auf die Datei zugreifen")
    with locked_by_another_process(), pytest.raises(revdb.RevdbError, match="still in use"):
        db.info()


def test_a_question_mark_in_the_folders_name(cli):
    Path("what?").mkdir()
    database = revdb.Database("what?/x.duckdb")
    database.load(ADDER)
    cli("query", "--db", "what?/x.duckdb", "--write", "create table mine as select 7")
    kill_a_writer("what?/x.duckdb", "insert into mine values (8)")
    assert (rows(database, "from mine"), database.info()["rows"]["circuits"]) == ([(7,), (8,)], 1)
    database.load(FIXTURES / "mixed.real")
    assert [str(path) for path in Path().rglob("*") if path.is_file()] == ["what?/x.duckdb"]


def test_a_memory_database_is_private_and_goes_with_its_object(tmp_path_factory, monkeypatch):
    elsewhere = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(elsewhere))
    database, other = revdb.Database(":memory:"), revdb.Database(":memory:")
    assert rows(database, "select count(*) from circuits") == [(0,)]
    found = database.synth("g1")
    database.enumerate("g1", extra=1)
    database.close()
    with database.connect(write=True) as connection:
        connection.execute("create table mine as select 7")
    assert database.circuit(found.id) == found.circuit
    assert rows(database, "select count(*), any_value(mine) from circuits, mine where gc = 4")[0][0] >= 13
    assert rows(other, "select count(*) from circuits") == [(0,)]
    assert (str(database.path), list(Path().iterdir())) == (":memory:", [])
    del database, other
    gc.collect()
    assert list(elsewhere.iterdir()) == []
