"""Carrying a circuit from one member of a class to another, at the same costs."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from revdb.model.circuit import Circuit, plain_wires
from revdb.model.function import Function, line_permutation, relabelled
from revdb.model.gate import Gate, relabel


class Symmetry(NamedTuple):
    """Move each line i to `lines[i]`, and run the circuit backwards if `inverted`."""

    lines: tuple[int, ...]
    inverted: bool

    def gates(self, gates: Sequence[Gate]) -> tuple[Gate, ...]:
        """Toffoli gates under this symmetry."""
        return tuple(relabel(gate, self.lines) for gate in (gates[::-1] if self.inverted else gates))


def symmetry_between(source: Function, target: Function) -> Symmetry:
    """The symmetry that turns circuits for `source` into circuits for `target`, of the same class."""
    return next(
        Symmetry(lines, inverted)
        for inverted in (False, True)
        for lines in permutations(range(source.lines))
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


def carried(circuit: Circuit, source: Function, target: Function) -> Circuit:
    """A circuit for `target`, from one for `source` of the same class. Outputs may be reordered."""
    lines, inverted = symmetry_between(source, target)
    outputs = circuit.output_lines or tuple(range(circuit.lines))
    gates: Sequence[Gate] = circuit.gates
    if inverted:  # run backwards, it reads its inputs where the outputs were: rename the lines to undo that
        outputs = tuple(map(outputs.index, range(circuit.lines)))
        gates = Symmetry(outputs, True).gates(gates)
    moved = [lines[outputs[lines.index(line)]] for line in range(circuit.lines)]
    return with_outputs_on(Symmetry(lines, False).gates(gates), moved)
