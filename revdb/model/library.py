"""Gate libraries as data: the moves, weights and symmetries that one search engine works from."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import Literal, NamedTuple, get_args

from revdb.errors import RevdbError
from revdb.model.costs import PERES_COST, gate_cost, is_peres_pair
from revdb.model.gate import Gate, nct_gates

Objective = Literal["gc", "qc", "qc_plain"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)

# Classes in each layer, by level, with a row for each T4 count. They plan memory and time, set the deepest layer that
# is ever built, and are compared with every layer built or read. No answer comes from them.
_SIZES: dict[tuple[int, Objective], str] = {
    (3, "gc"): "1 3 14 68 267 805 1522 926 64",
    (3, "qc"): "1 2 8 22 44 66 98 246 405 255 537 893 159 319 593 22",
    (3, "qc_plain"): "1 2 8 22 43 52 27 37 126 296 340 93 86 354 760 435 26 98 391 422 51",
    (4, "gc"): "1 4 33 425 6538 101983 1482686 19466575 225242556",
    (4, "qc"): """
        1 2 9 40 177 647 1940 5214 18023 72350 216220 432142 1078752 4415294 12459782 21286053
            46527054 170656198;
        1 5 50 439 3280 18838 81471 260133 706220 2565852 10345393 27832342 50055504 150864883;
        2 17 259 3274 32930 250902 1438518 5985142 17606600;
        3 44 1058 17635 221810 2087466
    """,
    (4, "qc_plain"): """
        1 2 9 40 176 622 1643 2729 2787 6516 31402 113207 255418 270505 175680 785582 3603774
            10745948 17070605 11877784 12940411 65904179;
        1 5 50 439 3274 18628 77817 216681 334752 290394 908670 4579262 15720895 29706047 22254620
            21357787 114084650;
        2 17 259 3274 32908 249920 1416032 5640096 13816468;
        3 44 1058 17635 221757 2084446
    """,
}


class Move(NamedTuple):
    """One step of a search: a gate or a Peres pair. A T4 under a quantum cost has weight 0: see `Library`."""

    gates: tuple[Gate, ...]
    weight: int


@dataclass(frozen=True, eq=False)
class Library:
    """Moves (lightest first, closed under inversion and symmetries) and their weights.

    Under a quantum cost, T4 is too heavy to meet in the middle across. It is counted apart instead: a
    circuit costs its weight plus `t4_cost` for each T4. As T4 is the only odd gate, a function's parity
    is that of its T4 count.
    """

    name: str
    lines: int
    objective: Objective
    moves: tuple[Move, ...]
    symmetries: tuple[tuple[int, ...], ...]
    t4_cost: int  # 0 where T4 is an ordinary move or absent
    t4_lag: int  # a layer with a T4 is about as large as the one this many levels deeper without
    sizes: tuple[tuple[int, ...], ...]

    @property
    def heaviest(self) -> int:
        """The greatest weight of a move."""
        return max(move.weight for move in self.moves)

    @property
    def deepest(self) -> int:
        """The deepest level without T4 that can be built."""
        return len(self.sizes[0]) - 1


class Layer(NamedTuple):
    """The classes whose lightest circuit with exactly `t4` separately counted T4 gates weighs `level`."""

    library: Library
    t4: int
    level: int

    @property
    def cost(self) -> int:
        """The cost of those circuits under the library's objective."""
        return self.level + self.t4 * self.library.t4_cost

    @property
    def size(self) -> int | None:
        """The number of classes, or None for a layer too deep to build."""
        sizes = self.library.sizes
        return sizes[self.t4][self.level] if self.t4 < len(sizes) and self.level < len(sizes[self.t4]) else None

    def before(self, move: Move) -> "Layer | None":
        """The layer that `move` leads here from, if there is one."""
        t4, level = self.t4 - (move.weight == 0), self.level - move.weight
        return Layer(self.library, t4, level) if t4 >= 0 and level >= 0 else None

    def with_earlier(self) -> "list[Layer]":
        """This layer and all it is built from, in building order."""
        return [Layer(self.library, t4, level) for t4 in range(self.t4 + 1) for level in range(self.level + 1)]

    def __str__(self) -> str:
        with_t4 = f" with {self.t4} T4" if self.t4 else ""
        return f"{self.library.lines}-line {self.library.objective} layer {self.cost}{with_t4}"


def check_objective(objective: str) -> Objective:
    """`objective` if it is one."""
    for known in OBJECTIVES:
        if objective == known:
            return known
    raise RevdbError(f"cannot minimize {objective!r}; choose one of {', '.join(OBJECTIVES)}")


@cache
def nct_library(lines: int, objective: Objective) -> Library:
    """The NOT, CNOT, Toffoli and Toffoli-4 gates on three or four lines, weighed by `objective`."""
    if lines not in (3, 4):
        raise RevdbError(f"searches cover functions of 3 and 4 bits, not {lines}")
    gates = nct_gates(lines)
    t4 = [] if objective == "gc" else [gate for gate in gates if len(gate.controls) == 3]
    moves = [Move((g,), 1 if objective == "gc" else gate_cost(g, lines)) for g in gates if g not in t4]
    if objective == "qc":  # a lone Toffoli is a Peres pair and a CNOT, at the same cost
        moves = [move for move in moves if move.weight == 1]
        moves += [Move((g, h), PERES_COST) for g in gates for h in gates if is_peres_pair(g, h)]
    return Library(
        name=f"nct{lines}-{objective}",
        lines=lines,
        objective=objective,
        moves=(*moves, *(Move((gate,), 0) for gate in t4)),
        symmetries=tuple(permutations(range(lines))),
        t4_cost=gate_cost(t4[0], lines) if t4 else 0,
        t4_lag=4 if objective == "qc" else 6,
        sizes=tuple(tuple(map(int, row.split())) for row in _SIZES[lines, objective].split(";")),
    )


def all_libraries() -> list[Library]:
    """Every library that has layers."""
    return [nct_library(lines, objective) for lines, objective in _SIZES]
