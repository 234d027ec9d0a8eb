"""The model's functions and libraries as the arrays that kernels take.

Kernels work on four lines. A three-line function is there the four-line one that leaves `d` alone.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import U8, U64
from revdb.kernels.keys import canonical, compose, inverse, paired_tables
from revdb.kernels.table import LOW_BITS
from revdb.model.function import Function, line_permutation
from revdb.model.gate import Gate, relabel
from revdb.model.library import Library, nct_library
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
    return keys if lines == 4 else keys << np.uint64(32) | keys | np.uint64(0x88888888)


def narrow(keys: U64, lines: int) -> U64:
    """The inverse of `widen`."""
    return keys if lines == 4 else keys >> np.uint64(32)


class LibraryArrays(NamedTuple):
    """A library, compiled."""

    moves: U64  # keys
    undo: U64  # keys of their inverses
    move_tables: U64  # both, as `paired_tables`
    symmetries: U64  # keys of the functions that move the lines
    symmetry_tables: U64
    relabelled: U8  # [symmetry, move] is 1 + the relabelled move; the extra last row is "unknown"

    def relabel(self, keys: U64, symmetries: "U64 | np.uint64") -> U64:
        """`keys` with their lines moved by the symmetries with the given keys. The arguments broadcast."""
        return compose(compose(symmetries, keys, invert_first=True), symmetries)


@cache
def arrays_of(library: Library) -> LibraryArrays:
    """The arrays of `library`."""
    index = {move.gates: number for number, move in enumerate(library.moves, 1)}
    relabelled = [
        [index[tuple(relabel(gate, lines) for gate in move.gates)] for move in library.moves]
        for lines in library.symmetries
    ]
    moves = gate_keys(move.gates for move in library.moves)
    symmetries = np.array([wide_key(Function(line_permutation(lines))) for lines in library.symmetries])
    unknown = [int(LOW_BITS)] * len(moves)
    return LibraryArrays(
        moves,
        inverse(moves),
        paired_tables(moves),
        symmetries,
        paired_tables(symmetries),
        np.array([*relabelled, unknown], np.uint8),
    )


def class_keys(functions: Sequence[Function]) -> list[int]:
    """The key of each function's canonical representative."""
    keys = np.array([function.key for function in functions], np.uint64)
    for lines in {function.lines for function in functions}:
        chosen = np.array([function.lines == lines for function in functions])
        symmetries = arrays_of(nct_library(lines, "gc")).symmetry_tables
        keys[chosen] = narrow(canonical(widen(keys[chosen], lines), symmetries)[0], lines)
    return [int(key) for key in keys]
