"""Sixty-four functions at a time, as rows: row x is a vector of their values at x.

A move after all of them is then one table lookup a row, a move before them reorders the rows, and nothing
ever crosses lanes. A block is the 32 rows of the functions and then the 32 of their inverses.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from revdb.kernels import simd
from revdb.kernels.jit import U8, inlined
from revdb.kernels.simd import Vector, load, order_bytes, shuffle, splat, store

LANES, SIDE = 64, 32 * 64
BLOCK = 2 * SIDE
INVERSE = 128  # added to a symmetry that applies to the inverse
WORK_BYTES = (2 * INVERSE + 4) * LANES
BYTES = np.uint64(0x0101010101010101)

_ALIVE = 2 * INVERSE * LANES
_ONES, _15, _16 = BYTES * np.uint64(255), BYTES * np.uint64(15), BYTES * np.uint64(16)
_I8, _I16 = ir.IntType(8), ir.IntType(16)
_AS_BYTES, _AS_WORDS, _AS_LANES = ir.VectorType(_I8, 64), ir.VectorType(_I16, 32), ir.VectorType(ir.IntType(64), 8)


def _equal(code: Any, first: Any, second: Any) -> Any:
    return code.icmp_unsigned("==", code.bitcast(first, _AS_BYTES), code.bitcast(second, _AS_BYTES))


@simd.instruction(simd.VECTOR)
def where_equal(code: Any, first: Any, second: Any, yes: Any, no: Any) -> Any:
    """`yes` in the bytes where two vectors agree; else `no`."""
    chosen = code.select(_equal(code, first, second), code.bitcast(yes, _AS_BYTES), code.bitcast(no, _AS_BYTES))
    return code.bitcast(chosen, _AS_LANES)


@simd.instruction(types.boolean)
def _any_equal(code: Any, first: Any, second: Any) -> Any:
    return code.icmp_unsigned("!=", code.bitcast(_equal(code, first, second), ir.IntType(64)), ir.IntType(64)(0))


@simd.instruction(simd.VECTOR)
def multiply_add(code: Any, first: Any, second: Any, third: Any) -> Any:
    """`first * second + third` in each 16-bit word."""
    first, second, third = (code.bitcast(vector, _AS_WORDS) for vector in (first, second, third))
    return code.bitcast(code.add(code.mul(first, second), third), _AS_LANES)


def _repeated(code: Any, array: Any, index: Any, size: int) -> Any:
    part = code.load(code.bitcast(code.gep(array, [index]), ir.VectorType(_I8, size).as_pointer()), align=1)
    order = ir.Constant(ir.VectorType(ir.IntType(32), 64), [byte % size for byte in range(64)])
    return code.shuffle_vector(part, part, order)


@simd.instruction(simd.VECTOR)
def _load_16(code: Any, array: Any, index: Any) -> Any:
    return code.bitcast(_repeated(code, array, index, 16), _AS_LANES)


@simd.instruction(types.boolean)
def _has_vbmi(code: Any, _nothing: Any) -> Any:
    return ir.IntType(1)("+avx512vbmi" in code.cpu_features)


@simd.instruction(simd.VECTOR)
def _permute(code: Any, array: Any, index: Any, values: Any) -> Any:
    if "+avx512vbmi" not in code.cpu_features:
        return values
    signature = ir.FunctionType(_AS_BYTES, [_AS_BYTES, _AS_BYTES])
    function = cgutils.get_or_insert_function(code.module, signature, "llvm.x86.avx512.permvar.qi.512")
    permuted = code.call(function, [_repeated(code, array, index, 32), code.bitcast(values, _AS_BYTES)])
    return code.bitcast(permuted, _AS_LANES)


@inlined
def look_up(tables: U8, start: int, values: Vector) -> Vector:
    """Each byte, which is below 32, as the table at flat position `start` maps it: one vpermb, or two shuffles."""
    if _has_vbmi(0):
        return _permute(tables, start, values)
    low, high = shuffle(_load_16(tables, start), values & _15), shuffle(_load_16(tables, start + 16), values & _15)
    return where_equal(values & _16, splat(0), low, high)


@inlined
def to_block(keys: U8, start: int, block: U8) -> None:
    """Fill `block` from `keys` (n, 32). Lanes past the end repeat the last key."""
    for lane in range(LANES):
        key = np.uint64(min(start + lane, len(keys) - 1))
        for x in range(32):
            y = keys[key, x] & 31
            block[np.uint64(LANES * x + lane)], block[np.uint64(SIDE + LANES * y + lane)] = y, x


@inlined
def from_rows(rows: U8, start: int, keys: U8) -> None:
    """Copy 32 rows to `keys`, from key `start` on."""
    for lane in range(min(LANES, len(keys) - start)):
        for x in range(32):
            keys[np.uint64(start + lane), x] = rows[np.uint64(LANES * x + lane)]


@inlined
def product_row(block: U8, side: int, tables: U8, index: int, x: int) -> tuple[Vector, Vector]:
    """Row x of "the functions at `side` of the block, then function `index` of `paired_tables`", and of the inverse."""
    forward = look_up(tables, 64 * index, load(block, side + LANES * x))
    return forward, load(block, SIDE - side + LANES * np.int64(tables[index, 32 + x]))


@inlined
def least(block: U8, symmetries: U8, rows: U8, work: U8) -> None:
    """Fill 34 `rows`: the canonical representatives; the first symmetry that gives each; 1 if an inverse does too.

    Row by row, a relabelling stays in a lane only while it is the least there, and is dropped once it is in none.
    """
    count, previous = 2 * len(symmetries), splat(0)
    for place in range(count):
        work[_ALIVE + place] = place if 2 * place < count else place - len(symmetries) + INVERSE
        store(work, LANES * np.int64(work[_ALIVE + place]), previous)
    for x in range(32):
        lowest, kept = splat(_ONES), 0
        for place in range(count):
            candidate = np.int64(work[np.uint64(_ALIVE + place)])
            symmetry, before = int(candidate & INVERSE - 1), load(work, LANES * candidate)
            source = SIDE * (candidate >> 7) + LANES * np.int64(symmetries[np.uint64(symmetry), 32 + x])
            value = where_equal(before, previous, look_up(symmetries, 64 * symmetry, load(block, source)), splat(_ONES))
            store(work, LANES * candidate, value)
            lowest = order_bytes(lowest, value)[0]
            work[np.uint64(_ALIVE + kept)] = candidate
            kept += _any_equal(before, previous)
        store(rows, LANES * x, lowest)
        count, previous = kept, lowest
    which = inverse = splat(0)
    for place in range(count - 1, -1, -1):
        candidate = np.int64(work[_ALIVE + place])
        value = load(work, LANES * candidate)
        which = where_equal(value, previous, splat(BYTES * np.uint64(candidate)), which)
        inverse = inverse | where_equal(value, previous, splat(BYTES * np.uint64(candidate >> 7)), splat(0))
    store(rows, SIDE, which)
    store(rows, SIDE + LANES, inverse)


@inlined
def is_less(first: Vector, second: Vector) -> Vector:
    """1 in the bytes where `first` is less."""
    return where_equal(order_bytes(first, second)[0], second, splat(0), splat(BYTES))
