"""Carrying a circuit from one member of a class to another, at the same costs."""

from collections.abc import Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

from revdb.model.circuit import Circuit, plain_wires
from revdb.model.function import Function, line_permutation, relabelled
from revdb.model.gate import Gate, relabel
from revdb.model.gate_set import GateSet

_MCT = GateSet()


class Symmetry(NamedTuple):
    """Move each line i to `lines[i]`, and run the circuit backwards if `inverted`."""

    lines: tuple[int, ...]
    inverted: bool

    def gates(self, gates: Sequence[Gate]) -> tuple[Gate, ...]:
        """Gates that undo themselves, under this symmetry."""
        return tuple(relabel(gate, self.lines) for gate in (gates[::-1] if self.inverted else gates))


def unmoved(gates: Sequence[Gate], lines: Sequence[int]) -> list[Gate]:
    """The gates before each line i was moved to `lines[i]`."""
    back = [lines.index(line) for line in range(len(lines))]
    return [relabel(gate, back) for gate in gates]


@cache
def relabellings(gate_set: GateSet, lines: int) -> tuple[tuple[int, ...], ...]:
    """The orders of the lines that take every allowed gate to one, which is of its kind and so of its weight."""
    gates = set(gate_set.gates(lines)) if gate_set.coupling else set()
    return tuple(order for order in permutations(range(lines)) if all(relabel(gate, order) in gates for gate in gates))


def symmetry_between(source: Function, target: Function, gate_set: GateSet = _MCT) -> Symmetry:
    """The symmetry that turns circuits for `source` into circuits for `target`, of the same class."""
    return next(
        Symmetry(lines, inverted)
        for inverted in (False, True)
        for lines in relabellings(gate_set, source.lines)
        if relabelled(source.inverse() if inverted else source, lines) == target
    )


def with_outputs_on(gates: Sequence[Gate], outputs: Sequence[int]) -> Circuit:
    """A circuit whose labels say that line `outputs[i]` carries output i."""
    wires = plain_wires(len(outputs))
    labelled = (wire._replace(output=wires[outputs.index(line)].name) for line, wire in enumerate(wires))
    return Circuit(len(outputs), tuple(gates), tuple(labelled))


def computes(circuit: Circuit, function: Function) -> bool:
    """Whether the circuit's outputs, wherever its labels put them, are those of `function`."""
    outputs = circuit.output_lines or tuple(range(circuit.lines))
    return circuit.lines == function.lines and circuit.function == function.then(Function(line_permutation(outputs)))


def carried(circuit: Circuit, source: Function, target: Function, gate_set: GateSet = _MCT) -> Circuit:
    """A circuit for `target`, from one for `source` of the same class. Outputs may be reordered."""
    lines, inverted = symmetry_between(source, target, gate_set)
    outputs = circuit.output_lines or tuple(range(circuit.lines))
    gates: Sequence[Gate] = circuit.gates
    if inverted:  # run backwards, it reads its inputs where the outputs were: rename the lines to undo that
        outputs = tuple(map(outputs.index, range(circuit.lines)))
        gates = Symmetry(outputs, True).gates(gates)
    moved = [lines[outputs[lines.index(line)]] for line in range(circuit.lines)]
    return with_outputs_on(Symmetry(lines, False).gates(gates), moved)
