"""Following each line's basis through a quantum circuit, to find the classical gates in it.

An H is not kept: it turns its line. On a turned line a control acts as a target, and a target as a control.
So H, CCZ, H is a Toffoli gate, and a CNOT between two turned lines points the other way.
"""

from collections.abc import Iterable
from typing import NamedTuple

from revdb.loaders.circuits.comments import LIBRARY_COMMENT
from revdb.loaders.circuits.steps import Step
from revdb.loaders.source import Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit, can_simulate_roots
from revdb.model.gate import Gate, Kind
from revdb.model.simulate import permutation

_KINDS: dict[float, Kind] = {1: "toffoli", 0.5: "v", -0.5: "v_dagger"}


class Place(NamedTuple):
    """Where a step was written: the line of the file and the gate's name."""

    number: int
    word: str


class Bases:
    """Collects the classical steps that quantum steps amount to. Overall phases stay among them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._turned: dict[int, Place] = {}  # the H that turned each line
        self.steps: list[Step] = []
        self._first_root: Place | None = None  # of the first V gate

    def add(self, steps: Iterable[Step], place: Place) -> None:
        """Follow more steps, or raise FileFormatError at one that is not classical."""
        turned = self._turned
        for step in steps:
            if step.kind == "h" and not step.controls:
                if turned.pop(step.targets[0], None) is None:
                    turned[step.targets[0]] = place
            elif step.turn:
                touched = turned and [line for line in step.controls + step.targets if line in turned]
                seen = self._through_h(step) if touched else step
                if seen is None or not is_classical(seen):
                    blamed = turned[touched[0]] if touched and step.kind != "h" and step.turn == 1 else place
                    raise self._refusal(blamed, place)
                if seen.kind == "x" and seen.turn != 1:
                    self._first_root = self._first_root or place
                self.steps.append(seen)

    def finish(self) -> None:
        """Check that every line is back in the basis of bits."""
        if self._turned:
            raise self._refusal(min(self._turned.values()), None)

    def gates(self) -> tuple[Gate, ...]:
        """The finished circuit's gates."""
        self.finish()
        made = {
            step: Gate("fredkin" if step.kind == "swap" else _KINDS[step.turn], *step[1:4])
            for step in set(self.steps)
            if step.kind != "phase"
        }
        return tuple(filter(None, map(made.get, self.steps)))

    def checked(self, circuit: Circuit) -> Circuit:
        """The circuit, unless its V gates are seen to leave a superposition with no constants to excuse them."""
        exported = any(comment.startswith(LIBRARY_COMMENT) for comment in self._source.comments)
        root = None if exported or len(circuit.ordered_inputs) < circuit.lines else self._first_root
        if root and can_simulate_roots(circuit) and permutation(circuit.gates, circuit.lines) is None:
            raise self._refusal(root, None)
        return circuit

    def _through_h(self, step: Step) -> Step | None:
        """What a step on turned lines does in the basis of bits."""
        turned = self._turned
        if step.kind == "h" or any(line in turned for line in step.negative):
            return None
        if step.kind == "swap":
            first, second = step.targets
            if not step.controls:
                turned |= {first + second - line: turned.pop(line) for line in step.targets if line in turned}
            elif first not in turned or second not in turned or any(line in turned for line in step.controls):
                return None
            return step
        lines = step.controls + step.targets
        targets = tuple(line for line in lines if (line in turned) != (line in step.targets))
        controls = tuple(sorted(line for line in lines if line not in targets))
        return Step("x", controls, targets, step.negative, step.turn) if len(targets) == 1 else None

    def _refusal(self, blamed: Place, met: Place | None) -> Exception:
        if blamed == met:
            cause = "is not a classical gate"
        elif met:
            cause = f"puts a qubit in superposition, where {quoted(met.word)} on line {met.number} is not classical"
        else:
            cause = "leaves a qubit in superposition"
        return self._source.error(blamed.number, f"{quoted(blamed.word)} {cause}; revdb reads reversible logic only")


def is_classical(step: Step) -> bool:
    """Whether the step is a gate of a `Circuit`, or an overall phase."""
    if step.kind == "phase":
        return not step.controls
    return step.kind == "swap" or (step.kind == "x" and step.turn in _KINDS)
