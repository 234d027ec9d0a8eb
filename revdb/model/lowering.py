"""Any one gate as gates that a gate set allows."""

from functools import lru_cache

from revdb.model.construction import constructed
from revdb.model.function import Function
from revdb.model.gate import Gate, as_toffolis, toffoli
from revdb.model.gate_set import GateSet
from revdb.model.simulate import classical_vector


@lru_cache(maxsize=4096)
def lowered(gate: Gate, lines: int, gate_set: GateSet) -> tuple[Gate, ...]:
    """Allowed gates that compute what a classical gate does. Raises `Impossible` if there are none."""
    if gate_set.allows(gate, lines):
        return (gate,)
    if gate.kind != "toffoli":
        return tuple(small for part in as_toffolis(gate) for small in lowered(part, lines, gate_set))
    negations = [toffoli([], line) for line in gate.negative]
    positive = Function(classical_vector([gate._replace(negative=())], lines))
    return *negations, *constructed(positive, gate_set), *negations
