"""The kernels on packed circuits against plain Python."""

import random

import numpy as np
import pytest
from support import random_nct

from revdb.kernels import keys
from revdb.layers.arrays import arrays_of
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.model.packing import MCT
from revdb.model.symmetry import Symmetry
from revdb.populations.packed import measured, under_symmetry


@pytest.mark.parametrize("gates", [0, 1, 5, 12, 13, 24])
def test_measures_simulation_and_symmetry_of_packed_circuits(gates):
    draw = random.Random(gates)
    circuits = [random_nct(draw, 4, gates) for _ in range(150)]
    packed = np.array([MCT.pack(circuit.gates) for circuit in circuits], np.uint64).T
    right_keys = np.array([circuit.function.key for circuit in circuits], np.uint64)
    measures, right = measured(packed, gates, right_keys)
    assert right.all()
    assert not measured(packed, gates, keys.compose(right_keys, arrays_of(library_for(4, GateSet(), "gc")).moves[31]))[
        1
    ].any()
    for name, column in measures.items():
        assert column.tolist() == [getattr(circuit.measures, name) for circuit in circuits], name
    symmetry = Symmetry((2, 0, 3, 1), True)
    assert under_symmetry(packed, gates, symmetry).T.tolist() == [
        list(MCT.pack(symmetry.gates(c.gates))) for c in circuits
    ]
