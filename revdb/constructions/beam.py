"""A beam search by cost: level c holds the states that score best among those reached at cost c."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from revdb.constructions.kernels.beam import MOVE_BITS, PLACE_BITS, Levels

MOST_LEVELS, MOST_MOVES, WIDEST_BEAM = 1 << 16, 1 << MOVE_BITS, 1 << PLACE_BITS
NARROWEST = 8  # the kernel takes so many states at once
MET_BYTES = 1024  # for each place in the beam, at most, to remember states by


class Path(NamedTuple):
    """The moves that lead from a root to the goal."""

    root: int
    moves: list[int]


class Budget(NamedTuple):
    """What one search may spend. Widths follow from estimates, so results do not depend on the clock."""

    seconds: float  # of one core
    memory: int  # bytes
    seed: int
    check: Callable[[], None]  # raises once the search must end

    def width(self, seconds_per_place: float, bytes_per_place: int) -> int:
        """The width of beam that it pays for."""
        return int(
            max(NARROWEST, min(self.seconds / max(seconds_per_place, 1e-9), self.memory / bytes_per_place, WIDEST_BEAM))
        )

    def share(self, share: float) -> "Budget":
        """The same with that share of the seconds."""
        return self._replace(seconds=share * self.seconds)


def new_levels(count: int, width: int, roots: int) -> Levels:
    """Empty levels, but for the roots in the first."""
    sizes = np.zeros(min(max(count, 1), MOST_LEVELS), np.int32)
    sizes[0] = roots
    met = np.zeros(1 << min(max((64 * width).bit_length(), 14), 24), np.uint64)
    return np.empty((len(sizes), width), np.int64), sizes, met


def search(
    advance: Callable[[int], int], levels: Levels, weights: Sequence[int], patience: int, budget: Budget
) -> Path | None:
    """The first path to a score of 0, unless `patience` levels pass without a better score.

    `advance(level)` expands a level, and returns its least `score << PLACE_BITS | place`.
    """
    (heaps, sizes, _), record, since = levels, 1 << 62, 0
    for level in range(len(sizes)):
        if level - since > patience:
            break
        if not sizes[level]:
            continue
        budget.check()
        score, place = divmod(advance(level), WIDEST_BEAM)
        if score < record:
            record, since = score, level
        if not score:
            moves, at = [], level
            while at:
                move, place = divmod(int(heaps[at, place]) % (MOST_MOVES * WIDEST_BEAM), WIDEST_BEAM)
                moves.append(move)
                at -= weights[move]
            return Path(place, moves[::-1])
    return None
