"""Meeting in the middle: scanning prefixes for a remainder function that the mirror holds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from revdb.layers.arrays import arrays_of
from revdb.layers.engine import Engine
from revdb.layers.mirror import Mirror
from revdb.layers.plan import PROBE, Demand
from revdb.layers.sizes import Sizes
from revdb.layers.space import Key, Keys, space_of
from revdb.layers.walk import walk
from revdb.model.function import Function, is_odd
from revdb.model.gate import Gate
from revdb.model.library import Layer, Move
from revdb.store.last_gate import LastGate
from revdb.store.layer_files import Piece

PROBES_PER_TASK = 1 << 21
_HEAVY_SHARE = 0.25  # roughly, of a layer's functions, those that are heavy-ended


class Prefixes(NamedTuple):
    """The functions of a layer that are heavy-ended (no light move can end their circuits), or the others."""

    layer: Layer
    heavy_ended: bool


def prefixes_to_scan(sizes: Sizes, odd: bool, cost: int, depth: int) -> list[Prefixes]:
    """The prefixes among which every function up to `cost` has one, with a suffix in a mirror of `depth`.

    This is "The cut" in docs/least-cost.md, with its names.
    """
    library = sizes.library
    reach, light = library.reach(depth), library.light
    every: dict[int, int] = {0: 0}  # by T4 count, the greatest weight; the empty prefix is always scanned
    heavy_ended: dict[int, int] = {}
    for t in range(odd, cost // library.t4_cost + 1, 2) if library.t4_cost else (0,):
        weight = cost - t * library.t4_cost
        if t < len(reach) and weight <= reach[t]:
            continue
        heaviest = max(light, *(move * (move <= weight) for move in library.weights))
        for s in range(min(t + 1, len(reach))):
            too_heavy_for_light, too_heavy_for_heavy = (max(reach[s] - move + 1, 0) for move in (light, heaviest))
            refuses_t4 = [reach[1] + 1 if s == 0 else 0] if t > s else []
            every[t - s] = max(every.get(t - s, -1), weight - too_heavy_for_light)
            heavy_ended[t - s] = max(heavy_ended.get(t - s, -1), weight - min([too_heavy_for_heavy, *refuses_t4]))
    parts = [Prefixes(layer, False) for t4, weight in every.items() for layer in sizes.up_to(t4, weight)]
    if not LastGate(library).all_light:
        parts += [Prefixes(layer, True) for t4, weight in heavy_ended.items() for layer in sizes.up_to(t4, weight)]
    return sorted(parts, key=lambda part: (sizes.of(part.layer), part.layer[1:]))


def demand_of(parts: Sequence[Prefixes], targets: int) -> Demand:
    """What scanning `parts` for so many targets takes."""
    demand: dict[Layer, float] = {}
    heavy = 0 if not parts or LastGate(parts[0].layer.library).all_light else _HEAVY_SHARE
    for layer, heavy_ended in parts:
        demand[layer] = demand.get(layer, 0) + 2 * targets * (heavy if heavy_ended else 1 - heavy)
    return demand


class Meeting(NamedTuple):
    """A circuit for one of the targets: a function of `layer`, and then the moves of its remainder function."""

    cost: int
    target: int
    layer: Layer
    remainder: Key
    suffix: list[Move]


class Targets:
    """Functions of one parity, closed under the symmetries. Meetings are sought under `below`, which callers lower."""

    def __init__(self, keys: Keys, odd: bool, below: int) -> None:
        self.keys, self.odd, self.below = keys, odd, below
        self._space = space_of(4 if keys.dtype == np.uint64 else 5)
        self._tables = self._space.paired_tables(keys)

    def meet(self, mirror: Mirror, layer: Layer, keys: Keys, inverted: bool) -> Meeting | None:
        """The cheapest meeting whose prefix is a relabelling of one of `keys` or, without `inverted`, of an inverse.

        The remainder after a prefix p is "p^-1, then the target".
        """
        t4 = (layer.t4 + self.odd) % 2 if layer.library.t4_cost else 0
        spent, best = layer.cost + t4 * layer.library.t4_cost, None
        most = self.below - 1 - spent
        if most < 0 or not len(keys):
            return None
        hits = mirror.scan(keys, self._tables, most, inverted=inverted)
        mirror.scanned += PROBE * len(keys) * len(self._tables)
        for at in np.argsort(hits.level, kind="stable"):
            if hits.level[at] > most:
                break
            if (suffix := mirror.circuit(hits.product[at], most, t4)) is not None:
                most = sum(move.weight for move in suffix) - 1
                best = Meeting(spent + most + 1, int(hits.tail[at]), layer, hits.product[at], suffix)
        return best

    def scan(self, engine: Engine, mirror: Mirror, parts: Sequence[Prefixes]) -> Iterator[tuple[int, Meeting | None]]:
        """Scan all of `parts` in runs, giving each run's classes and its cheapest meeting."""
        size, column = max(PROBES_PER_TASK // len(self.keys), 1), LastGate(mirror.library)

        def runs() -> Iterator[tuple[Prefixes, Piece]]:
            for part in (part for part in parts if part.layer.cost < self.below):
                for piece in engine.files.pieces_of([part.layer]):
                    keys, last_gates = engine.piece(*piece)
                    for start in range(0, len(keys), size):
                        yield part, Piece(keys[start : start + size], last_gates[start : start + size])

        def cheapest(run: tuple[Prefixes, Piece]) -> tuple[int, Meeting | None]:
            (layer, heavy_ended), (keys, last_gates) = run
            sides = ((True, column.ends_light(last_gates)), (False, column.starts_light(last_gates)))
            met = (self.meet(mirror, layer, keys[light != heavy_ended], inverted) for inverted, light in sides)
            return len(keys), min(filter(None, met), key=lambda meeting: meeting.cost, default=None)

        if sum(engine.size(part.layer) for part in parts) * len(self.keys) < PROBES_PER_TASK // 8:
            engine.work.check_time()
            return map(cheapest, runs())  # not worth a change of thread
        return engine.work.map(cheapest, runs())

    def gates(self, engine: Engine, meeting: Meeting) -> list[Gate]:
        """The circuit of a meeting, for its target."""
        prefix = self._space.compose(self.keys[meeting.target], self._space.inverse(np.array([meeting.remainder])))[0]
        return walk(engine, meeting.layer, prefix) + [gate for move in meeting.suffix for gate in move.gates]


def cheaper_relabelling(engine: Engine, mirror: Mirror, key: Key, below: int, effort: int) -> list[Gate] | None:
    """A circuit of cost under `below` for some member of the class of `key`, if a short scan finds one.

    The scan is the one that rules out `effort` more than the mirror holds.
    """
    library, arrays = mirror.library, arrays_of(mirror.library)
    odd = bool(library.t4_cost) and is_odd(Function.from_key(int(key)))
    held = library.reach(mirror.depth)[odd] + odd * library.t4_cost
    parts = prefixes_to_scan(engine.sizes(library), odd, min(below - 1, held + effort), mirror.depth)
    parts = [part for part in parts if part.layer.level <= mirror.depth]
    engine.build(part.layer for part in parts)
    targets, best = Targets(np.unique(arrays.relabel(np.array([key]), arrays.symmetries)), odd, below), None
    for _, meeting in targets.scan(engine, mirror, [part for part in parts if engine.size(part.layer)]):
        if meeting and meeting.cost < targets.below:
            best, targets.below = meeting, meeting.cost
        if targets.below <= held + 1:
            break
    return best and targets.gates(engine, best)
