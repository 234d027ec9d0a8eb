"""A second writer, or Ctrl-C, between the transactions of a command."""

from contextlib import contextmanager

import pytest
from support import FIXTURES, rows

import revdb
from revdb.jobs import population_writer
from revdb.populations import graph
from revdb.store.user_file import UserFile

OPTIONS = pytest.mark.parametrize("options", [{}, pytest.param({"gate_set": "nct"}, marks=pytest.mark.slow)])
FUNCTION, GATES = "71430265", 8


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(graph, "_CIRCUITS_PER_ARRAY", 500)
    monkeypatch.setattr(population_writer, "BATCH_ROWS", 1000)


@contextmanager
def at_write(monkeypatch, number, before=None, after=None):
    """Call `before` or `after` around the write with this number, counted from 1."""
    write, seen = UserFile.write, []

    @contextmanager
    def hooked(file, *arguments):
        seen.append(file)
        now = len(seen) == number
        if now and before:
            before()
        with write(file, *arguments) as connection:
            yield connection
        if now and after:
            after()

    with monkeypatch.context() as patched:
        patched.setattr(UserFile, "write", hooked)
        yield
    assert len(seen) >= number


def interrupt():
    raise KeyboardInterrupt


def faults():
    with revdb.Database(cache="no-layers") as checker:
        return checker.check()


def assert_whole(db, population):
    assert rows(db, "select count(*), count(distinct circuit) from circuits") == [(population.circuits,) * 2]
    assert (population.complete, population.circuits > 2000, faults()) == (True, True, [])


@OPTIONS
def test_removing_a_killed_run_while_the_next_counts_on_its_rows(db, monkeypatch, options):
    with at_write(monkeypatch, 2, before=interrupt), pytest.raises(KeyboardInterrupt):
        db.enumerate(FUNCTION, gates=GATES, **options)
    with at_write(monkeypatch, 2, before=lambda: revdb.Database().remove(run=1)):
        (found,) = db.enumerate(FUNCTION, gates=GATES, **options)
    assert_whole(db, found)


@OPTIONS
def test_removing_a_run_just_as_another_repeats_its_answer(db, monkeypatch, options):
    db.enumerate(FUNCTION, gates=GATES, **options)
    with at_write(monkeypatch, 1, before=lambda: revdb.Database().remove(run=1)):
        (found,) = db.enumerate(FUNCTION, gates=GATES, **options)
    assert_whole(db, found)


@pytest.mark.parametrize("number", [1, 2])
def test_ctrl_c_just_after_a_commit(db, monkeypatch, number):
    with at_write(monkeypatch, number, after=interrupt), pytest.raises(KeyboardInterrupt):
        db.enumerate(FUNCTION, gates=GATES)
    assert rows(db, "select complete, added, circuits from runs") == [(False, 1000 * number, 1000 * number)]
    assert faults() == []
    assert_whole(db, *db.enumerate(FUNCTION, gates=GATES))


WRITERS = {
    "enumerate": lambda db: db.enumerate("f", gates=GATES),
    "cheapest": lambda db: db.enumerate("f", minimize="qc"),
    "synth": lambda db: db.synth("f", minimize="gc"),
    "synth nct": lambda db: db.synth("f", minimize="gc", gate_set="nct", free_outputs=True),
    "optimize": lambda db: db.optimize("f.real", minimize="gc"),
    "load": lambda db: db.load("f.real", FIXTURES / "adder.tfc"),
    "remove": lambda db: db.remove("f"),
    "remove run": lambda db: db.remove(run=1),
}
QUICK = {("optimize", "remove")}


@pytest.mark.parametrize(
    ("first", "second"),
    [pytest.param(a, b, marks=() if (a, b) in QUICK else pytest.mark.slow) for a in WRITERS for b in WRITERS],
)
def test_a_command_before_any_write_of_another_leaves_a_sound_database(tmp_path, monkeypatch, first, second):
    """The first may give up with an error, since what it works on is gone."""
    revdb.write_circuit(revdb.Circuit.parse("Na Na Tab-c Cc-a Nb Tbc-a Ca-b Nc", 3), "f.real")
    for number in range(1, 4 if first in ("enumerate", "optimize") else 2):
        monkeypatch.setenv("REVDB_DB", str(tmp_path / f"{number}.duckdb"))
        with revdb.Database() as db, revdb.Database() as other:
            db.load("f.real")
            db.enumerate("f", gates=GATES, keep="best")
            with at_write(monkeypatch, number, before=lambda other=other: WRITERS[second](other)):
                try:
                    WRITERS[first](db)
                except revdb.RevdbError as error:
                    assert second.startswith("remove")
                    assert "removed" in str(error) or "no run with id 1" in str(error)
        assert faults() == []
