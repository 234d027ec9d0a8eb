"""Finding the parts of a wide circuit that lie on four lines.

A circuit is an array of units, (n, 5): a gate or a Peres pair each, so that costs add up.

- On at most four lines: its shape, then its operands, padded with -1. An operand is 4 * line + role.
- `LARGE`: then the start and stop of its operands in a shared array.
- `BARRIER`: nothing moves past it.

Two units commute unless a line is the target of one and a control of the other.
"""

import numpy as np

from revdb.kernels.jit import I32, I64, inlined

LARGE, BARRIER = -1, -2
CONTROL, TARGET = 1, 2  # roles; the line that a Peres pair's CNOT changes has both
BEFORE, MEMBER, AFTER = 0, 1, 2  # where a unit goes when a window is gathered
MAX_MEMBERS = 16
MAX_SPAN = 4096


@inlined
def draw(state: I64, below: int) -> int:
    """A pseudo-random number under `below`. The step is unsigned, since numba leaves signed overflow undefined."""
    state[0] = np.uint64(state[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int((state[0] >> 33 & 0x7FFFFFFF) * below >> 31)


@inlined
def copy_unit(source: I32, index: int, target: I32, to: int) -> None:
    """`target[to] = source[index]`."""
    for column in range(5):
        target[to, column] = source[index, column]


@inlined
def place_in(window: I32, line: int) -> int:
    """The position of `line` among the window's four, or -1. Line -1 finds a free position."""
    for position in range(4):
        if window[position] == line:
            return position
    return -1


@inlined
def gather(
    units: I32,
    start: int,
    operands: I32,
    window: I32,
    reach: int,
    skip: int,
    marks: I64,
    state: I64,
    fate: I32,
    members: I32,
) -> int:
    """Collect in `members` the units on the window's lines that can be brought next to unit `start`.

    A window with free positions takes in the lines of units that touch it. Each chance to add a unit is
    passed up `skip` times in 100, and the search gives up `reach` units after the last. `fate[i]` is set
    for unit `start + i`. `marks[line]` holds, under a stamp, the roles that members have on the line, and
    above those the roles of the units that must stay after them. Returns the number of members.
    """
    state[1] += 16
    stamp, count, last = state[1], 0, start
    for index in range(start, min(len(units), start + MAX_SPAN)):
        shape = units[index, 0]
        if shape == BARRIER or index - last > reach or count == MAX_MEMBERS:
            break
        first, stop = (units[index, 1], units[index, 2]) if shape == LARGE else (1, 5)
        clash = outside = inside = 0
        for at in range(first, stop):
            operand = operands[at] if shape == LARGE else units[index, at]
            if operand < 0:
                break
            opposite = (operand & CONTROL) << 1 | (operand & TARGET) >> 1
            clash |= max(marks[operand >> 2] - stamp, 0) & 5 * opposite
            if place_in(window, operand >> 2) < 0:
                outside += 1
            else:
                inside += 1
        free = int(window[0] < 0) + int(window[1] < 0) + int(window[2] < 0) + int(window[3] < 0)
        joins = shape >= 0 and clash < 4 and outside <= free and (inside > 0 or index == start)
        if joins and index > start and draw(state, 100) < skip:
            joins = False
        fate[index - start] = MEMBER if joins else AFTER if clash else BEFORE
        if joins:
            members[count], count, last = index, count + 1, index
        elif not clash:
            continue
        for at in range(first, stop):
            operand = operands[at] if shape == LARGE else units[index, at]
            if operand < 0:
                break
            marks[operand >> 2] = max(marks[operand >> 2], stamp) | (operand & 3) << (0 if joins else 2)
            if joins and place_in(window, operand >> 2) < 0:
                window[place_in(window, -1)] = operand >> 2
        open_lines = free
        for position in range(4 - free):
            open_lines += marks[window[position]] < stamp or not marks[window[position]] & 4 * CONTROL
        if not open_lines:  # no later unit could have its target here
            break
    return count
