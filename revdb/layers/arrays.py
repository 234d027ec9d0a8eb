"""The model's functions and libraries as the arrays that kernels take.

Kernels work on four lines. A function of fewer is there the one that leaves the others alone.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.kernels.keys import canonical, compose, inverse, paired_tables
from revdb.kernels.table import LOW_BITS, U16
from revdb.model.function import Function, line_permutation
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.library import Library, library_for
from revdb.model.simulate import classical_vector


def wide_key(function: Function) -> np.uint64:
    """The key of `function` on four lines."""
    size = len(function.vector)
    return np.uint64(Function(function.vector[x % size] + x // size * size for x in range(16)).key)


def gate_keys(sequences: Iterable[Iterable[Gate]]) -> U64:
    """The key of each sequence of gates on four lines."""
    return np.array([Function(classical_vector(gates, 4)).key for gates in sequences], np.uint64)


def widen(keys: U64, lines: int) -> U64:
    """Stored keys as kernels see them."""
    for line in range(lines, 4):
        keys = keys << np.uint64(4 << line) | keys | np.uint64(int(f"{1 << line}" * (1 << line), 16))
    return keys


def narrow(keys: U64, lines: int) -> U64:
    """The inverse of `widen`."""
    return keys if lines == 4 else keys >> np.uint64(64 - (4 << lines))


class LibraryArrays(NamedTuple):
    """A library, compiled."""

    moves: U64  # keys
    undo: U64  # keys of their inverses
    move_tables: U64  # both, as `paired_tables`
    undo_tables: U64  # the same, the inverse first
    weights: I32
    symmetries: U64  # keys of the functions that move the lines
    symmetry_tables: U64
    relabelled: U16  # [symmetry, move] is 1 + the relabelled move; the extra last row is "unknown"

    def relabel(self, keys: U64, symmetries: "U64 | np.uint64") -> U64:
        """`keys` with their lines moved by the symmetries with the given keys. The arguments broadcast."""
        return compose(compose(symmetries, keys, invert_first=True), symmetries)


@cache
def arrays_of(library: Library) -> LibraryArrays:
    """The arrays of `library`."""
    moves = gate_keys(move.gates for move in library.moves)
    symmetries = np.array([wide_key(Function(line_permutation(lines))) for lines in library.symmetries])
    # Two Peres pairs can compute the same function: either serves, as they weigh the same.
    index = {key: number for number, key in reversed(list(enumerate(moves.tolist(), 1)))}
    moved = compose(compose(symmetries[:, None], moves, invert_first=True), symmetries[:, None])
    relabelled = [[index[key] for key in row] for row in moved.tolist()] + [[int(LOW_BITS)] * len(moves)]
    return LibraryArrays(
        moves,
        inverse(moves),
        paired_tables(moves),
        paired_tables(inverse(moves)),
        np.array([move.weight for move in library.moves], np.int32),
        symmetries,
        paired_tables(symmetries),
        np.array(relabelled, np.uint16),
    )


def class_keys(functions: Sequence[Function], gate_set: GateSet) -> list[int]:
    """The key of each function's canonical representative under the symmetries of `gate_set`."""
    keys = np.array([function.key for function in functions], np.uint64)
    for lines in {function.lines for function in functions}:
        chosen = np.array([function.lines == lines for function in functions])
        symmetries = arrays_of(library_for(lines, gate_set, "gc")).symmetry_tables
        keys[chosen] = narrow(canonical(widen(keys[chosen], lines), symmetries)[0], lines)
    return [int(key) for key in keys]
