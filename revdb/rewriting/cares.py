"""Savings from constant inputs and garbage outputs."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from revdb.model.gate import Gate, as_toffolis, toffoli
from revdb.model.simulate import all_inputs, run_columns
from revdb.rewriting.cancel import reads

MAX_FREE_INPUTS = 16  # for `resubstituted`, which simulates them all
_HORIZON = 200  # gates from the end, within which it asks whether a change reaches an output
_SUM_LINES = 16  # that it tries as one of two gates


@dataclass(frozen=True)
class Cares:
    """Only inputs with these constants matter, and only outputs that are not garbage."""

    constants: Mapping[int, int] = field(default_factory=dict)
    garbage: frozenset[int] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.constants or self.garbage)

    def columns(self, free: Sequence[int], ones: int) -> list[int]:
        """A value for each line: `ones` or 0 for a constant, and otherwise the next of `free`."""
        rest, lines = iter(free), len(free) + len(self.constants)
        return [ones * self.constants[line] if line in self.constants else next(rest) for line in range(lines)]

    def kept(self, columns: Sequence[int]) -> list[int]:
        """Those of the lines that are not garbage."""
        return [column for line, column in enumerate(columns) if line not in self.garbage]


def pruned(gates: Sequence[Gate], cares: Cares) -> list[Gate]:
    """Classical gates less those that cannot fire or feed only garbage, and less the controls that always hold."""
    known, firing = dict(cares.constants), []
    for gate in gates:
        fixed = known.keys() & gate.controls
        if any(known[line] == (line in gate.negative) for line in fixed):
            continue
        if fixed and gate.kind == "toffoli":
            gate = toffoli(set(gate.controls) - fixed, gate.targets[0], set(gate.negative) - fixed)
        follow(known, [gate])
        firing.append(gate)
    dead, live = set(cares.garbage), []
    for gate in reversed(firing):
        if not dead.issuperset(gate.targets):
            dead -= reads(gate)
            live.append(gate)
    return live[::-1]


def follow(known: dict[int, int], gates: Sequence[Gate]) -> None:
    """Bring the values of the lines that are known to be constant past some gates."""
    for gate in gates if known else ():
        for line in known.keys() & gate.targets:
            if gate.kind == "toffoli" and not gate.controls:
                known[line] ^= 1
            else:
                del known[line]


def _product(on: int, care: int, state: Sequence[int], order: Sequence[int], target: int) -> list[Gate] | None:
    """At most one gate that, among the inputs `care`, fires for `on` alone. It does without the first in `order`."""
    if not on:
        return []
    usable = [line for line in order if state[line] & on == on]
    later = [care]
    for line in reversed(usable):
        later.append(later[-1] & state[line])
    if later.pop() != on:
        return None
    controls, fires = [], care
    for line in usable:
        if fires & later.pop() != on:
            controls.append(line)
            fires &= state[line]
    return [toffoli(controls, target)]


def _substitutes(gate: Gate, state: list[int], care: int, draw: random.Random) -> Iterator[list[Gate]]:
    """One gate, perhaps with a NOT or CNOT, that does what `gate` does on the inputs `care`."""
    (target,), on = gate.targets, care
    for line in gate.controls:
        on &= ~state[line] if line in gate.negative else state[line]
    order = [line for line in range(len(state)) if line != target]
    draw.shuffle(order)
    extras = [(0, []), (care, [toffoli([], target)])]
    extras += [(state[line] & care, [toffoli([line], target)]) for line in order[:_SUM_LINES] if gate.controls[1:]]
    for column, extra in extras:
        if (found := _product(on ^ column, care, state, order, target)) is not None:
            yield found + extra


def resubstituted(
    gates: Sequence[Gate], lines: int, cares: Cares, prices: Sequence[float], draw: random.Random
) -> list[Gate]:
    """Put in each gate's place the cheapest that acts alike wherever that matters, and at a tie any of them."""
    gates, free = [part for gate in gates for part in as_toffolis(gate)], lines - len(cares.constants)
    inputs, made = 1 << free, list[Gate]()
    ones = (1 << inputs) - 1
    state = cares.columns(all_inputs(free), ones)
    wanted = cares.kept(run_columns(gates, state, inputs))
    for place, gate in enumerate(gates):
        care = ones
        if cares.garbage and len(gates) - place <= _HORIZON:
            other, care = run_columns([gate, toffoli([], gate.targets[0]), *gates[place + 1 :]], state, inputs), 0
            for ours, theirs in zip(cares.kept(other), wanted, strict=True):
                care |= ours ^ theirs
        choices = [[gate], *_substitutes(gate, state, care, draw)]
        best = min(choices, key=lambda own: sum(prices[len(one.controls)] for one in own) + draw.random() / 8)
        made += best
        state = run_columns(best, state, inputs)
    return made
