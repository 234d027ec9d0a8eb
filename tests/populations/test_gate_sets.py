"""Populations of any gate set, and the cheapest circuits of any length, against plain Python."""

import random
import subprocess
import sys
from collections import Counter
from functools import cache

import numpy as np
import pytest
from support import dijkstra, named, random_gate_set, rows, weighted_steps

import revdb
from revdb import Circuit, Function
from revdb.model.gate_set import GateSet
from revdb.model.packing import ANY, GATES, MCT
from revdb.model.question import Question, cost_of
from revdb.model.simulate import classical_vector
from revdb.model.specification import Specification
from revdb.model.symmetry import Symmetry
from revdb.populations.packed import Packed, gate_codes
from revdb.store.circuits import key_of
from revdb.store.members import Members


def options(gate_set):
    return {"gate_set": gate_set.name, "coupling": gate_set.coupling, "weights": gate_set.weights_text}


def plain_circuits(vector, gate_set, measure, cost, least):
    """Every circuit of that measure with no two equal gates side by side. `least` has the costs up to it."""
    lines = len(vector).bit_length() - 1
    steps = [(gates, Function(step).inverse().vector, w) for gates, step, w in weighted_steps(lines, measure, gate_set)]

    @cache
    def within(goal, budget):
        found = {()} if budget == 0 and goal == tuple(range(len(goal))) else set()
        for gates, undo, weight in steps:
            if least.get(before := tuple(undo[y] for y in goal), cost + 1) <= budget - weight:
                found |= {start + gates for start in within(before, budget - weight) if start[-1:] != gates[:1]}
        return found

    return {Circuit(lines, gates) for gates in within(tuple(vector), cost)}


def stored(db, population):
    """The rows of a population, each checked against the model in every column."""
    relation = db.query(
        """from circuits where function = $f and gate_set = $g and coupling is not distinct from $c
        and minimized = $m and (minimized <> 'gc' or gc = $gc)""",
        {"f": population.function, "g": population.gate_set, "c": population.coupling, "m": population.minimize}
        | {"gc": population.gc},
    )
    found = []
    for row in (dict(zip(relation.columns, row, strict=True)) for row in relation.fetchall()):
        circuit = Circuit.parse(row["circuit"], row["lines"])
        assert (row["circuit"], row["key"], row["library"]) == (str(circuit), key_of(circuit), circuit.library)
        assert {name: row[name] for name in circuit.measures._fields} == circuit.measures._asdict()
        found.append(circuit)
    return found


def assert_agrees(db, population, right):
    found = stored(db, population)
    assert (len(found), set(found)) == (len(right), right)
    assert population.histogram == Counter(circuit.qc for circuit in right)
    assert population.lengths == Counter(circuit.gc for circuit in right)
    assert population.complete
    assert population.best in (right or {None})


def assert_sound():
    with revdb.Database(cache="no-layers") as checker:
        assert checker.check() == []


@pytest.mark.parametrize(
    ("lines", "seed"),
    [(1, 0), (2, 1), (3, 2), *(pytest.param(3, seed, marks=pytest.mark.slow) for seed in range(3, 25))],
)
def test_random_gate_sets_against_a_plain_search(db, lines, seed):
    draw = random.Random(seed)
    gate_set = random_gate_set(draw, lines)
    vector = classical_vector(draw.choices(gate_set.gates(lines), k=4), lines)
    for measure in ("gc", "weight", ("qc", "qc_plain")[seed % 2]):
        found = db.enumerate(vector, minimize=measure, extra=int(measure == "gc"), **options(gate_set))
        least = dijkstra(lines, measure, found[0].cost, gate_set)
        assert found[0].cost == least[tuple(vector)]
        for population in found:
            assert_agrees(db, population, plain_circuits(vector, gate_set, measure, population.cost, least))
    assert_sound()


@pytest.mark.parametrize(
    ("text", "measure", "gates"),
    [
        ("Ta'b'-c Fc-ab", "gc", ["mct+negative+swap+fredkin", "a-b,b-c,b-d"]),
        pytest.param("Tbc-d Ca-b Nd", "gc", ["nct", "linear"], marks=pytest.mark.slow),
        ("Ca-b Tab-c Ca-b Nd", "qc", ["mct"]),
        pytest.param("Tab-c Cc-d", "qc_plain", ["mct"], marks=pytest.mark.slow),
    ],
)
def test_four_lines_against_a_plain_search(db, text, measure, gates):
    gate_set, vector = GateSet.parse(*gates), Circuit.parse(text).function.vector
    found = db.enumerate(vector, minimize=measure, extra=int(measure == "gc"), **options(gate_set))
    least = dijkstra(4, measure, found[-1].cost - 1, gate_set)
    for population in found:
        assert_agrees(db, population, plain_circuits(vector, gate_set, measure, population.cost, least))
    assert_sound()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "gates"), [("Tab-e T5abcd-e Ce-a", ["mct"]), ("Tde-c Fab Ca'-b", ["nct+negative+swap", "linear"])]
)
def test_five_lines_against_a_plain_search(db, text, gates):
    gate_set, vector = GateSet.parse(*gates), classical_vector(Circuit.parse(text, 5).gates, 5)
    found = db.enumerate(vector, extra=1, name="five", **options(gate_set))
    least = dijkstra(5, "gc", found[-1].cost - 1, gate_set)
    for population in found:
        assert_agrees(db, population, plain_circuits(vector, gate_set, "gc", population.cost, least))
    assert_sound()


def test_an_oracles_circuits_are_not_rows_of_its_table(db):
    (found,) = db.enumerate("a & b | c", oracle=True, name="f")
    assert rows(db, "select distinct function, source, lines from circuits") == [(None, "f", 4)]
    assert db.circuit(1).wires == found.best.wires != Circuit(4, ()).wires
    assert_sound()
    assert db.remove("f")["circuits"] == found.circuits > 0


def test_the_nct_population_is_the_mct_one_without_its_toffoli_4_gates(db):
    db.enumerate("imark", gates=9)
    before = [rows(db, f"from {table} order by all") for table in ("runs", "run_costs", "populations", "minima")]
    (found,) = db.enumerate("imark", gates=9, gate_set="nct")
    db.enumerate("imark", minimize="qc")
    right = rows(db, "select circuit from circuits where origin = 'search' and toffoli4_gates = 0 order by 1")
    assert rows(db, "select circuit from circuits where gate_set = 'nct' order by 1") == right
    assert 0 < found.circuits == len(right) < 6437
    assert rows(db, "select gc, count(*) from circuits where origin = 'search' group by gc") == [(9, 6437)]
    assert [
        rows(db, f"from {table} order by all") for table in ("runs", "run_costs", "populations", "minima")
    ] == before
    assert rows(db, "select gate_set, objective, cost, listing from all_populations order by run_id") == [
        ("mct", "gc", 9, "whole"),
        ("nct", "gc", 9, "whole"),
        ("mct", "qc", 17, "whole"),
    ]
    cheapest = (
        "select circuit from circuits where qc = 17 and gc = 9 and minimized = $m and gate_set = 'mct' order by 1"
    )
    assert rows(db, cheapest, m="qc") == rows(db, cheapest, m="gc") != []


def test_a_batch_carries_one_search_to_the_members_that_the_coupling_allows(db, cli):
    circuit, gate_set = Circuit.parse("Tab-c Cc-b Na", 3), GateSet.parse("nct+negative", "linear", "N=1,C=2,T=5")
    moves = [Symmetry((0, 1, 2), False), Symmetry((2, 1, 0), True), Symmetry((1, 0, 2), False)]
    vectors = {f"member{n}": Circuit(3, move.gates(circuit.gates)).function.vector for n, move in enumerate(moves)}
    done = db.batch_enumerate(vectors, **options(gate_set))
    assert (done.searched, done.errors, [p.minimize for p in done.populations]) == (2, [], ["weight"] * 3)
    least = dijkstra(3, "weight", max(p.cost for p in done.populations), gate_set)
    for population in done.populations:
        assert_agrees(
            db, population, plain_circuits(vectors[population.function], gate_set, "weight", population.cost, least)
        )
    assert db.batch_enumerate(vectors, **options(gate_set)).searched == 0
    printed = cli("batch", "--random", 1, "--seed", 3, "--enumerate", "--gate-set", "nct", "--coupling", "a-b", code=1)
    assert "1 bad row" in printed.stderr


def test_filters_repeats_and_removal_of_cheapest_circuits(db):
    (best,) = db.enumerate("71430265", minimize="qc_plain", keep="best")
    (whole,) = db.enumerate("71430265", minimize="qc_plain")
    (again,) = db.enumerate("71430265", minimize="qc_plain")
    assert 0 < best.stored < whole.stored == again.stored == best.circuits
    assert rows(db, "select added from all_runs order by id") == [(best.stored,), (whole.stored - best.stored,), (0,)]
    assert db.circuit(1).function.hex == "71430265"
    assert [db.remove(run=run)["circuits"] for run in (2, 3)] == [0, whole.stored - best.stored]
    assert_sound()
    assert db.remove("71430265") == {"circuits": best.stored, "runs": 1, "minima": 0, "functions": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("g1 --minimize depth", "one of gc, qc, qc_plain, weight"),
        ("g1 --minimize qc,gc", "not qc,gc"),
        ("g1 --minimize qc --gates 4", "cannot go with --gates"),
        ("0123456789abcdfe --gate-set nct", "odd"),
        ("g1 --gate-set nct --gates 50", "0 to 49 gates"),
        ("0132 --gate-set mct+negative --gates 40", "too many to count"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli("enumerate", *arguments.split(), code=1).stderr


def test_no_time_for_the_least_cost_claims_nothing(db):
    (found,) = db.enumerate(named("hwb4"), minimize="qc", time_limit=0)
    assert (found.complete, found.circuits, found.cost) == (False, 0, None)
    assert rows(db, "select complete, listing, cost from all_populations") == [(False, "partial", None)]
    assert_sound()


def test_a_stored_population_is_answered_without_numba(db):
    db.enumerate("g1", extra=1)
    db.enumerate("71430265", minimize="qc", gate_set="nct")
    code = """import sys, revdb
with revdb.Database() as db:
    print(db.enumerate('g1', extra=1)[1].circuits, db.enumerate('71430265', minimize='qc', gate_set='nct')[0].complete)
sys.exit('numba' in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "13 True\n"), done.stderr


@pytest.mark.parametrize(
    "gates",
    [
        ["nct+swap", "a-b", "N=1,C=2,S=3"],
        pytest.param(["mct", None, "N=1,C=1,T=7"], marks=pytest.mark.slow),
        pytest.param(["nct+swap", "linear"], marks=pytest.mark.slow),
    ],
)
def test_a_census_agrees_with_enumerate_and_with_a_plain_search(db, gates):
    gate_set = GateSet.parse(*gates)
    census = db.census(**options(gate_set))
    before = db.info()["rows"]
    assert (db.census(**options(gate_set)), db.info()["rows"]) == (census, before)
    for measure in ("gc", "qc", "weight")[: 2 + bool(gate_set.weights)]:
        least = dijkstra(3, measure, gate_set=gate_set)
        found = dict(rows(db, "select key, cost from all_minima where objective = $m and proven", m=measure))
        assert (census.functions, found) == (len(least), {Function(vector).key: c for vector, c in least.items()})
        for vector in random.Random(0).sample(sorted(least), 1 + len(least) // 20_000):
            right = {str(circuit) for circuit in plain_circuits(vector, gate_set, measure, least[vector], least)}
            texts = rows(db, "select circuit from circuits where key = $k", k=Function(vector).key)
            circuits = (Circuit.parse(text, 3) for (text,) in texts)
            assert {str(c) for c in circuits if cost_of(c, measure, gate_set) == least[vector]} == right
            with revdb.Database(":memory:") as other:
                assert other.enumerate(vector, minimize=measure, **options(gate_set))[0].circuits == len(right)
    assert_sound()


@pytest.mark.parametrize(("packing", "lines", "gates"), [(MCT, 4, 24), (MCT, 3, 0), (ANY, 4, 9), (ANY, 5, 49)])
def test_the_measuring_kernel_against_the_model(db, packing, lines, gates):
    draw, every = random.Random(gates), GateSet.parse("mct" if packing == MCT else "mct+negative+swap+fredkin")
    choices = every.gates(lines) + 8 * GateSet.parse("nct").gates(lines)
    circuits = [Circuit(lines, draw.choices(choices, k=gates)) for _ in range(60)]
    packed = Packed.empty(len(circuits), gates, packing)
    for position in range(gates):
        packed.put(position, gate_codes(circuit.gates[position] for circuit in circuits))
    columns, planes, sound = packed.measured(lines)
    symmetry = Symmetry(tuple(draw.sample(range(lines), lines)), True)
    for number, circuit in enumerate(circuits):
        assert packing.pack(circuit.gates) == tuple(columns[word][number] for word in packing.words)
        vector, measures = classical_vector(circuit.gates, lines), circuit.measures._asdict()
        assert [sum((y >> i & 1) << x for x, y in enumerate(vector)) for i in range(lines)] == list(planes[:, number])
        assert {name: columns[name][number] for name in measures if name in columns}.items() <= measures.items()
        assert sound[number] == all(map(tuple.__ne__, circuit.gates, circuit.gates[1:]))
        assert [GATES[code] for code in packed.under(symmetry).codes(number)] == list(symmetry.gates(circuit.gates))
    with pytest.raises(AssertionError, match="does not meet"):
        packed.only(sound).checked(Specification.of(Function.sample(1, lines=lines)[0]))
    if packing == ANY:  # and what SQL makes of the stored columns
        with db._workspace.file.write() as connection:
            question = Question(Specification.of(Function(range(1 << lines))), every, ("gc",))
            Members("f", question, gates).append(connection, columns, 1)
        found = rows(db, f"select circuit, {', '.join(measures)} from circuits order by id")
        assert found == [(str(circuit), *circuit.measures) for circuit in circuits]
        assert db.circuit(60).gates == circuit.gates
        words = rows(db, "select gate from circuit_gates where circuit_id = 60 order by position")
        assert Circuit.parse(" ".join(np.ravel(words)), lines) == circuit
