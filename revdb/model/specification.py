"""What a circuit must compute."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from revdb.model.circuit import Circuit, Wire, plain_wires
from revdb.model.function import Function
from revdb.model.gate import Gate
from revdb.model.simulate import classical_vector

Placement = tuple[int, ...]  # the line that carries each output


@dataclass(frozen=True)
class Reading:
    """The options that turn what a user gives into a specification."""

    msb_first: bool = False
    free_outputs: bool = False
    dont_cares: bool = False
    lines: int | None = None
    ancillas: int = 0
    oracle: bool = False


@dataclass(frozen=True)
class Specification:
    """Input x must give an output that agrees with `values[x]` in the bits `cares[x]`.

    A row that a constant input rules out has no cares, and neither has a garbage output.
    """

    values: tuple[int, ...]  # 0 outside the cares
    cares: tuple[int, ...]
    wires: tuple[Wire, ...]  # the labels of a circuit that leaves output i on line i
    free: int = 0  # the first `free` outputs may land on the first `free` lines in any order

    @classmethod
    def of(cls, function: Function, free_outputs: bool = False) -> "Specification":
        """A whole permutation."""
        size, lines = len(function.vector), function.lines
        return cls(function.vector, (size - 1,) * size, plain_wires(lines), lines * free_outputs)

    @property
    def lines(self) -> int:
        """The number of lines."""
        return len(self.wires)

    @cached_property
    def function(self) -> Function | None:
        """The permutation, if no bit is open."""
        return Function(self.values) if set(self.cares) == {len(self.cares) - 1} else None

    @property
    def plain(self) -> bool:
        """Whether `of` makes it: a permutation without labels, whose outputs are all fixed or all free."""
        return self.function is not None and self == Specification.of(self.function, bool(self.free))

    def placements(self) -> Iterator[Placement]:
        """Every way to put the outputs on lines. The first leaves them where they are."""
        return ((*moved, *range(self.free, self.lines)) for moved in permutations(range(self.free)))

    def circuit(self, gates: Sequence[Gate], placement: Placement | None = None) -> Circuit:
        """`gates` under this specification's labels, with output i on line `placement[i]`."""
        wires = list(self.wires)
        for wire, line in zip(self.wires, placement or range(self.lines), strict=True):
            wires[line] = wires[line]._replace(output=wire.output, garbage=wire.garbage)
        moved = placement and list(placement) != sorted(placement) and not self.plain
        order = (line for wire, line in zip(self.wires, placement or (), strict=False) if moved and not wire.garbage)
        return Circuit(self.lines, tuple(gates), tuple(wires), output_order=tuple(order))

    def met_by(self, circuit: Circuit) -> bool:
        """Whether simulation finds each output on a line that may carry it, and that has its label."""
        if circuit.lines != self.lines or circuit.measures.v_gates:
            return False
        rows = list(zip(classical_vector(circuit.gates, self.lines), self.values, self.cares, strict=True))
        unused = list(range(self.lines))
        for output, wire in enumerate(self.wires):
            carriers = [
                line
                for line in unused
                if (line < self.free if output < self.free else line == output)
                and (circuit.wires[line].output, circuit.wires[line].garbage) == (wire.output, wire.garbage)
                and not any((given >> line ^ value >> output) & care >> output & 1 for given, value, care in rows)
            ]
            if not carriers:
                return False
            unused.remove(carriers[0])
        return True
