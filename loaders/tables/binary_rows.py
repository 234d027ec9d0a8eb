"""A truth table as text: `001 -> 100`, or a column for each bit under a row of names."""

import re
from collections.abc import Sequence

from revdb.loaders.tables.markup import Line
from revdb.loaders.tables.numbers import is_digits, words_of
from revdb.loaders.tables.parsed import Parsed, TableError, check_width, counted, from_table, rearranged
from revdb.loaders.tables.truth_table import OPEN_MARKS, TruthTable
from revdb.model.line_order import by_number

_SEPARATOR = re.compile(r"""(->|[\s,;|&:=/"]++)""")
_BITS = re.compile(r"[01xX*?-]++")


def _cells(text: str) -> tuple[list[str], int | None]:
    """A row's cells, and how many stand before the one separator that is unlike the others."""
    parts = _SEPARATOR.split(text.replace("->", ":").strip(' \t|,;"'))
    cells, marks = parts[::2], [re.sub(r'[ "]', "", mark) for mark in parts[1::2]]
    odd = [position for position, mark in enumerate(marks, 1) if marks.count(mark) == 1 and mark] if cells[1:25] else []
    return cells, 1 if len(cells) == 2 else odd[0] if len(odd) == 1 else None


def read_binary_rows(lines: Sequence[Line]) -> Parsed | None:
    """The table, or None if the lines are not rows of input bits and output bits."""
    body = [i for i, line in enumerate(lines) if _is_data(line.text)]
    if len(body) < 2 or any(len(lines[i].text) > 400 for i in body):
        return None
    rows = [(line.number, *_cells(line.text)) for line in lines[body[0] : body[-1] + 1]]
    while (after := body[0] + len(rows)) < len(lines) and len(lines[after].text) < 400:
        if not all(map(_BITS.fullmatch, _cells(lines[after].text)[0])):
            break
        rows.append((lines[after].number, *_cells(lines[after].text)))
    if not all(_BITS.fullmatch(cell) for _, cells, _ in rows for cell in cells):
        return None
    _, first, split = rows[0]
    above = [line.text[:400] for line in lines[: body[0]] if re.search(r"\w", line.text)]
    header, header_split = _cells(above[-1]) if above else ([], None)
    header = header if len(header) == len(first) else []
    split = split or (header_split if header else None)
    widths = list(map(len, first))
    inputs = sum(widths[:split]) if split else (len(rows) - 1).bit_length()
    bits = ["".join(cells).translate(OPEN_MARKS) for _, cells, _ in rows]
    if not split:
        distinct = len({row[:inputs] for row in bits}) == len(rows) == 1 << inputs
        if header and not distinct and len({row[-inputs:] for row in bits}) == len(rows) and max(widths) == 1:
            header, bits = header[-inputs:] + header[:-inputs], [row[-inputs:] + row[:-inputs] for row in bits]
        if len(first) < 2 or not (distinct or header) or inputs >= sum(widths) or (inputs < 2 and not header):
            return None
    elif inputs == 1 and len(rows) > 2:
        return None  # numbers that have lost their leading zeros
    outputs = sum(widths) - inputs
    check_width(inputs, "inputs", rows[0][0])
    check_width(outputs, "outputs", rows[0][0])
    table = TruthTable(inputs, outputs)
    for (number, cells, _), row in zip(rows, bits, strict=True):
        if len(row) != inputs + outputs or (len(cells) == 2 == len(first) and len(cells[0]) != inputs):
            raise TableError(f"the row should have {inputs} and {outputs} bits, as the first has", number)
        table.add(number, row[:inputs], row[inputs:])
    names = header if len(header) == inputs + outputs and max(widths) == 1 else []
    input_order, output_order = _order(names[:inputs], inputs), _order(names[inputs:], outputs)
    if names and not by_number(names[inputs:]) and input_order != sorted(input_order):
        output_order = list(range(outputs))[::-1]
    whole = rearranged(table.whole(rows[-1][0], names[:inputs], names[inputs:]), input_order, output_order)
    sizes = f"{counted(inputs, 'input')} and {counted(outputs, 'output')}"
    how = f"the inputs, first line first, are {', '.join(whole.input_names)}" if names else "the last bit is the lowest"
    note = f"read as binary rows of {sizes}; {how}"
    return from_table(whole)._replace(numbers=not names or input_order[0] > 0).noting(note)


def _is_data(text: str) -> bool:
    words = words_of(re.sub(r"->|[:=/]", " ", text))
    return any(word[0].isdigit() or word[:2] in ("-0", "-1") for word in words) and all(map(is_digits, words))


def _order(names: Sequence[str], count: int) -> list[int]:
    """The columns from the first line to the last: as named, or else as the digits of a number."""
    columns = list(range(count))
    if not names or (len("".join(names)) == count and list(names) == sorted(names, reverse=True) and "a" in names):
        return columns[::-1]
    return by_number(names) or columns
