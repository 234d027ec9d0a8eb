"""The modules and defined gates of a .real file, measured before they are expanded."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from revdb.loaders.limits import MAX_EXPANDED_GATES, MAX_EXPANDED_OPERANDS, MAX_MODULE_DEPTH
from revdb.model.gate import Gate, as_toffolis, relabel


class Call(NamedTuple):
    """A use of a module: the lines that its own stand for, and the controls that all its gates gain."""

    module: "Module"
    lines: list[int]
    controls: tuple[int, ...]
    negative: tuple[int, ...]


class Module:
    """The gates of a module, a definition or the main circuit, with calls between them."""

    def __init__(self, lines: int) -> None:
        self.lines = lines
        self.written: list[Gate] = []
        self.calls: list[tuple[int, Call]] = []  # each stands before this position of `written`
        self._called_gates = self._called_operands = self._depth = 0

    def add_call(self, call: Call) -> str | None:
        """Append a call. If its expansion would pass a limit, say which."""
        gates, operands = call.module.size
        self.calls.append((len(self.written), call))
        self._called_gates += gates
        self._called_operands += operands + gates * len(call.controls)
        self._depth = max(self._depth, call.module._depth + 1)
        if self._depth > MAX_MODULE_DEPTH:
            return f"modules call each other more than the limit of {MAX_MODULE_DEPTH} deep"
        if self._called_gates > MAX_EXPANDED_GATES:
            return f"modules expand to more than the limit of {MAX_EXPANDED_GATES:,} gates"
        if self._called_operands > MAX_EXPANDED_OPERANDS:
            return f"modules expand to more than the limit of {MAX_EXPANDED_OPERANDS:,} operands"
        return None

    @cached_property
    def size(self) -> tuple[int, int]:
        """The gates and operands of the finished module's expansion."""
        operands = sum(len(gate.operands) for gate in self.written)
        return self._called_gates + len(self.written), self._called_operands + operands

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        """The finished module's gates, with every call expanded."""
        gates: list[Gate] = []
        done = 0
        for position, call in self.calls:
            gates += self.written[done:position]
            gates += _expand(call)
            done = position
        return (*gates, *self.written[done:])


def _expand(call: Call) -> Iterator[Gate]:
    placed = {gate: _place(gate, call) for gate in set(call.module.gates)}
    return (part for gate in call.module.gates for part in placed[gate])


def _place(gate: Gate, call: Call) -> list[Gate]:
    """A module's gate on the caller's lines. A Peres gate has one control, so with more it is two gates."""
    gate = relabel(gate, call.lines)
    parts = as_toffolis(gate) if call.controls and gate.kind in ("peres", "inverse_peres") else (gate,)
    return [
        part._replace(
            controls=tuple(sorted(part.controls + call.controls)),
            negative=tuple(sorted(part.negative + call.negative)),
        )
        for part in parts
    ]
