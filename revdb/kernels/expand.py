"""The inner loop of building a layer: every class of an earlier layer times every move."""

import numpy as np

from revdb.kernels.jit import U8, U64, kernel
from revdb.kernels.keys import invert, least_relabellings, load_keys, pair, smaller, then, unpack
from revdb.kernels.simd import store, where_less
from revdb.kernels.table import FLAG, LOW_BITS, slot_of

WORK_WORDS = 32


@kernel
def expand(
    keys: U64, moves: U64, relabelled: U8, light: bool, mark: bool, symmetries: U64, work: U64, slots: U64
) -> int:
    """Write the classes one move beyond `keys` to `slots`, and return their number.

    A slot's low bits are 1 + the last move of the canonical representative, and `relabelled[s, m]` is the
    code of move m under symmetry s. Where the representative is a relabelling of the product's inverse,
    the move comes first, not last. Every class is also reached from the proper side, so those products
    are dropped, unless `mark` asks to record that a light move can come first, which clears `FLAG`.
    """
    count = 0
    flag_if_last, flag_if_first = FLAG * np.uint64(mark or not light), FLAG * np.uint64(not light)
    for start in range(0, len(keys), 8):
        block = load_keys(keys, start, work)
        forward, backward = unpack(block), unpack(invert(block))
        lanes = min(8, len(keys) - start)
        for _side in range(2):
            forward, backward = backward, forward
            for index in range(len(moves)):
                move, undo = pair(moves, index)
                least, which, inverse = least_relabellings(then(forward, move), then(undo, backward), symmetries)
                store(work, 8, smaller(least, inverse))
                store(work, 16, where_less(inverse, least, len(symmetries), which))
                store(work, 24, where_less(least, inverse, flag_if_last, flag_if_first))
                for lane in range(lanes):
                    last, flag = np.uint64(relabelled[work[16 + lane], index]), work[24 + lane]
                    slots[count] = slot_of(work[8 + lane]) | flag | last
                    count += (last != LOW_BITS) | mark
    return count
