"""A circuit: gates on a number of lines, with what a file says about each line."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from revdb.errors import RevdbError
from revdb.model.costs import Measures, measure
from revdb.model.function import MAX_LINES, WIDEST, Function
from revdb.model.gate import Gate, fault_of
from revdb.model.line_order import carriers, in_label_order, paired
from revdb.model.notation import format_gates, line_letter, parse_gates
from revdb.model.simulate import MAX_QUANTUM_LINES, all_inputs, permutation, run_columns

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from revdb.model.decompose import Decomposition

Given = TypeVar("Given")

# A notebook shows no more than this, so that a huge circuit cannot hang it.
_PREVIEW_GATES, _PREVIEW_LINES = 300, 200
_QUANTUM_STEPS = 2 * 10**7  # the most that finding out whether V gates make a permutation may take


class Wire(NamedTuple):
    """One line's name, its input and output labels, its constant input if any, and whether it is garbage."""

    name: str
    input: str
    output: str
    constant: int | None = None
    garbage: bool = False


def plain_wires(lines: int) -> tuple[Wire, ...]:
    """Lines named `a`, `b`, ... with no constants or garbage."""
    return tuple(Wire(letter, letter, letter) for letter in map(line_letter, range(lines)))


def _input_label(wire: Wire) -> str:
    if wire.constant is not None:
        return f"{wire.name} = {wire.constant}"
    return wire.name if wire.input == wire.name else f"{wire.name}: {wire.input}"


@dataclass(frozen=True, repr=False)
class Circuit:
    """Gates applied left to right on `lines` lines. Without `wires`, the lines are `a`, `b`, ...

    `input_order` lists the lines that are not constant, first input first, and `output_order` those that are
    not garbage. Each is empty where the labels, or else the order of the lines, say the same.
    """

    lines: int
    gates: tuple[Gate, ...]
    wires: tuple[Wire, ...] = ()
    input_order: tuple[int, ...] = ()
    output_order: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "gates", tuple(self.gates))
        object.__setattr__(self, "wires", tuple(self.wires) or plain_wires(self.lines))
        if self.lines < 1 or len(self.wires) != self.lines:
            raise RevdbError(f"a circuit of {self.lines} lines cannot have {len(self.wires)} wires")
        for gate in set(self.gates):
            if fault := fault_of(gate):
                raise RevdbError(f"{gate!r} is not a gate: {fault}")
            if (highest := max(gate.controls + gate.targets)) >= self.lines:
                raise RevdbError(f"a gate uses line {line_letter(highest)} of a circuit of {self.lines} lines")
        self._settle("input_order", "ordered_inputs", "constant")
        self._settle("output_order", "ordered_outputs", "garbage")

    def _settle(self, field: str, implied: str, left_out: str) -> None:
        """Keep an order only if it says something, so that equal circuits compare equal."""
        order = tuple(getattr(self, field))
        object.__setattr__(self, field, ())
        if order and order != (usual := getattr(self, implied)):
            if sorted(order) != sorted(usual):
                raise RevdbError(f"{field} must list each line that is not {left_out}, once")
            object.__setattr__(self, field, order)

    @classmethod
    def parse(cls, text: str, lines: int | None = None) -> "Circuit":
        """Read the paper's notation. By default the circuit has four lines, or as many as it uses."""
        gates = parse_gates(text)
        if lines is None:
            lines = max([MAX_LINES, *(max(gate.operands) + 1 for gate in gates)])
        return cls(lines, gates)

    @cached_property
    def measures(self) -> Measures:
        """Costs, depths and gate counts."""
        return measure(self.gates, self.lines)

    @property
    def gc(self) -> int:
        """The number of gates."""
        return len(self.gates)

    @property
    def qc(self) -> int:
        """The quantum cost, with a Peres pair at 4."""
        return self.measures.qc

    @property
    def qc_plain(self) -> int:
        """The sum of the gates' costs."""
        return self.measures.qc_plain

    @cached_property
    def function(self) -> Function | None:
        """What the gates compute; None above four lines, or if V gates make it no permutation."""
        vector = permutation(self.gates, self.lines) if self.lines <= MAX_LINES else None
        return None if vector is None else Function(vector)

    @property
    def library(self) -> str:
        """`NCT` for positive-control Toffoli gates of any size, then `+F`, `+P`, `+V`, `+negative`."""
        counts = self.measures
        negative = any(gate.negative for gate in self.gates)
        extras = {"F": counts.fredkin_gates, "P": counts.peres_gates, "V": counts.v_gates, "negative": negative}
        return "+".join(["NCT", *(name for name, used in extras.items() if used)])

    @property
    def ordered_inputs(self) -> tuple[int, ...]:
        """The lines that are not constant, first input first."""
        names, labels, _ = self._texts()
        free = [line for line, wire in enumerate(self.wires) if wire.constant is None]
        return self.input_order or in_label_order(free, names, labels)

    @property
    def ordered_outputs(self) -> tuple[int, ...]:
        """The lines that are not garbage, first output first."""
        if self.output_order:
            return self.output_order
        names, inputs, outputs = self._texts()
        kept = [line for line, wire in enumerate(self.wires) if not wire.garbage]
        if len(kept) < self.lines:
            return in_label_order(kept, names, outputs)
        return tuple(map(carriers(names, inputs, outputs, True).__getitem__, self._places()))

    @property
    def output_lines(self) -> tuple[int, ...] | None:
        """The line that carries each output, where the outputs are reordered."""
        if len(self.output_order) == self.lines:
            moved = paired(self._places(), self.output_order)
        else:
            moved = carriers(*self._texts(), not any(wire.garbage for wire in self.wires))
        return None if moved == sorted(moved) else tuple(moved)

    def _texts(self) -> tuple[list[str], list[str], list[str]]:
        return [w.name for w in self.wires], [w.input for w in self.wires], [w.output for w in self.wires]

    def _places(self) -> tuple[int, ...]:
        """The order in which the outputs would stand, were they all kept and not reordered."""
        inputs = self.ordered_inputs
        return inputs if len(inputs) == self.lines else tuple(range(self.lines))

    def line_labels(self) -> tuple[list[str], list[str]]:
        """What a drawing writes before each line (name, input, constant) and after it (output)."""
        return list(map(_input_label, self.wires)), ["garbage" if w.garbage else w.output for w in self.wires]

    def diagram(self, width: int = 100) -> str:
        """A wire diagram for the terminal, wrapped to `width` columns, with Peres pairs marked."""
        from revdb.drawing.diagram import draw_diagram

        return draw_diagram(self.gates, *self.line_labels(), width)

    def svg(self, title: str = "") -> str:
        """The whole circuit as an SVG picture, with Peres pairs marked."""
        from revdb.drawing.svg import draw_svg

        return draw_svg(self.gates, *self.line_labels(), title)

    def decompose(self, basis: str) -> "Decomposition":
        """The circuit as `ncv` or `clifford+t` gates, with their T count, CNOT count, depth and ancillas."""
        from revdb.model.decompose import decompose

        return decompose(self, basis)

    def to_qiskit(self, *, restore_outputs: bool = False, decompose: str | None = None) -> "QuantumCircuit":
        """The gates on qubits 0, 1, ... Reordered outputs are in the metadata, or swapped back by `restore_outputs`."""
        from revdb.qiskit.convert import to_qiskit

        return to_qiskit(self, restore_outputs, decompose)

    @classmethod
    def from_qiskit(cls, circuit: "QuantumCircuit") -> "Circuit":
        """Read X, swap and SX gates under any controls, and gates that are made of them."""
        from revdb.qiskit.convert import from_qiskit

        return from_qiskit(circuit)

    def _repr_svg_(self) -> str | None:
        if self.lines > _PREVIEW_LINES:
            return None
        from revdb.drawing.svg import draw_svg

        return draw_svg(self.gates, *self.line_labels(), limit=_PREVIEW_GATES)

    def __str__(self) -> str:
        return format_gates(self.gates)

    def __repr__(self) -> str:
        if self.gc > _PREVIEW_GATES:
            return f"<Circuit of {self.gc:,} gates on {self.lines:,} lines>"
        return f"Circuit.parse({str(self)!r}, lines={self.lines})"


def with_checked_gates(empty: Circuit, gates: tuple[Gate, ...]) -> Circuit:
    """A circuit without gates, given gates that a reader has checked. To check them again slows reading."""
    circuit = replace(empty)
    object.__setattr__(circuit, "gates", gates)
    return circuit


def can_simulate_roots(circuit: Circuit) -> bool:
    """Whether the circuit is small enough to be simulated on amplitudes, as V gates need."""
    return circuit.lines <= MAX_QUANTUM_LINES and circuit.gc * 4**circuit.lines <= _QUANTUM_STEPS


def whole_function(circuit: Circuit) -> Function | None:
    """As `Circuit.function`, but on up to ten lines."""
    if circuit.lines <= MAX_LINES:
        return circuit.function
    if circuit.lines > WIDEST:
        return None
    if circuit.measures.v_gates:
        vector = permutation(circuit.gates, circuit.lines) if can_simulate_roots(circuit) else None
        return None if vector is None else Function(vector)
    size = 1 << circuit.lines
    columns = run_columns(circuit.gates, all_inputs(circuit.lines), size)
    rows = zip(*(f"{column:0{size}b}" for column in reversed(columns)), strict=True)  # the last input first
    return Function([int("".join(bits), 2) for bits in rows][::-1])


def native(given: Given) -> Given | Circuit:
    """A `QuantumCircuit` as a `Circuit`, and anything else as it is. Whoever has one has imported Qiskit."""
    foreign = getattr(sys.modules.get("qiskit"), "QuantumCircuit", ())
    return Circuit.from_qiskit(given) if isinstance(given, foreign) else given
