"""Least Toffoli count and full depth, against a plain search, known circuits and the S-boxes' known minima."""

import heapq
import random
from itertools import combinations, count
from operator import add

import pytest
from support import MCT, ask, dijkstra, expected, new_engine, random_gate_set

from revdb import Circuit, Function
from revdb.errors import LimitError, TimeLimitError
from revdb.model.construction import Impossible
from revdb.model.function import line_permutation
from revdb.model.gate_set import GateSet
from revdb.model.question import Question
from revdb.model.simulate import classical_vector
from revdb.model.specification import Specification
from revdb.synthesis import affine
from revdb.synthesis.affine import budgets

SBOXES = {row["function"]: row for row in expected("sbox_measures")}
# The blanks of that file. A search from one end, with an exhaustive table of cosets, also finds nothing below them.
FEWEST_GATES = {"JH0": 13, "PRINCE": 15, "QARMA": 14, "TWINE": 12}
FULL_DEPTHS = {"PRINCE": 40, "QARMA": 40, "TWINE": 53}
ORDERS = [
    "toffoli_count,gc",
    "full_depth",
    "toffoli_count,qc",
    "full_depth,gc",
    "toffoli_count,weight,depth",
    "toffoli_count,qc_plain,full_depth",
    "full_depth,toffoli_count,weight",
    "toffoli_count,depth",
]


def sbox(name):
    return Function.parse(SBOXES[name]["hex"])


def question_for(function, measures, gate_set=MCT, free=False):
    return Question(Specification.of(function, free), gate_set, tuple(measures.split(",")))


def connected_gate_set(draw, lines):
    identity = Function(range(1 << lines))
    gate_sets = (random_gate_set(draw, lines, 30) for _ in count())
    return next(each for each in gate_sets if affine.takes(question_for(identity, "full_depth", each)))


@pytest.fixture
def poor_start(monkeypatch):
    """The quick search alone is often optimal, which would hide faults of the exhaustive one."""
    monkeypatch.setattr(budgets, "_WIDTH", 1)


def plain_minima(measures, gate_set):
    """Dijkstra's search over all three-line functions. A step is up to three gates that cost less than their sum."""
    question, gates = question_for(Function(range(8)), measures, gate_set), gate_set.gates(3)
    alone = {gate: question.costs(Circuit(3, (gate,))) for gate in gates}
    steps = {(gate,): costs for gate, costs in alone.items()}
    nots = [gate for gate in gates if len(gate.operands) == 1]
    for step in [*combinations(gates, 2), *combinations(gates[::-1], 2), nots]:
        if (costs := question.costs(Circuit(3, step))) < tuple(map(sum, zip(*map(alone.get, step), strict=True))):
            steps[tuple(step)] = costs
    tables = {(bytes(classical_vector(step, 3)).ljust(256), costs) for step, costs in steps.items()}
    least = {bytes(range(8)): (0,) * len(question.measures)}
    queue = [(costs, vector) for vector, costs in least.items()]
    while queue:
        costs, vector = heapq.heappop(queue)
        for table, more in tables if costs == least[vector] else ():
            known = least.get(onward := vector.translate(table))
            if (known is None or known > costs) and (total := tuple(map(add, costs, more))) < (known or (10**9,)):
                least[onward] = total
                heapq.heappush(queue, (total, onward))
    return least


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 48))])
def test_three_lines_agree_with_a_plain_search(engine, poor_start, seed):
    draw, measures = random.Random(seed), ORDERS[seed % len(ORDERS)]
    gate_set = connected_gate_set(draw, 3)
    least = plain_minima(measures, gate_set)
    for free, function in enumerate(Function.sample(12, seed, lines=3)):
        placements = Specification.of(function, free % 2 == 1).placements()
        ends = [function.then(Function(line_permutation(placement))) for placement in placements]
        answer = ask(engine, function, measures, gate_set, free % 2 == 1)
        assert answer.costs == answer.bounds == min(least[bytes(end.vector)] for end in ends), (function, gate_set)


@pytest.mark.parametrize("seed", range(16))
def test_no_circuit_on_four_lines_beats_the_answer_for_its_function(engine, poor_start, seed):
    draw, measures = random.Random(seed), ORDERS[seed % len(ORDERS)]
    gate_set = connected_gate_set(draw, 4)
    for length in (0, 1, 3, 5):
        circuit = Circuit(4, tuple(draw.choices(gate_set.gates(4), k=length)))
        answer = ask(engine, circuit.function, measures, gate_set)
        assert answer.proven
        assert answer.costs <= question_for(circuit.function, measures, gate_set).costs(circuit)


def test_circuits_with_more_toffolis_than_the_least_are_searched(engine, poor_start, monkeypatch):
    """They seldom win on full depth, but often on gates, which the same search can count."""
    monkeypatch.setattr(budgets, "TOFFOLI_TIME", 1)
    least, beyond = dijkstra(3, "gc"), 0
    for vector in random.Random(1).sample(sorted(least), 40):
        found = budgets.cheapest(engine, question_for(Function(vector), "gc"))
        assert found.bounds == (len(found.gates),) == (least[vector],)
        beyond += Circuit(3, found.gates).measures.toffoli_count > ask(engine, Function(vector), "toffoli_count").cost
    assert beyond


@pytest.mark.parametrize("name", SBOXES)
def test_the_sboxes(engine, name):
    row = SBOXES[name]
    fewest = ask(engine, sbox(name), "toffoli_count,gc", free_outputs=True)
    shallowest = ask(engine, sbox(name), "full_depth", free_outputs=True)
    assert fewest.costs == fewest.bounds == (int(row["toffoli_count"]), int(row["then_gc_free"] or FEWEST_GATES[name]))
    assert shallowest.costs == shallowest.bounds == (int(row["full_depth_free"] or FULL_DEPTHS[name]),)


def test_free_outputs_give_the_best_of_the_fixed_orders(engine):
    ends = [sbox("GIFT").then(Function(line_permutation(p))) for p in Specification.of(sbox("GIFT"), True).placements()]
    costs = [ask(engine, end, "toffoli_count,gc").costs for end in ends]
    assert (costs[0], min(costs)) == ((4, 10), (4, 8))


@pytest.mark.parametrize("name", ["PRESENT", "PRINCE", "TWINE"])
def test_toffoli_count_is_proven_with_a_short_circuit_whatever_the_limits(name, monkeypatch):
    engine = new_engine()
    monkeypatch.setattr(engine.work, "room", -1)
    with engine.work.time_limit(0):
        answer = ask(engine, sbox(name), "toffoli_count", free_outputs=True)
    assert answer.proven and answer.cost == int(SBOXES[name]["toffoli_count"])
    assert answer.circuit.gc <= int(SBOXES[name]["then_gc_free"] or FEWEST_GATES[name]) + 2


@pytest.mark.parametrize(("measures", "least"), [("toffoli_count,gc", (4, 11)), ("full_depth,gc", (32, 14))])
def test_bounds_hold_and_rise_wherever_the_time_runs_out(engine, poor_start, monkeypatch, measures, least):
    bounds = []
    for checks in (0, 5, 10, 20, 40, 80, 160, 10**9):
        calls = count()

        def check_time(calls=calls, checks=checks):
            if next(calls) >= checks:
                raise TimeLimitError("out of time")

        monkeypatch.setattr(engine.work, "check_time", check_time)
        monkeypatch.setattr(engine.work, "map", lambda job, items: (check_time() or job(item) for item in items))
        answer = ask(engine, sbox("Elephant"), measures, free_outputs=True)
        assert answer.bounds <= least <= answer.costs
        assert answer.circuit.measures.toffoli_count == 4
        assert answer.proven or isinstance(answer.stopped, TimeLimitError)
        bounds.append(answer.bounds)
    assert bounds == sorted(bounds) and len(set(bounds)) > 2 and bounds[-1] == least


def test_the_memory_limit_leaves_the_first_measure_proven(engine, monkeypatch):
    monkeypatch.setattr(engine.work, "room", 1_000_000)
    answer = ask(engine, sbox("PRINCE"), "toffoli_count,gc")
    assert answer.proven_measures == 1 and 5 < answer.bounds[1] < 15
    assert type(answer.stopped) is LimitError and "--max-memory" in str(answer.stopped)


def test_an_odd_function_has_no_nct_circuit(engine):
    with pytest.raises(Impossible, match="odd permutation"):
        ask(engine, sbox("TWINE"), "toffoli_count", GateSet("nct"))


def test_what_the_argument_does_not_cover_is_left_to_others():
    gift = sbox("GIFT")
    assert affine.takes(question_for(gift, "toffoli_count,gc,qc", GateSet.parse("nct+swap", "ring")))
    assert not affine.takes(question_for(gift, "toffoli_count", GateSet.parse("mct", "a-b,c-d")))
    assert not affine.takes(question_for(gift, "full_depth,qc"))
    assert not affine.takes(question_for(gift, "gc,toffoli_count"))
    assert not affine.takes(question_for(Function(range(32)), "toffoli_count"))
