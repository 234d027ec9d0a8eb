"""A circuit: gates on a number of lines, with what a file says about each line."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from revdb.errors import RevdbError
from revdb.model.costs import Measures, measure
from revdb.model.function import MAX_LINES, Function
from revdb.model.gate import Gate, fault_of
from revdb.model.notation import format_gates, line_letter, parse_gates
from revdb.model.simulate import permutation

# A notebook shows no more than this, so that a huge circuit cannot hang it.
_PREVIEW_GATES, _PREVIEW_LINES = 300, 200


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
    """Gates applied left to right on `lines` lines. Without `wires`, the lines are `a`, `b`, ..."""

    lines: int
    gates: tuple[Gate, ...]
    wires: tuple[Wire, ...] = ()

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
    def output_lines(self) -> tuple[int, ...] | None:
        """The line that carries each output, where the output labels are the line names reordered."""
        names, labels = [wire.name for wire in self.wires], [wire.output for wire in self.wires]
        if names == labels or sorted(names) != sorted(labels):
            return None
        carrier = {label: line for line, label in enumerate(labels)}
        return tuple(carrier[name] for name in names)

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
