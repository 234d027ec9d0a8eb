"""Which line carries each output."""

from revdb.model.circuit import Circuit
from revdb.model.specification import Placement, Specification


def filled(placed: dict[int, int], lines: int) -> Placement:
    """The placement that has some outputs on these lines, and the others in order on the rest."""
    rest = (line for line in range(lines) if line not in placed.values())
    return tuple(placed[output] if output in placed else next(rest) for output in range(lines))


def placement_in(circuit: Circuit, specification: Specification) -> Placement | None:
    """Where a circuit that `specification.circuit` labelled has the outputs. None if equal labels hide it."""
    labels, placed = [(wire.output, wire.garbage) for wire in circuit.wires], dict[int, int]()
    for output, wire in enumerate(specification.wires):
        carriers = [line for line, label in enumerate(labels) if label == (wire.output, wire.garbage)]
        placed[output] = next((line for line in carriers if line not in placed.values()), output)
    placement = filled(placed, circuit.lines)
    return placement if specification.met_by(specification.circuit(circuit.gates, placement)) else None
