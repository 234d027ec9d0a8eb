"""SQL from the command line and from Python, and the SQL functions."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest
from support import COMMAND, dijkstra, named, rows

import revdb
from revdb import Function

SQL = "select gc, count(*) as n, null as nothing from circuits group by gc order by gc"
AWKWARD = "=1+1'; drop table runs; -- <b>é</b> | [red]\"$x"


@pytest.fixture(autouse=True)
def some_circuits(db):
    db.enumerate("g1", extra=1)


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ([], "gc   n  nothing\n--  --  -------\n 3   2     NULL\n 4  13     NULL\n"),
        (["--no-headers"], "3   2  NULL\n4  13  NULL\n"),
        (["--csv"], "gc,n,nothing\n3,2,\n4,13,\n"),
        (["--tsv", "--no-headers"], "3\t2\t\n4\t13\t\n"),
        (["--markdown"], "| gc | n | nothing |\n| --- | --- | --- |\n| 3 | 2 |  |\n| 4 | 13 |  |\n"),
        (["--json"], '[{"gc": 3, "n": 2, "nothing": null},\n {"gc": 4, "n": 13, "nothing": null}]\n'),
    ],
)
def test_formats(cli, flags, printed):
    assert cli("query", SQL, *flags).stdout == printed


def test_sql_from_an_argument_a_file_or_standard_input(cli):
    sql = "-- a comment, x = 1\nselect count(*) from circuits where function = $f and gc = $gates and qc > $least;"
    Path("q.sql").write_text(sql, "utf-16")
    for source in ([sql], ["-f", "q.sql"], ["-"]):
        result = cli(
            "query", *source, "-p", "f", "g1", "-p", "gates", 4, "-p", "least", "-1", "--csv", "--no-headers", stdin=sql
        )
        assert result.stdout == "13\n"


def test_a_cut_is_announced(cli):
    result = cli("query", "from range(201)")
    assert (len(result.stdout.splitlines()), "first 200 rows" in result.stderr) == (202, True)
    assert cli("query", "from range(200)").stderr == cli("query", "from range(999)", "--max-rows", 0).stderr == ""


def test_json_keeps_keys_exact_and_is_valid_for_every_type(cli):
    sql = (
        "select key, [key] as keys, 'nan'::double as x, sum(qc) as x, date '2011-07-04' as d from circuits group by key"
    )
    key = str(0x0123456789DCEFBA)
    (row,) = cli("query", sql, "--json").json
    assert (row["key"], row["keys"], row["x"], type(row["x_"]), row["d"]) == (key, [key], None, int, "2011-07-04")
    assert cli("query", "from circuits where false", "--json").json == []
    assert cli("query", "from runs", "--json").json[0]["command"] == "enumerate"


def test_files(cli):
    for name in ("out.csv", "out.parquet"):
        cli("query", SQL, "-o", name)
        assert duckdb.connect().execute(f"select gc, n from '{name}'").fetchall() == [(3, 2), (4, 13)]
    before = Path("out.csv").read_text()
    assert "boom" in cli("query", "select error('boom') from circuits", "-o", "out.csv", code=1).stderr
    assert Path("out.csv").read_text() == before
    assert ".parquet" in cli("query", SQL, "-o", "out.xlsx", code=1).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "out.parquet", "revdb.duckdb"]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("selec 1", "syntax error"),
        ("select cost from circuits", "cost"),
        ("select $x", "needs a value for $x"),
        ("  ", "the SQL is empty"),
        ("delete from runs", "add --write"),
        ("copy runs to 'x.csv'", "add --write"),
        ("attach 'x.db'", "add --write"),
        ("install spatial", "never downloads"),
        ("set autoinstall_known_extensions = true", "never downloads"),
    ],
)
def test_what_is_refused(cli, sql, message):
    assert message in cli("query", sql, code=1).stderr
    assert [path.name for path in Path().iterdir()] == ["revdb.duckdb"]


WRITES = [
    "explain analyze copy runs to '{}'",
    "prepare p as copy runs to '{}'; execute p",
    "with c as (copy runs to '{}') select 1",
    "with c as (copy (from 'mine.json') to '{}' (use_tmp_file false)) select 1",
    "create temp table t as with c as (copy runs to '{}') select 1",
    "export database '{}'",
    "attach '{}' as other (type duckdb)",
    "set enable_profiling = 'json'; set profiling_output = '{}'; select 1",
    "call enable_profiling(format = 'json', save_location = '{}'); select 1",
    "set log_query_path = '{}'; select 1",
    "from enable_logging(storage_path = '{}')",
    "set secret_directory = '{}'; create persistent secret (type http, bearer_token 'x')",
]


@pytest.mark.parametrize("sql", WRITES)
def test_without_write_no_file_is_made_or_changed(cli, db, sql):
    Path("mine.json").write_text('{"a": 1}\n' * 2)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "add --write" in cli("query", sql.format("new.json"), code=1).stderr
    cli("query", sql.format("revdb.duckdb"), code=1)
    with pytest.raises(revdb.RevdbError, match="add --write"):
        db.query(sql.format("mine.json"))
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_without_write_a_users_files_are_read(cli, db):
    Path("copy 1.csv").write_text("copy\n3\n")
    Path("copy 2.csv").write_text("copy\n4\n")
    cli("query", "--write", "copy (select 7 as n) to 'a.parquet'; create view mine as from 'a.parquet'")
    for sql in (
        "select sum(copy) from 'copy*.csv'; -- 3 + 4",
        "from mine",
        "set threads = 1; from read_parquet('a.parquet')",
        "create temp table t as from 'copy*.csv'; select sum(#1) from t",
        "create temp table t as from read_csv(['copy 1.csv', 'copy 2.csv']); select sum(#1) from t",
        "load json; set variable n = (from mine); select getvariable('n')",
        "pivot mine on n using sum(n)",
    ):
        assert (sql, rows(db, sql)) == (sql, [(7,)])
    assert "parquet" in cli("query", "explain analyze from 'a.parquet'").stdout.lower()
    assert "absent.csv" in cli("query", "create temp table t as from 'absent.csv'", code=1).stderr
    db.query("from mine").write_csv("saved.csv")
    assert Path("saved.csv").read_text() == "n\n7\n"


def test_a_statement_without_a_result_prints_nothing(cli):
    for sql in ("create table t (x int)", "alter table t add y int", "create view v as from t", "drop view v"):
        assert cli("query", "--write", sql).stdout == ""
    assert cli("query", "--write", "insert into t values (1, 2)", "--csv").stdout == "Count\n1\n"
    assert cli("query", 'select 1 as "Count" where false', "--csv").stdout == "Count\n"


@pytest.mark.parametrize("flag", ["--csv", "--json", "--markdown"])
def test_rows_are_printed_as_they_come(flag):
    sql = "select range, repeat('x', $n::int) from range(10_000_000_000)"
    command = [*COMMAND, "query", sql, "-p", "n", "100", flag, "--threads", "1"]
    capped = ["sh", "-c", 'ulimit -d 1000000; exec "$@"', "sh"] if sys.platform == "linux" else []
    with subprocess.Popen([*capped, *command], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.read(1_000_000).count(b"x" * 100) > 5000
        finally:
            process.kill()


def test_execute_streams_rows_and_commits_at_the_end_of_the_block(db):
    with db.execute("create table t (x int)", write=True) as nothing:
        assert nothing is None
    with pytest.raises(ZeroDivisionError), db.execute("insert into t values (1)", write=True):
        raise ZeroDivisionError
    with db.execute("insert into t from range($n) returning x, x", {"n": 2}, write=True) as found:
        assert list(found) == [(0, 0), (1, 1)]
    with db.execute("select x, $n as x from t, range(5000) order by 1", {"n": "a"}) as found:
        assert (found.columns, list(found)) == (["x", "x"], [(0, "a")] * 5000 + [(1, "a")] * 5000)
    with db.execute("cost_histogram", {"function": "G1"}, saved=True) as found:
        assert list(found) == db.saved_query("cost_histogram", {"function": "g1"}).fetchall() != []


def test_extensions_do_not_install_themselves(db):
    assert rows(db, "select current_setting('autoinstall_known_extensions')") == [(False,)]


def test_writes_are_all_or_nothing(cli, db):
    cli("query", "--write", "create table notes as select $text as text", "-p", "text", "kept")
    cli("query", "--write", "delete from notes; select error('boom')", code=1)
    cli("query", "--write", "delete from notes; select error('boom'); select 1", code=1)
    assert rows(db, "from notes") == [("kept",)]


def test_names_stay_text(cli, db):
    cli("enumerate", "71430265", "--name", AWKWARD)
    assert cli("synth", AWKWARD).stdout.startswith(AWKWARD + " [7,")
    sql = 'select distinct function, -1 as "=n" from circuits where function = $f'
    cli("query", sql, "-p", "f", AWKWARD, "-o", "out.csv")
    for text in (cli("query", sql, "-p", "f", AWKWARD, "--csv").stdout, Path("out.csv").read_text("utf-8")):
        assert list(csv.reader(io.StringIO(text))) == [["function", "'=n"], ["'" + AWKWARD, "-1"]]
    assert (
        list(csv.reader(io.StringIO(cli("query", sql, "-p", "f", AWKWARD, "--csv", "--raw").stdout)))[1][0] == AWKWARD
    )
    assert r"\<b\>é\</b\> \| \[red\]" in cli("query", sql, "-p", "f", AWKWARD, "--markdown").stdout
    assert "\x1b" not in cli("query", "select chr(27) || '[2J'").stdout
    (written,) = db.export("select min(id) as id from circuits where function = $f", "out", parameters={"f": AWKWARD})
    assert written.parent == Path("out")
    assert db.remove(AWKWARD)["functions"] == 1


def test_a_relation_outlives_later_writes_and_becomes_a_data_frame(db):
    relation = db.query("select gc, qc from circuits where gc = $gc", {"gc": np.int64(4)})
    db.enumerate("g2")
    assert (relation.df().shape, relation.pl().shape, relation.filter("qc = 12").count("*").fetchall()) == (
        (13, 2),
        (13, 2),
        [(3,)],
    )


def test_a_plain_duckdb_client_reads_circuits_and_has_the_key_functions():
    with duckdb.connect("revdb.duckdb", read_only=True) as plain:
        found = plain.execute("select circuit, key, gc, qc from circuits").fetchall()
        assert len(set(found)) == 2 + 13
        for text, *figures in found:
            circuit = revdb.Circuit.parse(text)
            assert figures == [named("g1").key, circuit.gc, circuit.qc]
            assert circuit.function == named("g1")
        assert plain.execute(
            "select tags['storage_version'] from duckdb_databases() where path is not null"
        ).fetchall() == [("v1.0.0+",)]
        for lines in (3, 4):
            for f, g in zip(
                [Function(range(1 << lines)), *Function.sample(8, 1, lines)], Function.sample(9, 2, lines), strict=True
            ):
                assert plain.execute(
                    """select key_lines($f), key_to_hex($f), key_to_vector($f), vector_to_key($vector),
                    hex_to_key($hex), key_inverse($f), key_compose($f, $g), key_canonical($f)""",
                    {"f": f.key, "g": g.key, "vector": list(f.vector), "hex": f.hex.upper()},
                ).fetchall() == [
                    (lines, f.hex, list(f.vector), f.key, f.key, f.inverse().key, f.then(g).key, f.canonical().key)
                ]


def test_key_functions_refuse_nonsense_and_pass_null(db):
    for call in (
        "vector_to_key([0,1,2,3,4,5,6,6])",
        "hex_to_key('0123456x')",
        "key_compose(hex_to_key('01234567'), hex_to_key('0123456789abcdef'))",
    ):
        with pytest.raises(revdb.RevdbError, match=r"permutation|same number of lines"):
            db.query(f"select {call}")
    assert rows(
        db, "select key_to_hex(k), key_inverse(k), key_compose(k, k), key_canonical(k) from (select null::ubigint as k)"
    ) == [(None,) * 4]


def test_gate_count_lookup(db):
    db.build(8, lines=3)
    db.build(3)
    functions = Function.sample(20, lines=3)
    found = rows(
        db,
        "select key_gc(canonical) from (select unnest($keys) as canonical, unnest(range(20)) as n) order by n",
        keys=[f.key for f in functions],
    )
    assert found == [(dijkstra(3, "gc")[f.vector],) for f in functions]
    assert rows(db, "select key_gc(key) from functions where name in ('g1', 'hwb4') order by name") == [(3,), (None,)]
