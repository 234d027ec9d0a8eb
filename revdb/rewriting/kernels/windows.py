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
_INSIDE = 16  # marks a line of the window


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
    found = -1
    for position in range(3, -1, -1):
        found = position if window[position] == line else found
    return found


@inlined
def _mark_of(operand: int) -> np.uint64:
    """Where an operand's line is marked. Padding gets place 0, which is never inside and holds no role."""
    return np.uint64((operand >> 2) + 1)


@inlined
def _meet(marks: I64, stamp: int, operand: int) -> tuple[int, int]:
    """The marked roles on an operand's line that do not commute with it, and 1 if the line is in the window."""
    mark = max(marks[_mark_of(operand)] - stamp, 0)
    return mark & 5 * ((operand & CONTROL) << 1 | (operand & TARGET) >> 1), mark // _INSIDE


@inlined
def _mark(marks: I64, stamp: int, operand: int, shift: int) -> None:
    """Add an operand's roles to the mark of its line."""
    marks[_mark_of(operand)] = max(marks[_mark_of(operand)], stamp) | (operand & 3) * (operand >= 0) << shift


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
    for unit `start + i`. `marks[line + 1]` holds, under a stamp, the roles that members have on the line,
    above those the roles of the units that must stay after them, and `_INSIDE`. Returns the number of members.
    """
    state[1] += 2 * _INSIDE
    stamp, count, last, filled = state[1], 0, start, 0
    while filled < 4 and window[filled] >= 0:
        marks[window[filled] + 1], filled = stamp | _INSIDE, filled + 1
    for index in range(start, min(len(units), start + MAX_SPAN)):
        row = np.uint64(index)
        shape = units[row, 0]
        if shape == BARRIER or index - last > reach or count == MAX_MEMBERS:
            break
        clash = inside = size = 0
        if shape == LARGE:
            for at in range(units[row, 1], units[row, 2]):
                clash |= _meet(marks, stamp, operands[np.uint64(at)])[0]
        else:  # no branch depends on the operands: this is where the optimiser spends its time
            for at in range(1, 5):
                roles, within = _meet(marks, stamp, units[row, at])
                clash, inside, size = clash | roles, inside + within, size + (units[row, at] >= 0)
        joins = (clash < 4) & (size - inside <= 4 - filled) & ((inside > 0) | (index == start))
        if joins and index > start and draw(state, 100) < skip:
            joins = False
        fate[np.uint64(index - start)] = MEMBER if joins else AFTER if clash else BEFORE
        if joins:
            members[count], count, last = index, count + 1, index
            for at in range(1, 5):
                _mark(marks, stamp, units[row, at], 0)
            for at in range(1, 1 + size if size > inside else 0):
                if not marks[_mark_of(units[row, at])] & _INSIDE:
                    marks[_mark_of(units[row, at])] |= _INSIDE
                    window[filled], filled = units[row, at] >> 2, filled + 1
        elif clash:
            if shape == LARGE:
                for at in range(units[row, 1], units[row, 2]):
                    _mark(marks, stamp, operands[np.uint64(at)], 2)
            else:
                for at in range(1, 5):
                    _mark(marks, stamp, units[row, at], 2)
            closed = 4 * CONTROL * (filled == 4)
            for position in range(4):
                closed &= marks[np.uint64(window[position] + 1)]
            if closed:  # no later unit could have its target here
                break
    return count
