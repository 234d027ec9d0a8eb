"""Proofs that two circuits are equal, where the inputs are too many to try. Each gives up after a fixed effort.

Both number Boolean functions so that 0 is false and `f ^ 1` is the negation of `f`.
"""

import random
from collections.abc import Sequence
from typing import Protocol

from pysat.solvers import Solver

from revdb.model.gate import Gate, as_toffolis
from revdb.rewriting.cares import Cares

_DEEPEST_DIAGRAM = 400  # lines; its operations recurse
_STEPS, _STEPS_PER_GATE, _MOST_STEPS = 100_000, 400, 6_000_000
_PROPAGATIONS, _PROPAGATIONS_PER_GATE = 3_000_000, 3_000
_SAMPLES = 1024
_BRIEFLY = 200  # conflicts


class Undecided(Exception):
    """The effort ended without a verdict."""


class _Logic(Protocol):
    def variable(self) -> int: ...

    def product(self, factors: list[int]) -> int: ...

    def xor(self, first: int, second: int) -> int: ...


def _outputs(logic: _Logic, gates: Sequence[Gate], inputs: list[int]) -> list[int]:
    state = list(inputs)
    for gate in (part for whole in gates for part in as_toffolis(whole)):
        fires = logic.product([state[line] ^ (line in gate.negative) for line in gate.controls])
        state[gate.targets[0]] = logic.xor(state[gate.targets[0]], fires)
    return state


def _inputs(logic: _Logic, gates: Sequence[Gate], lines: int, cares: Cares) -> list[int]:
    """The variables are made in the order in which the gates first use their lines."""
    order = dict.fromkeys([*(line for gate in gates for line in gate.operands), *range(lines)])
    made = {line: logic.variable() for line in order if line not in cares.constants}
    return cares.columns([made[line] for line in sorted(made)], 1)


class _Diagrams:
    """Reduced ordered binary decision diagrams, in which equal functions have one number."""

    def __init__(self, steps: int) -> None:
        self._steps, self._nodes = steps, [(_DEEPEST_DIAGRAM, 0, 0)]  # each is a level, and the function at 0 and 1
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[tuple[bool, int, int], int] = {}

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = level, low & ~1, high ^ low & 1
        if (number := self._numbers.get(node)) is None:
            number = self._numbers[node] = 2 * len(self._nodes)
            self._nodes.append(node)
        return number | low & 1

    def _apply(self, xor: bool, f: int, g: int) -> int:
        """The exclusive or, or else the product."""
        if f > g:
            f, g = g, f
        if f < 2:
            return f ^ g if xor else f * g
        if f ^ g < 2:
            return f ^ g if xor else f * (f == g)
        negated = 0
        if xor:
            f, g, negated = f & ~1, g & ~1, (f ^ g) & 1
        if (result := self._results.get((xor, f, g))) is None:
            if len(self._results) > self._steps:
                raise Undecided
            (f_level, f0, f1), (g_level, g0, g1) = self._nodes[f >> 1], self._nodes[g >> 1]
            f0, f1 = (f0 ^ f & 1, f1 ^ f & 1) if f_level <= g_level else (f, f)
            g0, g1 = (g0 ^ g & 1, g1 ^ g & 1) if g_level <= f_level else (g, g)
            result = self._node(min(f_level, g_level), self._apply(xor, f0, g0), self._apply(xor, f1, g1))
            self._results[xor, f, g] = result
        return result ^ negated

    def variable(self) -> int:
        return self._node(len(self._nodes) - 1, 0, 1)

    def product(self, factors: list[int]) -> int:
        result = 1
        for factor in sorted(factors, key=lambda f: -self._nodes[f >> 1][0]):
            result = self._apply(False, result, factor)
        return result

    def xor(self, first: int, second: int) -> int:
        return self._apply(True, first, second)


def equal_by_diagrams(first: Sequence[Gate], second: Sequence[Gate], lines: int, cares: Cares) -> bool:
    """Whether classical circuits agree wherever that matters. Raises `Undecided` if the diagrams grow too large."""
    if lines >= _DEEPEST_DIAGRAM:
        raise Undecided
    logic = _Diagrams(min(_STEPS + _STEPS_PER_GATE * (len(first) + len(second)), _MOST_STEPS))
    inputs = _inputs(logic, first, lines, cares)
    return cares.kept(_outputs(logic, first, inputs)) == cares.kept(_outputs(logic, second, inputs))


class _Clauses:
    """Functions as a solver's variables. While `merging`, a new one that is proven equal to an old one becomes that."""

    def __init__(self, solver: Solver, propagations: int) -> None:
        self._solver, self._propagations, self.merging = solver, propagations, False
        self._samples, self._draw = [0, (1 << _SAMPLES) - 1], random.Random(0)  # each function on random inputs
        self._made: dict[tuple[int, ...] | frozenset[int], int] = {}
        self._alike: dict[int, list[int]] = {sample: [f] for f, sample in enumerate(self._samples)}
        self._add([1])

    @staticmethod
    def _literal(f: int) -> int:
        return -(f // 2 + 1) if f & 1 else f // 2 + 1

    def _add(self, *clauses: list[int]) -> None:
        self._solver.append_formula([list(map(self._literal, clause)) for clause in clauses])

    def _new(self, sample: int) -> int:
        self._samples += [sample, sample ^ self._samples[1]]
        return len(self._samples) - 2

    def equal(self, first: int, second: int) -> bool | None:
        """The verdict of a brief search, if it has one."""
        for case in ((first, second ^ 1), (first ^ 1, second)) if first != second else ():
            if self._solver.accum_stats()["propagations"] > self._propagations:
                raise Undecided
            self._solver.conf_budget(_BRIEFLY)
            differ = self._solver.solve_limited(list(map(self._literal, case)), expect_interrupt=True)
            if differ is not False:
                return None if differ is None else False
            self._add([f ^ 1 for f in case])
        return True

    def _merged(self, f: int) -> int:
        alike = self._alike.setdefault(self._samples[f], [])
        for old in alike[:2] if self.merging and len(alike) <= 4 else ():
            if self.equal(f, old):
                return old
        alike.append(f)
        self._alike.setdefault(self._samples[f ^ 1], []).append(f ^ 1)
        return f

    def variable(self) -> int:
        return self._merged(self._new(self._draw.getrandbits(_SAMPLES)))

    def product(self, factors: list[int]) -> int:
        key, sample = frozenset(factors) - {1}, self._samples[1]
        if len(key) < 2 or 0 in key:
            return min(key, default=1)
        if key not in self._made:
            for factor in key:
                sample &= self._samples[factor]
            f = self._new(sample)
            self._add([f, *(factor ^ 1 for factor in key)], *([f ^ 1, factor] for factor in key))
            self._made[key] = self._merged(f)
        return self._made[key]

    def xor(self, first: int, second: int) -> int:
        a, b = key = tuple(sorted((first & ~1, second & ~1)))
        if a in (0, b):
            return first ^ second
        if key not in self._made:
            f = self._new(self._samples[a] ^ self._samples[b])
            self._add(*([a ^ i, b ^ j, f ^ i ^ j ^ 1] for i in (0, 1) for j in (0, 1)))
            self._made[key] = self._merged(f)
        return self._made[key] ^ (first ^ second) & 1


def equal_by_sat(first: Sequence[Gate], second: Sequence[Gate], lines: int, cares: Cares) -> bool:
    """Whether classical circuits agree wherever that matters. Raises `Undecided` if the solver takes too long."""
    with Solver(name="minisat22") as solver:
        logic = _Clauses(solver, _PROPAGATIONS + _PROPAGATIONS_PER_GATE * (len(first) + len(second)))
        inputs = _inputs(logic, first, lines, cares)
        wanted = cares.kept(_outputs(logic, first, inputs))
        logic.merging = True
        for pair in zip(wanted, cares.kept(_outputs(logic, second, inputs)), strict=True):
            while (verdict := logic.equal(*pair)) is None:
                pass
            if not verdict:
                return False
        return True
