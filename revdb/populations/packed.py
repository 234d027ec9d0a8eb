"""Arrays of packed circuits: their measures, what they compute, and their symmetries."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from revdb.kernels.jit import U8, U64
from revdb.kernels.table import U16
from revdb.model.costs import PERES_COST, PERES_SAVING, gate_cost, gate_time, is_peres_pair, toffoli_count
from revdb.model.function import MAX_LINES
from revdb.model.gate import Gate, relabel
from revdb.model.gate_set import kind_of
from revdb.model.packing import CODES, GATES, MAX_PACKED_LINES, Packing
from revdb.model.specification import Specification
from revdb.model.symmetry import Symmetry
from revdb.model.tally import Tally
from revdb.populations.kernels import measure as m
from revdb.store.circuits import slack

START, END = 510, 511  # codes for what comes before and after a circuit, which cost nothing
_KINDS = {
    "C": "cnot_gates",
    "T": "toffoli_gates",
    "T4": "toffoli4_gates",
    "T5": "toffoli5_gates",
    "S": "swap_gates",
    "F": "controlled_swaps",
}


@cache
def step_costs() -> U8:
    """`[g, h]` is what gate g costs before gate h, and 1 if that pays for h too, as in a Peres pair."""
    costs = np.zeros((END + 1, END + 1, 2), np.uint8)
    costs[: len(GATES), :, 0] = [[gate_cost(gate, MAX_PACKED_LINES)] for gate in GATES]
    small = [gate for gate in GATES if kind_of(gate) in ("C", "T") and not gate.negative]
    first, second = zip(*((CODES[g], CODES[h]) for g in small for h in small if is_peres_pair(g, h)), strict=True)
    costs[first, second] = PERES_COST, 1
    return costs


def gate_codes(gates: Iterable[Gate]) -> U16:
    """The code of each gate."""
    return np.array([CODES[gate] for gate in gates], np.uint16)


@cache
def places_of(packing: Packing, gates: int) -> U64:
    """The word and the shift of each of `gates` gates."""
    return np.array(packing.places[:gates], np.uint64).reshape(gates, 2)


@cache
def _facts() -> tuple[U64, U8]:
    """The kernel's tables. `COUNTS` has a byte for each of `_KINDS`, for negative gates, and for idle lines."""
    rows = []
    for gate in GATES:
        lines, controls = gate.operands, [*gate.controls, *[m.NO_LINE] * 4][:4]
        counts: list[int] = [*(kind_of(gate) == kind for kind in _KINDS), bool(gate.negative)]
        counts.append(max(lines) - min(lines) + 1 - len(lines))
        rows.append(
            [
                *controls,
                *(0xFFFFFFFF * (line in gate.negative) for line in controls),
                *(*gate.targets, m.NO_LINE)[:2],
                *(2 * line for line in (lines * 5)[:5]),
                *(gate_cost(gate, MAX_PACKED_LINES), gate_time(gate), int.from_bytes(bytes(counts), "little")),
            ]
        )
    facts = np.array(rows + rows[:1] * (END + 1 - len(rows)), np.uint64)  # a damaged code reads no stray memory
    return facts, np.ascontiguousarray(step_costs()[:, :, 1])


def planes_of(vectors: "Sequence[Sequence[int]] | np.ndarray") -> U64:
    """Functions of one width as `measured` simulates them: bit x of row i is bit i of entry x."""
    values = np.asarray(vectors, np.uint64)
    lines, places = values.shape[1].bit_length() - 1, np.arange(values.shape[1], dtype=np.uint64)
    return np.array([((values >> np.uint64(i) & np.uint64(1)) << places).sum(axis=1) for i in range(lines)])


def keys_of(planes: U64) -> U64:
    """The key of each function of up to four lines."""
    size, keys = 1 << len(planes), np.zeros(planes.shape[1], np.uint64)
    for line, plane in enumerate(planes):
        for x in range(size):
            keys |= (plane >> np.uint64(x) & np.uint64(1)) << np.uint64(4 * (size - 1 - x) + line)
    return keys


def meet(planes: U64, specification: Specification) -> np.ndarray:
    """Whether each function meets the specification, with its outputs in any place allowed."""
    values, cares = planes_of([specification.values, specification.cares]).T
    met = np.zeros(planes.shape[1], bool)
    for placement in specification.placements():
        right = np.ones(planes.shape[1], bool)
        for line, value, care in zip(placement, values, cares, strict=True):
            right &= planes[line] & care == value
        met |= right
    return met


class Measured(NamedTuple):
    """What `Packed.measured` finds of each circuit."""

    columns: dict[str, Any]  # the measures and the words, as tables hold them
    planes: U64  # what it computes
    sound: np.ndarray  # it stays on its lines and has no two equal gates side by side


class Packed(NamedTuple):
    """Circuits of one length. `words` has a row for each word that they use, and a column for each circuit."""

    words: U64
    gates: int
    packing: Packing

    @classmethod
    def empty(cls, size: int, gates: int, packing: Packing) -> "Packed":
        """Room for `put`."""
        return cls(np.zeros((packing.words_for(gates), size), np.uint64), gates, packing)

    @property
    def size(self) -> int:
        """The number of circuits."""
        return int(self.words.shape[1])

    def only(self, chosen: "slice | np.ndarray") -> "Packed":
        """A copy of some of the circuits."""
        return self._replace(words=self.words[:, chosen].copy())

    def joined(self, others: Sequence["Packed"]) -> "Packed":
        """These circuits and then others of their length."""
        return self._replace(words=np.concatenate([part.words for part in (self, *others)], axis=1))

    def codes(self, circuit: int) -> tuple[int, ...]:
        """The gate codes of one circuit."""
        return self.packing.codes(self.words[:, circuit].tolist(), self.gates)

    def at(self, position: int) -> U64:
        """The code of each circuit's gate at `position`, from 0."""
        word, shift = self.packing.places[position]
        codes: U64 = self.words[word] >> np.uint64(shift) & np.uint64((1 << self.packing.bits) - 1)
        return codes

    def put(self, position: int, codes: np.ndarray) -> None:
        """Set the gate at `position`, which is still empty."""
        word, shift = self.packing.places[position]
        self.words[word] |= codes.astype(np.uint64) << np.uint64(shift)

    def under(self, symmetry: Symmetry) -> "Packed":
        """The circuits relabelled, and reversed if the symmetry inverts."""
        if not symmetry.inverted and list(symmetry.lines) == sorted(symmetry.lines):
            return self
        lines = (*symmetry.lines, *range(len(symmetry.lines), MAX_PACKED_LINES))
        codes, moved = gate_codes(relabel(gate, lines) for gate in GATES), Packed.empty(self.size, *self[1:])
        for position in range(self.gates):
            moved.put(self.gates - 1 - position if symmetry.inverted else position, codes[self.at(position)])
        return moved

    def measured(self, lines: int) -> Measured:
        """Measure and simulate the circuits, on `lines` lines."""
        out, sums = np.empty((5, self.size), np.int32), np.empty(self.size, np.uint64)
        planes, mask = np.empty((MAX_PACKED_LINES, self.size), np.uint64), (1 << self.packing.bits) - 1
        words = np.ascontiguousarray(self.words)
        m.measure(words, places_of(self.packing, self.gates), mask, *_facts(), out, sums, planes)
        counts = np.ascontiguousarray(sums.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8).T)
        plain, pairs, depth, time, repeats = out
        columns: dict[str, Any] = dict(zip([*_KINDS.values(), "negative_gates", "lnn_cost"], counts, strict=True))
        heavy = {name: toffoli_count(_example(kind)) for kind, name in _KINDS.items() if kind not in ("C", "S")}
        columns |= {
            "gc": np.full(self.size, self.gates, np.uint8),
            "qc": plain - PERES_SAVING * pairs,
            "depth": depth,
            "peres_pairs": pairs,
        }
        totals = {
            "toffoli_depth": sum(columns[name] for name in heavy),
            "toffoli_count": sum(count * columns[name].astype(np.int32) for name, count in heavy.items()),
        }
        columns["slack"] = slack({"depth": depth, "full_depth": time, **totals})
        unused = [np.zeros(self.size, np.uint8)] * (len(self.packing.words) - len(words))
        columns |= zip(self.packing.words, [*words, *unused], strict=True)
        idle = planes_of([range(1 << MAX_PACKED_LINES)])[lines:]
        sound = (repeats == 0) & (planes[lines:] == idle).all(axis=0)
        planes[:lines] &= np.uint64((1 << (1 << lines)) - 1)
        return Measured(columns, planes[:lines], sound)

    def checked(self, specification: Specification) -> dict[str, Any]:
        """The columns of circuits that must meet a specification, with `key` if they need not compute one function."""
        columns, planes, sound = self.measured(specification.lines)
        if not (sound & meet(planes, specification)).all():
            raise AssertionError("a listed circuit does not meet its specification")
        varied = specification.lines <= MAX_LINES and (specification.free or not specification.function)
        return columns | ({"key": keys_of(planes)} if varied else {})

    def tally(self, costs: np.ndarray) -> Tally:
        """The tally of the circuits, given their quantum costs."""
        cells = {(self.gates, cost): count for cost, count in enumerate(np.bincount(costs).tolist()) if count}
        return Tally(cells, self.codes(int(costs.argmin())))


def _example(kind: str) -> Gate:
    return next(gate for gate in GATES if kind_of(gate) == kind)
