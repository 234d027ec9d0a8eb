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
from revdb.model.costs import measure
from revdb.model.gate import Gate
from revdb.model.library import Library
from revdb.rewriting.kernels.rewrite import Known
from revdb.rewriting.units import split_units

_DEPTHS: dict[str, int] = {"gc": 7, "qc": 14, "qc_plain": 17}  # about 30 million classes each
_FURTHER_SLOTS = 1 << 21


class KnownCosts:
    """What it learns about a class serves every later circuit."""

    def __init__(self, engine: Engine, library: Library) -> None:
        self.engine, self.library = engine, library
        self._further, self._further_count = np.zeros(_FURTHER_SLOTS, np.uint64), 0
        self._searched: dict[int, int] = {}  # by class, the cost that a scan tried to get under
        self.depth = -1  # of the mirror
        self.hurried = False  # whether a time limit kept the mirror small

    def load(self) -> None:
        """Load the mirror: as deep as the memory allows, and as half of any time limit does."""
        engine, library, work = self.engine, self.library, self.engine.work
        if self.depth >= 0:
            return
        self.hurried = True
        with suppress(TimeLimitError), work.share_of_time(0.5):
            self._load(self._built_depth(_DEPTHS[library.measure]))
            self.hurried = False
        if self.hurried:  # make do with a small table of what is built by now
            sizes = engine.sizes(library)
            small = [d for d in range(_DEPTHS[library.measure] * 6 // 7) if not sizes.missing(sizes.mirrored(d))]
            with suppress(TimeLimitError):
                self._load(max(small, default=0))

    def _built_depth(self, wanted: int) -> int:
        """Build layers up to `wanted`, or for as long as their table and a mirror of them fit in memory."""
        for depth in range(1, wanted + 1):
            layers = self.engine.sizes(self.library).mirrored(depth)
            if exact_bytes(self.engine, layers) + self.engine.mirror_bytes(self.library, depth) > self.engine.work.room:
                return depth - 1
            self.engine.build(layers)
        return wanted

    def _load(self, depth: int) -> None:
        self._table = ExactLevels(self.engine, self.engine.sizes(self.library).mirrored(depth)).table
        self.depth = depth

    def tables(self) -> Known:
        """What a sweep looks costs up in."""
        return self._table, self._further, arrays_of(self.library).symmetry_tables, self.library.t4_cost

    def learn(self, misses: dict[int, int], budget: int, effort: int) -> None:
        """Scan for the classes of some windows that the mirror lacks, and add what is found to the table."""
        library, mirror = self.library, self.engine.mirror(self.library, self.depth)
        effort = effort if library.t4_cost else effort // 2
        fresh = [(cost, key) for key, cost in misses.items() if self._searched.get(key, 0) < cost]
        for cost, key in sorted(fresh)[:budget]:
            self._searched[key] = cost
            found = cheaper_relabelling(self.engine, mirror, np.uint64(key), cost, effort)
            if found and self._further_count < _FURTHER_SLOTS // 2:
                self._remember(found)

    def _remember(self, gates: list[Gate]) -> None:
        """Enter every stretch of a circuit, so that a walk from any member of its class finds each step."""
        units = list(split_units(gates, self.library.measure == "qc"))
        keys = gate_keys(units)
        costs = np.array([getattr(measure(unit, 4), self.library.measure) for unit in units], np.uint64)
        stretches, totals = keys, costs
        for length in range(1, len(units) + 1):
            slots = np.empty(len(stretches), np.uint64)
            hashing.to_slots(canonical(stretches, arrays_of(self.library).symmetry_tables)[0], 0, slots)
            hashing.insert(self._further, slots | totals)
            self._further_count += len(slots)
            stretches, totals = compose(stretches[:-1], keys[length:]), totals[:-1] + costs[length:]
