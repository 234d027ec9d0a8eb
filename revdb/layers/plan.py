"""Choosing the mirror's depth: a deeper mirror is slower to build and load, and leaves less to scan."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from revdb.errors import LimitError
from revdb.kernels.tags import MAX_RANKS
from revdb.layers.engine import Engine
from revdb.layers.mirror import Layout, Mirror
from revdb.layers.sizes import MAX_CLASSES
from revdb.model.library import Layer, Library
from revdb.store.layer_paths import image_depths

# Rough core-seconds. Only their ratios matter, and they change no answer.
PROBE = 6e-9
_READ, _LOAD, _BUILD = 2e-8, 3e-8, 2.5e-7  # a class
_FIVE_LINES = 3  # times as long
_OPEN_FILE, _WRITE_FILE = 0.01, 0.06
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


def scan_seconds(engine: Engine, demand: Demand) -> float:
    """The estimated time of a scan."""
    return PROBE * sum(engine.size(layer) * probes for layer, probes in demand.items())


def _plans(engine: Engine, library: Library, demand_at: DemandAt, room: float) -> Iterator[Plan]:
    """The depths that can answer within `room`, until loading alone takes longer than the quickest so far."""
    sizes, mirror, least = engine.sizes(library), engine.loaded(library), math.inf
    wide = _FIVE_LINES if library.lines == 5 else 1
    images = [d for d in image_depths(engine.files.cache, library) if not sizes.missing(sizes.mirrored(d))]
    images = [depth for depth in images if Layout.of(sizes, depth).bytes <= room]
    first = max([mirror.depth if mirror else 0, *images])
    for depth in sizes.depths(first) if engine.pinned_depth is None else [engine.pinned_depth]:
        layout, mirrored, ready = Layout.of(sizes, depth), sizes.mirrored(depth), depth == first and (mirror or images)
        # Scanning already spent on the loaded mirror counts towards a deeper one, so that a long series of
        # questions, none of which would pay for it alone, still gets there.
        credit = mirror.scanned if mirror and not ready else 0
        loading = 0 if ready else sum(_OPEN_FILE + _LOAD * wide * sizes.of(layer) for layer in mirrored)
        if layout.bytes > room or len(layout.levels) > MAX_RANKS or loading - credit > least:
            return
        demand = demand_at(depth)
        if demand is None:
            continue
        missing = sizes.missing([*mirrored, *demand])
        if all(sizes.of(layer) <= MAX_CLASSES for layer in missing):
            building = sum(_WRITE_FILE + _BUILD * wide * sizes.of(layer) for layer in missing)
            reading = sum(_READ * wide * sizes.of(layer) for layer in demand if not engine.is_cached(layer, 0))
            plan = Plan(depth, missing, max(loading + building + reading - credit, 0), scan_seconds(engine, demand))
            least = min(least, _seconds(engine, plan))
            yield plan


def _seconds(engine: Engine, plan: Plan) -> float:
    return plan.setup + engine.work.questions * plan.scan


def choose_plan(engine: Engine, library: Library, demand_at: DemandAt, what: str) -> Plan:
    """The quickest plan within the memory limit. Small layers are built before a question is refused on a guess."""
    work, mirror = engine.work, engine.loaded(library)
    demand = demand_at(mirror.depth) if mirror and engine.pinned_depth in (None, mirror.depth) else None
    if mirror and demand is not None and all(engine.is_cached(layer, 0) for layer in demand):
        plan = Plan(mirror.depth, [], 0, scan_seconds(engine, demand))
        if _seconds(engine, plan) < _OPEN_FILE:
            return plan

    def quickest(room: float) -> Plan | None:
        return min(_plans(engine, library, demand_at, room), key=lambda plan: _seconds(engine, plan), default=None)

    engine.files.refresh(library)
    while not (best := quickest(work.room)):
        if work.room < 0 or not _learn(engine, library, demand_at):
            if least := next(_plans(engine, library, demand_at, math.inf), None):
                raise work.too_large(what, engine.mirror_bytes(library, least.depth))
            if work.room < 0:
                raise work.too_large(what, 0)
            raise LimitError(f"{what} needs deeper layers than revdb builds")
    if _seconds(engine, best) > _LONG and (ideal := quickest(math.inf) or best).depth != best.depth:
        needed = work.memory_for(engine.mirror_bytes(library, ideal.depth))
        if 2 * _seconds(engine, ideal) < _seconds(engine, best):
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
