"""The order of effort: cancel, factor, replace what the mirror knows, shake, anneal, and scan for what it does not."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from revdb.errors import TimeLimitError
from revdb.kernels.jit import I32, U64
from revdb.model.gate import Gate
from revdb.rewriting.annealing import annealed, cycles
from revdb.rewriting.cancel import cancelled
from revdb.rewriting.kernels.rewrite import MAX_STEPS, sweep
from revdb.rewriting.known import KnownCosts
from revdb.rewriting.large import Factoring
from revdb.rewriting.merge import merged
from revdb.rewriting.objective import Objective
from revdb.rewriting.split import shared
from revdb.rewriting.units import UnitCodec

_CHUNK = 2048  # units that one thread sweeps at a time
_STRETCH = 16 * _CHUNK  # units, at least, that are settled together
_MISSES = 1 << 14  # noted in one sweep of a chunk
_SHORT = 12  # units; a circuit with fewer gets only that share of the kicks


@dataclass(frozen=True)
class Strategy:
    """How hard to try. Every amount is fixed or in proportion to the circuit, so time is linear in it."""

    merge_large: bool = False  # whether `revdb.rewriting.merge` also takes gates on more than four lines
    factor: bool = False  # whether large gates are also factored and split
    tries: int = 4  # windows at each unit
    reach: int = 100  # units between two members of a window
    rounds: int = 3
    shakes: int = 12  # sweeps in a round, at least
    shaken_units: int = 12_000  # a short circuit gets more sweeps, up to this many units in a round
    kicks: int = 80_000  # of annealing in a round, at most, besides those for each unit
    kicks_per_unit: int = 7
    scans: int = 25  # classes beyond the mirror searched for in a round, and one more for every 100 gates
    effort: int = 8  # how far beyond the mirror, in quantum cost; with 0 there are no scans, and no mirror is loaded
    seed: int = 0
    chains: int = 1  # of annealing that run side by side, at least

    def scaled(self, share: float) -> "Strategy":
        """This strategy with that share of its fixed amounts."""
        fixed = {name: round(share * getattr(self, name)) for name in ("shaken_units", "kicks", "scans")}
        return replace(self, **fixed)


def cancel(gates: Sequence[Gate], lines: int, objective: Objective) -> list[Gate]:
    """Cancel equal gates. Where that would break up two Peres pairs to no gain, cancel only larger ones."""
    fewer = cancelled(gates)
    if len(fewer) == len(gates) or objective.cost(fewer, lines) <= objective.cost(gates, lines):
        return fewer
    return cancelled(gates, min_operands=3)


def rewrite(
    gates: Sequence[Gate],
    lines: int,
    objective: Objective,
    known: KnownCosts,
    strategy: Strategy,
    constants: Mapping[int, int] | None = None,
) -> tuple[list[Gate], bool]:
    """Gates on four lines or more that are no worse, and whether the time limit let the work finish.

    `known` solves the windows. Until it is loaded, gates are only cancelled. With `constants`, the result
    may differ on inputs that lack them.
    """
    start, finished = cancel(gates, lines, objective), False
    job = _Job(known, strategy, start, lines)
    if known.depth >= 0:
        with suppress(TimeLimitError):
            job.run(constants or {})
            finished = not known.hurried
    return objective.cheapest(lines, start, cancel(job.gates(), lines, objective)), finished


class _Job:
    """One circuit on its way. It is valid, and no dearer than before, between any two sweeps."""

    def __init__(self, known: KnownCosts, strategy: Strategy, gates: list[Gate], lines: int) -> None:
        self._known, self._strategy, self._lines, self._start = known, strategy, lines, gates
        self._objective, self._work = known.objective, known.engine.work
        self._codec = UnitCodec(known.objective)
        self._units = self._codec.encode(gates)
        self._seeds = count(1 + (strategy.seed << 20))
        self._factoring = Factoring(lines, self._objective, strategy.seed, self._work.check_time)
        self._misses: dict[int, int] = {}

    def gates(self) -> list[Gate]:
        return self._codec.decode(self._units)

    def run(self, constants: Mapping[int, int]) -> None:
        strategy = self._strategy
        with self._work.reporter.task(f"Rewriting {len(self._start):,} gates", strategy.rounds + 1) as advance:
            self._factor(constants)
            if strategy.factor:
                self._start = self.gates()
            self._settle()
            advance(1)
            for _ in range(strategy.rounds):
                for _ in range(max(strategy.shakes, min(strategy.shaken_units // (len(self._units) + 1), 500))):
                    self._sweep(shake=50, tries=2)
                self._anneal()
                if strategy.effort:
                    self._misses = {}
                    self._sweep(note_misses=True)
                    self._known.learn(self._misses, strategy.scans + len(self._start) // 100, strategy.effort)
                self._factor({})
                self._settle()
                advance(1)
            for _ in range(max(3, min(strategy.shaken_units // 4 // (len(self._units) + 1), 100))):
                self._sweep(shrink=True)
            self._settle()

    def _factor(self, constants: Mapping[int, int]) -> None:
        """Write runs of large gates anew, merge those that are left, and split those that can share a part."""
        if not self._strategy.factor:
            return
        gates, lines, cheapest = self.gates(), self._lines, self._objective.cheapest
        if any(len(gate.controls) > 2 for gate in set(gates)):
            gates = cheapest(lines, gates, merged(self._factoring.rewritten(gates, constants), lines))
            self._units = self._codec.encode(cheapest(lines, gates, shared(gates, lines, self._factoring.prices)))

    def _anneal(self) -> None:
        """The fixed kicks go to circuits whose cost is mostly in gates that they can change."""
        strategy, size = self._strategy, len(self._units)
        share = self._codec.window_cost(self._units) / max(self._objective.cost(self._start, self._lines), 1)
        fixed = strategy.kicks * min(size / _SHORT, 1) * min(2 * share, 1)
        for kicks in cycles(size, round(fixed) + strategy.kicks_per_unit * size):
            known, seed = self._known.tables(), next(self._seeds)
            self._units = annealed(
                self._units, kicks, seed, self._codec, self._lines, known, self._work, strategy.chains
            )
            self._sweep(shake=20, tries=2)

    def _settle(self) -> None:
        """Repeat until nothing improves."""
        while True:
            self._sweep_while_it_helps()
            gates = self.gates()
            fewer = cancel(gates, self._lines, self._objective)
            joined = merged(fewer, self._lines if self._strategy.merge_large else 3)
            if joined != fewer:
                fewer = self._objective.cheapest(self._lines, fewer, joined)
            self._units = self._codec.encode(fewer)
            if fewer == gates:
                return

    def _sweep_while_it_helps(self) -> None:
        """Stretch by stretch: windows are random, so the sweeps that a whole circuit takes grow with its length."""
        stretches = np.array_split(self._units, len(self._units) // _STRETCH or 1)
        try:
            for index, stretch in enumerate(stretches):
                self._units = stretch
                while self._sweep():
                    stretches[index] = self._units
                stretches[index] = self._units
        finally:  # a time limit must leave the circuit whole
            self._units = np.concatenate(stretches)

    def _sweep(self, shake: int = 0, shrink: bool = False, tries: int = 0, note_misses: bool = False) -> int:
        seed, known, (operands, shapes) = next(self._seeds), self._known.tables(), self._codec.arrays()
        options = np.array([tries or self._strategy.tries, self._strategy.reach, shake, shrink, 0], np.int64)

        def sweep_chunk(chunk: I32) -> tuple[I32, int, U64]:
            gap = len(chunk) + 4 * MAX_STEPS  # room to grow
            units = np.empty((gap + len(chunk), 5), np.int32)
            misses = np.empty((2, _MISSES if note_misses else 1), np.uint64)
            units[gap:] = chunk
            written, saved, missed = sweep(
                units, gap, operands, self._lines, known, shapes, options, np.array([seed, 0]), misses
            )
            return units[:written], saved, misses[:, : missed * note_misses]

        # The cuts between chunks move from sweep to sweep.
        cuts = range(_CHUNK // 2 + seed * 787 % _CHUNK, len(self._units) - _CHUNK // 4, _CHUNK)
        results = list(self._work.map(sweep_chunk, np.split(self._units, cuts)))
        self._units = np.concatenate([units for units, _, _ in results])
        for *_, misses in results:
            for key, cost in zip(*misses.tolist(), strict=True):
                self._misses[key] = max(cost, self._misses.get(key, 0))
        return sum(saved for _, saved, _ in results)
