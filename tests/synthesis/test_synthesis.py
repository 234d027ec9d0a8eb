"""Cheapest circuits, and the proof that they are."""

import random
from itertools import pairwise, permutations

import pytest
from support import dijkstra, expected, named, new_engine, random_nct, rows

import revdb
from revdb import Circuit, Function
from revdb.layers.arrays import class_keys
from revdb.layers.mirror import mirror_bytes, reach
from revdb.layers.plan import choose_depth
from revdb.layers.walk import walk
from revdb.model.function import class_members, line_permutation
from revdb.model.library import OBJECTIVES, Layer, nct_library
from revdb.model.symmetry import computes
from revdb.synthesis.fallback import fallback_gates
from revdb.synthesis.middle import cheapest, prefixes_to_scan

SHALLOW = {"gc": 3, "qc": 6, "qc_plain": 8}
QUICK = {"gc": 12, "qc": 24, "qc_plain": 27}


def known_minima(objective):
    known = [row for row in expected("functions") + expected("sboxes") if row.get(f"least_{objective}")]
    return {row["function"]: int(row[f"least_{objective}"]) for row in known}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("every", ["fourth class", pytest.param("function", marks=pytest.mark.slow)])
def test_three_lines_against_dijkstra_with_shallow_layers(objective, every):
    least, library, engine = dijkstra(3, objective), nct_library(3, objective), new_engine(depth=SHALLOW[objective])
    functions = [Function(vector) for vector in least]
    assert len(functions) == 40_320
    if every != "function":
        random.Random(0).shuffle(functions)
        functions = list(dict(zip(class_keys(functions), functions, strict=True)).values())[::4]
    for function in functions:
        found = cheapest(engine, library, function)
        assert (found.cost, found.lower_bound, found.circuit.function) == (least[function.vector], found.cost, function)
    assert engine.loaded_depth(library) == SHALLOW[objective]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("deep", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_catalogues_minima(db, objective, deep):
    minima = {name: cost for name, cost in known_minima(objective).items() if deep or cost <= QUICK[objective]}
    for found in db.batch_synth(minima.keys(), minimize=objective).syntheses:
        circuit = found.circuit
        assert (getattr(circuit, objective), found.lower_bound, found.proven) == (minima[found.function],) * 2 + (True,)
        assert circuit.function == named(found.function)
        assert all(first != second for first, second in pairwise(circuit.gates))
        if objective == "qc":
            assert all(
                circuit.qc <= int(row["qc_min"]) for row in expected("populations") if row["function"] == found.function
            )
    assert rows(db, "select count(*) from minima where proven") == [(len(minima),)]


def with_t4_gates(draw, count, between):
    t4 = Circuit.parse("T4abc-d T4abd-c T4acd-b T4bcd-a").gates
    small = [gate for gate in random_nct(draw, 4, 200).gates if len(gate.controls) < 3]
    gates = [draw.choice(t4) for _ in range(count)] + small[:between]
    draw.shuffle(gates)
    return Circuit(4, tuple(gates))


@pytest.mark.parametrize(("objective", "depths"), [("qc", (7, 8, 9, 11)), ("qc_plain", (9, 11, 12, 14))])
def test_every_depth_gives_the_same_answer(objective, depths):
    draw, library = random.Random(5), nct_library(4, objective)
    circuits = [with_t4_gates(draw, number % 2, draw.randint(2, 5)) for number in range(30)]
    circuits = [circuit for circuit in circuits if getattr(circuit, objective) <= 23]
    answers = []
    for depth in depths:
        engine = new_engine(depth=depth)
        answers.append([cheapest(engine, library, circuit.function)[1:] for circuit in circuits])
    assert all(answer == answers[0] for answer in answers)
    for circuit, (cost, bound, stopped) in zip(circuits, answers[0], strict=True):
        assert (bound, stopped) == (cost, None)
        assert cost <= getattr(circuit, objective)


@pytest.mark.parametrize("objective", ["qc", "qc_plain"])
def test_the_prefixes_scanned_cover_the_cut_of_any_sequence_of_moves(objective):
    """The proof's counting, apart from any function: real ones seldom need several T4 gates."""
    library, draw = nct_library(4, objective), random.Random(6)
    for _ in range(20_000):
        weights = draw.choices((0, 1, library.heaviest), (1, 5, 3), k=draw.randrange(14))  # 0 is a T4
        depth, t4 = draw.randrange(library.deepest + 1), weights.count(0)
        held, cut = reach(library, depth), len(weights)
        while cut and (suffix := weights[cut - 1 :]).count(0) < 2 and sum(suffix) <= held[suffix.count(0)]:
            cut -= 1
        room_left = sum(weights[cut:]) < held[weights[cut:].count(0)]
        parts = prefixes_to_scan(library, t4 % 2 == 1, sum(weights) + 13 * t4, depth)
        prefix = Layer(library, weights[:cut].count(0), sum(weights[:cut]))
        assert (prefix, True) in parts or cut == 0
        assert (prefix, False) in parts or (room_left and cut > 0)


@pytest.mark.parametrize("objective", ["qc", "qc_plain"])
def test_layers_with_several_t4_gates_give_circuits_with_as_many(engine, objective):
    for t4_gates, level in ((1, 5), (2, 4), (3, 2)):
        engine.build([layer := Layer(nct_library(4, objective), t4_gates, level)])
        for key in engine.piece(layer, 0).canonical[::97]:
            circuit = Circuit(4, walk(engine, layer, key))
            assert (circuit.function.key, circuit.measures.toffoli4_gates) == (key, t4_gates)
            assert getattr(circuit, objective) == layer.cost


def test_every_member_of_a_class_costs_the_same(engine):
    for name, objective in (("mperk", "qc"), ("mini_alu", "qc_plain"), ("g2", "gc")):
        costs = {cheapest(engine, nct_library(4, objective), member).cost for member in class_members(named(name))}
        assert costs == {known_minima(objective)[name]}


def test_a_toffoli_is_written_as_a_toffoli(db):
    for text in ("Tab-c", "Tbd-a Nc", "T4abc-d", ""):
        assert sorted(db.synth(Circuit.parse(text)).circuit.gates) == sorted(Circuit.parse(text).gates)


@pytest.mark.parametrize(("name", "costs"), [("PRESENT", (11, 19, 27)), ("GIFT", (8, 20, 24))])
def test_free_outputs(db, name, costs):
    for objective, cost in zip(OBJECTIVES, costs, strict=True):
        found = db.synth(name, minimize=objective, free_outputs=True)
        assert (getattr(found.circuit, objective), found.proven) == (cost, True)
        assert computes(found.circuit, named(name))
        assert db.circuit(found.id) == found.circuit
    for (text,) in rows(
        db, "select circuit from circuits where function = $name or key = $key", name=name, key=named(name).key
    ):
        assert Circuit.parse(text).function == named(name)
    assert rows(db, "select count(*) > 0 from circuits where origin = 'free_outputs' and output_lines is not null") == [
        (True,)
    ]


def test_free_outputs_take_the_best_order_on_three_lines(engine):
    least = dijkstra(3, "qc")
    for function in Function.sample(30, lines=3):
        best = min(least[function.then(Function(line_permutation(order))).vector] for order in permutations(range(3)))
        assert cheapest(engine, nct_library(3, "qc"), function, free_outputs=True).cost == best


def test_a_limit_gives_a_right_circuit_and_an_honest_bound_and_the_next_run_goes_on(cli, db):
    for limit in (("--time-limit", 0), ("--max-memory", "100MB")):
        found = cli("synth", "hwb4", *limit, "--json", code=3).json
        assert not found["proven"]
        assert found["lower_bound"] <= 19 <= found["qc"]
        assert Circuit.parse(found["circuit"]).function == named("hwb4")
    assert rows(db, "select proven, complete from minima join runs on run_id = id") == [(False, False)]
    assert cli("synth", "hwb4", "--json").json["lower_bound"] == 19
    assert rows(db, "select cost, proven from minima") == [(19, True)]


@pytest.mark.parametrize(("room", "bound", "notices"), [(2e8, 36, 1), (2e8, 25, 0), (2e10, 36, 0)])
def test_a_long_search_says_once_that_more_memory_would_shorten_it(tmp_path, room, bound, notices):
    library, engine = nct_library(4, "qc"), new_engine(tmp_path)
    engine.work.room = int(room)

    def demand_at(depth):
        return {layer: 24 for layer, _ in prefixes_to_scan(library, True, bound, depth)}

    for _ in range(2):
        assert mirror_bytes(library, choose_depth(engine, library, demand_at, "this")) <= room
    assert [text.split(";")[0] for text in engine.work.reporter.texts] == notices * ["The memory limit slows this"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_fallback_is_right_and_better_with_a_mirror(objective):
    library, engine, costs = nct_library(4, objective), new_engine(), []
    for depth in (None, {"gc": 5, "qc": 10, "qc_plain": 12}[objective]):
        if depth:
            engine.mirror(library, depth)
        circuit = Circuit(4, fallback_gates(engine, library, named("SAES")))
        assert circuit.function == named("SAES")
        costs.append(getattr(circuit, objective))
    assert costs[1] < costs[0]


def test_a_repeated_question_is_answered_from_the_database(db):
    first = db.synth("imark")
    with revdb.Database(cache="empty") as without_layers:
        assert without_layers.synth("IMARK") == first
        assert without_layers.synth(named("imark"), name="other").circuit == first.circuit
        assert without_layers.info()["layers"] == []


def test_a_minimum_that_was_tampered_with_is_not_repeated(db, cli):
    db.synth("imark")
    cli("query", "--write", "update minima set cost = 16, lower_bound = 16")
    assert "revdb check" in cli("synth", "imark", code=1).stderr
