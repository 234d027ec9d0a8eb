"""Choosing the mirror's depth: a deeper mirror is slower to build and load, and leaves less to scan."""

import math
from collections.abc import Callable, Mapping

from revdb.errors import LimitError
from revdb.layers.engine import Engine
from revdb.layers.mirror import mirror_bytes, mirrored_layers
from revdb.model.library import Layer, Library

# Rough core-seconds. Only their ratios matter, and they change no answer.
PROBE = 5e-9
_READ, _LOAD, _BUILD = 3e-8, 6e-8, 2.5e-7  # a class
_OPEN_FILE, _WRITE_FILE = 0.01, 0.06
_LONG = 30  # from here on, a search says so if more memory would halve its time

Demand = Mapping[Layer, float]  # the layers to scan, with the probes for each of their classes


def scan_seconds(demand: Demand) -> float:
    """The estimated time of a scan."""
    return PROBE * sum((layer.size or 0) * probes for layer, probes in demand.items())


def _loading_seconds(mirrored: list[Layer]) -> float:
    return sum(_OPEN_FILE + _LOAD * (layer.size or 0) for layer in mirrored)


def _reading_seconds(engine: Engine, mirrored: list[Layer], demand: Demand) -> float:
    """Building what is missing, and reading the layers to scan."""
    building = sum(_WRITE_FILE + _BUILD * (layer.size or 0) for layer in engine.missing([*mirrored, *demand]))
    return building + sum(_READ * (layer.size or 0) for layer in demand if not engine.is_cached(layer, 0))


def choose_depth(engine: Engine, library: Library, demand_at: Callable[[int], Demand | None], what: str) -> int:
    """The quickest depth within the memory limit. `demand_at` gives None for a depth that cannot answer."""
    loaded = engine.loaded_depth(library)
    if engine.pinned_depth is None and loaded >= 0:
        demand = demand_at(loaded)
        at_hand = demand is not None and all(engine.is_cached(layer, 0) for layer in demand)
        if at_hand and engine.questions * scan_seconds(demand or {}) < _OPEN_FILE:
            return loaded
    pinned = engine.pinned_depth
    depths = range(max(loaded, 0), library.deepest + 1) if pinned is None else [min(pinned, library.deepest)]
    demands = {depth: demand_at(depth) for depth in depths}
    able = {
        depth: demand
        for depth, demand in demands.items()
        if demand is not None and all(layer.size is not None for layer in demand)
    }
    if not able:
        raise LimitError(f"{what} needs deeper layers than revdb builds")
    fitting = [depth for depth in able if mirror_bytes(library, depth) <= engine.work.room]
    if not fitting:
        raise engine.work.too_large(what, mirror_bytes(library, min(able)))
    best, seconds = _quickest(engine, library, {depth: able[depth] for depth in fitting})
    if seconds > _LONG and library not in engine.cramped:
        ideal, least = _quickest(engine, library, able)
        if 2 * least < seconds:
            engine.cramped.add(library)
            needed = engine.work.memory_for(mirror_bytes(library, ideal))
            engine.work.reporter.notice(f"The memory limit slows {what}; it is quickest with {needed} (--max-memory)")
    return best


def _quickest(engine: Engine, library: Library, able: Mapping[int, Demand]) -> tuple[int, float]:
    """The quickest of these depths, and its estimated time."""
    loaded, best, least = engine.loaded_depth(library), min(able), math.inf
    for depth in able:
        mirrored = [] if depth == loaded else mirrored_layers(library, depth)
        # Scanning already spent on the loaded mirror counts towards a deeper one, so that a long series of
        # questions, none of which would pay for it alone, still gets there.
        credit = engine.scanned.get(library, 0) if mirrored else 0
        if _loading_seconds(mirrored) - credit > least:
            break
        setup = _loading_seconds(mirrored) + _reading_seconds(engine, mirrored, able[depth])
        if (seconds := max(setup - credit, 0) + engine.questions * scan_seconds(able[depth])) < least:
            best, least = depth, seconds
    return best, least
