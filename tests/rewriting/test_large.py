"""Factoring and splitting large gates, don't-cares, and the proofs of equality."""

import random

import pytest
from support import random_wide

from revdb import Circuit
from revdb.model.construction import Impossible
from revdb.model.gate import toffoli
from revdb.model.gate_set import GateSet
from revdb.rewriting import miter
from revdb.rewriting.cares import Cares, pruned, resubstituted
from revdb.rewriting.equivalence import compare, verified
from revdb.rewriting.esop import minimized, with_parities
from revdb.rewriting.large import Factoring
from revdb.rewriting.objective import Objective
from revdb.rewriting.split import allowed_form, shared

QC = Objective("qc")


def random_sum(draw, inputs, outputs, size):
    """Gates from the first lines onto the next, with many controls in common, between NOT gates."""
    stems, gates = [draw.sample(range(inputs), draw.randint(0, inputs - 1)) for _ in range(3)], []
    for _ in range(size):
        controls = {*draw.choice(stems), *draw.sample(range(inputs), draw.randint(0, 3))}
        targets = draw.sample(range(inputs, inputs + outputs), draw.randint(1, outputs))
        gates += [toffoli(controls, target, [*controls][: draw.random() < 0.02]) for target in targets]
        gates += [toffoli([], draw.randrange(inputs + outputs))] * (draw.random() < 0.4)
    return gates


def random_cares(draw, lines):
    constants = {line: draw.randrange(2) for line in range(lines) if draw.random() < 0.3}
    return Cares(constants, frozenset(line for line in range(lines) if draw.random() < 0.4))


def factored(gates, lines, constants=None, seed=0, objective=QC):
    return Factoring(lines, objective, seed, lambda: None).rewritten(gates, constants or {})


def table(products):
    return [
        sum(all((x & literal >> 1).bit_count() % 2 != literal & 1 for literal in p) for p in products) % 2
        for x in range(32)
    ]


def test_a_shorter_sum_is_the_same_function():
    draw, sizes = random.Random(1), [0, 0, 0]
    for _ in range(100):
        lines = (draw.sample(range(5), draw.randint(3, 5)) for _ in range(12))
        products = [frozenset(2 << line | draw.randrange(2) for line in own) for own in lines]
        forms = [products, minimized(products, 3, draw), with_parities(products)]
        assert table(forms[0]) == table(forms[1]) == table(forms[2])
        sizes = [size + len(form) for size, form in zip(sizes, forms, strict=True)]
    assert max(sizes[1:]) < 0.7 * sizes[0]


@pytest.mark.parametrize("with_constants", [False, True])
def test_factoring_keeps_the_function(with_constants):
    draw, before, after = random.Random(2), 0, 0
    for seed in range(80):
        inputs, outputs = draw.randint(3, 8), draw.randint(1, 3)
        lines = inputs + outputs + draw.randint(0, 4)
        gates = [*random_sum(draw, inputs, outputs, draw.randint(1, 25)), *random_wide(draw, lines, 2).gates] * 2
        cares = Cares({line: draw.randrange(2) for line in range(inputs - 1, lines) if with_constants})
        made = factored(gates, lines, cares.constants, seed % 3)
        assert compare(gates, made, lines, cares)
        assert any(gate.negative for gate in gates) or not any(gate.negative for gate in made)
        before, after = before + QC.cost(gates, lines), after + QC.cost(made, lines)
    assert after < 0.4 * before


@pytest.mark.parametrize(
    ("text", "constants", "qc"),
    [
        ("T6abcde-h Nd Ne T6abcde-h Nd Ne", {}, 26 + 4),  # abc (d + e)'
        ("T6abcde-h T7abcdfg-h", {}, 38 + 2 * 4),  # abcd (e + fg), with a Peres pair on each side
        ("T7abcdef-h", {11: 0}, 38 + 2 * 4),  # a clean line holds two controls
    ],
)
def test_known_factorings(text, constants, qc):
    assert QC.cost(factored(Circuit.parse(text).gates, 12, constants), 12) <= qc + 2 * (not constants)


def test_factoring_makes_no_gate_without_a_weight():
    objective, draw = Objective("weight", GateSet.parse(weights="N=1,C=1,T=5,T4=13,T7=50")), random.Random(4)
    gates = [toffoli(draw.sample(range(8), 6), 8) for _ in range(30)]
    assert objective.cost(factored(gates, 12, objective=objective), 12) <= objective.cost(gates, 12)


def test_gates_that_do_not_commute_share_a_part():
    gates, prices = Circuit.parse("T7abcdef-g T7abcdeg-f").gates, QC.prices(8, 8)
    assert (QC.cost(gates, 8), QC.cost(shared(gates, 8, prices), 8)) == (160, 2 * 52 + 4 * 5)
    draw, changed = random.Random(5), 0
    for _ in range(200):
        gates = [toffoli(own[1:], own[0]) for own in (draw.sample(range(8), draw.randint(1, 7)) for _ in range(12))]
        gates += random_wide(draw, 8, 3).gates
        draw.shuffle(gates)
        made = shared(gates, 8, prices)
        assert compare(gates, made, 8)
        changed += made != gates
    assert changed > 50


def test_any_gate_becomes_allowed_gates():
    nct = GateSet.parse("nct")
    large = [toffoli(range(controls), 9, [0]) for controls in range(1, 9)]
    for gate in [*large, *random_wide(random.Random(6), 10, 40).gates]:
        parts = allowed_form(gate, 10, nct)
        assert compare([gate], parts, 10)
        assert all(nct.allows(part, 10) for part in parts)
    assert len(allowed_form(toffoli(range(20), 20), 40, nct)) == 4 * 18
    with pytest.raises(Impossible, match="--ancillas 1"):
        allowed_form(toffoli(range(9), 9), 10, nct)


def test_dont_cares_keep_the_outputs_that_matter():
    draw, costs = random.Random(7), [0, 0, 0]
    for _ in range(200):
        gates, cares = random_wide(draw, 7, 20).gates, random_cares(draw, 7)
        forms = [gates, fewer := pruned(gates, cares), resubstituted(fewer, 7, cares, QC.prices(7, 7), draw)]
        assert all(compare(gates, form, 7, cares) for form in forms)
        costs = [cost + QC.cost(form, 7) for cost, form in zip(costs, forms, strict=True)]
    assert costs[2] < 0.9 * costs[1] < 0.8 * costs[0]


@pytest.mark.parametrize("equal", [miter.equal_by_diagrams, miter.equal_by_sat])
def test_a_miter_agrees_with_simulation(equal):
    draw, verdicts = random.Random(8), []
    for _ in range(200):
        first = [*random_wide(draw, 8, 6).gates, *random_sum(draw, 5, 2, 6), *random_wide(draw, 8, 6).gates]
        second, cares = factored(first, 8), draw.choice([Cares(), random_cares(draw, 8)])
        if draw.random() < 0.6:
            del second[draw.randrange(len(second))]
        verdicts.append(equal(first, second, 8, cares))
        assert verdicts[-1] == bool(compare(first, second, 8, cares))
    assert 50 < sum(verdicts) < 150


def test_a_proof_finds_what_random_inputs_miss_and_says_what_was_done(monkeypatch):
    rare = [toffoli(range(26), 26, range(0, 26, 2))]
    split = allowed_form(rare[0], 52, GateSet.parse("nct"))
    assert compare(rare, [], 52) == "on 65,536 random inputs"
    assert verified(rare, [], 52, Cares()) is None
    assert verified(rare, [], 52, Cares({1: 0})) == "proven equal by decision diagrams, given the constants"
    monkeypatch.setattr(miter, "_DEEPEST_DIAGRAM", 0)
    assert verified(rare, [], 52, Cares()) is None
    assert verified(rare, split, 52, Cares()) == "proven equal by a SAT miter"
    monkeypatch.setattr(miter, "_PROPAGATIONS", -(10**9))
    assert verified(rare, split, 52, Cares()) == "on 65,536 random inputs; no proof was found"
