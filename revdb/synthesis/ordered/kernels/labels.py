"""The inner loop of the search by ordered measures: paths are extended, and dropped once another is as good.

A label is a path. Its registers hold its measures so far: one for a sum, and for a depth the time at which each
line is free. A measure is the greatest of its registers. Sets of registers are bit masks.
"""

import numpy as np

from revdb.kernels.jit import I32, I64, inlined, kernel

NODE, PARENT, STEP, NEXT, REGISTERS = range(5)  # a label's columns; NEXT links those of one node
NONE, DROPPED = -1, -2  # in NEXT
_FIRST = np.uint32(REGISTERS)


@inlined
def _differences(labels: I32, one: int, other: int) -> tuple[int, int]:
    """The registers in which `one` is ahead of `other`, and those in which it is behind."""
    ahead = behind = 0
    for register in range(_FIRST, np.uint32(labels.shape[1])):
        mine, theirs = labels[np.uint32(one), register], labels[np.uint32(other), register]
        ahead, behind = ahead | (mine < theirs) << int(register), behind | (mine > theirs) << int(register)
    return ahead, behind


@inlined
def _as_good(ahead: int, behind: int, measures: I64, capped: int) -> bool:
    """Whether a label ends no worse than another, and within the cap if that does, whatever steps follow."""
    for measure in measures:
        if behind & (measure | capped):
            return False
        if ahead & measure == measure:
            break
    return True


@kernel
def extend(
    edges: tuple[I32, I32, I32], delays: I32, measures: I64, cap: int, heads: I32, labels: I32, at: int, count: int
) -> tuple[int, int]:
    """Extend the labels from `at` until none of the `count` is left or there is no room. Returns both numbers.

    `edges` are each node's first edge, and each edge's step and child; `heads` are each node's first label.
    `delays[s, r, k]` is what step s adds on the way from register k to r. A `cap` of -1 is none.
    """
    (first, step, child), width, capped = edges, np.uint32(labels.shape[1]), measures[1] if cap >= 0 else 0
    while at < count:
        node = labels[at, NODE]
        if count + first[node + 1] - first[node] > len(labels):
            break
        for edge in range(first[node], first[node + 1] if labels[at, NEXT] != DROPPED else 0):
            wanted, rival = True, heads[child[edge]]
            for register in range(_FIRST, width):
                value = 0
                for origin in range(_FIRST, width):
                    value = max(value, labels[np.uint32(at), origin] + delays[np.uint32(step[edge]), register, origin])
                labels[np.uint32(count), register] = value
                wanted &= value <= cap or not capped >> int(register) & 1
            while wanted and rival != NONE:
                ahead, behind = _differences(labels, rival, count)
                wanted, rival = not _as_good(ahead, behind, measures, capped), labels[rival, NEXT]
            if not wanted:
                continue
            labels[count, NODE], labels[count, PARENT], labels[count, STEP] = child[edge], at, step[edge]
            last, rival = count, heads[child[edge]]
            while rival != NONE:
                (ahead, behind), following = _differences(labels, count, rival), labels[rival, NEXT]
                if _as_good(ahead, behind, measures, capped):
                    labels[rival, NEXT] = DROPPED
                else:
                    labels[last, NEXT], last = rival, rival
                rival = following
            labels[last, NEXT], heads[child[edge]] = NONE, count
            count += 1
        at += 1
    return at, count
