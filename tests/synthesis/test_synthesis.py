"""Cheapest circuits, and the proof that they are."""

import random
from concurrent.futures import wait
from itertools import pairwise, permutations

import pytest
from support import MCT, ask, dijkstra, expected, named, new_engine, random_gate_set, rows

import revdb
from revdb import Circuit, Function
from revdb.errors import TimeLimitError
from revdb.layers import cheapest
from revdb.layers.arrays import class_keys
from revdb.layers.meeting import demand_of, prefixes_to_scan
from revdb.layers.plan import choose_plan
from revdb.layers.sizes import Sizes
from revdb.layers.walk import walk
from revdb.model.construction import Impossible
from revdb.model.function import class_members, is_odd, line_permutation
from revdb.model.gate_set import GateSet
from revdb.model.library import Layer, library_for
from revdb.model.question import cost_of
from revdb.model.symmetry import computes

OBJECTIVES = ("gc", "qc", "qc_plain")
SHALLOW = {"gc": 3, "qc": 6, "qc_plain": 8}
QUICK = {"gc": 12, "qc": 24, "qc_plain": 27}


def known_minima(objective):
    known = [row for row in expected("functions") + expected("sboxes") if row.get(f"least_{objective}")]
    return {row["function"]: int(row[f"least_{objective}"]) for row in known}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("every", ["fourth class", pytest.param("function", marks=pytest.mark.slow)])
def test_three_lines_against_dijkstra_with_shallow_layers(objective, every):
    least, library, engine = (
        dijkstra(3, objective),
        library_for(3, MCT, objective),
        new_engine(depth=SHALLOW[objective]),
    )
    functions = [Function(vector) for vector in least]
    assert len(functions) == 40_320
    if every != "function":
        random.Random(0).shuffle(functions)
        functions = list(dict(zip(class_keys(functions, MCT), functions, strict=True)).values())[::4]
    for function in functions:
        found = ask(engine, function, objective)
        assert (found.cost, found.lower_bound, found.circuit.function) == (least[function.vector], found.cost, function)
    assert engine.loaded(library).depth == SHALLOW[objective]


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


def with_t4_gates(draw, gate_set, count, between):
    t4, small = ([gate for gate in gate_set.gates(4) if (len(gate.controls) == 3) == large] for large in (True, False))
    gates = draw.choices(t4, k=count) + draw.choices(
        small, [9 if len(g.operands) < 3 and not g.negative else 2 for g in small], k=between
    )
    draw.shuffle(gates)
    return Circuit(4, tuple(gates))


@pytest.mark.parametrize(
    ("options", "measure", "depths", "most"),
    [
        ((), "qc", (6, 8, 9, 11), 23),
        ((), "qc_plain", (9, 11, 12, 14), 23),
        (("mct+negative+swap", "ring"), "qc", (5, 7), 19),
        (("mct+fredkin", None, "N=2,C=3,T=7,T4=15,F=4"), "weight", (10, 13, 17), 29),
    ],
)
def test_every_depth_gives_the_same_answer(options, measure, depths, most):
    """And where plain Dijkstra reaches, that answer."""
    draw, gate_set = random.Random(5), GateSet.parse(*options)
    library, least = library_for(4, gate_set, measure), dijkstra(4, measure, 7 if measure == "weight" else 3, gate_set)
    circuits = [with_t4_gates(draw, gate_set, number % 2, draw.randint(2, 7)) for number in range(120)]
    costs = {c.function: cost_of(c, measure, gate_set) for c in circuits if cost_of(c, measure, gate_set) <= most}
    functions = [f for odd in (False, True) for f in sorted((f for f in costs if is_odd(f) == odd), key=costs.get)[-8:]]
    near = draw.sample(sorted(least), 5)
    answers = []
    for depth in depths:
        engine = new_engine(depth=depth)
        answers.append([ask(engine, function, measure, gate_set) for function in functions])
        assert [ask(engine, Function(vector), measure, gate_set).bounds for vector in near] == [
            (least[v],) for v in near
        ]
        assert engine.loaded(library).depth == depth
    for function, *found in zip(functions, *answers, strict=True):
        assert {(answer.cost, answer.proven) for answer in found} == {(found[0].cost, True)}
        assert found[0].cost <= costs[function]
    # The searches had to cut circuits in two, with and without a T4.
    weights = {(t4 := a.circuit.measures.toffoli4_gates, a.cost - t4 * library.t4_cost) for a in answers[0]}
    assert {t4 for t4, weight in weights if weight > library.reach(depths[0])[t4]} == {0, 1}


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 20))])
def test_random_gate_sets_on_three_lines_against_dijkstra(seed):
    """The layers for all 40,320 functions, and searches with a shallow mirror for some."""
    draw = random.Random(seed)
    gate_set, measure = random_gate_set(draw, 3), ("weight", "qc", "weight", "qc_plain", "weight", "gc")[seed % 6]
    least, library = dijkstra(3, measure, gate_set=gate_set), library_for(3, gate_set, measure)
    engine = new_engine(depth=max(least.values()) * 2 // 5)
    functions = [Function(vector) for vector in least]
    keys, layers = class_keys(functions, gate_set), engine.every_layer(library)
    assert {key: layer.level for layer in layers for key in engine.files.keys(layer, 0).tolist()} == dict(
        zip(keys, least.values(), strict=True)
    )
    for function in draw.sample(functions, min(60, len(functions))):
        found = ask(engine, function, measure, gate_set)
        assert (found.cost, found.proven) == (least[function.vector], True)
    for function in Function.sample(8, seed, 3) + draw.sample(functions, 8):
        orders = [function.then(Function(line_permutation(order))).vector for order in permutations(range(3))]
        if reachable := [least[vector] for vector in orders if vector in least]:
            assert ask(engine, function, measure, gate_set, free_outputs=True).bounds == (min(reachable),)
        else:
            with pytest.raises(Impossible, match="crosses that cut"):
                ask(engine, function, measure, gate_set, free_outputs=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2])
def test_a_batch_of_all_three_line_functions_under_a_random_gate_set(db, seed):
    gate_set = random_gate_set(random.Random(seed), 3)
    least, options = dijkstra(3, "weight", gate_set=gate_set), (gate_set.name, gate_set.coupling, gate_set.weights_text)
    done = db.batch_synth(
        permutations(range(8)), **dict(zip(("gate_set", "coupling", "weights"), options, strict=True))
    )
    assert {found.vector: found.cost for found in done.syntheses if found.proven} == least
    assert len(done.errors) == 40_320 - len(least)


@pytest.mark.parametrize("column", ["nct_gc", "nct_gc_free", "negative_gc", "negative_gc_free", "depth"])
@pytest.mark.parametrize("deep", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_s_boxes_under_other_gate_sets(engine, column, deep):
    name, most = {"nct": ("nct", 10), "negative": ("mct+negative", 7), "depth": ("mct", 7)}[column.split("_")[0]]
    for row in expected("sbox_measures"):
        question = Function.parse(row["hex"]), "gc" if "gc" in column else column, GateSet.parse(name), "free" in column
        if row[column] == "impossible":
            with pytest.raises(Impossible, match="odd permutation"):
                ask(engine, *question)
        elif deep or int(row[column]) <= most:
            found = ask(engine, *question)
            assert (found.cost, found.proven) == (int(row[column]), True)


@pytest.mark.parametrize("weights", ["N=1,C=1,T=4,T4=13", "N=1,C=1,T=5,T4=13", "N=2,C=3,T=7,T4=15", "N=3,C=4,T=5,T4=6"])
def test_the_prefixes_scanned_cover_the_cut_of_any_sequence_of_moves(weights):
    """The proof's counting, apart from any function: real ones seldom need several T4 gates."""
    library, draw = library_for(4, GateSet.parse(weights=weights), "weight"), random.Random(6)
    sizes = Sizes(library, {})
    for _ in range(4000):
        moves = draw.choices(list(library.weights), k=draw.randrange(14))  # 0 is a T4
        depth, t4 = draw.randrange(22), moves.count(0)
        reach, cut = library.reach(depth), len(moves)
        while cut and (suffix := moves[cut - 1 :]).count(0) < 2 and sum(suffix) <= reach[suffix.count(0)]:
            cut -= 1
        light_fits = sum(moves[cut:]) + library.light <= reach[moves[cut:].count(0)]
        parts = prefixes_to_scan(sizes, t4 % 2 == 1, sum(moves) + library.t4_cost * t4, depth)
        prefix = Layer(library, moves[:cut].count(0), sum(moves[:cut]))
        assert (prefix, True) in parts or cut == 0
        assert (prefix, False) in parts or (light_fits and cut > 0)


@pytest.mark.parametrize("objective", ["qc", "qc_plain"])
def test_layers_with_several_t4_gates_give_circuits_with_as_many(engine, objective):
    for t4_gates, level in ((1, 5), (2, 4), (3, 2)):
        engine.build([layer := Layer(library_for(4, MCT, objective), t4_gates, level)])
        for key in engine.piece(layer, 0).canonical[::97]:
            circuit = Circuit(4, walk(engine, layer, key))
            assert (circuit.function.key, circuit.measures.toffoli4_gates) == (key, t4_gates)
            assert getattr(circuit, objective) == layer.cost


def test_every_member_of_a_class_costs_the_same(engine):
    for name, objective in (("mperk", "qc"), ("mini_alu", "qc_plain"), ("g2", "gc")):
        costs = {ask(engine, member, objective).cost for member in class_members(named(name))}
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
        assert ask(engine, function, "qc", free_outputs=True).cost == best


def test_a_limit_gives_a_right_circuit_and_an_honest_bound_and_the_next_run_goes_on(cli, db, monkeypatch):
    for limit in (("--time-limit", 0), ("--max-memory", "100MB")):
        found = cli("synth", "hwb4", *limit, "--json", code=3).json
        assert (found["proven"], found["lower_bound"], found["qc"] > 19) == (False, 0, True)
        assert Circuit.parse(found["circuit"]).function == named("hwb4")
    assert rows(db, "select proven, complete from minima join runs on run_id = id") == [(False, False)]
    rules_out, tried = cheapest._Search._rules_out, []

    def until_15(search, cost):
        tried.append(cost)
        if cost == 15 and tried.count(15) == 1:
            raise TimeLimitError("the time limit was reached")
        return rules_out(search, cost)

    monkeypatch.setattr(cheapest._Search, "_rules_out", until_15)
    found = cli("synth", "hwb4", "--json", code=3).json
    assert (found["proven"], found["lower_bound"], found["qc"] >= 19) == (False, 15, True)
    stopped_at = len(tried)
    assert cli("synth", "hwb4", "--json").json["lower_bound"] == 19
    assert (tried[stopped_at], rows(db, "select cost, proven from minima")) == (15, [(19, True)])


def test_a_later_limit_never_gives_a_dearer_circuit(monkeypatch):
    costs = []
    for checks in (20, 250, 350, 600):
        engine, left = new_engine(depth=10), iter(range(checks))
        engine.build(Layer(library_for(4, MCT, "qc"), t4, level) for t4, level in ((0, 12), (1, 8)))
        engine.mirror(library_for(4, MCT, "qc"), 10)
        engine.work.check_time = lambda left=left, limited=engine.work.time_left: (
            limited() and next(left, None) is None and run_out_of_time()
        )
        monkeypatch.setattr(cheapest._Search, "_time_for_detours", lambda search, _plan: 0.3 * (search.bound > 22))
        monkeypatch.setattr("revdb.system.work.wait", lambda futures, timeout: wait(futures))
        with engine.work.time_limit(1e6):
            costs.append(ask(engine, named("SAES"), "qc").cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] <= 48 < costs[0]


def run_out_of_time():
    raise TimeLimitError("the time limit was reached")


@pytest.mark.parametrize(("room", "bound", "notices"), [(2e7, 34, 1), (2e7, 25, 0), (2e10, 34, 0)])
def test_a_long_search_says_once_that_more_memory_would_shorten_it(room, bound, notices):
    library, engine = library_for(4, MCT, "qc"), new_engine()
    engine.build(engine.sizes(library).mirrored(12))
    engine.work.room, engine.work.reporter.texts = int(room), []

    def demand_at(depth):
        return demand_of(prefixes_to_scan(engine.sizes(library), True, bound, depth), 24)

    for _ in range(2):
        assert engine.mirror_bytes(library, choose_plan(engine, library, demand_at, "this").depth) <= room
    assert [text.split(";")[0] for text in engine.work.reporter.texts] == notices * ["The memory limit slows this"]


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
