"""A fair circuit at once, for when a limit stops the search before it has met one."""

import numpy as np

from revdb.kernels.keys import compose
from revdb.kernels.table import ABSENT
from revdb.layers.arrays import gate_keys
from revdb.layers.engine import Engine
from revdb.layers.walk import walk
from revdb.model.construction import transformation_circuit
from revdb.model.costs import measure
from revdb.model.function import Function, class_members
from revdb.model.gate import Gate
from revdb.model.library import Layer, Library
from revdb.model.symmetry import symmetry_between

Stretch = Gate | tuple[Layer, np.uint64]  # a gate as it is, or a function in the mirror


def _shortened(engine: Engine, library: Library, gates: list[Gate]) -> tuple[int, list[Stretch]]:
    """The cheapest way to cut `gates` into single gates and stretches that the loaded mirror holds."""
    depth, keys = engine.loaded_depth(library), gate_keys([gate] for gate in gates)
    best: list[tuple[int, list[Stretch]]] = [(0, [])]  # for each start of the circuit
    stretches, t4 = keys[:0], np.zeros(0, np.int64)  # those that end here, by where they begin
    for gate, key in zip(gates, keys, strict=True):
        stretches = np.append(compose(stretches, key), key)
        t4 = (np.append(t4, 0) + (bool(library.t4_cost) and len(gate.controls) == 3)) % 2
        choices = [(best[-1][0] + getattr(measure([gate], 4), library.objective), [*best[-1][1], gate])]
        for start, level in enumerate(engine.mirror(library, depth).levels(stretches).tolist() if depth >= 0 else ()):
            if level != ABSENT:
                layer = Layer(library, int(t4[start]), level)
                choices.append((best[start][0] + layer.cost, [*best[start][1], (layer, stretches[start])]))
        best.append(min(choices, key=lambda choice: choice[0]))
    return best[-1]


def fallback_gates(engine: Engine, library: Library, function: Function) -> list[Gate]:
    """The best over the function's class of transformation-based synthesis, shortened with the mirror."""
    tried = {
        member: _shortened(engine, library, transformation_circuit(member))
        for member in sorted(class_members(function))
    }
    member = min(tried, key=lambda member: tried[member][0])
    parts = ([part] if isinstance(part, Gate) else walk(engine, *part) for part in tried[member][1])
    return list(symmetry_between(member, function).gates([gate for part in parts for gate in part]))
