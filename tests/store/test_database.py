"""The database file: its format, its checks, and removing things from it."""

import gzip
import hashlib
from pathlib import Path

import duckdb
import pytest
from support import FIXTURES, rows

import revdb
from revdb.model.catalogue import catalogue
from revdb.store import migrations
from revdb.system import resources

FORMAT_1_SCRIPTS = "9f9c50d55fee6678"


@pytest.fixture
def format_1():
    """A database as the first release wrote it, with every kind of row."""
    Path("revdb.duckdb").write_bytes(gzip.decompress((FIXTURES / "format1.duckdb.gz").read_bytes()))
    with revdb.Database(cache="no-layers") as database:
        yield database


def assert_whole(database):
    assert rows(database, "select origin, count(*) from circuits group by all order by all") == [
        ("file", 3),
        ("free_outputs", 1),
        ("optimize", 1),
        ("search", 23),
    ]
    assert rows(database, "select function, gc, circuits, listing from populations order by all") == [
        ("g1", 3, 2, "whole"),
        ("g1", 4, 13, "whole"),
        ("g2", 5, 18, "filtered"),
        ("hwb4", 11, 264, "none"),
        ("imark", 8, 0, "partial"),
    ]
    assert database.circuit(
        rows(database, "select id from circuits where source = 'mixed.real'")[0][0]
    ) == revdb.read_circuit(FIXTURES / "mixed.real")
    assert database.synth("hwb4").circuit.qc == 19
    assert database.check() == []


def test_a_database_of_format_1_opens_whole(format_1):
    assert_whole(format_1)


def test_released_migrations_never_change():
    text = "".join(script for name, script in migrations.scripts().items() if name.startswith("001"))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == FORMAT_1_SCRIPTS


def test_a_migration_runs_once_and_wholly_or_not_at_all(format_1, monkeypatch):
    released = migrations.scripts()
    monkeypatch.setattr(
        migrations, "scripts", lambda: released | {"999_x.sql": "CREATE TABLE added (x INT); FROM absent"}
    )
    with pytest.raises(revdb.RevdbError, match="what it held is unchanged"):
        format_1.info()
    monkeypatch.setattr(migrations, "scripts", lambda: released | {"999_x.sql": "CREATE TABLE added (x INT)"})
    assert_whole(format_1)
    assert (format_1.info()["format"], rows(format_1, "from added")) == (999, [])


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("create table mine (x int)", "not a revdb database"),
        ("create table revdb_meta as select 999 as format", "from a newer revdb"),
        (None, "cannot open"),
    ],
)
def test_another_file_is_refused_untouched(cli, sql, message):
    if sql:
        with duckdb.connect("revdb.duckdb") as connection:
            connection.execute(sql)
    else:
        Path("revdb.duckdb").write_text("a,b\n1,2\n")
    before = Path("revdb.duckdb").read_bytes(), Path("revdb.duckdb").stat().st_mtime_ns
    for command in (
        ["enumerate", "g1"],
        ["query", "--write", "create table t (x int)"],
        ["load", FIXTURES / "adder.tfc"],
        ["info"],
    ):
        assert message in cli(*command, code=1).stderr
    assert (Path("revdb.duckdb").read_bytes(), Path("revdb.duckdb").stat().st_mtime_ns) == before
    assert len(list(Path().iterdir())) == 1


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("update revdb_packed_circuits set head = xor(head, 1) where id = 3", "stored function or measures: 3"),
        ("update revdb_packed_circuits set depth = depth + 1 where id = 4", "stored function or measures: 4"),
        ("update revdb_packed_circuits set qc = qc + 2 where id = 4", "stored function or measures: 4"),
        ("update revdb_text_circuits set circuit = replace(circuit, 'Na', 'Nb')", "stored function or measures"),
        ("update revdb_text_circuits set qc_plain = qc_plain + 1", "stored function or measures"),
        ("delete from circuit_lines where position = 2", "stored function or measures"),
        ("delete from revdb_packed_circuits where id = 5", "complete run's circuits are not all stored"),
        ("delete from revdb_packed_circuits where id = 5", "not as many as it added"),
        (
            "insert into revdb_packed_circuits select * replace (0 as id) from revdb_packed_circuits limit 1",
            "stored twice",
        ),
        ("update revdb_packed_circuits set id = 1 where id = 2", "id is used twice"),
        ("update revdb_packed_circuits set function = 'g3' where id = 2", "not their function's"),
        ("update revdb_meta set next_circuit = 1", "would be reused"),
        ("update runs set circuits = 265 where function = 'hwb4'", "not those of its histogram"),
        ("update runs set best = 'Na' where function = 'hwb4'", "best circuit is wrong"),
        ("update minima set cost = cost - 1", "a minimum is not"),
        ("insert into minima select * replace (key_inverse(key) as key) from minima", "a minimum is not"),
        ("update minima set lower_bound = 99", "cheaper than a proven bound"),
        ("insert into functions select * replace ('HWB4' as name) from functions limit 1", "name is used twice"),
        ("update functions set hex = '01234567' where name = 'g9'", "key and hex disagree"),
        ("drop table run_costs", "damaged or altered"),
    ],
)
def test_check_catches_a_planted_error(format_1, cli, sql, fault):
    cli("query", "--write", sql)
    assert any(fault in found for found in format_1.check())


def test_removing_a_run_keeps_what_other_runs_need(cli):
    with revdb.Database() as database, revdb.Database(cache="no-layers") as checker:
        shortest = database.synth("g1", minimize="gc")
        database.enumerate("g1", gates=4, keep="best")
        database.enumerate("g1", extra=1)
        assert [database.remove(run=run)["circuits"] for run in (1, 4, 3)] == [0, 10, 2]
        assert rows(database, "select gc, listing, (select count(*) from circuits) from populations") == [
            (4, "filtered", 3)
        ]
        assert checker.check() == []
        assert database.synth("g1", minimize="gc").id > shortest.id
    assert "no run with id 1" in cli("remove", "--run", 1, "--yes", code=1).stderr


def test_removing_says_what_goes_and_asks(format_1, cli):
    before = format_1.info()["rows"]
    assert "15" in cli("remove", "G1", "--dry-run").stdout
    assert "nothing was removed" in cli("remove", "g1", stdin="n\n", code=1).stderr
    assert "nothing was removed" in cli("remove", "g1", stdin="", code=1).stderr
    assert format_1.info()["rows"] == before
    cli("remove", "g1", stdin="y\n")
    assert format_1.info()["rows"] == before | {"circuits": before["circuits"] - 15, "runs": before["runs"] - 2}
    for (name,) in rows(
        format_1,
        "select name from functions where collection in ('user', 'file') union select function from runs order by 1",
    ):
        format_1.remove(name)
        assert format_1.check() == []
    assert format_1.info()["rows"] == {"functions": len(catalogue()), "circuits": 0, "runs": 0, "minima": 0}


def test_clearing_the_cache_takes_only_revdbs_files(cli, monkeypatch):
    monkeypatch.setenv("REVDB_CACHE", "cache")
    assert cli("build", "--depth", 1).stdout.splitlines()[-1].split()[:2] == ["1", "4"]
    Path("cache/mine.txt").touch()
    assert "layers-v" in cli("clear-cache", "--dry-run").stdout
    assert len(cli("info", "--json").json["layers"]) == 2
    cli("clear-cache", "--yes")
    assert [path.name for path in Path("cache").iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "3000000",
                "job/memory.current": "2000000",
                "job/memory.stat": "inactive_file 500000",
                "job/step/memory.max": "max",
                "cpu.max": "50000 100000",
            },
        ),
        (
            "4:memory:/gone\n3:cpu,cpuacct:/",
            {
                "memory/memory.limit_in_bytes": "3000000",
                "memory/memory.usage_in_bytes": "2000000",
                "memory/memory.stat": "total_inactive_file 500000",
                "cpu,cpuacct/cpu.cfs_quota_us": "100000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_container_limits_count(monkeypatch, membership, files):
    for name, text in (files | {"membership": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    monkeypatch.setattr(resources, "_CGROUPS", Path())
    monkeypatch.setattr(resources, "_MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(resources, "_OWN_BYTES", 0)
    assert resources.free_memory() == 1_500_000
    assert resources.core_count() == 1


def test_sizes():
    assert [resources.parse_size(text) for text in ("8GB", "1.5 GiB", "512m", 1000)] == [
        8 * 10**9,
        3 << 29,
        512 * 10**6,
        1000,
    ]
