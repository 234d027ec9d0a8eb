"""Building, storing and healing layers."""

from collections import Counter
from pathlib import Path

import duckdb
import numpy as np
import pytest
from support import Notices, dijkstra, new_engine, rows

import revdb
from revdb import Circuit, Function
from revdb.kernels.keys import compose
from revdb.layers.arrays import arrays_of, class_keys, widen
from revdb.layers.build import build_pieces
from revdb.layers.mirror import mirrored_layers
from revdb.model.function import class_members
from revdb.model.library import Layer, nct_library
from revdb.store.layer_paths import HEAVY_FIRST, layer_path

GATES = nct_library(4, "gc")
CLASSES_BY_GC = [1, 4, 33, 425, 6538, 101983, 1482686, 19466575, 225242556]
CLASSES_BY_QC = [
    1,
    2,
    9,
    40,
    177,
    647,
    1940,
    5214,
    18023,
    72350,
    216220,
    432142,
    1078752,
    4415294,
    12459782,
    21286053,
    46527054,
]
CLASSES_WITH_T4 = [1, 5, 50, 439, 3280, 18838, 81471, 260133, 706220, 2565852, 10345393, 27832342, 50055504]


@pytest.mark.parametrize("depth", [7, pytest.param(8, marks=pytest.mark.slow)])
def test_classes_by_gate_count(db, depth):
    db.build(depth)
    counts = rows(
        db, "select count(*) from layers where lines = 4 and gc <= $depth group by gc order by gc", depth=depth
    )
    assert [count for (count,) in counts] == CLASSES_BY_GC[: depth + 1]


@pytest.mark.parametrize("depth", [12, pytest.param(16, marks=pytest.mark.slow)])
def test_classes_by_quantum_cost(db, depth):
    db.build(depth, minimize="qc")
    sql = """select count(*) from cost_layers where lines = 4 and objective = 'qc' and t4_gates = $t4
        group by cost order by cost"""
    assert [count for (count,) in rows(db, sql, t4=0)][: depth + 1] == CLASSES_BY_QC[: depth + 1]
    assert [count for (count,) in rows(db, sql, t4=1)][: depth - 3] == CLASSES_WITH_T4[: depth - 3]


@pytest.mark.parametrize(
    ("lines", "objective", "functions"),
    [
        (3, "gc", [1, 12, 102, 625, 2780, 8921, 17049, 10253, 577]),
        (3, "qc", [1, 9, 51, 187, 405, 609, 998, 2648, 4397, 2712, 5994, 10249, 1750, 3488, 6640, 182]),
        (4, "gc", [1, 32, 784, 16204]),
        (4, "qc", [1, 16, 162, 1206, 6637, 27250]),
        (4, "qc_plain", [1, 16, 162, 1206, 6589]),
    ],
)
def test_layers_hold_what_dijkstra_finds(engine, lines, objective, functions):
    least, library = dijkstra(lines, objective, len(functions) - 1), nct_library(lines, objective)
    assert sorted(Counter(least.values()).items()) == list(enumerate(functions))
    representatives = dict(zip(class_keys([Function(vector) for vector in least]), least.values(), strict=True))
    for level in range(len(functions)):
        engine.build([layer := Layer(library, 0, level)])
        assert engine.files.keys(layer, 0).tolist() == sorted(
            key for key, cost in representatives.items() if cost == level
        )


def test_the_last_move_is_the_lightest_and_the_flag_says_whether_a_light_one_can_be_first(engine):
    library, least = nct_library(3, "qc"), dijkstra(3, "qc")
    steps = [(Circuit(3, move.gates).function, move.weight) for move in library.moves]
    for level in range(1, library.deepest + 1):
        engine.build([layer := Layer(library, 0, level)])
        for key, stored in zip(*(column.tolist() for column in engine.files.piece(layer, 0)), strict=True):
            function = Function.from_key(key)
            last = [weight for step, weight in steps if least[function.then(step.inverse()).vector] == level - weight]
            first = [weight for step, weight in steps if least[step.inverse().then(function).vector] == level - weight]
            step, weight = steps[stored % HEAVY_FIRST]
            assert least[function.then(step.inverse()).vector] == level - weight
            assert (weight, stored < HEAVY_FIRST) == (min(last), 1 in first)


def test_sql_shows_sorted_representatives_with_their_last_gate(db):
    db.build(3)
    found = rows(db, "select canonical, last_gate from layers where lines = 4 and gc = 3")
    assert found == sorted(found)
    for key, gate in found[::10]:
        function = Function.from_key(key)
        assert function == min(class_members(function))
        assert dijkstra(4, "gc", 3)[function.then(Circuit.parse(gate).function).vector] == 2


def test_a_build_that_is_short_of_memory_gives_the_same_layer_in_several_passes(engine):
    engine.build([layer := Layer(GATES, 0, 5)])
    pieces = list(build_pieces(layer, engine.files, engine.work, 200_000))
    assert len(pieces) > 4
    assert engine.work.reporter.tasks[-1] == f"Writing the {layer}, part {len(pieces)} of {len(pieces)}"
    for whole, parts in zip(engine.files.piece(layer, 0), zip(*pieces, strict=True), strict=True):
        assert np.array_equal(whole, np.concatenate(parts))


def test_going_deeper_reuses_what_is_there_and_the_mirror_is_only_as_deep_as_needed():
    notices = Notices()
    with revdb.Database(cache="cache", reporter=notices) as database:
        database.build(2)
        before = layer_path(Path("cache"), Layer(GATES, 0, 2)).stat()
        database.synth("imark", minimize="gc")
        assert layer_path(Path("cache"), Layer(GATES, 0, 2)).stat().st_ino == before.st_ino
        assert max(layer["cost"] for layer in database.info()["layers"]) <= 5
    assert any("Building the missing 4-line gc layers" in text for text in notices.texts)


@pytest.mark.parametrize(("objective", "depth"), [("gc", 5), ("qc", 10)])
def test_a_scan_to_any_level_finds_what_lookups_do(engine, objective, depth):
    library = nct_library(4, objective)
    mirror, arrays = engine.mirror(library, depth), arrays_of(library)
    keys = np.concatenate([engine.piece(layer, 0).canonical[:50] for layer in mirrored_layers(library, depth)])
    products = compose(keys[:, None], arrays.moves).ravel()
    for level in range(-1, mirror.depth + 2):
        wanted = products[mirror.levels(products).astype(int) <= level]
        assert sorted(mirror.scan(keys, arrays.move_tables, level).product) == sorted(wanted)
        assert len(wanted) or level < 0


def test_the_mirror_answers_gate_counts(engine):
    least = dijkstra(3, "gc")
    keys = widen(np.array([Function(vector).key for vector in least], np.uint64), 3)
    assert engine.mirror(nct_library(3, "gc"), 8).levels(keys).tolist() == list(least.values())


def altered(sql):
    def damage(path):
        with duckdb.connect(path) as connection:
            connection.execute(sql)

    return damage


def flip_bytes(path):
    content = bytearray(path.read_bytes())
    for place in range(12_400, len(content), 1 << 18):
        content[place] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:20_000]),
    "emptied": lambda path: path.write_bytes(b""),
    "bytes flipped": flip_bytes,
    "another layer": lambda path: path.write_bytes(path.with_name("nct4-gc-t0-01.duckdb").read_bytes()),
    "a row deleted": altered("delete from layer where rowid = 5"),
    "a key changed": altered("update layer set canonical = canonical + 1 where rowid = 5"),
    "last gates changed": altered("update layer set last_gate = (last_gate + 1) % 32"),
    "its checksums dropped": altered("drop table pieces"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_layer_is_found_by_check_and_built_again_by_a_search(damage):
    notices = Notices()
    with revdb.Database(cache="cache", reporter=notices) as database:
        database.build(3)
        database.close()
        DAMAGE[damage](layer_path(Path("cache"), Layer(GATES, 0, 2)))
        (fault,) = database.check()
        assert "4-line gc layer 2 is damaged" in fault
        assert [population.circuits for population in database.enumerate("g1", extra=1)] == [2, 13]
        assert any("is damaged" in text for text in notices.texts)
        assert database.check() == []


@pytest.mark.parametrize(
    ("fault", "change"),
    [
        ("rising order", lambda keys, gates: (keys[[0, 2, 1, *range(3, len(keys))]], gates)),
        ("last gate", lambda keys, gates: (keys, np.roll(gates, 1))),
        ("canonical representative", lambda keys, gates: (np.append(keys[:-1], np.uint64(0xFEDCBA9876543201)), gates)),
        ("lists 424 classes", lambda keys, gates: (keys[1:], gates[1:])),
    ],
)
def test_check_finds_a_wrong_layer_whose_checksums_agree(cli, monkeypatch, fault, change):
    monkeypatch.setenv("REVDB_CACHE", "cache")
    engine, layer = new_engine(), Layer(GATES, 0, 3)
    engine.build([layer])
    piece = engine.files.piece(layer, 0)
    engine.files.discard(layer)
    engine.files.write(layer, [type(piece)(*change(*piece))], 1)
    engine.close()
    assert fault in cli("check", code=1).stdout
    assert "removed" in cli("check", "--repair", code=1).stdout
    assert cli("check").stdout == "No faults found.\n"


def test_layers_that_cannot_be_written_are_held_in_memory():
    Path("file").touch()
    notices = Notices()
    with revdb.Database(cache="file/cache", reporter=notices) as database:
        assert database.enumerate("imark")[0].circuits == 8
        with pytest.raises(revdb.RevdbError, match="cannot write to the cache folder"):
            database.build(6)
    assert any("in memory" in text for text in notices.texts)
