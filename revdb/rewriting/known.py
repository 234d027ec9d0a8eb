"""The costs that windows are compared with: a mirror, and the classes that scans have found beyond it."""

from contextlib import suppress

import numpy as np

from revdb.errors import TimeLimitError
from revdb.kernels import table as hashing
from revdb.kernels.keys import canonical, compose
from revdb.layers.arrays import arrays_of, gate_keys
from revdb.layers.engine import Engine
from revdb.layers.exact import ExactLevels, exact_bytes
from revdb.layers.meeting import cheaper_relabelling
from revdb.model.gate import Gate
from revdb.rewriting.kernels.rewrite import Known
from revdb.rewriting.objective import Objective
from revdb.rewriting.units import split_units

# The table is the shallowest that has so many classes. For qc these give depths 14 and 11.
CLASSES, QUICK_CLASSES = 15_000_000, 1_000_000
_MOST_CLASSES = 80_000_000
_FURTHER_SLOTS = 1 << 21


class KnownCosts:
    """The solver of windows on four lines. What it learns about a class serves every later circuit."""

    def __init__(self, engine: Engine, objective: Objective, quick: bool = False) -> None:
        self.engine, self.objective = engine, objective.coarse()
        self.library, self._classes = self.objective.library, QUICK_CLASSES if quick else CLASSES
        self._further, self._further_count = np.zeros(_FURTHER_SLOTS, np.uint64), 0
        self._searched: dict[int, int] = {}  # by class, the cost that a scan tried to get under
        self.depth = -1  # of the table
        self.hurried = False  # whether a time limit kept the table small

    def load(self) -> None:
        """Load the table: as deep as the memory allows, and as half of any time limit does."""
        if self.depth >= 0:
            return
        self.hurried = True
        with suppress(TimeLimitError), self.engine.work.share_of_time(0.5):
            self._load(self._deep_enough(self._classes, build=True))
            self.hurried = False
        if self.hurried:  # make do with a small table of what is built by now
            with suppress(TimeLimitError):
                self._load(self._deep_enough(self._classes // 15, build=False))

    def _deep_enough(self, classes: int, build: bool) -> int:
        """The first depth with so many classes, or else the last whose table and mirror fit in memory."""
        engine, library, depth = self.engine, self.library, 0
        while sum(map(engine.size, engine.sizes(library).mirrored(depth))) < classes and depth + 1 < hashing.ABSENT:
            layers = engine.sizes(library).mirrored(depth + 1)
            size = exact_bytes(engine, layers) + engine.mirror_bytes(library, depth + 1)
            too_large = size > engine.work.room or sum(map(engine.size, layers)) > _MOST_CLASSES
            if too_large or (not build and engine.missing(layers)):
                break
            engine.build(layers)
            depth += 1
        return depth

    def _load(self, depth: int) -> None:
        self._table = ExactLevels(self.engine, self.engine.sizes(self.library).mirrored(depth)).table
        self.depth = depth

    def tables(self) -> Known:
        """What a sweep looks costs up in."""
        return self._table, self._further, arrays_of(self.library).symmetry_tables, self.library.t4_cost

    def learn(self, misses: dict[int, int], budget: int, effort: int) -> None:
        """Scan for the classes of some windows that the mirror lacks, and add what is found to the table."""
        library, mirror = self.library, self.engine.mirror(self.library, self.depth)
        if library.measure == "weight":  # the same share of the table's depth as under qc
            effort = effort * self.depth // 14
        elif not library.t4_cost:
            effort //= 2
        fresh = [(cost, key) for key, cost in misses.items() if self._searched.get(key, 0) < cost]
        for cost, key in sorted(fresh)[:budget]:
            self._searched[key] = cost
            found = cheaper_relabelling(self.engine, mirror, np.uint64(key), cost, effort)
            room = self._further_count < _FURTHER_SLOTS // 2
            if found and room and self.objective.cost(found, 4) < hashing.ABSENT:
                self._remember(found)

    def _remember(self, gates: list[Gate]) -> None:
        """Enter every stretch of a circuit, so that a walk from any member of its class finds each step."""
        units = list(split_units(gates, self.objective.pairs))
        keys = gate_keys(units)
        costs = np.array([self.objective.cost(unit, 4) for unit in units], np.uint64)
        stretches, totals = keys, costs
        for length in range(1, len(units) + 1):
            slots = np.empty(len(stretches), np.uint64)
            hashing.to_slots(canonical(stretches, arrays_of(self.library).symmetry_tables)[0], 0, slots)
            hashing.insert(self._further, slots | totals)
            self._further_count += len(slots)
            stretches, totals = compose(stretches[:-1], keys[length:]), totals[:-1] + costs[length:]
