"""A cheapest circuit of any length, by meeting in the middle, with a proof. docs/least-cost.md argues it.

Cut a circuit into a prefix and a suffix that the mirror holds. Scanning prefixes for a remainder function
in the mirror finds circuits; scanning all that `prefixes_to_scan` names rules a cost out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from revdb.errors import LimitError
from revdb.kernels.jit import U8, U64
from revdb.kernels.keys import compose, inverse, paired_tables
from revdb.layers.arrays import arrays_of, wide_key
from revdb.layers.engine import Engine
from revdb.layers.mirror import Mirror, reach
from revdb.layers.plan import PROBE, Demand, choose_depth
from revdb.layers.walk import walk
from revdb.model.circuit import Circuit
from revdb.model.construction import transformation_circuit
from revdb.model.function import Function, is_odd, line_permutation
from revdb.model.gate import Gate, relabel
from revdb.model.library import Layer, Library
from revdb.model.symmetry import computes, with_outputs_on
from revdb.model.tidy import tidied
from revdb.store.layer_paths import HEAVY_FIRST
from revdb.synthesis.fallback import fallback_gates

_HEAVY_SHARE = 0.25  # roughly, of a layer's functions, those that cannot end in a light move
_PROBES_PER_TASK = 1 << 21

Part = tuple[Layer, bool]  # a layer's functions that cannot (True) or can (False) end in a light move


class Cheapest(NamedTuple):
    """The best circuit found, and a cost that no circuit is below."""

    circuit: Circuit  # its labels say which line carries each output
    cost: int
    lower_bound: int
    stopped: LimitError | None  # why the bound is not the cost


def prefixes_to_scan(library: Library, odd: bool, bound: int, depth: int) -> list[Part]:
    """The prefixes among which every function of cost at most `bound` has one, for a mirror of `depth`.

    Take the longest suffix that the mirror holds. Either it is at the mirror's last level, or the move
    before it is too heavy to fit, or that move is a T4 that does not fit. In the last two cases a light
    move would have fitted, so only prefixes that cannot end in one matter.
    """
    held = reach(library, depth)
    whole: dict[int, int] = {0: 0}  # by T4 count, the deepest level; the empty prefix is always scanned
    heavy: dict[int, int] = {}
    for t4 in range(odd, bound // library.t4_cost + 1, 2) if library.t4_cost else (0,):
        weight = bound - t4 * library.t4_cost
        if t4 < len(held) and weight <= held[t4]:
            continue
        for in_suffix in range(min(t4 + 1, len(held))):
            in_prefix = t4 - in_suffix
            least_suffix = max(held[in_suffix] - library.heaviest + 1, 0)
            if in_prefix:
                least_suffix = min(least_suffix, held[1] + 1 if in_suffix == 0 else 0)
            whole[in_prefix] = max(whole.get(in_prefix, -1), weight - held[in_suffix])
            heavy[in_prefix] = max(heavy.get(in_prefix, -1), weight - least_suffix)
    parts = [(Layer(library, t4, level), False) for t4, deepest in whole.items() for level in range(deepest + 1)]
    if library.heaviest > 1:
        parts += [(Layer(library, t4, level), True) for t4, deepest in heavy.items() for level in range(deepest + 1)]
    return sorted(parts, key=lambda part: (part[0].size or 0, part[0].t4, part[0].level))


class _Meeting(NamedTuple):
    """A prefix and the remainder function that together make one of the targets."""

    cost: int
    target: int
    prefix_layer: Layer
    remainder: np.uint64
    remainder_layer: Layer


@dataclass
class _Search:
    engine: Engine
    library: Library
    odd: bool
    targets: U64  # every relabelling of every acceptable function
    bound: int  # every cost below is ruled out
    cost: int  # of the best circuit known
    meeting: _Meeting | None = None

    def run(self) -> None:
        """Raise `bound` and lower `cost` until they meet."""
        done: set[Part] = set()
        tables, depth = paired_tables(self.targets), self.engine.loaded_depth(self.library)

        def todo(at: int) -> list[Part]:
            parts = prefixes_to_scan(self.library, self.odd, self.bound, at)
            return [part for part in parts if at != depth or part not in done]

        while self.bound < self.cost:
            what = f"searching up to {self.library.objective} {self.bound}" if self.bound else "a search"
            chosen = choose_depth(self.engine, self.library, lambda at: self._demand(todo(at)), what)
            parts = todo(chosen)
            if chosen != depth:
                done, depth = set(), chosen
            if parts:
                self.engine.build(layer for layer, _ in parts)
                self.scan(self.engine.mirror(self.library, depth), tables, parts)
            done.update(parts)
            self.bound += self.bound < self.cost

    def gates(self, meeting: _Meeting) -> list[Gate]:
        """The circuit of a meeting, for its target."""
        prefix = compose(self.targets[meeting.target], inverse(np.array([meeting.remainder])))[0]
        return walk(self.engine, meeting.prefix_layer, prefix) + walk(
            self.engine, meeting.remainder_layer, meeting.remainder
        )

    def _demand(self, parts: list[Part]) -> Demand:
        demand: dict[Layer, float] = {}
        for layer, heavy in parts:
            share = 1 if self.library.heaviest == 1 else _HEAVY_SHARE if heavy else 1 - _HEAVY_SHARE
            demand[layer] = demand.get(layer, 0) + 2 * len(self.targets) * share
        return demand

    def _tasks(self, parts: list[Part]) -> Iterator[tuple[Part, U64, U8]]:
        size = max(_PROBES_PER_TASK // len(self.targets), 1)
        for part in parts:
            for index in range(len(self.engine.files.entries(part[0]))):
                keys, moves = self.engine.piece(part[0], index)
                for start in range(0, len(keys), size):
                    run = slice(start, start + size)
                    yield part, keys[run], moves[run]

    def scan(self, mirror: Mirror, tables: U64, parts: list[Part]) -> None:
        """Scan `parts`, stopping early at a circuit that meets the bound."""
        library, work = self.library, self.engine.work
        light_moves = sum(move.weight == 1 for move in library.moves)

        def best_meeting(task: tuple[Part, U64, U8]) -> tuple[int, int, _Meeting | None]:
            (layer, heavy), keys, moves = task
            t4 = (layer.t4 + self.odd) % 2 if library.t4_cost else 0
            spent, best, probes = layer.cost + t4 * library.t4_cost, None, 0
            # The remainder after a prefix p is "p^-1, then the target". The inverse of a representative
            # ends as the representative starts.
            for inverted, light in ((True, moves & (HEAVY_FIRST - 1) < light_moves), (False, moves < HEAVY_FIRST)):
                chosen = keys if layer.cost == 0 else keys[light != heavy]
                hits = mirror.scan(chosen, tables, self.cost - 1 - spent, inverted=inverted)
                probes += len(chosen) * len(tables)
                if len(hits.level) and (best is None or spent + int(hits.level.min()) < best.cost):
                    at = hits.level.argmin()
                    level = int(hits.level[at])
                    best = _Meeting(
                        spent + level, int(hits.tail[at]), layer, hits.product[at], Layer(library, t4, level)
                    )
            return len(keys), probes, best

        total = sum(layer.size or 0 for layer, _ in parts)
        if total * len(tables) < _PROBES_PER_TASK:  # not worth a change of thread
            work.check_time()
            results: Iterator[tuple[int, int, _Meeting | None]] = map(best_meeting, self._tasks(parts))
        else:
            results = work.map(best_meeting, self._tasks(parts))
        with work.reporter.task(f"Searching for {library.objective} {self.bound}", total) as advance:
            for classes, probes, meeting in results:
                advance(classes)
                self.engine.scanned[library] += PROBE * probes
                if meeting and meeting.cost < self.cost:
                    self.cost, self.meeting = meeting.cost, meeting
                if self.cost <= self.bound:
                    return


def cheaper_relabelling(engine: Engine, mirror: Mirror, key: np.uint64, below: int, effort: int) -> list[Gate] | None:
    """A circuit of cost under `below` for some member of the class of `key`, if a short scan finds one.

    The scan is the one that rules out `effort` more than the mirror holds.
    """
    library, arrays = mirror.library, arrays_of(mirror.library)
    odd = bool(library.t4_cost) and is_odd(Function.from_key(int(key)))
    held = reach(library, mirror.depth)[odd] + odd * library.t4_cost
    parts = prefixes_to_scan(library, odd, min(below - 1, held + effort), mirror.depth)
    parts = [part for part in parts if part[0].size is not None and part[0].level <= mirror.depth]
    targets = np.unique(arrays.relabel(np.array([key]), arrays.symmetries))
    search = _Search(engine, library, odd, targets, held + 1, below)
    engine.build(layer for layer, _ in parts)
    search.scan(mirror, paired_tables(targets), parts)
    return search.meeting and search.gates(search.meeting)


def cheapest(
    engine: Engine, library: Library, function: Function, *, free_outputs: bool = False, lower_bound: int = 0
) -> Cheapest:
    """A cheapest circuit for `function`, or the best one so far if a limit stops the search.

    With `free_outputs`, outputs may land on any lines. `lower_bound` is one that is already proven.
    """
    lines, arrays = function.lines, arrays_of(library)
    placements = list(permutations(range(lines))) if free_outputs else [tuple(range(lines))]
    goals = [function.then(Function(line_permutation(placement))) for placement in placements]
    relabellings = arrays.relabel(np.array([wide_key(goal) for goal in goals])[:, None], arrays.symmetries)
    targets, origins = np.unique(relabellings, return_index=True)

    def circuit_of(gates: list[Gate], goal: int = 0) -> tuple[int, Circuit]:
        circuit = with_outputs_on(tidied(gates, lines), placements[goal])
        return getattr(circuit, library.objective), circuit

    cost, circuit = circuit_of(transformation_circuit(function))
    search = _Search(engine, library, bool(library.t4_cost) and is_odd(function), targets, lower_bound, cost)
    stopped = None
    try:
        search.run()
    except LimitError as limit:
        stopped = type(limit)(*limit.args)  # without the traceback, which would keep tables alive
    if meeting := search.meeting:
        gates = search.gates(meeting)
        goal, symmetry = divmod(int(origins[meeting.target]), len(library.symmetries))
        back = [library.symmetries[symmetry].index(line) for line in range(lines)]
        cost, circuit = circuit_of([relabel(gate, back) for gate in gates], goal)
    if stopped:
        cost, circuit = min((cost, circuit), circuit_of(fallback_gates(engine, library, function)), key=lambda c: c[0])
    if not computes(circuit, function) or cost < search.bound or (cost > search.bound and not stopped):
        raise AssertionError(f"{circuit} fails its check as an answer for {function} at cost {search.bound}")
    return Cheapest(circuit, cost, search.bound, stopped if cost > search.bound else None)
