"""Cheap circuits without a proof: random first moves let the layers at hand reach as far as deeper ones would."""

import random
from collections.abc import Iterator
from typing import NamedTuple

from revdb.layers.arrays import arrays_of
from revdb.layers.engine import Engine
from revdb.layers.meeting import PROBES_PER_TASK, Meeting, Targets
from revdb.layers.mirror import Mirror
from revdb.model.gate import Gate
from revdb.model.library import Layer, Move
from revdb.model.symmetry import unmoved


class Detour(NamedTuple):
    """A circuit for one of the targets."""

    cost: int
    target: int
    gates: list[Gate]


def detours(engine: Engine, mirror: Mirror, targets: Targets, bound: int, seeds: range) -> Iterator[Detour | None]:
    """One short scan for each seed, and what it finds under `targets.below`. Half of them aim at `bound`."""
    library, arrays, sizes = mirror.library, arrays_of(mirror.library), engine.sizes(mirror.library)
    reach, below = library.reach(mirror.depth), targets.below
    layers = [layer for layer, classes in sizes.built.items() if classes and layer.t4 < 2]

    def attempt(seed: int) -> tuple[list[Move], int, Targets, Meeting | None]:
        draw, moves, first, spent = random.Random(seed), [], arrays.space.identity, 0
        aim = bound if seed % 2 else min(bound + int(draw.expovariate(1 / (library.heaviest + 2))), below - 1)
        layer = _prefix_layer(layers, draw.randrange(len(reach)), aim, targets.odd, reach)
        t4 = (layer.t4 + targets.odd) % 2 if library.t4_cost else 0
        gap = aim - layer.cost - reach[t4] - t4 * library.t4_cost
        while fitting := [index for index, move in enumerate(library.moves) if 0 < move.weight <= gap - spent]:
            index = draw.choice(fitting)
            moves.append(library.moves[index])
            first, spent = arrays.space.compose(first, arrays.moves[index : index + 1])[0], spent + moves[-1].weight
        # Symmetric prefixes are covered by relabelling the target, here with the first moves taken off it.
        goal = draw.randrange(len(targets.keys))
        rest = arrays.space.compose(first, targets.keys[goal : goal + 1], invert_first=True)
        others = Targets(arrays.relabel(rest, arrays.symmetries), targets.odd, below - spent)
        keys = engine.piece(layer, draw.randrange(min(len(engine.files.entries(layer)), 4))).canonical
        size = PROBES_PER_TASK // len(others.keys)
        start = draw.randrange(max(len(keys) - size, 0) + 1)
        return moves, goal, others, others.meet(mirror, layer, keys[start : start + size], draw.random() < 0.5)

    for moves, goal, others, meeting in engine.work.map(attempt, seeds, ahead=2):
        cost = sum(move.weight for move in moves) + (meeting.cost if meeting else 0)
        if meeting and cost < targets.below:
            rest = unmoved(others.gates(engine, meeting), library.symmetries[meeting.target])
            yield Detour(cost, goal, [gate for move in moves for gate in move.gates] + rest)
        else:
            yield None


def _prefix_layer(layers: list[Layer], t4: int, aim: int, odd: bool, reach: tuple[int, ...]) -> Layer:
    """The deepest built layer with `t4` T4 gates, or else none, that a full suffix does not take beyond `aim`."""

    def fits(layer: Layer) -> bool:
        in_suffix = (layer.t4 + odd) % len(reach)
        return layer.cost + reach[in_suffix] + in_suffix * layer.library.t4_cost <= aim or layer.cost == 0

    return max(filter(fits, layers), key=lambda layer: (layer.t4 == t4, layer.level))
