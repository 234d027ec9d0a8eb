"""The order of effort: cancel, replace what the mirror knows, shake, and last scan for what it does not."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import numpy as np

from revdb.errors import TimeLimitError
from revdb.kernels import table as hashing
from revdb.kernels.jit import I32, U64
from revdb.kernels.keys import canonical, compose
from revdb.kernels.rewrite import MAX_STEPS, Known, sweep
from revdb.model.cancel import cancelled
from revdb.model.costs import measure
from revdb.model.gate import Gate
from revdb.model.library import Library, Objective, nct_library
from revdb.model.merge import merged
from revdb.search.arrays import arrays_of, gate_keys
from revdb.search.engine import Engine
from revdb.search.mirror import mirror_bytes, mirrored_layers
from revdb.search.rewriting.units import UnitCodec, split_units
from revdb.search.synthesis import cheaper_relabelling

_DEPTHS: dict[Objective, int] = {"gc": 7, "qc": 14, "qc_plain": 17}  # about 30 million classes each
_CHUNK = 2048  # units that one thread sweeps at a time
_FURTHER_SLOTS = 1 << 21
_MISSES = 1 << 14  # noted in one sweep of a chunk


@dataclass(frozen=True)
class Strategy:
    """How hard to try. Every amount is fixed or in proportion to the circuit, so time is linear in it."""

    merge_large: bool = False  # see `revdb.model.merge`
    tries: int = 4  # windows at each unit
    reach: int = 100  # units between two members of a window
    rounds: int = 3
    shakes: int = 12  # sweeps in a round, at least
    shaken_units: int = 12_000  # a short circuit gets more sweeps, up to this many units in a round
    scans: int = 25  # classes beyond the mirror searched for in a round, and one more for every 100 gates
    effort: int = 8  # how far beyond the mirror, in quantum cost


def cost_of(gates: Sequence[Gate], lines: int, objective: Objective) -> tuple[int, int]:
    """What is minimised, then the number of gates."""
    return getattr(measure(gates, lines), objective), len(gates)


def cancel(gates: Sequence[Gate], lines: int, objective: Objective) -> list[Gate]:
    """Cancel equal gates. Where that would break up two Peres pairs to no gain, cancel only larger ones."""
    fewer = cancelled(gates)
    if len(fewer) == len(gates) or cost_of(fewer, lines, objective) <= cost_of(gates, lines, objective):
        return fewer
    return cancelled(gates, min_operands=3)


class Rewriter:
    """Rewrites circuits of four lines or more. What it learns about a class serves every later circuit."""

    def __init__(self, engine: Engine, objective: Objective, strategy: Strategy | None = None) -> None:
        self.engine, self.strategy = engine, strategy or Strategy()
        self.library: Library = nct_library(4, objective)
        self._further, self._further_count = np.zeros(_FURTHER_SLOTS, np.uint64), 0
        self._searched: dict[int, int] = {}  # by class, the cost that a scan tried to get under
        self._depth = -1
        self._hurried = False

    def prepare(self) -> None:
        """Load the mirror: as deep as the memory allows, and as half of any time limit does."""
        engine, library, work = self.engine, self.library, self.engine.work
        depth = max([0, *(d for d in range(_DEPTHS[library.objective] + 1) if mirror_bytes(library, d) <= work.room)])
        if self._depth >= 0 and self._hurried:
            return
        self._hurried = True
        with suppress(TimeLimitError), work.share_of_time(0.5):
            self._depth = engine.mirror(library, depth).depth
            self._hurried = False
        if self._hurried:  # make do with a small mirror of what is built by now
            small = [d for d in range(depth * 6 // 7) if not engine.missing(mirrored_layers(library, d))]
            with suppress(TimeLimitError):
                self._depth = engine.mirror(library, max(small, default=0)).depth

    def rewrite(self, gates: Sequence[Gate], lines: int) -> tuple[list[Gate], bool]:
        """A circuit that is no worse, and whether the time limit let the work finish."""
        job = _Job(self, cancel(gates, lines, self.library.objective), lines)
        finished = False
        if self._depth >= 0:
            with suppress(TimeLimitError):
                job.run()
                finished = not self._hurried
        return job.best(), finished

    def known(self) -> Known:
        """What a sweep looks costs up in."""
        table = self.engine.mirror(self.library, self._depth).table
        return table, self._further, arrays_of(self.library).symmetry_tables, self.library.t4_cost

    def learn(self, misses: dict[int, int], budget: int) -> None:
        """Scan for the classes of some windows that the mirror lacks, and add what is found to the table."""
        library, mirror = self.library, self.engine.mirror(self.library, self._depth)
        effort = self.strategy.effort if library.t4_cost else self.strategy.effort // 2
        fresh = [(cost, key) for key, cost in misses.items() if self._searched.get(key, 0) < cost]
        for cost, key in sorted(fresh)[:budget]:
            self._searched[key] = cost
            found = cheaper_relabelling(self.engine, mirror, np.uint64(key), cost, effort)
            if found and self._further_count < _FURTHER_SLOTS // 2:
                self._remember(found)

    def _remember(self, gates: list[Gate]) -> None:
        """Enter every stretch of a circuit, so that a walk from any member of its class finds each step."""
        units = list(split_units(gates, self.library.objective == "qc"))
        keys = gate_keys(units)
        costs = np.array([cost_of(unit, 4, self.library.objective)[0] for unit in units], np.uint64)
        stretches, totals = keys, costs
        for length in range(1, len(units) + 1):
            slots = np.empty(len(stretches), np.uint64)
            hashing.to_slots(canonical(stretches, arrays_of(self.library).symmetry_tables)[0], 0, slots)
            hashing.insert(self._further, slots | totals)
            self._further_count += len(slots)
            stretches, totals = compose(stretches[:-1], keys[length:]), totals[:-1] + costs[length:]


class _Job:
    """One circuit on its way. It is valid, and no dearer than before, between any two sweeps."""

    def __init__(self, rewriter: Rewriter, gates: list[Gate], lines: int) -> None:
        self._rewriter, self._lines, self._start = rewriter, lines, gates
        self._objective, self._strategy = rewriter.library.objective, rewriter.strategy
        self._codec = UnitCodec(rewriter.library)
        self._units = self._codec.encode(gates)
        self._seeds = count(1)
        self._misses: dict[int, int] = {}

    def best(self) -> list[Gate]:
        gates = cancel(self._codec.decode(self._units), self._lines, self._objective)
        return min(self._start, gates, key=lambda choice: cost_of(choice, self._lines, self._objective))

    def run(self) -> None:
        strategy, work = self._strategy, self._rewriter.engine.work
        with work.reporter.task(f"Rewriting {len(self._start):,} gates", strategy.rounds + 1) as advance:
            self._settle()
            advance(1)
            for _ in range(strategy.rounds):
                for _ in range(max(strategy.shakes, min(strategy.shaken_units // (len(self._units) + 1), 500))):
                    self._sweep(shake=50, tries=2)
                self._misses = {}
                self._sweep(note_misses=True)
                self._rewriter.learn(self._misses, strategy.scans + len(self._start) // 100)
                self._settle()
                advance(1)
            for _ in range(max(3, min(strategy.shaken_units // 4 // (len(self._units) + 1), 100))):
                self._sweep(shrink=True)
            self._settle()

    def _settle(self) -> None:
        """Repeat until nothing improves."""
        while True:
            while self._sweep():
                pass
            gates = self._codec.decode(self._units)
            fewer = cancel(gates, self._lines, self._objective)
            if self._strategy.merge_large:
                fewer = min(fewer, merged(fewer), key=lambda choice: cost_of(choice, self._lines, self._objective))
            self._units = self._codec.encode(fewer)
            if fewer == gates:
                return

    def _sweep(self, shake: int = 0, shrink: bool = False, tries: int = 0, note_misses: bool = False) -> int:
        rewriter, seed = self._rewriter, next(self._seeds)
        known, (operands, shapes) = rewriter.known(), self._codec.arrays()
        options = np.array([tries or self._strategy.tries, self._strategy.reach, shake, shrink], np.int64)

        def sweep_chunk(chunk: I32) -> tuple[I32, int, U64]:
            gap = len(chunk) + 4 * MAX_STEPS  # room to grow
            units, misses = (
                np.empty((gap + len(chunk), 5), np.int32),
                np.empty((2, _MISSES if note_misses else 1), np.uint64),
            )
            units[gap:] = chunk
            written, saved, missed = sweep(
                units, gap, operands, self._lines, known, shapes, options, np.array([seed, 0]), misses
            )
            return units[:written], saved, misses[:, : missed * note_misses]

        # The cuts between chunks move from sweep to sweep.
        cuts = range(_CHUNK // 2 + seed * 787 % _CHUNK, len(self._units) - _CHUNK // 4, _CHUNK)
        results = list(rewriter.engine.work.map(sweep_chunk, np.split(self._units, cuts)))
        self._units = np.concatenate([units for units, _, _ in results])
        for *_, misses in results:
            for key, cost in zip(*misses.tolist(), strict=True):
                self._misses[key] = max(cost, self._misses.get(key, 0))
        return sum(saved for _, saved, _ in results)
