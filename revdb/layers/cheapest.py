"""A cheapest circuit of any length, with a proof. docs/least-cost.md argues it, under the same names.

Every circuit can be cut into a prefix and a suffix that the mirror holds. So scanning the prefixes that
`prefixes_to_scan` names either finds a circuit of some cost or rules that cost out.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from revdb.errors import LimitError, TimeLimitError
from revdb.layers.arrays import arrays_of
from revdb.layers.detours import Detour, detours
from revdb.layers.engine import Engine
from revdb.layers.meeting import PROBES_PER_TASK, Meeting, Prefixes, Targets, demand_of, prefixes_to_scan
from revdb.layers.plan import PROBE, Plan, choose_plan
from revdb.layers.space import Keys
from revdb.model.function import Function, is_odd
from revdb.model.gate import Gate
from revdb.model.library import Library
from revdb.model.symmetry import unmoved

# In estimated core-seconds: a step this long is worth looking for a cheap circuit first, for this share of it.
_LONG_STEP, _VERY_LONG_STEP, _DETOUR_SHARE, _MOST_DETOURS, _LAST_DETOURS = 0.5, 20, 0.15, 20, 4


class Cheapest(NamedTuple):
    """The best circuit found, and a cost that no circuit is below."""

    gates: list[Gate] | None  # None if there was none under the cost given
    goal: int  # which one they compute
    bound: int
    stopped: LimitError | None


def cheapest(
    engine: Engine, library: Library, goals: Keys, bound: int, below: int, effort: float = math.inf
) -> Cheapest:
    """The cheapest circuit under `below` for any of `goals`, given that none is under `bound`.

    Where the library counts T4 apart, the goals must be of one parity. The search ends, without a limit to
    show for it, before a step that is estimated at more than `effort` core-seconds.
    """
    return _Search(engine, library, goals, bound, below).run(effort)


class _EnoughEffort(LimitError):
    pass


class _Search:
    """Raises `bound`, below which every cost is ruled out, until it meets the cost of a circuit."""

    def __init__(self, engine: Engine, library: Library, goals: Keys, bound: int, below: int) -> None:
        self._engine, self._library, arrays = engine, library, arrays_of(library)
        keys, self._origins = np.unique(arrays.relabel(goals[:, None], arrays.symmetries), return_index=True)
        self._targets = Targets(keys, bool(library.t4_cost) and is_odd(Function.from_key(int(keys[0]))), below)
        self._best: Meeting | Detour | None = None
        self._scanned: set[tuple[tuple[int, ...], Prefixes]] = set()  # each with the mirror's reach
        self._detours, self._patience, self._effort = 0, 0.0, math.inf
        self.bound = bound

    @property
    def cost(self) -> int:
        """That of the best circuit so far."""
        return self._targets.below

    def run(self, effort: float) -> Cheapest:
        """Rule out one cost after another."""
        step = math.gcd(self._library.t4_cost, *self._library.weights)
        self._effort = effort
        try:
            while self.bound < self.cost:
                if self._rules_out(self.bound):
                    self.bound = min(self.bound // step * step + step, self.cost)
        except LimitError as limit:
            if not isinstance(limit, TimeLimitError):
                with suppress(LimitError):
                    self._take_detours(min(_LAST_DETOURS, effort))
            return self._found(None if isinstance(limit, _EnoughEffort) else limit)
        return self._found(None)

    def _rules_out(self, cost: int) -> bool:
        """Take one step towards showing that no circuit has `cost`. True once that is shown."""
        engine, library = self._engine, self._library

        def unscanned(depth: int) -> list[Prefixes]:
            parts = prefixes_to_scan(engine.sizes(library), self._targets.odd, cost, depth)
            return [part for part in parts if (library.reach(depth), part) not in self._scanned]

        what = f"searching up to {library.measure} {cost}" if cost else "a search"
        targets, scans = len(self._targets.keys), math.sqrt(engine.work.questions)  # few others will get as far
        plan = choose_plan(engine, library, lambda depth: demand_of(unscanned(depth), targets), what, scans)
        if plan.setup + plan.scan > self._effort:
            raise _EnoughEffort
        self._take_detours(self._time_for_detours(plan))
        if self.cost <= cost:
            return False
        if plan.missing:
            engine.build(plan.missing[:1])  # its size may change the plan
            return False
        if parts := unscanned(plan.depth):
            self._scan(plan.depth, parts)
        return self.cost > cost

    def _scan(self, depth: int, parts: list[Prefixes]) -> None:
        """Scan `parts`, stopping early at a circuit that meets the bound."""
        engine, mirror = self._engine, self._engine.mirror(self._library, depth)
        title = f"Searching for {self._library.measure} {self.bound}, the lower bound; the best so far is {self.cost}"
        with engine.work.reporter.task(title, sum(engine.size(part.layer) for part in parts)) as advance:
            for classes, meeting in self._targets.scan(engine, mirror, parts):
                advance(classes)
                if meeting and meeting.cost < self.cost:
                    self._best, self._targets.below = meeting, meeting.cost
                if self.cost <= self.bound:
                    return
        self._scanned.update((self._library.reach(depth), part) for part in parts)

    def _time_for_detours(self, plan: Plan) -> float:
        """A circuit at the bound saves building. Before a scan, only a user who may not see its end needs one.

        Nothing depends on how much time is left, so more time never gives a worse answer.
        """
        limited = self._engine.work.time_left() is not None
        seconds = plan.setup * bool(plan.missing) + (plan.setup + plan.scan) * (limited or plan.scan > _VERY_LONG_STEP)
        if seconds <= max(_LONG_STEP, 2 * self._patience):
            return 0
        if seconds > _VERY_LONG_STEP:
            left = math.ceil((plan.setup + plan.scan) / self._engine.work.threads)
            self._engine.work.reporter.notice(
                f"The best {self._library.measure} so far is {self.cost} and the lower bound {self.bound}; "
                f"raising the bound takes roughly {left:,} s"
            )
        self._patience = seconds
        return min(_DETOUR_SHARE * seconds, _MOST_DETOURS)

    def _take_detours(self, seconds: float) -> None:
        mirror, first = self._engine.loaded(self._library), self._detours
        if mirror and seconds:
            self._detours += math.ceil(seconds / PROBE / PROBES_PER_TASK)
            for found in detours(self._engine, mirror, self._targets, self.bound, range(first, self._detours)):
                if found:
                    self._best, self._targets.below = found, found.cost
                if self.cost <= self.bound:
                    return

    def _found(self, stopped: LimitError | None) -> Cheapest:
        best, library = self._best, self._library
        if best is None:
            return Cheapest(None, 0, self.bound, stopped)
        gates = self._targets.gates(self._engine, best) if isinstance(best, Meeting) else best.gates
        goal, symmetry = divmod(int(self._origins[best.target]), len(library.symmetries))
        return Cheapest(unmoved(gates, library.symmetries[symmetry]), goal, self.bound, stopped)
