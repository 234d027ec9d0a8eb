"""Moves that keep a circuit's function but that no window can make, since they span more than four lines.

A kick walks from one unit in the direction `step`, and writes to `out`, in that order, what takes the place
of the units it has passed. It returns the rows written, 0 if it is not possible there, and the first unit
that it did not pass. It makes no gate of more than three controls.
"""

from revdb.kernels.jit import I32, I64, inlined, kernel
from revdb.rewriting.kernels.windows import BARRIER, CONTROL, LARGE, TARGET, copy_unit, draw

_MAX_PASSED = 48
MAX_WRITTEN = 4 * _MAX_PASSED + 4
PLAIN_SHAPES = 4  # shape k below this is the Toffoli gate with k positive controls, its target first
HELD_ROWS = 8
_FEEDS, _IS_FED = 1, 2


@inlined
def _operand_count(units: I32, index: int) -> int:
    """The number of lines of a unit."""
    if units[index, 0] < 0:
        return int(units[index, 2] - units[index, 1])
    return 1 + int(units[index, 2] >= 0) + int(units[index, 3] >= 0) + int(units[index, 4] >= 0)


@inlined
def _operand_at(units: I32, index: int, operands: I32, slot: int) -> int:
    """One operand of a unit."""
    return int(operands[units[index, 1] + slot] if units[index, 0] == LARGE else units[index, 1 + slot])


@inlined
def _clash(first: I32, i: int, second: I32, j: int, operands: I32) -> int:
    """`_FEEDS` if `first[i]` changes a line that `second[j]` reads, plus `_IS_FED` for the converse."""
    if second[j, 0] == BARRIER:
        return _FEEDS | _IS_FED
    clash = 0
    for slot in range(_operand_count(first, i)):
        ours = _operand_at(first, i, operands, slot)
        for other in range(_operand_count(second, j)):
            theirs = _operand_at(second, j, operands, other)
            if ours >> 2 == theirs >> 2:
                clash |= _FEEDS if ours & TARGET and theirs & CONTROL else 0
                clash |= _IS_FED if theirs & TARGET and ours & CONTROL else 0
    return clash


@inlined
def _start_gate(out: I32, row: int, target: int) -> None:
    """Make `out[row]` a NOT gate."""
    out[row, 0], out[row, 1], out[row, 2], out[row, 3], out[row, 4] = 0, 4 * target + TARGET, -1, -1, -1


@inlined
def _add_control(out: I32, row: int, line: int) -> bool:
    """Let `line` control the plain gate `out[row]`, unless the gate is on it; False if it would be a fourth."""
    for slot in range(1, 2 + out[row, 0]):
        if out[row, slot] >> 2 == line:
            return True
    if out[row, 0] == PLAIN_SHAPES - 1:
        return False
    out[row, 0] += 1
    out[row, 1 + out[row, 0]] = 4 * line + CONTROL
    return True


@inlined
def _split(units: I32, index: int, step: int, parts: I32, out: I32, row: int) -> int:
    """Write the plain gates of a unit from `row`, and return their number: 0 if it has other gates."""
    shape = units[index, 0]
    count = 0 if shape < 0 else int(parts[shape, 0, 0] >= 0) + int(parts[shape, 1, 0] >= 0)
    for part in range(count):
        to = row + (part if step > 0 else count - 1 - part)
        _start_gate(out, to, units[index, 1 + parts[shape, part, 0]] >> 2)
        for slot in range(1, 4):
            if parts[shape, part, slot] >= 0:
                _add_control(out, to, units[index, 1 + parts[shape, part, slot]] >> 2)
    return count


@inlined
def _left_behind(feeder: I32, i: int, fed: I32, j: int, out: I32, row: int) -> bool:
    """T(A; s) and T(B, s; t) change places at the price of T(A, B; t). False if that is too large."""
    _start_gate(out, row, fed[j, 1] >> 2)
    fits = True
    for slot in range(2, 5):
        if feeder[i, slot] >= 0:
            fits &= _add_control(out, row, feeder[i, slot] >> 2)
        if fed[j, slot] >= 0 and fed[j, slot] >> 2 != feeder[i, 1] >> 2:
            fits &= _add_control(out, row, fed[j, slot] >> 2)
    return fits


@inlined
def _push(
    units: I32, at: int, step: int, operands: I32, parts: I32, held: I32, crossings: int, out: I32, count: int
) -> tuple[int, int]:
    """Take the plain gate `held[0]` across some units that it does not commute with, after `count` rows.

    `held` has two spare rows. No row is written if it crosses none.
    """
    crossed = written = stop = 0
    for _ in range(_MAX_PASSED - 1):
        if not 0 <= at < len(units) or crossed == crossings:
            break
        if not _clash(held, 0, units, at, operands):
            copy_unit(units, at, out, count)
            at, count = at + step, count + 1
            continue
        gates = _split(units, at, step, parts, held, 1)
        fits = gates > 0
        for part in range(1, 1 + gates):
            clash = _clash(held, 0, held, part, operands)
            copy_unit(held, part, out, count)
            if clash == _FEEDS:
                fits &= _left_behind(held, 0, held, part, out, count + 1)
            elif clash:
                fits &= clash == _IS_FED and _left_behind(held, part, held, 0, out, count + 1)
            count += 1 + int(clash > 0)
        if not fits:
            break
        at += step
        crossed, written, stop = crossed + 1, count + 1, at
    if crossed:
        copy_unit(held, 0, out, written - 1)
    return written, stop


@inlined
def _carry(units: I32, start: int, step: int, operands: I32, distance: int, held: I32, out: I32) -> tuple[int, int]:
    """Move a unit of any size. A NOT gate that it passes on a control is copied to both its sides."""
    at, count, wrappers = start + step, 0, 0
    while 0 <= at < len(units) and count < distance:
        if _clash(units, start, units, at, operands):
            if units[at, 0] != 0 or wrappers == HELD_ROWS:
                break
            twin = 0
            while twin < wrappers and held[twin, 1] != units[at, 1]:
                twin += 1
            if twin == wrappers:
                copy_unit(units, at, held, wrappers)
                wrappers += 1
            else:
                wrappers -= 1
                copy_unit(held, wrappers, held, twin)
        copy_unit(units, at, out, count)
        at, count = at + step, count + 1
    for wrapper in range(wrappers):
        copy_unit(held, wrapper, out, count + wrapper)
        copy_unit(held, wrapper, out, count + wrappers + 1 + wrapper)
    copy_unit(units, start, out, count + wrappers)
    return count + 2 * wrappers + 1 if count else 0, at


@inlined
def _nearby_line(units: I32, at: int, operands: I32, lines: int, state: I64) -> int:
    """A line of unit `at` or of one near it, or now and then any."""
    which = draw(state, 10)
    index = at if which < 5 else min(max(at + draw(state, 11) - 5, 0), len(units) - 1)
    if which == 9 or units[index, 0] == BARRIER:
        return draw(state, lines)
    return _operand_at(units, index, operands, draw(state, _operand_count(units, index))) >> 2


@inlined
def _borrow(gate: I32, line: int, state: I64, out: I32) -> int:
    """Write T(A, B; t) as T(A; s) T(B, s; t) twice over, where s is `line`. Returns the rows written."""
    controls = gate[0, 0]
    if controls < 2 or line in (gate[0, 1] >> 2, gate[0, 2] >> 2, gate[0, 3] >> 2, gate[0, 4] >> 2):
        return 0
    feeder = draw(state, 2)
    _start_gate(out, feeder, line)
    _start_gate(out, 1 - feeder, gate[0, 1] >> 2)
    _add_control(out, 1 - feeder, line)
    apart, apart_feeds = draw(state, controls), draw(state, 4) == 0
    for slot in range(controls):
        _add_control(out, feeder if (slot == apart) == apart_feeds else 1 - feeder, gate[0, 2 + slot] >> 2)
    copy_unit(out, 0, out, 2)
    copy_unit(out, 1, out, 3)
    return 4


@kernel
def kick(
    units: I32, at: int, step: int, operands: I32, lines: int, parts: I32, state: I64, held: I32, out: I32
) -> tuple[int, int]:
    """A random kick: carry unit `at`, borrow a line for it, push its gate, or insert two equal gates and push one.

    `parts[shape]` are a shape's plain gates, as slots of the target and the controls; `held` is spare room.
    """
    kind, crossings = draw(state, 100), 1 + draw(state, 1 + draw(state, 4))
    if units[at, 0] == BARRIER:
        return 0, 0
    if kind < 12:
        return _carry(units, at, step, operands, 1 + draw(state, _MAX_PASSED), held, out)
    if kind < 42:
        lone = _split(units, at, step, parts, held, 0) == 1
        return _borrow(held, _nearby_line(units, at, operands, lines, state), state, out) if lone else 0, at + step
    if kind < 68:
        count = _split(units, at, step, parts, out, 0)
        if not count:
            return 0, 0
        copy_unit(out, count - 1, held, 0)
        at, count = at + step, count - 1
    else:
        _start_gate(held, 0, _nearby_line(units, at, operands, lines, state))
        controls = (0, 1, 1, 1, 2)[draw(state, 5)]
        while held[0, 0] < controls:
            _add_control(held, 0, _nearby_line(units, at, operands, lines, state))
        copy_unit(held, 0, out, 0)
        count = 1
    return _push(units, at, step, operands, parts, held, crossings, out, count)
