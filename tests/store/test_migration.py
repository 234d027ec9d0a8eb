"""Upgrading a database of format 1."""

import gzip
import os
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from support import FIXTURES, Notices, rows

import revdb
from revdb import Circuit, Function
from revdb.model.catalogue import catalogue
from revdb.model.simulate import classical_vector
from revdb.store import circuits, functions, template
from revdb.store.describe import describe
from revdb.store.questions import digest
from revdb.store.sql import literal

OLD = ("runs", "run_costs", "minima", "circuits", "circuit_lines", "circuit_gates", "populations", "optimizations")


def format_1(sql=""):
    """The first release's file, after a user's `sql`."""
    Path("revdb.duckdb").write_bytes(gzip.decompress((FIXTURES / "format1.duckdb.gz").read_bytes()))
    with duckdb.connect("revdb.duckdb") as connection:
        connection.execute(sql)


def read(*queries):
    with duckdb.connect("revdb.duckdb", read_only=True) as connection:
        return [(connection.sql(sql).columns, connection.sql(sql).fetchall()) for sql in queries]


def upgraded():
    notices = Notices()
    with revdb.Database(cache="no-layers", reporter=notices) as database:
        assert database.info()["format"] == 2
        assert database.check() == []
    return " ".join(notices.texts)


def loaded(text, lines, name):
    """SQL that stores a file's circuit as the first release did, when a doubly negative Toffoli gate cost 7."""
    circuit = Circuit.parse(text, lines)
    gc, qc, plain, depth, *rest = circuit.measures[:16]
    extra, same = text.count("Ta'b'"), digest("file", "x.real", None, None, circuit.wires, text)
    wires = ", ".join(
        f"(900, {i}, '{w.name}', '{w.name}', '{w.name}', '{w.name}', NULL, false)"
        for i, w in enumerate(circuit.wires, 1)
    )
    return f"""insert into functions values ('{name}', {lines}, NULL, NULL, 'file');
    insert into revdb_text_circuits values (900, '{name}', NULL, 'x.real', {lines}, {gc}, {qc + extra}, {plain + extra},
        {depth}, {literal(text)}, 'file', '{circuit.library}', NULL,
        {", ".join(map(str, rest))}, NULL, NULL, NULL, '{same}');
    insert into circuit_lines values {wires}; update revdb_meta set next_circuit = 901;"""


def test_every_old_row_and_column_is_as_it_was():
    format_1()
    before = read(*(f"from {name} order by all" for name in OLD))
    upgraded()
    assert (
        read(*(f"select {', '.join(c)} from {name} order by all" for name, (c, _) in zip(OLD, before, strict=True)))
        == before
    )
    ((_, measured),) = read("select circuit, lines, toffoli_count, full_depth from circuits")
    assert [tuple(row[2:]) for row in measured] == [Circuit.parse(*row[:2]).measures[-2:] for row in measured]


def test_a_full_depth_off_the_deepest_path_is_measured():
    circuit = Circuit.parse("Tab-c Nd Ca-d Nd Nb Ca-b Tab-c Nd Nc Cd-c Nd")
    other = Circuit.parse("Nd Tab-c Ca-b Na Nd Cc-d Nd Cc-d Nd Tab-c")
    sql = "update revdb_meta set next_circuit = 902;"
    for id_, one in enumerate((circuit, other), 900):
        m, (head, tail) = one.measures, circuits.MCT.pack(one.gates)
        sql += f"""insert into functions values ('f{id_}', 4, {one.function.key}, '{one.function.hex}', 'user');
        insert into revdb_packed_circuits values ({id_}, 'f{id_}', {one.function.key}, 'synth', 1, {m.gc}, {m.qc},
            {m.depth}, {m.toffoli_depth}, {m.lnn_cost}, {m.cnot_gates}, {m.toffoli_gates}, 0, {head}, {tail});
        update runs set added = added + 1 where id = 1;"""
    assert circuits.slack(other.measures._asdict()) > 0
    format_1(sql)
    upgraded()
    ((_, found),) = read("select full_depth from circuits where id >= 900 order by id")
    assert found == [(circuit.measures.full_depth,), (other.measures.full_depth,)]


def test_circuits_are_costed_again_and_wide_names_gain_their_function(db):
    format_1(loaded("Ta'b'-e Cd-a", 5, "broad"))
    assert read("select qc, qc_plain from circuits where id = 900")[0][1] == [(8, 8)]
    upgraded()
    assert rows(db, "select qc, qc_plain from circuits where id = 900") == [(7, 7)]
    with db._workspace.file.read() as connection:
        vector = classical_vector(Circuit.parse("Ta'b'-e Cd-a").gates, 5)
        assert functions.find(connection, ["broad"])["broad"].function == Function(vector)


def test_the_catalogue_is_added_around_a_users_names(db):
    format_1(
        """delete from functions where name in ('g7', 'g8');
        insert into functions values ('G7', 3, hex_to_key('76543210'), '76543210', 'user')"""
    )
    upgraded()
    assert rows(db, "select name, collection from functions where lower(name) in ('g7', 'g8') order by 1") == [
        ("G7", "user"),
        ("g8", "paper"),
    ]
    assert {name for (name,) in rows(db, "select lower(name) from functions")} >= set(catalogue())


def test_a_users_tables_and_views_keep_their_names_columns_and_rows(db):
    format_1(
        """create table fronts as select 1 as mine; comment on table fronts is 'my own';
        create view "All_Minima" as select function from minima;
        create table revdb_runs as select 2 as mine;
        create table kept as from circuits where id < 3;
        create view later as select 1;
        create view everything as select * from circuits; comment on view everything is 'it''s all';
        comment on column everything.qc is 'cost';
        create or replace view later as select * from everything union all select * from kept;
        create schema "my own"; create view "my own"."a.b"(number) as select * from circuits union select * from kept;
        create table weights as select 3 as gc, 7 as full_depth;
        create view joined as select id, full_depth from circuits join weights using (gc);
        create view plain as select * from runs; alter table runs add column note varchar default 'x';
        create view broken as from weights, kept; create index mine on runs (id);
        create index theirs on revdb_packed_circuits (lnn_cost);
        create table gone (x int); create view dangling as from gone; drop table gone"""
    )
    names = ("fronts", "all_minima", "kept", "everything", "later", '"my own"."a.b"', "joined", "plain", "broken")
    queries = [f"from {name} order by all" for name in names] + [
        "select comment from duckdb_tables() where table_name = 'fronts'",
        "select comment from duckdb_views() where view_name in ('everything', 'All_Minima') order by 1",
        "select comment from duckdb_columns() where table_name = 'everything' and column_name = 'qc'",
    ]
    before = read(*queries)
    notices = upgraded()
    assert read(*queries) == before
    assert read("from revdb_runs_2", "select count(*) from all_minima_2 where proven", "from fronts_2")[0][1] == [(2,)]
    assert all(name in notices for name in ("fronts_2", "all_minima_2", "revdb_runs_2", "theirs"))
    assert "new columns" not in notices
    assert db.remove("g1")["circuits"] == 15


def test_an_upgraded_database_has_the_schema_of_a_new_one():
    format_1()
    upgraded()
    template.write_blank(Path("new.duckdb"))
    with duckdb.connect("revdb.duckdb") as old, duckdb.connect("new.duckdb") as new:
        assert describe(old) == describe(new)


def test_a_damaged_template_is_made_again(monkeypatch):
    monkeypatch.setenv("REVDB_CACHE", "cache")
    for name in ("made", "copied", "mended"):
        template.write_blank(Path(name))
        with duckdb.connect(name, read_only=True) as connection:
            assert connection.sql("select count(*) from functions").fetchall() == [(len(catalogue()),)]
        if name == "copied":
            assert Path("made").read_bytes() == Path("copied").read_bytes()
            (kept,) = Path("cache").rglob("blank-*")
            kept.write_bytes(kept.read_bytes()[:-9] + bytes(9))


@pytest.mark.parametrize("moment", ["migrations._add_catalogue", "user_file.migrate"])
def test_a_kill_during_the_upgrade_loses_nothing(moment):
    """The last moment is just after the commit, when the changes are only in the log."""
    format_1("create view mine as select * from circuits")
    before = read("from mine order by id")
    code = f"""
import os, revdb
from revdb.store import migrations, remeasure, user_file
step = {moment}
{moment} = lambda *arguments: (step(*arguments), os.kill(os.getpid(), 9))
revdb.Database().info()"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    assert read("select format from revdb_meta")[0][1] == [(1 + moment.endswith("migrate"),)]
    upgraded()
    assert read("from mine order by id") == before


def test_a_file_that_cannot_be_written_is_read_and_left_alone(monkeypatch, cli):
    format_1()
    path, access = Path("revdb.duckdb").absolute(), os.access
    before = path.read_bytes()
    monkeypatch.setattr(os, "access", lambda given, mode, **more: Path(given) != path and access(given, mode, **more))
    assert cli("query", "select count(toffoli_count) as n from circuits", "--json").json == [{"n": 28}]
    assert cli("info", "--json").json["rows"]["circuits"] == 28
    assert "cannot write" in cli("remove", "g1", "--yes", code=1).stderr
    assert path.read_bytes() == before
