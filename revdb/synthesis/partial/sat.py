"""Whether some number of gates can meet a specification, asked of a SAT solver."""

from collections.abc import Iterator
from itertools import combinations, count

from pysat.solvers import Solver

from revdb.layers.partial.effort import Effort
from revdb.model.completion import column
from revdb.model.function import line_permutation
from revdb.model.gate import Gate, toffoli
from revdb.model.gate_set import GateSet
from revdb.model.placement import filled
from revdb.model.simulate import classical_vector
from revdb.model.specification import Placement, Specification

_SOLVER = "cadical153"
_CONFLICTS_PER_CALL = 2_000
_PROPAGATION_STEPS, _CLAUSE_STEPS = 30, 250

Clause = list[int]


def _exactly_one(variables: list[int]) -> list[Clause]:
    return [variables, *([-first, -second] for first, second in combinations(variables, 2))]


class Formula:
    """Says that `gates` gates, of at most `controls` controls, meet the specification.

    It takes in a row only once a circuit has failed on it. `rows` are those that earlier formulas needed, and grows.
    """

    def __init__(
        self, specification: Specification, gate_set: GateSet, gates: int, controls: int, rows: list[int]
    ) -> None:
        self._specification, self._gate_set, self._controls, self._rows = specification, gate_set, controls, rows
        self._lines, self._new = range(specification.lines), count(1)
        self._true = next(self._new)
        # For each gate and line: whether it is a target, a positive control, a negative one.
        self._targets, self._ones, self._zeros = ([self._variables() for _ in range(gates)] for _ in range(3))
        self._swaps = [next(self._new) if gate_set.swap or gate_set.fredkin else -self._true for _ in range(gates)]
        self._places = {line: self._variables() for line in self._lines if column(specification.cares, line)}

    def _variables(self) -> list[int]:
        return [next(self._new) for _ in self._lines]

    def _shapes(self) -> Iterator[Clause]:
        """Each gate is an allowed one, each output has a line of its own, and gates that commute come in order."""
        yield [self._true]
        forbidden = list(self._forbidden())
        for targets, ones, zeros, swap in zip(self._targets, self._ones, self._zeros, self._swaps, strict=True):
            used = self._variables()
            yield from ([swap, *clause] for clause in _exactly_one(targets))
            yield from ([-swap, *others] for others in combinations(targets, len(targets) - 1))
            yield from ([-a, -b, -c] for a, b, c in combinations(targets, 3) if swap > 0)
            for line, roles in zip(used, zip(targets, ones, zeros, strict=True), strict=True):
                yield from _exactly_one([-line, *roles])
            yield from ([-zero, -swap] if self._gate_set.negative else [-zero] for zero in zeros)
            for sign, lines in forbidden:
                yield [sign * swap, *(-used[line] if line in lines else used[line] for line in self._lines)]
        free = self._specification.free
        for output, places in self._places.items():
            yield from _exactly_one(places)
            yield from ([-places[line]] for line in self._lines if line != output and max(line, output) >= free)
        for first, second in combinations(self._places.values(), 2):
            yield from ([-mine, -theirs] for mine, theirs in zip(first, second, strict=True))
        for gate in range(len(self._targets) - 1):
            for low, high in combinations(self._lines, 2):
                clash = [
                    side[gate + step][line]
                    for side in (self._ones, self._zeros)
                    for step, line in ((0, low), (1, high))
                ]
                yield [-self._targets[gate][high], -self._targets[gate + 1][low], *self._swaps[gate : gate + 2], *clash]

    def _forbidden(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """The sets of lines that no Toffoli gate (1) or no swap with any controls (-1) may have."""
        allows, width = self._gate_set.allows, len(self._lines)
        for lines in (lines for size in self._lines for lines in combinations(self._lines, size + 1)):
            if len(lines) > self._controls + 1 or not allows(toffoli(lines[1:], lines[0]), width):
                yield 1, lines
            if (self._gate_set.swap or self._gate_set.fredkin) and not allows(
                Gate("fredkin", lines[2:], lines[:2]), width
            ):
                yield -1, lines

    def _row(self, x: int) -> Iterator[Clause]:
        now = [self._true if x >> line & 1 else -self._true for line in self._lines]
        for targets, ones, zeros, swap in zip(self._targets, self._ones, self._zeros, self._swaps, strict=True):
            fires, blocks, then = next(self._new), self._variables(), self._variables()
            equal = next(self._new) if swap > 0 else swap  # a swap is two inversions, unless its values are equal
            yield from ([fires, equal, *blocks], [-fires, -equal], [-equal, swap])
            for i, j in combinations(self._lines, 2) if swap > 0 else ():
                for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                    yield [-targets[i], -targets[j], a * now[i], b * now[j], a * b * equal]
            for old, new, block, target, one, zero in zip(now, then, blocks, targets, ones, zeros, strict=True):
                yield from ([-block, one, old], [-block, zero, -old], [block, -one, old], [block, -zero, -old])
                yield [-fires, -block]
                for sign in (1, -1):
                    yield from ([fires, sign * old, -sign * new], [target, sign * old, -sign * new])
                    yield [-fires, -target, sign * old, sign * new]
            now = then
        value, care = self._specification.values[x], self._specification.cares[x]
        for output, places in self._places.items():
            sign = 1 if value >> output & 1 else -1
            yield from ([-place, sign * bit] for place, bit in zip(places, now, strict=True) if care >> output & 1)

    def _circuit(self, true: set[int]) -> tuple[list[Gate], Placement]:
        def chosen(variables: list[int]) -> tuple[int, ...]:
            return tuple(line for line, variable in enumerate(variables) if variable in true)

        roles = zip(map(chosen, self._targets), map(chosen, self._ones), map(chosen, self._zeros), strict=True)
        gates = [Gate("fredkin", ones, t) if t[1:] else toffoli(ones + zeros, t[0], zeros) for t, ones, zeros in roles]
        return gates, filled({output: chosen(places)[0] for output, places in self._places.items()}, len(self._lines))

    def solve(self, effort: Effort) -> tuple[list[Gate], Placement] | None:
        """A circuit of exactly so many gates, or None if there is none."""
        values, cares = self._specification.values, self._specification.cares
        with Solver(name=_SOLVER) as solver:
            clauses, counted = [*self._shapes(), *(clause for x in self._rows for clause in self._row(x))], 0
            while True:
                solver.append_formula(clauses)
                propagations = solver.accum_stats()["propagations"]
                effort.spend(_CLAUSE_STEPS * len(clauses) + _PROPAGATION_STEPS * (propagations - counted))
                clauses, counted = [], propagations
                if (satisfiable := _briefly(solver)) is None:
                    continue
                if not satisfiable:
                    return None
                gates, placement = self._circuit(set(solver.get_model()))
                vector, moved = classical_vector(gates, len(self._lines)), line_permutation(placement)
                wrong = [x for x, y in enumerate(vector) if y & moved[cares[x]] != moved[values[x]]]
                if not wrong:
                    return gates, placement
                self._rows.append(wrong[len(self._rows) * 7919 % len(wrong)])
                clauses = list(self._row(self._rows[-1]))


def _briefly(solver: Solver) -> bool | None:
    """The verdict, or None if a little search gives none."""
    solver.conf_budget(_CONFLICTS_PER_CALL)
    try:
        verdict: bool | None = solver.solve_limited()
    except Exception as error:
        if "keyboard interrupt" in str(error):  # which the solver catches and reports in an error of its own
            raise KeyboardInterrupt from None
        raise
    return verdict
