"""Choosing the mirror's depth: a deeper mirror is slower to build and load, and leaves less to scan."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from revdb.errors import LimitError
from revdb.kernels.tags import MAX_RANKS
from revdb.layers.engine import Engine
from revdb.layers.mirror import Layout, Mirror
from revdb.layers.sizes import MAX_CLASSES
from revdb.model.library import Layer, LeanDepth, Library
from revdb.store.layer_paths import image_depths

# Rough core-seconds. Only their ratios matter, and they change no answer.
PROBE = 6e-9
_READ, _LOAD, _BUILD = 2e-8, 3e-8, 2.5e-7  # a class
_FIVE_LINES = 3  # times as long
_OPEN_FILE, _WRITE_FILE = 0.003, 0.03
_SMALL = 2_000_000  # classes; such a layer is built just to learn how large the next are
_LONG = 30  # from here on, a search says so if more memory would halve its time

Demand = Mapping[Layer, float]  # the layers to scan, with the probes for each of their classes
DemandAt = Callable[[int], Demand | None]  # for a mirror of some depth; None if that cannot answer


class Plan(NamedTuple):
    """A depth, the layers to build for it, and the estimated core-seconds before and of the scan."""

    depth: int
    missing: list[Layer]
    setup: float
    scan: float

    def seconds(self, scans: float) -> float:
        """With so many scans like this one."""
        return self.setup + scans * self.scan


def scan_seconds(engine: Engine, demand: Demand) -> float:
    """The estimated time of a scan."""
    return PROBE * sum(engine.size(layer) * probes for layer, probes in demand.items())


def _depths(engine: Engine, library: Library, ready: int | None) -> Iterator[list[int]]:
    """The mirrors that hold all of the one at hand. Those of one depth come together, the smallest first."""
    if engine.pinned_depth is not None:
        yield [engine.pinned_depth]
        return
    for depth in map(int, engine.sizes(library).depths(int(ready or 0))):
        full, least = library.reach(depth)[-1], library.reach(ready or 0)[-1]
        levels = sorted({max(level, least) for level in (full // 2, full - 2, full - 1, full)})
        lean: list[int] = [LeanDepth(depth, level) for level in levels] if library.t4_cost else [depth]
        yield [ready, *(d for d in lean if not library.covers(ready, d))] if ready == depth else lean


def _at_hand(engine: Engine, library: Library, room: float) -> int | None:
    """The depth of the largest mirror that is loaded or has an image."""
    sizes, mirror = engine.sizes(library), engine.loaded(library)
    images = [d for d in image_depths(engine.files.cache, library) if not sizes.missing(sizes.mirrored(d))]
    depths = [mirror.depth] if mirror else []
    depths += [depth for depth in images if engine.mirror_bytes(library, depth) <= room]
    return max(depths, key=lambda depth: engine.mirror_bytes(library, depth), default=None)


def _plans(engine: Engine, library: Library, demand_at: DemandAt, room: float, scans: float) -> Iterator[Plan]:
    """The depths that can answer within `room`, until loading alone takes longer than the quickest so far."""
    sizes, mirror, ready, least = (
        engine.sizes(library),
        engine.loaded(library),
        _at_hand(engine, library, room),
        math.inf,
    )
    wide = _FIVE_LINES if library.lines == 5 else 1
    for depths in _depths(engine, library, ready):
        for depth in depths:
            layout, mirrored = Layout.of(sizes, depth), sizes.mirrored(depth)
            # Scanning already spent on the loaded mirror counts towards a deeper one, so that a long series of
            # questions, none of which would pay for it alone, still gets there.
            credit = mirror.scanned if mirror and depth is not ready else 0
            loading = 0 if depth is ready else sum(_OPEN_FILE + _LOAD * wide * sizes.of(layer) for layer in mirrored)
            if layout.bytes > room or len(layout.levels) > MAX_RANKS or loading - credit > least:
                if depth is depths[0]:
                    return
                break
            demand = demand_at(depth)
            missing = sizes.missing([*mirrored, *(demand or ())])
            if demand is not None and all(sizes.of(layer) <= MAX_CLASSES for layer in missing):
                building = sum(_WRITE_FILE + _BUILD * wide * sizes.of(layer) for layer in missing)
                reading = sum(_READ * wide * sizes.of(layer) for layer in demand if not engine.is_cached(layer, 0))
                plan = Plan(depth, missing, max(loading + building + reading - credit, 0), scan_seconds(engine, demand))
                least = min(least, plan.seconds(scans))
                yield plan


def choose_plan(engine: Engine, library: Library, demand_at: DemandAt, what: str, scans: float = 0) -> Plan:
    """The quickest plan within the memory limit, for `scans` like this one or else one for each question expected.

    Small layers are built before a question is refused on a guess.
    """
    work, mirror, scans = engine.work, engine.loaded(library), scans or engine.work.questions
    demand = demand_at(mirror.depth) if mirror else None
    if mirror and demand is not None and all(engine.is_cached(layer, 0) for layer in demand):
        plan = Plan(mirror.depth, [], 0, scan_seconds(engine, demand))
        if plan.seconds(scans) < _OPEN_FILE:
            return plan

    def quickest(room: float) -> Plan | None:
        return min(_plans(engine, library, demand_at, room, scans), key=lambda plan: plan.seconds(scans), default=None)

    engine.files.refresh(library)
    while not (best := quickest(work.room)):
        if work.room < 0 or not _learn(engine, library, demand_at):
            if least := next(_plans(engine, library, demand_at, math.inf, scans), None):
                raise work.too_large(what, engine.mirror_bytes(library, least.depth))
            if work.room < 0:
                raise work.too_large(what, 0)
            raise LimitError(f"{what} needs deeper layers than revdb builds")
    if best.seconds(scans) > _LONG and (ideal := quickest(math.inf) or best) != best:
        needed = work.memory_for(engine.mirror_bytes(library, ideal.depth))
        if 2 * ideal.seconds(scans) < best.seconds(scans):
            work.notice_once(f"The memory limit slows {what}; it is quickest with {needed} (--max-memory)", library)
    return best


def _learn(engine: Engine, library: Library, demand_at: DemandAt) -> bool:
    """Build one more small layer, if there is one to build."""
    sizes = engine.sizes(library)
    unbuilt = (sizes.missing(sizes.mirrored(depth)) for depth in sizes.depths(0))
    for missing in (next(filter(None, unbuilt), []), sizes.missing(list(demand_at(engine.pinned_depth or 0) or ()))):
        if missing and sizes.of(missing[0]) <= _SMALL:
            engine.build(missing[:1])
            return True
    return False


def prepare(engine: Engine, library: Library, demand_at: DemandAt, what: str) -> Mirror:
    """The mirror of the quickest plan, with all that it demands built. Each new layer may change the plan."""
    while (plan := choose_plan(engine, library, demand_at, what)).missing:
        engine.build(plan.missing[:1])
    return engine.mirror(library, plan.depth)
