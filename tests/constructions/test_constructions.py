import random

import numpy as np
import pytest
from support import expected

from revdb import Function
from revdb.constructions.beam import WIDEST_BEAM, Budget, new_levels
from revdb.constructions.decomposition import decomposed
from revdb.constructions.kernels.beam import SCORE_SHIFT, move_of
from revdb.constructions.kernels.terms import advance
from revdb.constructions.prices import Prices
from revdb.constructions.terms import Guide, _both_sides, _columns, _scoring, peeled
from revdb.constructions.windows import reworked
from revdb.model.catalogue import catalogue
from revdb.model.construction import transformation_circuit
from revdb.model.costs import measure
from revdb.model.gate_set import GateSet
from revdb.model.simulate import classical_vector


def budget(seconds):
    return Budget(seconds, 1 << 28, 0, lambda: None)


def plain_score(function, own, shared, bits, edges):
    total, size = 0, len(function.vector)
    for side in (function, function.inverse()):
        wrong = [y ^ x for x, y in enumerate(side.vector)]
        terms = list(wrong)
        for bit in (1 << line for line in range(function.lines)):
            terms = [term ^ terms[x ^ bit] if x & bit else term for x, term in enumerate(terms)]
        total += sum(
            own[x.bit_count()] * t.bit_count() + shared[x.bit_count()] * bool(t) for x, t in enumerate(terms) if t
        )
        rows = wrong + [0] * (64 - size)  # neighbours are those within a word
        pairs = ((x, x | 1 << line) for x in range(len(rows)) for line in range(6) if not x >> line & 1)
        total += bits * sum(map(int.bit_count, wrong)) + edges * sum((rows[x] ^ rows[z]).bit_count() for x, z in pairs)
    return total


@pytest.mark.parametrize("lines", [5, 6, 8])
def test_the_kernel_scores_each_child_as_plain_python_does(lines):
    prices, (function,) = Prices(lines, GateSet.parse("mct+negative+fredkin"), "qc"), Function.sample(1, 3, lines)
    (moves, table), root = _both_sides(prices), _columns(function)
    states, (heaps, sizes, _) = np.zeros((129, 8, len(root)), np.uint64), (levels := new_levels(129, 8, 1))
    states[0, 0] = root
    least = advance(0, states, levels, table, _scoring(prices, Guide(1, 2, 0, bits=3, edges=1)), 0)
    weights = [4 * weight for weight in prices.by_controls], [0, 0] + [8] * lines, 3, 1
    assert least == plain_score(function, *weights) * WIDEST_BEAM
    children = [int(child) for level in range(1, 129) for child in heaps[level, : sizes[level]]]
    assert len(children) > 30
    for child in children:
        side, move = moves[move_of.py_func(child)]
        step = Function(classical_vector(move.gates, lines))
        made = step.inverse().then(function) if side else function.then(step)
        assert child >> SCORE_SHIFT == plain_score(made, *weights)


def test_peeling_finds_the_known_minima():
    for row in expected("five_lines"):
        function, prices = Function.parse(row["values"]), Prices(5, GateSet.parse(row["gate_set"]), "gc")
        _, gates = peeled([function], prices, 15, Guide(shared=0.5), budget(0.03))
        assert classical_vector(gates, 5) == function.vector
        assert 0 <= len(prices.allowed(gates)) - int(row["least_gc"]) <= 1, row["function"]


@pytest.mark.parametrize(("name", "minimize", "most"), [("ascon", "gc", 17), ("ham7", "gc", 21), ("ascon", "qc", 45)])
def test_peeling_reaches_the_records(name, minimize, most):
    function = catalogue()[name].function
    _, gates = peeled([function], Prices(function.lines, GateSet(), minimize), most + 1, Guide(), budget(0.2))
    assert classical_vector(gates, function.lines) == function.vector
    assert getattr(measure(gates, function.lines), minimize) <= most


@pytest.mark.parametrize("minimize", ["gc", "qc"])
def test_decomposition_halves_the_cost_of_aes(minimize):
    function = catalogue()["aes"].function
    gates = decomposed(function, Prices(8, GateSet(), minimize), budget(0.3))
    assert classical_vector(gates, 8) == function.vector
    assert 2 * getattr(measure(gates, 8), minimize) <= getattr(measure(transformation_circuit(function), 8), minimize)


@pytest.mark.parametrize("gates", ["mct", "nct+negative+fredkin"])
def test_reworking_keeps_the_function_and_never_adds_weight(gates):
    prices, draw = Prices(6, GateSet.parse(gates), "qc"), random.Random(1)
    start = draw.choices(GateSet.parse("nct").gates(6)[:60], k=40)
    steps = [start, *reworked(start, prices, budget(0.2))]
    assert {classical_vector(step, 6) for step in steps} == {classical_vector(start, 6)}
    totals = list(map(prices.total, steps))
    assert totals == sorted(totals, reverse=True) and totals[-1] < totals[0]
