"""Populations of functions with open bits, against trying every circuit."""

import random
from collections import Counter, defaultdict
from itertools import pairwise, product

import pytest
from partial_tables import agreeing, opened
from support import random_gate_set

from revdb import Circuit
from revdb.model.packing import GATES
from revdb.model.question import Question
from revdb.model.simulate import classical_vector
from revdb.model.tally import Tally
from revdb.populations import partial


@pytest.mark.parametrize("seed", range(6))
def test_every_circuit_is_counted_and_listed_once(engine, monkeypatch, seed):
    monkeypatch.setattr(partial, "_CHILDREN_AT_ONCE", 300)
    draw, lines = random.Random(seed), 3 + seed % 2
    gate_set, by_vector = random_gate_set(draw, lines), defaultdict(list)
    gates = gate_set.gates(lines)
    length = max(count for count in range(7) if len(gates) ** count < 25_000)
    for circuit in product(gates, repeat=length):
        if all(first != second for first, second in pairwise(circuit)):
            by_vector[classical_vector(circuit, lines)].append(circuit)
    for vector in draw.sample(list(by_vector), 5):
        specification = opened(draw, vector)
        wanted = [circuit for fitting in agreeing(specification, by_vector) for circuit in by_vector[fitting]]
        question, tally = Question(specification, gate_set, ("gc",)), Tally()
        batches = [batch for batch, _ in partial.PartialSearch(engine, question, length).count()]
        for batch in batches:
            tally.add(batch.tally)
        assert tally.cells == Counter((length, Circuit(lines, circuit).qc) for circuit in wanted)
        pages = partial.PartialSearch(engine, question, length).circuits(batches, None)
        listed = [tuple(GATES[code] for code in page.codes(row)) for page in pages for row in range(page.size)]
        assert sorted(listed) == sorted(wanted)
