"""Simulating and measuring packed circuits."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from revdb.kernels.jit import I32, U8, U64, kernel
from revdb.populations.kernels.paths import GATES_PER_WORD

MEASURES = 18  # the rows that `measure` writes


# numba needs the cast to keep signed and unsigned numbers from making floats.
_whole = cast(Callable[[Any], int], np.int64)


@kernel
def measure(packed: U64, gates: int, facts: U8, step_cost: U8, out: I32, columns: U64) -> None:
    """Fill `out` (`MEASURES`, n) with the `revdb.model.costs.Measures`.

    `facts[g]` is (mask of lines, controls, plain cost, idle lines in its span, target). Each circuit is also
    simulated: bit 16 i + x of `columns` is line i of its output for input x.
    """
    for row in range(packed.shape[1]):
        plain = saved = idle = controls = pairs = kinds = 0
        a = b = c = d = heavy_a = heavy_b = heavy_c = heavy_d = 0  # the depths so far on each line
        time_a = time_b = time_c = time_d = 0
        bits_a, bits_b, bits_c, bits_d = 0xAAAA, 0xCCCC, 0xF0F0, 0xFF00
        previous = 32  # no gate, or one that is already in a pair
        for position in range(gates):
            word = packed[position // GATES_PER_WORD, row]
            code = _whole(word >> np.uint64(5 * (position % GATES_PER_WORD))) & 31
            lines, size = _whole(facts[code, 0]), _whole(facts[code, 1])
            plain, idle, controls = plain + facts[code, 2], idle + facts[code, 3], controls + size
            kinds += 1 << 8 * size
            paired = _whole(step_cost[previous, code, 1])
            saved += paired * (_whole(facts[previous, 2]) + facts[code, 2] - step_cost[previous, code, 0])
            pairs, previous = pairs + paired, code + paired * (32 - code)
            on_a, on_b, on_c, on_d = -(lines & 1), -(lines >> 1 & 1), -(lines >> 2 & 1), -(lines >> 3)
            target = _whole(facts[code, 4])
            at_a, at_b, at_c, at_d = (
                -_whole(target == 0),
                -_whole(target == 1),
                -_whole(target == 2),
                -_whole(target == 3),
            )
            fires = (bits_a | ~on_a | at_a) & (bits_b | ~on_b | at_b) & (bits_c | ~on_c | at_c)
            fires &= (bits_d | ~on_d | at_d) & 0xFFFF
            bits_a, bits_b = bits_a ^ fires & at_a, bits_b ^ fires & at_b
            bits_c, bits_d = bits_c ^ fires & at_c, bits_d ^ fires & at_d
            depth = max(a & on_a, b & on_b, c & on_c, d & on_d) + 1
            a, b, c, d = (max(a, depth & on_a), max(b, depth & on_b), max(c, depth & on_c), max(d, depth & on_d))
            depth = max(heavy_a & on_a, heavy_b & on_b, heavy_c & on_c, heavy_d & on_d) + (size >> 1)
            heavy_a, heavy_b = max(heavy_a, depth & on_a), max(heavy_b, depth & on_b)
            heavy_c, heavy_d = max(heavy_c, depth & on_c), max(heavy_d, depth & on_d)
            depth = max(time_a & on_a, time_b & on_b, time_c & on_c, time_d & on_d) + (0x15070101 >> 8 * size & 255)
            time_a, time_b = max(time_a, depth & on_a), max(time_b, depth & on_b)
            time_c, time_d = max(time_c, depth & on_c), max(time_d, depth & on_d)
        columns[row] = bits_a | bits_b << 16 | bits_c << 32 | bits_d << 48
        out[0, row], out[1, row], out[2, row] = gates, plain - saved, plain
        out[3, row], out[4, row] = max(a, b, c, d), max(heavy_a, heavy_b, heavy_c, heavy_d)
        out[5, row], out[6, row], out[7, row] = idle, 8 * controls, pairs
        for size in range(4):
            out[8 + size, row], out[12 + size, row] = kinds >> 8 * size & 255, 0
        out[16, row], out[17, row] = out[10, row] + 3 * out[11, row], max(time_a, time_b, time_c, time_d)
