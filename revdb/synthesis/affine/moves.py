"""The steps of a search, priced by ordered measures."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from revdb.kernels.affine import T4_TOFFOLIS
from revdb.kernels.jit import U64
from revdb.kernels.keys import inverse
from revdb.layers.arrays import gate_keys
from revdb.model.circuit import Circuit
from revdb.model.costs import is_peres_pair
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.model.question import cost_of

_RADIX = 1 << 32


class Budget(NamedTuple):
    """So many Toffoli (or Fredkin) gates, and so many T4 gates."""

    toffolis: int = 0
    t4s: int = 0

    def plus(self, other: "Budget") -> "Budget":
        """Both together."""
        return Budget(self.toffolis + other.toffolis, self.t4s + other.t4s)

    def less(self, other: "Budget") -> "Budget":
        """What `other` leaves of this."""
        return Budget(self.toffolis - other.toffolis, self.t4s - other.t4s)


_SPENT = {0: Budget(), 1: Budget(toffolis=1), T4_TOFFOLIS: Budget(t4s=1)}  # by a move's Toffoli count


class Group(NamedTuple):
    """Moves that spend the same of a budget, and weigh the same above the least that it costs."""

    spends: Budget
    weight: int
    gates: list[tuple[Gate, ...]]
    keys: U64
    undo: U64


class Moves:
    """Every move of a gate set. Run backwards, a move is another of its group.

    A price is one number with a digit for each measure, so that prices add, and compare as the ordered measures do.
    If the gate count is not among them, it has a last digit, which breaks ties but is not proven least.
    """

    def __init__(self, lines: int, gate_set: GateSet, measures: tuple[str, ...]) -> None:
        self.lines, self.gate_set, self.measures = lines, gate_set, measures
        self._digits = tuple(dict.fromkeys((*measures, "gc")))
        priced = defaultdict(list)
        for move in sorted(_moves(lines, gate_set, measures), key=len):
            priced[_SPENT[Circuit(lines, move).measures.toffoli_count], self.price(move)].append(move)
        self._least = dict(sorted(priced, reverse=True)) | {Budget(): 0}  # the least price that spends each
        self.groups = [
            Group(spends, price - self._least[spends], moves, keys := gate_keys(moves), inverse(keys))
            for (spends, price), moves in sorted(priced.items())
        ]

    @property
    def has_t4(self) -> bool:
        """Whether there are T4 gates."""
        return Budget(t4s=1) in self._least

    def price(self, gates: Sequence[Gate]) -> int:
        """The price of a circuit, which is at most that of the moves it was made from."""
        circuit, price = Circuit(self.lines, tuple(gates)), 0
        for measure in self._digits:
            price = price * _RADIX + cost_of(circuit, measure, self.gate_set)
        return price

    def least_price(self, budget: Budget) -> int:
        """The price of a budget's gates alone. Weights come on top of it."""
        return budget.toffolis * self._least[Budget(toffolis=1)] + budget.t4s * self._least.get(Budget(t4s=1), 0)

    def bounds(self, price: int) -> tuple[int, ...]:
        """The least measures of a circuit of that price or more. A difference of prices may have negative digits."""
        digits: list[int] = []
        for _ in self._digits:
            price, digit = divmod(price + _RADIX // 2, _RADIX)
            digits = [digit - _RADIX // 2, *digits] if digit >= _RADIX // 2 else [0] * (len(digits) + 1)
        return tuple(digits[: len(self.measures)])


moves_for = cache(Moves)


def _moves(lines: int, gate_set: GateSet, measures: tuple[str, ...]) -> list[tuple[Gate, ...]]:
    """Steps such that some split of a circuit into them has all its measures as sums.

    A gate on three of four lines meets every other gate but a NOT, so full depth is a sum over the steps of depth.
    """
    if "depth" in measures or "full_depth" in measures:
        return [move.gates for move in library_for(lines, gate_set, "depth").moves]
    gates = gate_set.gates(lines)
    pairs = [
        (first, second) for first in gates for second in gates if "qc" in measures and is_peres_pair(first, second)
    ]
    return [*((gate,) for gate in gates), *pairs]
