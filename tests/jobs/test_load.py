"""Files in the database: load, show and export."""

import csv
import random
import shutil
from pathlib import Path

import pytest
from support import FIXTURES, ROOT, random_wide, rows

import revdb
from revdb import Circuit
from revdb.model.notation import format_gate, line_letter

SHARED = ROOT.parent / "shared"
HWB4 = Circuit.parse("Ca-c <Cb-d Tbd-a> Cd-a Cc-d Tad-b Tbc-a Cd-c Cb-d Cc-b Ca-c")


def saved(name, text, lines=None):
    revdb.write_circuit(Circuit.parse(text, lines), name)
    return name


def test_a_loaded_circuit_is_a_row_with_its_lines_and_gates(db):
    (loaded,) = db.load(FIXTURES / "adder.tfc").loaded
    assert rows(db, "select source, function, origin, library, lines, gc, qc, qc_plain, claimed_qc from circuits") == [
        ("adder.tfc", "adder", "file", "NCT+F+negative", 4, 5, 13, 15, 15)
    ]
    assert rows(db, "select name, output, constant, garbage from circuit_lines order by position")[2:] == [
        ("c", "sum", None, False),
        ("d", "carry", 0, False),
    ]
    assert db.circuit(loaded.id) == revdb.read_circuit(FIXTURES / "adder.tfc")


def test_circuit_gates_agrees_with_the_model(db):
    kinds = ("toffoli",) * 4 + ("negative", "fredkin", "peres", "inverse_peres", "v", "v_dagger")
    revdb.write_circuit(random_wide(random.Random(0), 40, 300, kinds), "wide.real")
    db.load("wide.real", saved("none.real", ""))
    db.enumerate("hwb4", gates=13, keep="best")
    for (id_,) in rows(db, "select min(id) from circuits group by source"):
        right = []
        for gate in db.circuit(id_).gates:
            size = len(gate.operands)
            kind = (
                gate.kind if gate.kind != "toffoli" else {1: "not", 2: "cnot", 3: "toffoli"}.get(size, f"toffoli{size}")
            )
            controls, negative, targets = (
                list(map(line_letter, lines)) for lines in (gate.controls, gate.negative, gate.targets)
            )
            right.append((format_gate(gate), kind, controls, negative, *[*targets, None][:2]))
        columns = "gate, kind, controls, negative_controls, target, second_target"
        assert (
            rows(db, f"select {columns} from circuit_gates where circuit_id = $id order by position", id=id_) == right
        )


def test_functions_get_their_known_name_or_their_own(db):
    files = [
        saved("hwb4_99.real", str(HWB4)),
        saved("hwb4.real", "Na"),
        saved("again.tfc", "Nb Na Nb"),
        saved("g1.real", "Ca-e"),
        saved("roots.real", "Va-b Va-b"),
        saved("half.real", "Va-b"),
        saved("wide_roots.real", "Va-e V+a-e"),
        saved("wide_half.real", "Va-e"),
    ]
    names = ["hwb4", "hwb4~2", "hwb4~2", "g1~2", "roots", None, "wide_roots", None]
    assert [loaded.function for loaded in db.load(*files).loaded] == names
    assert [
        loaded.function for loaded in db.load(*(FIXTURES / f"sample.{s}" for s in ("spec", "pla", "txt"))).loaded
    ] == ["sample"] * 3


def test_loading_twice_adds_nothing_and_a_changed_file_is_kept_beside_the_old(db):
    first = db.load(saved("a.real", "Ca-e"), "a.real").loaded
    assert [(loaded.new, loaded.id, loaded.function) for loaded in first] == [(True, 1, "a"), (False, 1, "a")]
    Path("a.real").write_text(Path("a.real").read_text().replace("\n", "\r\n"), "utf-16")
    assert not db.load("a.real").loaded[0].new
    assert db.load(saved("a.real", "Cb-e")).loaded[0].new
    assert rows(db, "select source, function, circuit from circuits order by id") == [
        ("a.real", "a", "Ca-e"),
        ("a.real", "a~2", "Cb-e"),
    ]


def test_good_files_load_and_bad_ones_are_reported(cli, db):
    Path("some").mkdir()
    saved("some/good.real", "Na")
    saved("some/dear.real", "T70" + "".join(map(line_letter, range(69))) + "-" + line_letter(69))
    Path("some/bad.real").write_text(".variables a b\n.begin\nt2 a z\n.end\n")
    shutil.make_archive("some", "zip", "some")
    for given in ("some", "some.zip"):
        errors = cli("load", given, "absent.tfc", code=1).stderr
        assert all(
            part in errors for part in ("bad.real:3:", "'z'", "dear.real: its quantum cost", "absent.tfc", "3 refused")
        )
    assert rows(db, "select source from circuits") == [("good.real",)]


def test_loaded_circuits_stay_apart_from_populations(db):
    db.load(saved("mine.real", str(HWB4)))
    db.enumerate("mine.real")
    assert rows(db, "select origin, count(*) from circuits where function = 'hwb4' group by all order by all") == [
        ("file", 1),
        ("search", 264),
    ]
    assert rows(db, "select circuits from populations") == [(264,)]


def test_a_file_as_a_function(cli):
    result = cli("synth", FIXTURES / "adder.tfc", "--minimize", "gc", "--json")
    assert "the answer is for its full permutation" in result.stderr
    assert (result.json["function"], tuple(result.json["vector"])) == (
        "adder",
        revdb.read_circuit(FIXTURES / "adder.tfc").function.vector,
    )
    assert "has 11 lines" in cli("synth", saved("wide.real", "Ca-k"), code=1).stderr
    assert "V gates" in cli("enumerate", saved("half.real", "Va-b"), code=1).stderr


@pytest.mark.parametrize("suffix", ["real", "tfc"])
def test_what_is_exported_loads_as_the_same_circuit(cli, db, suffix):
    ids = [
        loaded.id
        for loaded in db.load(*(FIXTURES / name for name in ("mixed.real", "modules.real", "adder.tfc"))).loaded
    ]
    for id_ in [*ids, db.synth("GIFT", minimize="gc", free_outputs=True).id]:
        cli("export", id_, "-o", f"out.{suffix}")
        assert db.circuit(db.load(f"out.{suffix}").loaded[0].id) == db.circuit(id_)
    assert rows(
        db,
        "select count(distinct function), count(distinct output_lines), count(*) from circuits where output_lines > ''",
    ) == [(1, 1, 2)]


def test_show_and_export_many(cli, db):
    db.enumerate("g1")
    assert "qc 15" in cli("show", 1).stdout
    assert "Peres" in cli("show", saved("hwb4.real", str(HWB4))).stdout
    cli("show", 1, "-o", "one.svg")
    assert "<svg" in Path("one.svg").read_text()
    assert "OPENQASM 3" in cli("export", 1, "--format", "qasm3").stdout
    cli(
        "export", "--query", "select id from circuits where qc = $qc", "-p", "qc", 15, "-o", "many", "--format", "qasm2"
    )
    assert sorted(path.name for path in Path("many").iterdir()) == ["g1-1.qasm", "g1-2.qasm"]
    assert "no circuit with id 3" in cli("show", 3, code=1).stderr
    assert "column `id`" in cli("export", "--query", "select qc from circuits", "-o", "many", code=1).stderr


@pytest.mark.skipif(not (SHARED / "corpus").is_dir(), reason="the RevLib corpus is absent")
def test_the_corpus(db):
    assert db.load(SHARED / "corpus" / "revlib").errors == []
    stored = {
        source: rest
        for source, *rest in rows(db, "select source, lines, gc, qc_plain, qc, key_to_hex(key) from circuits")
    }
    with (SHARED / "expected" / "revlib.csv").open() as file:
        for name, *figures, digits in (row for row in list(csv.reader(file))[1:] if row[1]):
            assert stored[name] == [*map(int, figures), digits or None]
    others = db.load(
        *(SHARED / "corpus" / "other" / name for name in ("3_17tc.tfc", "3_17_6.pla", "function.spec", "hwb4_fc.tfc"))
    )
    assert [loaded.function for loaded in others.loaded] == ["3_17"] * 3 + ["hwb4"]
