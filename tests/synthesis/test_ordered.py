"""Ordered measures and caps, against a plain search."""

import random
from dataclasses import replace
from itertools import permutations

import pytest
from plain_search import best_costs, random_function
from support import MCT, ask, named, new_engine, random_gate_set

from revdb import Circuit, Function
from revdb.errors import LimitError, Unanswerable
from revdb.layers.descent import circuit_graph
from revdb.model.circuit import plain_wires
from revdb.model.gate_set import GateSet
from revdb.model.question import MEASURES, Question
from revdb.model.specification import Specification
from revdb.synthesis.choice import answer
from revdb.synthesis.ordered import GRAPHED_MEASURES, cheapest

WEIGHTED = GateSet.parse(weights="N=2,C=1,T=2")
ORDERS = [*permutations(MEASURES, 1), *permutations(MEASURES, 2)]


def random_partial(draw, lines, gate_set):
    vector, rows = random_function(draw, lines, gate_set, 20).vector, 1 << lines
    cares = [draw.choice((rows - 1, rows - 1, draw.randrange(rows))) for _ in vector]
    values = tuple(y & care for y, care in zip(vector, cares, strict=True))
    return Specification(values, tuple(cares), plain_wires(lines), draw.choice((0, lines - 1, lines)))


def check(engine, question):
    found = answer(engine, question)
    assert (found.costs, found.proven) == (best_costs(question), True), question


@pytest.mark.parametrize("measures", ORDERS, ids=",".join)
def test_every_measure_and_pair_on_three_lines(engine, measures):
    function = random_function(random.Random(str(measures)), 3, MCT, 7)
    check(engine, Question(Specification.of(function), WEIGHTED, measures))


@pytest.mark.slow
@pytest.mark.parametrize("measures", ORDERS, ids=",".join)
def test_every_measure_and_pair_for_any_function(engine, measures):
    draw = random.Random(str(measures))
    for free_outputs in (False, False, True):
        function = Function(draw.sample(range(8), 8))
        check(engine, Question(Specification.of(function, free_outputs), WEIGHTED, measures))


@pytest.mark.parametrize(
    ("lines", "seed"),
    [(1, 0), (2, 1), (2, 2), (2, 3), *(pytest.param(3, seed, marks=pytest.mark.slow) for seed in range(4, 12))],
)
def test_any_gates_specification_and_order(engine, lines, seed):
    draw = random.Random(seed)
    gate_set = random_gate_set(draw, lines)
    check(engine, Question(random_partial(draw, lines, gate_set), gate_set, tuple(draw.sample(MEASURES, 3))))


@pytest.mark.parametrize("measures", [("qc", "gc"), ("toffoli_count", "depth")], ids=",".join)
def test_a_cap_holds_on_three_lines(engine, measures):
    question = Question(Specification.of(Function([7, 5, 3, 4, 6, 2, 1, 0])), WEIGHTED, measures)
    free = answer(engine, question)
    least = answer(engine, replace(question, measures=measures[::-1])).cost
    assert least < free.costs[1]
    check(engine, replace(question, at_most=least))


def test_a_partial_function_on_three_lines(engine):
    check(engine, Question(random_partial(random.Random(1), 3, MCT), WEIGHTED, ("gc", "toffoli_count")))


def test_a_partial_function_across_a_cut_is_impossible(engine):
    copy = Specification((0, 4) * 4, (4,) * 8, plain_wires(3))
    with pytest.raises(Unanswerable, match="cuts a line off"):
        answer(engine, Question(copy, GateSet.parse(coupling="a-b"), ("gc", "qc")))


def check_graphs(engine, question):
    """The search for four lines takes three as well, where the search of all functions is the check."""
    found, best = cheapest.Search(engine, question, None).run(), answer(engine, question)
    circuit = question.specification.circuit(found.gates, found.placement)
    assert question.specification.met_by(circuit)
    assert question.costs(circuit) == found.bounds == best.costs, question
    return best


@pytest.mark.parametrize("order", ["qc,gc", "gc,depth", "depth,qc", "gc,toffoli_count"])
def test_the_graphs_agree_with_the_whole_group(engine, order):
    draw = random.Random(order)
    for free_outputs in (False, False, True) * 2:
        function = Function(draw.sample(range(8), 8))
        check_graphs(engine, Question(Specification.of(function, free_outputs), WEIGHTED, tuple(order.split(","))))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_graphs_agree_for_any_gates_and_caps(engine, seed):
    draw = random.Random(seed)
    gate_set, first = random_gate_set(draw, 3), draw.choice(GRAPHED_MEASURES)
    measures = (first, *draw.sample([other for other in MEASURES if other != first], 1 + seed % 2))
    for _ in range(6):
        wanted = Specification.of(random_function(draw, 3, gate_set, 30), draw.random() < 0.3)
        best = check_graphs(engine, question := Question(wanted, gate_set, measures))
        if answer(engine, replace(question, measures=measures[1:2])).cost < best.costs[1]:
            check_graphs(engine, replace(question, at_most=best.costs[1] - 1))


@pytest.mark.parametrize(("order", "costs"), [("qc,gc,depth", (17, 9, 6)), ("gc,qc", (7, 19)), ("depth,gc", (5, 8))])
def test_four_lines(engine, order, costs):
    found = ask(engine, named("imark"), order)
    assert (found.costs, found.proven) == (costs, True)


def test_a_peres_pair_across_two_steps_of_depth(engine):
    assert ask(engine, Circuit.parse("Tab-c Cc-d Ca-b Tcd-a").function, "depth,qc").costs == (3, 8)


def test_a_limit_after_the_first_measure_leaves_the_second_unproven(monkeypatch):
    def refuse(*_):
        raise LimitError("no room")

    engine = new_engine()
    monkeypatch.setattr(cheapest, "circuit_graph", refuse)
    found = ask(engine, named("imark"), "qc,depth")
    assert (found.costs, found.bounds, found.proven_measures, str(found.stopped)) == ((17, 6), (17, 0), 1, "no room")
    monkeypatch.setattr(cheapest, "circuit_graph", circuit_graph)
    assert answer(engine, Question(Specification.of(named("imark")), MCT, ("qc", "depth")), found).proven
    engine.close()


def test_no_time_at_all_proves_nothing(engine):
    with engine.work.time_limit(0):
        found = ask(engine, named("hwb4"), "qc,gc")
    assert (found.proven_measures, found.bounds[1], found.stopped is not None) == (0, 0, True)


def test_an_order_that_no_solver_takes_names_the_nearest(engine):
    with pytest.raises(Unanswerable, match=r"the nearest that works is --minimize toffoli_count,qc$"):
        ask(engine, named("imark"), "toffoli_count,qc,depth")
