"""Counting and listing the circuits of a layered graph whose edges are gates.

A circuit is a path with no two equal gates side by side. Each edge has two states: 2e, where its gate is
still to be paid for, and 2e + 1, where it is the second gate of a Peres pair that is paid for already.
"""

import numpy as np

from revdb.kernels.jit import I32, U8, U64, kernel
from revdb.kernels.table import U16

NEVER = 1 << 20  # the least cost of a state from which no path goes on


@kernel
def tally_step(
    gate: U16, child: I32, first: I32, next_gate: U16, after: tuple[I32, I32, U64], step_cost: U8
) -> tuple[I32, I32, U64]:
    """From the cost histograms of one level's states, those of the level before.

    Histograms are (least, offset, counts): state s has `counts[offset[s] + k]` paths of cost `least[s] + k`.
    Edges `first[n]:first[n + 1]` leave node n. `step_cost[g, h]` is (cost, 1 if g and h are a Peres pair).
    """
    next_least, next_offset, next_counts = after
    least, offset = np.empty(2 * len(gate), np.int32), np.empty(2 * len(gate) + 1, np.int32)
    counts = np.zeros(0, np.uint64)
    offset[0] = 0
    for filling in range(2):  # first find each histogram's range, then fill it
        for state in range(2 * len(gate)):
            edge, low, high = state >> 1, NEVER, 0
            for onward in range(first[child[edge]], first[child[edge] + 1]):
                if next_gate[onward] == gate[edge]:
                    continue
                cost, source = 0, 2 * onward
                if not state & 1:
                    cost = step_cost[gate[edge], next_gate[onward], 0]
                    source += step_cost[gate[edge], next_gate[onward], 1]
                start, width = next_least[source] + cost, next_offset[source + 1] - next_offset[source]
                if filling:
                    to, origin = (np.uint64(offset[state] + start - least[state]), np.uint64(next_offset[source]))
                    for k in range(width):
                        counts[to + np.uint64(k)] += next_counts[origin + np.uint64(k)]
                elif width:
                    low, high = min(low, start), max(high, start + width)
            if not filling:
                least[state], offset[state + 1] = low, offset[state] + max(high - low, 0)
        if not filling:
            counts = np.zeros(offset[2 * len(gate)], np.uint64)
    return least, offset, counts


@kernel
def list_paths(
    gate: U16, onward: I32, least: I32, step_cost: U8, max_cost: int, places: U64, stack: I32, packed: U64
) -> int:
    """Write the next paths of cost at most `max_cost` to `packed`, which is zero, in order of gate codes.

    Edge 0 enters the graph, and edges `onward[e, 0]:onward[e, 1]` follow e. `stack` has a row for each
    level: (state, cost so far, next edge to try). Its last row holds the level reached, which is -1 when
    every path has been written, so a call resumes where the last one stopped. `places` has the word and the
    shift of each gate.
    """
    gates = len(stack) - 3
    level, count = stack[-1, 0], 0
    while level >= 0 and count < packed.shape[1]:
        state, edge = stack[level, 0], stack[level, 2]
        if level == gates:
            for position in range(gates):
                code = np.uint64(gate[stack[position + 1, 0] >> 1])
                packed[places[position, 0], count] |= code << places[position, 1]
            count += 1
        if level == gates or edge == onward[state >> 1, 1]:
            level -= 1
            continue
        stack[level, 2] += 1
        cost, entered = stack[level, 1], 2 * edge
        if not state & 1:
            cost += step_cost[gate[state >> 1], gate[edge], 0]
            entered += step_cost[gate[state >> 1], gate[edge], 1]
        if gate[edge] != gate[state >> 1] and cost + least[entered] <= max_cost:
            level += 1
            stack[level, 0], stack[level, 1], stack[level, 2] = entered, cost, onward[edge, 0]
    stack[-1, 0] = level
    return count
