"""Rewriting circuits of any width."""

import random
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES, ask, dijkstra, named, new_engine, random_wide, rows

import revdb
from revdb import Circuit
from revdb.errors import RevdbError, TimeLimitError
from revdb.model.construction import transformation_circuit
from revdb.model.gate import toffoli
from revdb.model.gate_set import GateSet
from revdb.model.simulate import classical_vector, permutation
from revdb.rewriting import known
from revdb.rewriting import rewriter as rewriting
from revdb.rewriting.equivalence import compare
from revdb.rewriting.kernels import kicks
from revdb.rewriting.objective import Objective
from revdb.rewriting.units import UnitCodec

QUICK = rewriting.Strategy(rounds=1, shakes=3, shaken_units=600, kicks=1000, kicks_per_unit=2, scans=3, effort=4)
WEIGHTS = "N=1,C=2,T=9,T4=20,T5=40,T6=60,F=12"


@pytest.fixture(autouse=True)
def shallow_layers(monkeypatch):
    monkeypatch.setattr(known, "CLASSES", 100_000)
    monkeypatch.setattr(known, "QUICK_CLASSES", 50_000)


def prepared(objective="qc", strategy=QUICK, threads=None):
    objective = Objective(objective) if isinstance(objective, str) else objective
    solver = known.KnownCosts(new_engine(threads=threads), objective)
    solver.load()
    return partial(rewriting.rewrite, objective=objective, known=solver, strategy=strategy)


def rewritten(rewriter, circuit):
    gates, finished = rewriter(circuit.gates, circuit.lines)
    assert finished
    return replace(circuit, gates=tuple(gates))


@pytest.mark.parametrize("objective", ["gc", "qc", "qc_plain"])
@pytest.mark.parametrize("merge_large", [False, True])
def test_random_circuits_keep_their_function_and_get_no_worse(objective, merge_large):
    draw, rewriter, saved = random.Random(7), prepared(objective, replace(QUICK, merge_large=merge_large)), 0
    for _ in range(25):
        before = random_wide(draw, draw.randint(4, 9), draw.randint(0, 80))
        after = rewritten(rewriter, before)
        assert classical_vector(after.gates, after.lines) == classical_vector(before.gates, before.lines)
        assert getattr(after, objective) <= getattr(before, objective)
        assert merge_large or {gate for gate in after.gates if len(gate.operands) > 4} <= set(before.gates)
        saved += getattr(before, objective) - getattr(after, objective)
    assert saved > 50


def test_v_gates_stay_and_the_stretches_between_them_are_kept():
    draw, rewriter = random.Random(8), prepared()
    for _ in range(10):
        before = random_wide(draw, 5, 60, ("toffoli",) * 9 + ("v", "v_dagger"))
        assert compare(before.gates, rewritten(rewriter, before).gates, 5).endswith("between V gates")
    after = rewritten(rewriter, Circuit.parse("Na Na Va-b Nc Ca-e Nc Va-b Ca-e"))
    assert (str(after), permutation(after.gates, 5)) == (
        "Va-b Ca-e Va-b Ca-e",
        classical_vector(Circuit.parse("Ca-b").gates, 5),
    )


def test_every_kick_computes_what_it_replaces():
    draw, state, codec, lengths = (
        random.Random(10),
        np.array([1, 0]),
        UnitCodec(Objective("qc")),
        Counter(),
    )
    held, out = np.zeros((kicks.HELD_ROWS, 5), np.int32), np.zeros((kicks.MAX_WRITTEN, 5), np.int32)
    for _ in range(150):
        kinds = draw.choice([("toffoli",) * 12 + ("negative", "fredkin", "peres", "v"), ("toffoli",)])
        gates = [toffoli([], draw.randrange(9)) for _ in range(20)] + list(random_wide(draw, 9, 40, kinds).gates)
        units = codec.encode(draw.sample(gates, len(gates)))
        operands, parts = codec.arrays()[0], codec.parts()
        for at, step in product(range(0, len(units), 3), (1, -1)):
            count, stop = kicks.kick(units, at, step, operands, 9, parts, state, held, out)
            if count:
                before = codec.decode(units[at:stop] if step > 0 else units[stop + 1 : at + 1])
                after = codec.decode(out[:count][::step])
                assert compare(before, after, 9)
                assert all(len(gate.operands) <= 4 for gate in Counter(after) - Counter(before))
                lengths[len(after) - len(before)] += 1
    assert all(lengths[growth] > 20 for growth in range(5))


@pytest.mark.parametrize("threads", [1, 3])
def test_annealing_finds_what_no_window_can(threads):
    before = Circuit.parse("Tab-c Tcd-e Tab-c Tcd-e")  # T4abd-e, with c borrowed
    assert rewritten(prepared(strategy=replace(QUICK, kicks=0, kicks_per_unit=0)), before).qc > 13
    assert str(rewritten(prepared(threads=threads), before)) == "T4abd-e"


@pytest.mark.parametrize("sweeps", [1, 7, 10_000])
def test_a_circuit_settled_in_stretches_stays_whole_whenever_time_ends(monkeypatch, sweeps):
    before, left, sweep = random_wide(random.Random(3), 7, 400), iter(range(sweeps)), rewriting.sweep

    def limited(*arguments):
        if next(left, None) is None:
            raise TimeLimitError("stopped")
        return sweep(*arguments)

    monkeypatch.setattr(rewriting, "_STRETCH", 50)
    monkeypatch.setattr(rewriting, "sweep", limited)
    gates, finished = prepared()(before.gates, 7)
    assert finished == (sweeps == 10_000)
    assert classical_vector(gates, 7) == classical_vector(before.gates, 7)
    assert not finished or Circuit(7, tuple(gates)).qc < before.qc


def test_a_long_circuit_is_rewritten_alike_on_any_number_of_threads():
    before = random_wide(random.Random(9), 70, 6000)
    one, three = (rewritten(prepared(threads=threads), before) for threads in (1, 3))
    assert one == three
    assert one.qc < before.qc - 1000
    assert compare(before.gates, one.gates, 70) == "on 65,536 random inputs"


@pytest.mark.parametrize(
    ("text", "qc"),
    [
        ("Tab-c T5abde-f Cg-c Ca-g", 5 + 26 + 1 + 1),  # nothing to gain
        ("Tab-c T5adef-g Nh Ca-b", 4 + 26 + 1),  # a Peres pair, past gates that commute
        ("T6abcde-f Ca-g Nh T6abcde-f", 2),  # large gates cancel
        ("T6abcde-f Ca-b Cb-a Ca-b Cb-a Ca-b Cb-a T6abcde-f", 0),  # once a window between them is gone
        ("Tab-c T4aef-g Tab-d", 13 + 7),  # two Toffoli gates share their product
        ("T4abc-d T4abc-e", 13 + 2),  # and so do two Toffoli-4 gates, on five lines
        ("Na T5abcd-e Na T5abcd-f Na T5abcd-g Na", 3 * 26 + 2),  # large gates change places, so NOT gates cancel
    ],
)
def test_known_savings(text, qc):
    assert rewritten(prepared(), Circuit.parse(text, 8)).qc == qc


def test_an_idle_line_is_used_where_it_helps(engine):
    dear = [revdb.Function(vector) for vector, cost in dijkstra(3, "qc_plain").items() if cost == 20]
    assert dear
    rewriter = prepared("qc_plain", replace(QUICK, effort=8, scans=20))
    for function in dear[::60]:
        on_three = ask(engine, function, "qc_plain").circuit
        on_four = ask(engine, replace(on_three, lines=4, wires=()).function, "qc_plain")
        assert rewritten(rewriter, replace(on_three, lines=5, wires=())).qc_plain == on_four.cost


def test_a_window_beyond_the_mirror_is_found_by_a_scan():
    before = Circuit.parse("Tbc-a Tad-b Tad-c Tbc-a Tbc-d Tad-c", 5)  # mini_alu, which costs 16 at best
    assert rewritten(prepared(strategy=replace(QUICK, scans=20, effort=8)), before).qc == 16


def test_a_file_keeps_its_lines_and_both_circuits_are_stored(cli, db):
    wires = tuple(revdb.Wire(f"x{i}", f"in{i}", f"out{i}", 0 if i == 4 else None, i == 0) for i in range(5))
    revdb.write_circuit(replace(Circuit.parse("Tab-c Ce-d Ca-b Ne Ne"), wires=wires), "in.real")
    for _ in range(2):
        found = cli("optimize", "in.real", "-o", "out.tfc", "--json").json
    assert [found[name] for name in ("qc_before", "qc_after", "gc_before", "gc_after")] == [9, 5, 5, 3]
    assert (found["checked"], found["proven"]) == ("exhaustively, on all 32 inputs", False)
    assert revdb.read_circuit("out.tfc") == db.circuit(found["after_id"])
    assert db.circuit(found["after_id"]).wires == wires
    assert rows(db, "select source, qc_before, qc_after from optimizations") == [("in.real", 9, 5)]


def test_three_and_four_lines_end_at_the_proven_minimum(db):
    for function, least in ((named("hwb4"), 19), (revdb.Function.parse("71430265"), 11)):
        revdb.write_circuit(Circuit(function.lines, transformation_circuit(function)), "in.real")
        (done,) = db.optimize("in.real").optimized
        assert (done.after.qc, done.after.function, done.proven) == (least, function, True)
    revdb.write_circuit(Circuit.parse("Fa-bc", 3), "fredkin.real")
    (done,) = db.optimize("fredkin.real", minimize="gc").optimized
    assert (done.after, done.proven) == (done.before, False)


def test_the_input_is_replaced_only_on_request(cli):
    revdb.write_circuit(Circuit.parse("Ne Ne Ca-e"), "in.real")
    Path("link.real").symlink_to("in.real")
    for output in ("in.real", "link.real", "."):
        assert "--overwrite" in cli("optimize", "in.real", "-o", output, code=1).stderr
    assert revdb.read_circuit("in.real").gc == 3
    assert "3 -> 1" in cli("optimize", "in.real", "-o", "in.real", "--overwrite").stdout
    assert revdb.read_circuit("in.real").gc == 1
    assert "not a circuit" in cli("optimize", FIXTURES / "sample.pla", code=1).stderr


def test_a_folder_with_a_bad_file_and_no_time(cli):
    Path("in/deep").mkdir(parents=True)
    circuits = {
        "a.real": Circuit.parse("Ne Ne Ca-e Tab-c"),
        "deep/b.tfc": Circuit.parse("Tab-c Nd Ca-b"),
        "two.real": Circuit.parse("Na Na", 2),
    }
    for name, circuit in circuits.items():
        revdb.write_circuit(circuit, f"in/{name}")
    assert [
        done["complete"] for done in cli("optimize", "in", "-o", "in/out", "--time-limit", 0, "--json", code=3).json
    ] == [False, False, True]
    for name, circuit in circuits.items():
        assert compare(circuit.gates, revdb.read_circuit(f"in/out/{name}").gates, circuit.lines)
    Path("in/bad.real").write_text("")
    result = cli("optimize", "in", "-o", "in/out", "--json", code=1)
    assert ([done["qc_after"] for done in result.json], "bad.real" in result.stderr) == ([6, 5, 0], True)


@pytest.mark.parametrize(
    ("gates", "minimize"),
    [
        ("f2 a b\nf2 b c\nf2 a b", "gc"),  # one swap does it, though Toffoli gates take three
        ("f2 a b\nf2 b c\nf2 a b\nf2 a b\nf2 a b", "gc"),
        ("f2 a b\nt2 a c", "qc"),
        ("t2 -a b\nt2 -a c\nt1 a\nt1 a\nt1 a", "gc"),
    ],
)
def test_a_circuit_with_other_gates_is_never_called_proven(cli, gates, minimize):
    Path("in.real").write_text(f".version 2.0\n.numvars 3\n.variables a b c\n.begin\n{gates}\n.end\n")
    found = cli("optimize", "in.real", "--minimize", minimize, "--json").json
    assert (found["proven"], found["complete"]) == (False, True)
    assert "proven" not in cli("optimize", "in.real", "--minimize", minimize).stdout


def test_a_proof_names_its_gates(cli):
    revdb.write_circuit(Circuit.parse("Ca-b Cb-c Ca-b Cb-c", 3), "in.real")
    assert "proven minimal over mct gates" in cli("optimize", "in.real").stdout
    found = cli("optimize", "in.real", "--json").json
    assert (found["proven"], found["gate_set"], found["gc_after"]) == (True, "mct", 1)


@pytest.mark.parametrize("weights", [WEIGHTS, "N=999,C=9000,T=1000,T4=10000,T5=10000,T6=10000"])
def test_rewriting_under_weights(weights):
    objective, draw, saved = Objective("weight", GateSet.parse(weights=weights)), random.Random(11), 0
    rewriter = prepared(objective, replace(QUICK, merge_large=True))
    for _ in range(10):
        before = random_wide(draw, draw.randint(4, 7), 40)
        after = rewritten(rewriter, before)
        assert classical_vector(after.gates, after.lines) == classical_vector(before.gates, before.lines)
        gain = 1 - objective.cost(after.gates, after.lines) / objective.cost(before.gates, before.lines)
        assert gain >= 0
        saved += gain / 10
    assert saved > 0.05
    swap = rewritten(rewriter, Circuit.parse("Cc-b Tab-c Cc-b", 5))  # or three Toffoli gates, where CNOTs are dear
    assert swap.measures.toffoli_gates == (1 if weights == WEIGHTS else 3)


def test_circuits_in_memory_are_optimised_and_not_stored(db):
    wide, narrow = Circuit.parse("Tab-c Tcd-e Tab-c Tcd-e"), Circuit.parse("Ca-b Cb-c Ca-b Cb-c", 3)
    first, second, third = db.optimize([wide, narrow, Circuit(1, ())], effort=0.2).optimized
    assert (str(first.after), first.proven, first.checked) == ("T4abd-e", False, "exhaustively, on all 32 inputs")
    assert (str(second.after), second.proven, third.after.gc) == ("Ca-c", True, 0)
    (weighed,) = db.optimize(Circuit.parse("Cc-b Tab-c Cc-b", 3), weights="N=1,C=9,T=1").optimized
    assert (weighed.after.measures.toffoli_gates, weighed.proven) == (3, True)
    assert not db.path.exists()
    for given, options, message in (
        ([wide, "a.real"], {}, "a list of circuits"),
        (wide, {"output": "a.real"}, "write_circuit"),
        (wide, {"effort": float("nan")}, "effort must be"),
        (wide, {"minimize": "width"}, "cannot minimize 'width'"),
        (wide, {"ancillas": -1}, "--ancillas must be"),
        (Circuit.parse("T5abcd-e Na"), {"weights": "N=1,C=1,T=7,T4=21"}, "add T5="),
    ):
        with pytest.raises(RevdbError, match=message):
            db.optimize(given, **options)


def test_the_command_line_takes_weights(cli):
    revdb.write_circuit(Circuit.parse("Cc-b Tab-c Cc-b", 3), "in.real")
    assert "84.2%" in cli("optimize", "in.real", "-o", "out.real", "--weights", "N=1,C=9,T=1").stdout
    assert revdb.read_circuit("out.real").measures.toffoli_gates == 3
