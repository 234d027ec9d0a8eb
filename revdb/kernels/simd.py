"""The machine instructions numba lacks: a 64-byte vector type, prefetch and atomic updates.

A vector is eight uint64 lanes, or four 16-byte tables. LLVM splits it to fit the processor. Only the byte
instructions are chosen here: AVX-512, AVX2, SSSE3 or NEON where present, and portable IR elsewhere.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector = Any  # exists only inside compiled code

_I8, _I16, _I32, _I64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
_LANES, _PAIRS, _WORDS, _BYTES = (ir.VectorType(t, 512 // t.width) for t in (_I64, _I32, _I16, _I8))

# Per instruction set: its CPU feature, its register in bytes, then pshufb, pmaddubsw, packuswb and pmaddwd.
_X86 = (
    ("+avx512bw", 64, "avx512.pshuf.b.512", "avx512.pmaddubs.w.512", "avx512.packuswb.512", "avx512.pmaddw.d.512"),
    ("+avx2", 32, "avx2.pshuf.b", "avx2.pmadd.ub.sw", "avx2.packuswb", "avx2.pmadd.wd"),
    ("+ssse3", 16, "ssse3.pshuf.b.128", "ssse3.pmadd.ub.sw.128", "sse2.packuswb.128", "sse2.pmadd.wd"),
)

_VectorType = type("Vector", (types.Type,), {"__module__": __name__})
VECTOR = _VectorType("revdb_vector")
register_model(_VectorType)(lambda manager, type_: models.PrimitiveModel(manager, type_, _LANES))


def features_of(triple: str, features: str) -> list[str]:
    """A target's CPU features. Every 64-bit ARM processor has NEON, though LLVM lists no features on some systems."""
    return ["+neon"] if triple.startswith(("aarch64-", "arm64")) else features.split(",")


def instruction(result: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a numba intrinsic of `emit(code, *arguments)`. Integers arrive as i64, arrays as pointers."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = []
            for type_, value in zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True):
                if isinstance(type_, types.Array):
                    value = context.make_array(type_)(context, builder, value).data
                elif isinstance(type_, types.Integer):
                    value = context.cast(builder, value, type_, types.uint64)
                values.append(value)
            triple, _, features = context.codegen().magic_tuple()
            builder.cpu_features = features_of(triple, features)
            value = emit(builder, *values)
            return context.get_dummy_value() if result is types.none else value

        def typer(_context: Any, *arguments: Any) -> Any:
            return result(types.StarArgTuple(arguments)), generate

        typer.__name__ = emit.__name__
        made: Any = intrinsic(typer)
        made.emit = emit  # for compiling to another processor
        return cast(Callable[..., Any], made)

    return define


def _pick(code: Any, first: Any, second: Any, indices: list[int]) -> Any:
    return code.shuffle_vector(first, second, ir.Constant(ir.VectorType(_I32, len(indices)), indices))


def _splat(code: Any, value: Any) -> Any:
    if value.type == _LANES:
        return value
    one = code.insert_element(ir.Constant(_LANES, ir.Undefined), value, _I32(0))
    return _pick(code, one, one, [0] * 8)


def _by_register(code: Any, name: str, size: int, element: Any, first: Any, second: Any) -> Any:
    """Apply an LLVM intrinsic to two vectors, in registers of `size` bytes."""
    count = first.type.count * size // 64
    result = ir.VectorType(element, size * 8 // element.width)
    part = ir.VectorType(first.type.element, count)
    function = cgutils.get_or_insert_function(code.module, ir.FunctionType(result, [part, part]), name)
    parts = [
        code.call(function, [_pick(code, v, v, list(range(start, start + count))) for v in (first, second)])
        for start in range(0, first.type.count, count)
    ]
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [_pick(code, low, high, both) for low, high in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _x86(code: Any, which: int, element: Any, first: Any, second: Any) -> Any:
    """Apply an instruction of `_X86`; None if the processor has none of them."""
    row = next((row for row in _X86 if row[0] in code.cpu_features), None)
    return row and _by_register(code, f"llvm.x86.{row[2 + which]}", row[1], element, first, second)


@instruction(VECTOR)
def splat(code: Any, value: Any) -> Any:
    """`value` in every lane."""
    return _splat(code, value)


@instruction(VECTOR)
def load(code: Any, array: Any, index: Any) -> Any:
    """The eight uint64 from flat position `index` of a contiguous array."""
    return code.load(code.bitcast(code.gep(array, [index]), _LANES.as_pointer()), align=8)


@instruction(types.none)
def store(code: Any, array: Any, index: Any, vector: Any) -> None:
    """The inverse of `load`."""
    code.store(vector, code.bitcast(code.gep(array, [index]), _LANES.as_pointer()), align=8)


@instruction(VECTOR)
def shuffle(code: Any, table: Any, index: Any) -> Any:
    """Byte i is `table[index[i]]`, within each 16 bytes. Indices are below 16."""
    table, index = code.bitcast(table, _BYTES), code.bitcast(index, _BYTES)
    if "+neon" in code.cpu_features:
        return code.bitcast(_by_register(code, "llvm.aarch64.neon.tbl1.v16i8", 16, _I8, table, index), _LANES)
    result = _x86(code, 0, _I8, table, index)
    if result is None:
        tables, indices, out = (cgutils.alloca_once_value(code, v) for v in (table, index, index))
        tables, indices, flat = (code.bitcast(p, _I8.as_pointer()) for p in (tables, indices, out))
        with cgutils.for_range(code, _I64(64)) as loop:
            offset = code.zext(code.load(code.gep(indices, [loop.index])), _I64)
            source = code.gep(tables, [code.add(code.and_(loop.index, _I64(48)), offset)])
            code.store(code.load(source), code.gep(flat, [loop.index]))
        result = code.load(out)
    return code.bitcast(result, _LANES)


@instruction(VECTOR)
def pack_nibbles(code: Any, even: Any, odd: Any) -> Any:
    """Eight 16-byte tables as eight uint64, byte 0 lowest: `even` gives lanes 0, 2, 4, 6."""
    even, odd = code.bitcast(even, _BYTES), code.bitcast(odd, _BYTES)
    words = [_x86(code, 1, _I16, half, ir.Constant(_BYTES, [1, 16] * 32)) for half in (even, odd)]
    if words[0] is not None:
        return code.bitcast(_x86(code, 2, _I8, *words), _LANES)
    low = [block + half + byte for block in range(0, 64, 16) for half in (0, 64) for byte in range(0, 16, 2)]
    high = code.shl(_pick(code, even, odd, [byte + 1 for byte in low]), ir.Constant(_BYTES, [4] * 64))
    return code.bitcast(code.or_(_pick(code, even, odd, low), high), _LANES)


@instruction(types.UniTuple(VECTOR, 2))
def unpack_nibbles(code: Any, lanes: Any) -> Any:
    """The inverse of `pack_nibbles`."""
    packed = code.bitcast(lanes, _BYTES)
    low = code.and_(packed, ir.Constant(_BYTES, [15] * 64))
    high = code.lshr(packed, ir.Constant(_BYTES, [4] * 64))
    return cgutils.pack_array(code, [code.bitcast(v, _LANES) for v in _interleave(code, low, high, _BYTES)])


@instruction(types.UniTuple(VECTOR, 2))
def order_bytes(code: Any, first: Any, second: Any) -> Any:
    """The lesser and the greater of each two bytes."""
    first, second = code.bitcast(first, _BYTES), code.bitcast(second, _BYTES)
    less = code.icmp_unsigned("<", first, second)
    both = (code.select(less, first, second), code.select(less, second, first))
    return cgutils.pack_array(code, [code.bitcast(vector, _LANES) for vector in both])


def _interleave(code: Any, first: Any, second: Any, type_: Any) -> list[Any]:
    """The elements of two vectors taken in turn: from the low, then from the high half of each 16 bytes."""
    count, step = type_.count, type_.count // 4
    first, second = code.bitcast(first, type_), code.bitcast(second, type_)
    orders = (
        [start + i + side for start in range(half, count, step) for i in range(step // 2) for side in (0, count)]
        for half in (0, step // 2)
    )
    return [_pick(code, first, second, order) for order in orders]


def _dot_pairs(code: Any, first: Any, second: Any) -> Any:
    """The products of signed 16-bit words, added two by two."""
    result = _x86(code, 3, _I32, first, second)
    if result is not None:
        return result
    products = code.mul(*(code.sext(words, ir.VectorType(_I32, 32)) for words in (first, second)))
    if "+neon" in code.cpu_features:  # LLVM finds addp for only half of the sums below
        fours = ([start + i for start in range(side, 32, 8) for i in range(4)] for side in (0, 4))
        halves = (_pick(code, products, products, indices) for indices in fours)
        return _by_register(code, "llvm.aarch64.neon.addp.v4i32", 16, _I32, *halves)
    return code.add(*(_pick(code, products, products, list(range(side, 32, 2))) for side in (0, 1)))


@instruction(VECTOR)
def hash_multisets(code: Any, even_low: Any, even_high: Any, odd_low: Any, odd_high: Any) -> Any:
    """Hash eight sets of sixteen (low byte, high byte) pairs, whatever their order, to eight lanes."""
    sums = []
    for low, high in ((even_low, even_high), (odd_low, odd_high)):
        moments = []
        for half in _interleave(code, low, high, _BYTES):
            words = code.bitcast(half, _WORDS)
            y, z = (code.mul(words, ir.Constant(_WORDS, [factor] * 32)) for factor in (0x6F4B, 0x3A95))
            moments.append((_dot_pairs(code, y, z), _dot_pairs(code, z, z)))
        first, second = (code.add(*halves) for halves in zip(*moments, strict=True))
        sums.append(code.add(*_interleave(code, first, second, _PAIRS)))
    totals = code.add(*(code.bitcast(half, _PAIRS) for half in _interleave(code, sums[0], sums[1], _LANES)))
    return code.bitcast(totals, _LANES)


@instruction(VECTOR)
def where_less(code: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where `left < right` as signed numbers, which AVX2 compares directly; else `no`."""
    return code.select(code.icmp_signed("<", left, right), _splat(code, yes), _splat(code, no))


@instruction(types.uint64)
def first_zero(code: Any, first: Any, second: Any) -> Any:
    """The first lane in which either vector is 0, or 8."""
    zero = ir.Constant(_LANES, None)
    lanes = code.or_(code.icmp_unsigned("==", first, zero), code.icmp_unsigned("==", second, zero))
    return code.zext(code.cttz(code.bitcast(lanes, _I8), ir.IntType(1)(0)), _I64)


@instruction(types.uint64)
def nonzero_words(code: Any, vector: Any) -> Any:
    """How many of the 32 16-bit words are not 0."""
    used = code.icmp_unsigned("!=", code.bitcast(vector, _WORDS), ir.Constant(_WORDS, None))
    return code.zext(code.ctpop(code.bitcast(used, _I32)), _I64)


@instruction(types.uint64)
def least_difference(code: Any, first: Any, second: Any) -> Any:
    """The least of `first - second` in the 32 unsigned 16-bit words."""
    differences = code.sub(code.bitcast(first, _WORDS), code.bitcast(second, _WORDS))
    least = cgutils.get_or_insert_function(
        code.module, ir.FunctionType(_I16, [_WORDS]), "llvm.vector.reduce.umin.v32i16"
    )
    return code.zext(code.call(least, [differences]), _I64)


@instruction(types.none)
def prefetch(code: Any, array: Any, index: Any) -> None:
    """Start fetching `array[index]` from memory."""
    address = code.bitcast(code.gep(array, [index]), _I8.as_pointer())
    signature = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
    function = cgutils.get_or_insert_function(code.module, signature, "llvm.prefetch.p0")
    code.call(function, [address, _I32(0), _I32(3), _I32(1)])


@instruction(types.uint64)
def compare_and_swap(code: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Set `array[index]` to `value` if it is `expected`, atomically. Returns what was there."""
    result = code.cmpxchg(code.gep(array, [index]), expected, value, "monotonic", "monotonic")
    return code.extract_value(result, 0)


@instruction(types.none)
def atomic_or(code: Any, array: Any, index: Any, bits: Any) -> None:
    """`array[index] |= bits`, atomically."""
    code.atomic_rmw("or", code.gep(array, [index]), bits, "monotonic")


def _define_operator(function: Any, method: str) -> None:
    """Let a Python operator work lane by lane, on two vectors or on a vector and a uint64."""
    pairs = [(VECTOR, VECTOR), (VECTOR, types.uint64), (types.uint64, VECTOR)]
    type_callable(function)(lambda _context: lambda left, right: VECTOR if (left, right) in pairs else None)
    for pair in pairs:
        lower_builtin(function, *pair)(
            lambda _context, code, _signature, values: getattr(code, method)(*(_splat(code, v) for v in values))
        )


_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")
_define_operator(operator.mul, "mul")
_define_operator(operator.lshift, "shl")
_define_operator(operator.rshift, "lshr")
_define_operator(operator.add, "add")
