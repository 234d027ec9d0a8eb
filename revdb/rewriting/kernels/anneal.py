"""Simulated annealing on a circuit of units: kick it, sweep around the kick, and accept by the change in cost."""

import numpy as np

from revdb.kernels.jit import I32, I64, inlined, kernel
from revdb.rewriting.kernels.kicks import HELD_ROWS, MAX_WRITTEN, kick
from revdb.rewriting.kernels.rewrite import COST, MAX_STEPS, Known, Shapes, sweep
from revdb.rewriting.kernels.windows import copy_unit, draw

_MARGIN = 12  # units on each side of a kick that are swept with it
_GAP = 4 * MAX_STEPS  # room for a sweep to grow into
_LEVELS = 1 << 20  # of a random fraction


@inlined
def _cost(units: I32, start: int, stop: int, facts: I32) -> int:
    """The cost of those of `units[start:stop]` that fit a window."""
    total = 0
    for index in range(start, stop):
        total += facts[units[index, 0], COST] if units[index, 0] >= 0 else 0
    return total


@inlined
def _copy_run(source: I32, start: int, count: int, target: I32, to: int) -> None:
    """Copy `count` units. The two runs may overlap."""
    for done in range(count):
        offset = done if to < start else count - 1 - done
        copy_unit(source, start + offset, target, to + offset)


@kernel
def anneal(
    start: I32, operands: I32, lines: int, known: Known, shapes: Shapes, parts: I32, kicks: int, heat: float, state: I64
) -> tuple[I32, int]:
    """The cheapest circuit met in `kicks` kicks from `start`, and the cost it saves.

    A result that costs d more is accepted with probability exp(-d / t), where t falls from `heat` to 0.
    """
    facts, options, misses = shapes[0], np.array([1, _GAP, 0, 0, 0]), np.zeros((2, 1), np.uint64)
    held, kicked = np.zeros((HELD_ROWS, 5), np.int32), np.zeros((MAX_WRITTEN, 5), np.int32)
    trial = np.zeros((_GAP + MAX_WRITTEN + 2 * _MARGIN, 5), np.int32)
    units, size, saved = np.zeros((2 * len(start) + 16, 5), np.int32), len(start), 0
    _copy_run(start, 0, size, units, 0)
    best, most = start.copy(), 0
    gap = options[1]  # not the constant, for which numba would compile a second `sweep`
    for tried in range(kicks):
        if not size:
            break
        at, step = draw(state, size), 2 * draw(state, 2) - 1
        count, stop = kick(units[:size], at, step, operands, lines, parts, state, held, kicked)
        if not count:
            continue

        # Lay what the kick wrote between its margins, and sweep that while it helps.
        first, last = (at, stop) if step > 0 else (stop + 1, at + 1)
        low, high = max(first - _MARGIN, 0), min(last + _MARGIN, size)
        length = first - low + count + high - last
        _copy_run(units, low, first - low, trial, 0)
        for index in range(count):
            copy_unit(kicked, index if step > 0 else count - 1 - index, trial, first - low + index)
        _copy_run(units, last, high - last, trial, first - low + count)
        gain = _cost(units, low, high, facts) - _cost(trial, 0, length, facts)
        options[4] = high - last  # windows reach forward, so those that begin after the kick are as they were
        while _GAP + length <= len(trial):
            _copy_run(trial, 0, length, trial, _GAP)
            length, more, _ = sweep(trial[: _GAP + length], gap, operands, lines, known, shapes, options, state, misses)
            gain, options[4] = gain + more, 0
            if not more or not gain:  # at no gain, the sweep has most likely just undone the kick
                break

        threshold = heat * (1 - tried / kicks) * np.log((1 + draw(state, _LEVELS)) / _LEVELS)
        if gain >= threshold and size + length - (high - low) <= len(units):
            _copy_run(units, high, size - high, units, low + length)
            _copy_run(trial, 0, length, units, low)
            size, saved = size + length - (high - low), saved + gain
            if saved >= most:
                best, most = units[:size].copy(), saved
    return best, most
