"""The costs that windows are compared with: a mirror, and the classes that scans have found beyond it."""

from contextlib import suppress

import numpy as np

from revdb.errors import TimeLimitError
from revdb.kernels import table as hashing
from revdb.kernels.keys import canonical, compose
from revdb.layers.arrays import arrays_of, gate_keys
from revdb.layers.engine import Engine
from revdb.layers.mirror import mirror_bytes, mirrored_layers
from revdb.model.costs import measure
from revdb.model.gate import Gate
from revdb.model.library import Library, Objective
from revdb.rewriting.kernels.rewrite import Known
from revdb.rewriting.units import split_units
from revdb.synthesis.middle import cheaper_relabelling

_DEPTHS: dict[Objective, int] = {"gc": 7, "qc": 14, "qc_plain": 17}  # about 30 million classes each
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
        depth = max([0, *(d for d in range(_DEPTHS[library.objective] + 1) if mirror_bytes(library, d) <= work.room)])
        if self.depth >= 0 and self.hurried:
            return
        self.hurried = True
        with suppress(TimeLimitError), work.share_of_time(0.5):
            self.depth = engine.mirror(library, depth).depth
            self.hurried = False
        if self.hurried:  # make do with a small mirror of what is built by now
            small = [d for d in range(depth * 6 // 7) if not engine.missing(mirrored_layers(library, d))]
            with suppress(TimeLimitError):
                self.depth = engine.mirror(library, max(small, default=0)).depth

    def tables(self) -> Known:
        """What a sweep looks costs up in."""
        table = self.engine.mirror(self.library, self.depth).table
        return table, self._further, arrays_of(self.library).symmetry_tables, self.library.t4_cost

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
        units = list(split_units(gates, self.library.objective == "qc"))
        keys = gate_keys(units)
        costs = np.array([getattr(measure(unit, 4), self.library.objective) for unit in units], np.uint64)
        stretches, totals = keys, costs
        for length in range(1, len(units) + 1):
            slots = np.empty(len(stretches), np.uint64)
            hashing.to_slots(canonical(stretches, arrays_of(self.library).symmetry_tables)[0], 0, slots)
            hashing.insert(self._further, slots | totals)
            self._further_count += len(slots)
            stretches, totals = compose(stretches[:-1], keys[length:]), totals[:-1] + costs[length:]
