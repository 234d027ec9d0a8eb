"""What reading a table gives, and how its values become a function or a table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from revdb.errors import RevdbError
from revdb.model.circuit import Wire
from revdb.model.function import WIDEST, Function, line_permutation, relabelled
from revdb.model.table import Table

_LISTED = 12


class Parsed(NamedTuple):
    """A function or table, and a note on each guess that reading it took."""

    given: Function | Table
    notes: tuple[str, ...] = ()
    numbers: bool = True  # False where columns name the lines, so that there is no bit order to choose

    def noting(self, *notes: str) -> "Parsed":
        """The same, with earlier notes."""
        return self._replace(notes=(*filter(None, notes), *self.notes))


class TableError(RevdbError):
    """A fault in a table's text, on line `number` if that is known."""

    def __init__(self, cause: str, number: int | None = None) -> None:
        super().__init__(cause)
        self.number = number


def check_width(bits: int, side: str, number: int | None = None) -> None:
    """Refuse a table with this many `inputs` or `outputs` if that is none or too many."""
    if not 1 <= bits <= WIDEST:
        raise TableError(f"the table has {bits} {side}; revdb reads 1 to the limit of {WIDEST} bits", number)


def bits_for(count: int) -> int:
    """The inputs of a vector of `count` values."""
    if count > 1 << WIDEST:
        what = f"make a {count.bit_length() - 1}-bit function" if count.bit_count() == 1 else "are too many"
        raise TableError(f"{count} values {what}; the limit is {WIDEST} bits")
    if count < 2 or count.bit_count() != 1:
        raise TableError(f"the vector has {count} values; a 3-bit function has 8, a 4-bit function 16, and so on")
    return count.bit_length() - 1


def is_permutation(values: Sequence[int | None]) -> bool:
    """Whether the values are those of a reversible function, of any width."""
    size = len(values)
    return size > 1 and size.bit_count() == 1 and set(values) == set(range(size))


def from_table(table: Table) -> Parsed:
    """The function, if the table is a whole permutation. One that only looks like it gets a note."""
    if table.inputs != table.outputs or set(table.cares) != {len(table.cares) - 1}:
        return Parsed(table)
    if is_permutation(table.values):
        return Parsed(Function(table.values))
    return Parsed(table, (_irreversible(table, table.values),))


def from_values(values: Sequence[int | None]) -> Parsed:
    """The function or table with these values, of which None is open."""
    inputs, known = bits_for(len(values)), [value for value in values if value is not None]
    if is_permutation(values):
        return Parsed(Function(known))
    if len(known) == len(values) and is_permutation(lower := [value - 1 for value in known]):
        return Parsed(Function(lower), (f"read the values as counted from 1, giving {shown(Function(lower))}",))
    if min(known, default=0) < 0 or max(known, default=0) >> WIDEST:
        faults = _faults(known, len(values))
        raise TableError(f"the vector is not a permutation ({faults}), nor a table within the limit of {WIDEST} bits")
    fits = len(set(known)) == len(known) and max(known, default=0) < len(values)
    outputs = inputs if fits else max(1, max(known).bit_length())
    cares = tuple(0 if value is None else (1 << outputs) - 1 for value in values)
    table = Table(inputs, outputs, tuple(value or 0 for value in values), cares)
    return Parsed(table, () if fits else (_irreversible(table, known),))


def _irreversible(table: Table, values: Sequence[int]) -> str:
    size = f"{counted(table.inputs, 'input')} and {counted(table.outputs, 'output')}"
    return f"the values are not a permutation ({_faults(values, len(table.values))}); read as a table of {size}"


def _faults(values: Sequence[int], size: int) -> str:
    counts = Counter(values)
    faults = {
        "repeated": [value for value, count in counts.items() if count > 1],
        "out of range": [value for value in counts if not 0 <= value < size],
        "missing": [value for value in range(size) if value not in counts],
    }
    return "; ".join(f"{fault}: {listed(sorted(found))}" for fault, found in faults.items() if found)


def counted(count: int, noun: str) -> str:
    """`1 input`, `2 inputs`."""
    return f"{count} {noun}{'s' * (count != 1)}"


def listed(items: Iterable[object]) -> str:
    """The first few items, with commas."""
    texts = list(map(str, items))
    return ", ".join(texts[:_LISTED]) + (f" and {len(texts) - _LISTED} more" if len(texts) > _LISTED else "")


def shown(function: Function) -> str:
    """A function's vector, cut short above four bits."""
    return str(function) if function.lines <= 4 else f"[{','.join(map(str, function.vector[:16]))},...]"


def bits_reversed(given: Function | Table) -> Function | Table:
    """The same numbers, with the most significant bit on the first line."""
    if isinstance(given, Function):
        return relabelled(given, tuple(reversed(range(given.lines))))
    return rearranged(given, range(given.inputs)[::-1], range(given.outputs)[::-1])


def rearranged(table: Table, inputs: Sequence[int], outputs: Sequence[int]) -> Table:
    """The table whose input k is this one's `inputs[k]`, and likewise for the outputs."""
    rows, old = line_permutation(tuple(inputs)), line_permutation(tuple(outputs))
    new = {value: position for position, value in enumerate(old)}
    return replace(
        table,
        values=tuple(new[table.values[row]] for row in rows),
        cares=tuple(new[table.cares[row]] for row in rows),
        input_names=table.input_names and tuple(table.input_names[k] for k in inputs),
        output_names=table.output_names and tuple(table.output_names[k] for k in outputs),
    )


def with_dont_cares(given: Function | Table, wires: Sequence[Wire]) -> Table:
    """The table of a .spec file, open in its garbage outputs and in the rows that its constants rule out."""
    size = 1 << len(wires)
    values, cares = (given.values, given.cares) if isinstance(given, Table) else (given.vector, (size - 1,) * size)
    fixed = sum((wire.constant is not None) << line for line, wire in enumerate(wires))
    ones = sum((wire.constant or 0) << line for line, wire in enumerate(wires))
    kept = sum((not wire.garbage) << line for line, wire in enumerate(wires))
    cares = tuple(care & kept if x & fixed == ones else 0 for x, care in enumerate(cares))
    names = tuple(wire.input for wire in wires), tuple(wire.output for wire in wires)
    return Table(len(wires), len(wires), tuple(map(int.__and__, values, cares)), cares, *names)
