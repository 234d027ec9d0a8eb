"""Gates to and from the units that the rewriting kernels work on."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.kernels.keys import inverse
from revdb.layers.arrays import arrays_of, gate_keys
from revdb.model.costs import peres_pairs
from revdb.model.function import Function, is_odd
from revdb.model.gate import Gate, as_toffolis, nct_gates, relabel, toffoli
from revdb.rewriting.kernels.kicks import PLAIN_SHAPES
from revdb.rewriting.kernels.rewrite import COST, Shapes
from revdb.rewriting.kernels.windows import BARRIER, CONTROL, LARGE, TARGET
from revdb.rewriting.objective import Objective

Unit = tuple[Gate, ...]


def split_units(gates: Sequence[Gate], pairs: bool) -> Iterator[Unit]:
    """The gates one by one or, with `pairs`, with each Peres pair together."""
    starts = set(peres_pairs(gates)) if pairs else set()
    for position, gate in enumerate(gates):
        if position - 1 not in starts:
            yield (gate, gates[position + 1]) if position in starts else (gate,)


def _roles(unit: Unit) -> dict[int, int]:
    roles: dict[int, int] = {}
    for part in (part for gate in unit for part in as_toffolis(gate)):
        for line in part.operands:
            roles[line] = roles.get(line, 0) | (TARGET if line in part.targets else CONTROL)
    return dict(sorted(roles.items()))


def _plain_gates(shape: Unit) -> I32:
    """(2, 4): the target and the controls of each gate, padded with -1; nothing unless all are plain Toffoli gates."""
    rows = np.full((2, 4), -1, np.int32)
    if all(gate.kind == "toffoli" and not gate.negative for gate in shape):
        for row, gate in zip(rows, shape, strict=False):
            row[: len(gate.operands)] = gate.targets + gate.controls
    return rows


class UnitCodec:
    """Numbers the shapes (units on lines 0, 1, ...) and the large gates of one circuit."""

    def __init__(self, objective: Objective) -> None:
        self.objective, library = objective, objective.library
        self._shapes: dict[Unit, int] = {}
        self._facts: list[tuple[int, int, int]] = []
        self._placed: list[U64] = []
        self._whole: list[Gate] = []  # the gates that no window holds
        self._operands: list[int] = []
        self._rows: dict[Unit, tuple[int, ...]] = {}
        self._units: dict[tuple[int, ...], Unit] = {}
        self._parts: list[I32] = []
        for controls in range(PLAIN_SHAPES):
            self._shape((toffoli(range(1, 1 + controls), 0),), 1 + controls)
        # A search by quantum cost has no lone Toffoli, but here one moves more freely than a pair and a CNOT.
        moves = list(dict.fromkeys([*(move.gates for move in library.moves), *((gate,) for gate in nct_gates(4))]))
        self._moves, self._undo = (np.array([self._row(move) for move in moves], np.int32), inverse(gate_keys(moves)))

    def _shape(self, unit: Unit, size: int) -> int:
        if unit not in self._shapes:
            self._shapes[unit] = len(self._shapes)
            key, arrays = gate_keys([unit]), arrays_of(self.objective.library)
            cost = self.objective.cost(unit, 4)
            self._facts.append((cost, is_odd(Function.from_key(int(key[0]))), len(unit)))
            placed = np.zeros(256, np.uint64)
            placements = [
                sum(at << 2 * slot for slot, at in enumerate(lines[:size])) for lines in permutations(range(4))
            ]
            placed[placements] = arrays.relabel(key, arrays.symmetries)
            self._placed.append(placed)
            self._parts.append(_plain_gates(unit))
        return self._shapes[unit]

    def _row(self, unit: Unit) -> tuple[int, ...]:
        if unit not in self._rows:
            roles = _roles(unit) if unit[0].classical else {}
            operands = [4 * line + role for line, role in roles.items()]
            if 0 < len(roles) <= 4:
                slots = {line: slot for slot, line in enumerate(roles)}
                shape = self._shape(tuple(relabel(gate, slots) for gate in unit), len(roles))
                self._rows[unit] = (shape, *operands, -1, -1, -1)[:5]
            else:
                start = len(self._operands)
                self._rows[unit] = (LARGE if roles else BARRIER, start, start + len(operands), len(self._whole), 0)
                self._operands += operands
                self._whole.append(unit[0])
        return self._rows[unit]

    def encode(self, gates: Sequence[Gate]) -> I32:
        """The units of `gates`."""
        rows = [self._row(unit) for unit in split_units(gates, self.objective.pairs)]
        return np.array(rows, np.int32).reshape(-1, 5)

    def decode(self, units: I32) -> list[Gate]:
        """The gates of `units`."""
        shapes, gates = list(self._shapes), list[Gate]()
        for row in map(tuple, units.tolist()):
            if row[0] < 0:
                gates.append(self._whole[row[3]])
                continue
            if row not in self._units:
                self._units[row] = tuple(
                    relabel(gate, [operand >> 2 for operand in row[1:]]) for gate in shapes[row[0]]
                )
            gates += self._units[row]
        return gates

    def arrays(self) -> tuple[I32, Shapes]:
        """The large gates' operands and the shapes, for all that has been encoded."""
        return np.array(self._operands, np.int32), (
            np.array(self._facts, np.int32),
            np.array(self._placed),
            self._moves,
            self._undo,
        )

    def parts(self) -> I32:
        """The plain gates of each shape, for kicks."""
        return np.array(self._parts)

    def window_cost(self, units: I32) -> int:
        """The cost of the units that fit a window."""
        return int(np.array(self._facts)[units[units[:, 0] >= 0, 0], COST].sum())
