"""The model's functions and libraries as the arrays that kernels take."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32
from revdb.kernels.table import LOW_BITS, U16
from revdb.layers.space import Key, Keys, Space, Tables, space_of
from revdb.layers.space import narrow as narrow
from revdb.layers.space import wide_key as wide_key
from revdb.layers.space import widen as widen
from revdb.model.function import Function, line_permutation
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.library import Library, library_for
from revdb.model.simulate import classical_vector


def gate_keys(sequences: Iterable[Iterable[Gate]], lines: int = 4) -> Keys:
    """The key of each sequence of gates."""
    return space_of(lines).keys_of([Function(classical_vector(gates, lines)) for gates in sequences])


class LibraryArrays(NamedTuple):
    """A library, compiled."""

    space: Space
    moves: Keys
    undo: Keys  # their inverses
    move_tables: Tables
    undo_tables: Tables
    weights: I32
    symmetries: Keys  # the functions that move the lines
    symmetry_tables: Tables
    relabelled: U16  # [symmetry, move] is 1 + the relabelled move; the extra last row is "unknown"

    def relabel(self, keys: Keys, symmetries: Keys | Key) -> Keys:
        """`keys` with their lines moved by the symmetries with the given keys. The arguments broadcast."""
        return self.space.compose(self.space.compose(symmetries, keys, invert_first=True), symmetries)


@cache
def arrays_of(library: Library) -> LibraryArrays:
    """The arrays of `library`."""
    space = space_of(library.lines)
    moves = gate_keys((move.gates for move in library.moves), library.lines)
    symmetries = space.keys_of([Function(line_permutation(lines)) for lines in library.symmetries])
    # Two Peres pairs can compute the same function: either serves, as they weigh the same.
    index = {key: number for number, key in reversed(list(enumerate(moves.tolist(), 1)))}
    moved = space.compose(space.compose(symmetries[:, None], moves, invert_first=True), symmetries[:, None])
    relabelled = [[index[key] for key in row] for row in moved.tolist()] + [[int(LOW_BITS)] * len(moves)]
    return LibraryArrays(
        space,
        moves,
        space.inverse(moves),
        space.paired_tables(moves),
        space.paired_tables(space.inverse(moves)),
        np.array([move.weight for move in library.moves], np.int32),
        symmetries,
        space.paired_tables(symmetries),
        np.array(relabelled, np.uint16),
    )


def class_keys(functions: Sequence[Function], gate_set: GateSet) -> list[int]:
    """The key of each canonical representative under the symmetries of `gate_set`; on five lines, its rank's words."""
    found: dict[Function, int] = {}
    for lines in {function.lines for function in functions}:
        chosen, arrays = [f for f in functions if f.lines == lines], arrays_of(library_for(lines, gate_set, "gc"))
        stored = narrow(arrays.space.canonical(arrays.space.keys_of(chosen), arrays.symmetry_tables)[0], lines).tolist()
        found |= zip(chosen, stored if lines < 5 else [1 << 128 | a << 64 | b for a, b in stored], strict=True)
    return [found[function] for function in functions]
