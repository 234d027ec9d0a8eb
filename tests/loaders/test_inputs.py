"""What a FUNCTION resolves to: the inputs of `fixtures/inputs/index.csv`, names and options."""

import csv
import random
from functools import reduce
from operator import xor
from pathlib import Path

import pytest
from support import FIXTURES, Notices, random_wide

import revdb
from revdb import Circuit, Function, RevdbError
from revdb.model.specification import Reading, Specification
from revdb.model.table import Table
from revdb.resolve import list_rows, resolve

INPUTS = FIXTURES / "inputs"
INDEX = list(csv.DictReader((INPUTS / "index.csv").read_text().splitlines()))
ADDER = Table(3, 2, (0, 1, 1, 2, 1, 2, 2, 3), (3,) * 8)


def indexed(*kinds):
    rows = [(row["input"], row["expected"]) for row in INDEX if row["kind"] in kinds]
    assert rows
    return pytest.mark.parametrize(("given", "expected"), rows)


@pytest.fixture
def notices():
    return Notices()


@pytest.fixture
def database(tmp_path, notices):
    return revdb.Database(tmp_path / "inputs.duckdb", reporter=notices)


@pytest.fixture
def target(database):
    return lambda given, name=None, **options: resolve(database._workspace, given, name, Reading(**options))


@indexed("argument")
def test_arguments_of_the_index(target, given, expected):
    Path("pasted.txt").write_text(given)
    assert target(given).function.hex == target("pasted.txt").function.hex == expected


@indexed("function", "circuit")
def test_files_of_the_index(target, given, expected):
    assert target(INPUTS / given).function.hex == target((INPUTS / given).read_text()).function.hex == expected


@indexed("batch")
def test_lists_of_the_index(database, target, given, expected):
    rows = list_rows(database._workspace, INPUTS / given)
    assert [f"{name}={target(text).function.hex}" for _, name, text in rows] == [expected]


@indexed("refused")
def test_refusals_of_the_index(target, given, expected):
    with pytest.raises(RevdbError, match=f"{expected}: 'h'"):
        target(INPUTS / given)


@indexed("labels")
def test_labels_of_the_index_survive_every_route(database, given, expected):
    circuit = revdb.read_circuit(INPUTS / given)
    routes = [circuit, database.circuit(database.load(INPUTS / given).loaded[0].id)]
    for suffix in (".real", ".tfc", ".qc", ".qasm"):
        revdb.write_circuit(circuit, f"between{suffix}")
        routes.append(revdb.read_circuit(f"between{suffix}"))
    for route in routes:
        revdb.write_circuit(route, "out.tfc")
        assert set(expected.replace(" .", "\n.").split("\n")) <= set(Path("out.tfc").read_text().splitlines())


def test_the_index_has_no_other_kinds():
    assert {row["kind"] for row in INDEX} == {"argument", "function", "circuit", "refused", "labels", "batch"}


def test_guesses_and_skipped_statements_are_reported(target, notices):
    target("(6 7)")
    target(INPUTS / "plain.qasm")
    target(INPUTS / "numbered_outputs.real")
    assert notices.texts == [
        "read as cycles on 0..7, giving [0,1,2,3,4,5,7,6]",
        "plain.qasm: skipped 1 barrier",
        "numbered_outputs.real: the circuit reorders its outputs; the answer is for its lines as they stand",
    ]


def test_msb_first_reverses_numbers_and_leaves_named_lines_alone(target, notices):
    swapped = Circuit.parse("Cb-a", 2).function  # the higher bit controls the lower
    for given in ("0132", [0, 1, 3, 2], swapped, "00 00\n01 01\n10 11\n11 10"):
        assert target(given, msb_first=True).function == Circuit.parse("Ca-b", 2).function
    assert target([0, 0, 1, 3], msb_first=True).given == Table(2, 2, (0, 2, 0, 3), (3,) * 4)
    assert (target("GIFT", msb_first=True).name, target("GIFT").name) == ("GIFT_msb", "GIFT")
    for given in (INPUTS / "cubes.pla", "Tab-c Ca-b"):
        assert target(given, msb_first=True).function == target(given).function
        assert any("--msb-first changes nothing" in text for text in notices.texts[-3:])


def test_tables_and_wide_functions_keep_their_names(database, target):
    wide = Function.sample(1, lines=7)[0]
    Path("adder.txt").write_text(str(ADDER.values))
    Path("wide.txt").write_text(str(wide))
    made = target(list(ADDER.values)).name, target(wide).name
    assert made == (target("01121223").name, target(wide.hex).name)
    assert [name[:-8] for name in made] == ["table3_", "function7_"]
    loaded = database.load("adder.txt", "wide.txt", "adder.txt").loaded
    assert [(row.function, row.new) for row in loaded] == [("adder", True), ("wide", True), ("adder", False)]
    assert (target("adder").given, target("WIDE").function, target(wide).name) == (ADDER, wide, "wide")
    with pytest.raises(RevdbError, match="already belongs to a table"):
        target("hwb4", "adder")


def test_a_wide_circuit_is_named_for_what_it_computes(target):
    for lines in range(5, 11):
        found = target(random_wide(random.Random(lines), lines, 30))
        assert found.given == found.function


def test_a_name_stands_for_what_was_given_whatever_the_options(target):
    found = target("hwb4", ancillas=1)
    assert (found.name, found.specification.lines, found.row().function) == ("hwb4", 5, target("hwb4").function)
    assert target("hwb4", free_outputs=True).specification == Specification.of(found.given, True)


def test_a_stored_name_is_not_read_as_values(database, target):
    for name in ("0132", "1234576", "Na", "a & b"):
        Path(f"{name}.txt").write_text(str(function := Function.sample(1, len(name))[0]))
        database.load(f"{name}.txt")
        assert target(name).function == function
    assert target([0, 1, 3, 2]).name == "0132~2"


def test_constants_and_garbage_count_only_with_dont_cares(database, target, notices):
    path = INPUTS / "order_with_garbage.tfc"
    Path("and.spec").write_text(".variables a b\n.constants -0\n.garbage 1-\n.begin\n00\n01\n11\n10\n.end\n")
    assert target(path).function and target("and.spec").function
    assert ["--dont-cares could do better" in text for text in notices.texts] == [True, True]
    assert target("and.spec", dont_cares=True).specification.cares == (2, 2, 0, 0)
    asked = target(path, dont_cares=True).specification
    assert asked.cares == (12,) * 8 + (0,) * 8
    database.load(path)
    assert target("order_with_garbage", dont_cares=True).specification == asked


def test_a_loaded_file_is_known_by_its_stem_though_its_function_has_a_name(database, target):
    Path("3_17_99.txt").write_text("Nc Ca-c Cc-b Tbc-a Tab-c Cb-c")
    assert database.load("3_17_99.txt").loaded[0].function == "3_17"
    assert target("3_17_99") == target("3_17")


def test_benchmarks_of_the_catalogue(target, notices):
    for name, gates in {"toffoli": "Tbc-a", "fredkin": "Fa-bc", "ham3": "Tbc-a Cc-b Cb-c Ca-c Cc-b"}.items():
        assert target(name).function == Circuit.parse(gates, 3).function
    assert not notices.texts and target("rd32-v0").function and "--dont-cares could do better" in notices.texts[0]
    assert target("rd32-v0", dont_cares=True).specification.values[:8] == tuple(4 * y for y in ADDER.values)


def test_wide_functions_of_the_catalogue_follow_their_definitions(target):
    def turned(x, by, bits):
        return (x << by | x >> bits - by) & (1 << bits) - 1

    assert target("chi5").function.vector == tuple(x ^ ~turned(x, 4, 5) & turned(x, 3, 5) for x in range(32))
    for bits in (5, 6):
        assert target(f"hwb{bits}").function.vector == tuple(turned(x, x.bit_count(), bits) for x in range(1 << bits))
    powers = [1]  # of 3 in the field of AES
    for _ in range(254):
        powers.append(powers[-1] ^ powers[-1] << 1 ^ 0x11B * (powers[-1] >> 7))
    aes = target("AES").function.vector
    for exponent, x in enumerate(powers):
        assert aes[x] == reduce(xor, (turned(powers[-exponent], by, 8) for by in range(5)), 0x63)
    assert target("Ascon").function.hex.startswith("040b1f141a150902")


def test_expressions_are_told_from_tables_and_names(target):
    toffoli = Circuit.parse("Tab-c", 3).function
    for given in ("a & b", "(x and y)", "f = x[0] & x[1] & 1", "[0,0,0,1]", "0001", "x 0 1 2 3\nf 0 0 0 1"):
        assert target(given, oracle=True).function == toffoli
    assert target("a", oracle=True).function == Circuit.parse("Ca-b", 2).function
    for given, cause in [("PRESNET", "did you mean PRESENT"), ("a + b", "write \\| for or"), ("a &", "ends")]:
        with pytest.raises(RevdbError, match=cause):
            target(given, oracle=True)
