"""Making a circuit cheaper by searching again for stretches of it, which are short enough to be solved well."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise

from revdb.constructions.beam import Budget
from revdb.constructions.prices import Prices
from revdb.constructions.terms import GUIDES, least_seconds, peeled
from revdb.model.costs import peres_pairs
from revdb.model.function import Function
from revdb.model.gate import Gate, as_toffolis, commute
from revdb.model.simulate import classical_vector

_SHORTEST, _LONGEST = 6, 30  # gates or Peres pairs in a stretch
_FEWEST_TRIES = 40
_SETUP_SECONDS = 2e-3


def _shuffled(gates: Sequence[Gate], pairs: bool, draw: random.Random) -> list[list[Gate]]:
    """The gates, each Peres pair as one, in a random order that computes the same."""
    starts = set(peres_pairs(gates)) if pairs else set()
    units = [list(gates[at : at + 1 + (at in starts)]) for at in range(len(gates)) if at - 1 not in starts]
    for at in (draw.randrange(1, len(units)) for _ in range(4 * (len(units) - 1))):
        left, right = ([part for gate in unit for part in as_toffolis(gate)] for unit in units[at - 1 : at + 1])
        if all(commute(first, second) for first in left for second in right):
            units[at - 1], units[at] = units[at], units[at - 1]
    return units


def reworked(gates: list[Gate], prices: Prices, budget: Budget) -> Iterator[list[Gate]]:
    """Circuits that weigh no more than the one before. Those of equal weight let later stretches improve."""
    draw, left, weight = random.Random(budget.seed), budget.seconds, prices.total(gates)
    while left > 0 and len(gates) > 1:
        budget.check()
        size = draw.randint(_SHORTEST, _LONGEST)
        start = draw.randrange(-size // 3, max(len(gates) - size // 2, 1))
        low, high = max(start - size, 0), start + 3 * size  # only the neighbourhood is shuffled
        units = _shuffled(gates[low:high], prices.measure == "qc", draw)
        cuts = (0, max(start - low, 0), start - low + size, len(units))
        before, old, after = ([gate for unit in units[a:b] for gate in unit] for a, b in pairwise(cuts))
        function, below = Function(classical_vector(old, prices.lines)), prices.total(old) + 1
        seconds = max(budget.seconds / _FEWEST_TRIES * draw.random(), least_seconds(prices, below))
        left -= seconds + _SETUP_SECONDS
        own = budget._replace(seconds=seconds, seed=draw.getrandbits(31))
        if found := peeled([function], prices, below, draw.choice(GUIDES[prices.flat]), own):
            changed = gates[:low] + before + prices.allowed(found[1]) + after + gates[high:]
            if (total := prices.total(changed)) <= weight:  # a Peres pair may have been cut
                gates, weight = changed, total
                yield gates
