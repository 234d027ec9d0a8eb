"""Lists of functions for `revdb batch`: one a line, or a table with names.

This module only finds each row's name and function text. A row it cannot make sense of is returned
all the same, so that whoever resolves the text reports it by number.
"""

import re
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.tables.cells import DELIMITERS, records, split_cells
from revdb.loaders.text import decode, path_text, read_bytes
from revdb.model.function import Function

# Headings in lower case without punctuation, the most telling first.
_SPEC_HEADINGS = (
    *("hex", "vector", "permutation", "perm", "spec", "specification", "truthtable", "table", "lut"),
    *("values", "value", "function", "functions", "sbox", "sboxes"),
)
_NAME_HEADINGS = (
    "name",
    "names",
    "functionname",
    "sboxname",
    "function",
    "sbox",
    "cipher",
    "label",
    "title",
    "id",
)
_OTHER_HEADINGS = ("cost", "gc", "qc", "gates", "note", "notes", "comment", "source", "description", "index")
_HEADINGS = {*_SPEC_HEADINGS, *_NAME_HEADINGS, *_OTHER_HEADINGS}
_SAMPLE_ROWS = 50

_VALUE = r"(?:-?[0-9]{1,3}|0[xX][0-9a-fA-F]{1,2}|[a-fA-F])"
_ONE_VALUE = re.compile(rf"[\[({{]?\s*{_VALUE}(?:\.0+)?\s*[\])}}]?")
_SHAPE = rf"(?:0[xX])?[0-9a-fA-F]{{6,}}+|[\[({{]?\s*+(?:{_VALUE}[\s,;]++){{3,}}[^=:]*"
_SPEC_SHAPE = re.compile(_SHAPE)
_NAME_FIRST = re.compile(rf"([^\s=:]*[^\s=:\d,][^\s=:]*)[\s=:]++({_SHAPE})")
_NAME_LAST = re.compile(r"([0-9a-fA-F]{8}|[0-9a-fA-F]{16}|\[[^\]]*\])\s++(\S.*)")


class ListRow(NamedTuple):
    """One function of a list: its line in the file, its name if it has one, and its text."""

    number: int
    name: str | None
    spec: str


class _Header(NamedTuple):
    cells: list[str]
    spec: range | None  # the function's column, or one column for each value
    name: int | None


def read_function_list(path: Path) -> list[ListRow]:
    """The rows of a list. FileFormatError means that the file is unreadable or has no rows at all."""
    file = path_text(path)
    rows = list(records(decode(read_bytes(path), file)))
    declared = re.fullmatch(r'"?sep=([^\w"])"?\W*', rows[0][1], re.IGNORECASE) if rows else None
    rows = rows[1:] if declared else rows
    delimiter = declared[1] if declared else _delimiter([row for _, row in rows[:_SAMPLE_ROWS]])
    table = [split_cells(row, delimiter) for _, row in rows]
    start, header = _find_header(table[:_SAMPLE_ROWS])
    places = Counter(_valid_position(_merged(cells)) for cells in table[:_SAMPLE_ROWS] if len(cells) > 1)
    spec_first = places[0] > places[1]
    found = []
    for position, ((number, row), cells) in enumerate(zip(rows, table, strict=True)):
        if header and cells == header.cells:
            continue
        if header and header.spec and position > start and len(cells) > 1:
            name, spec = _under_header(cells, header, header.spec)
        else:
            name, spec = _without_header(row, cells, spec_first)
        found.append(ListRow(number, name or None, spec))
    if not found:
        raise FileFormatError(file, None, "the file lists no functions")
    return found


def _delimiter(rows: list[str]) -> str:
    """The delimiter that sets a valid function apart in the most rows, or else splits the most."""

    def score(delimiter: str) -> tuple[int, int]:
        table = [cells for row in rows if len(cells := split_cells(row, delimiter)) > 1]
        return sum(_valid_position(_merged(cells)) is not None for cells in table), len(table)

    return max(DELIMITERS, key=score)


def _is_valid(text: str) -> bool:
    try:
        return len(text) >= 8 and Function.parse(text).lines >= 3
    except RevdbError:
        return False


def _valid_position(cells: list[str]) -> int | None:
    return next((position for position, cell in enumerate(cells) if _is_valid(cell)), None)


def _unmarked(cell: str) -> str:
    """Spreadsheets keep a leading zero by an apostrophe before it, and may write 7 as 7.0."""
    return re.sub(r"^'([0-9a-fA-FxX]+)'?$|^([0-9]{1,2})\.0+$", r"\1\2", cell)


def _merged(cells: list[str]) -> list[str]:
    """The cells that are not empty, with each unquoted vector as one."""
    merged = []
    for are_values, group in groupby(map(_unmarked, filter(None, cells)), lambda c: bool(_ONE_VALUE.fullmatch(c))):
        run = list(group)
        if are_values and len(run) in (9, 17) and run[0].isalpha() and run[1].isdigit():
            merged.append(run.pop(0))  # a name such as `f`, which is also a hex digit
        merged += [",".join(run)] if are_values and len(run) > 3 else run
    return merged


def _find_header(table: list[list[str]]) -> tuple[int, _Header | None]:
    """The header and its position. Only known headings make one, and only above every function."""
    for position, cells in enumerate(table):
        if any(map(_SPEC_SHAPE.fullmatch, _merged(cells))):
            break
        words = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        known = sum(word in _HEADINGS for word in words)
        column = next((words.index(word) for word in _SPEC_HEADINGS if word in words), None)
        numbered = [i for i, word in enumerate(words) if re.fullmatch(r"[a-z]+[0-9]+", word)]
        spec = None if column is None else range(column, column + 1)
        below = next(iter(table[position + 1 :]), [])
        if len(numbered) in (8, 16) and _is_valid(",".join(below[numbered[0] : numbered[-1] + 1])):
            spec = range(numbered[0], numbered[-1] + 1)
        elif known < min(2, sum(map(bool, cells))) and not (spec and _is_valid("".join(below[spec.start :][:1]))):
            continue
        others = [i for i in range(len(words)) if i not in (spec or ())]
        named = [i for heading in _NAME_HEADINGS for i in others if words[i] == heading]
        textual = [i for i, cell in enumerate(below) if i == 0 or re.search(r"[^\d.,]", cell)]
        unknown = [i for i in others if words[i] and words[i] not in _HEADINGS and i in textual[:2]]
        return position, _Header(cells, spec, next(iter(named + unknown), None))
    return 0, None


def _under_header(cells: list[str], header: _Header, columns: range) -> tuple[str | None, str]:
    """An unquoted vector spills over the next cells, and pushes the later columns to the right."""
    stop = columns.stop
    if len(columns) == 1 and _ONE_VALUE.fullmatch("".join(cells[columns.start : stop])):
        later = max(i for i, cell in enumerate(header.cells) if cell) + 1 - stop
        end = len(cells) if len(header.cells) == stop + later else max(i for i, c in enumerate(cells) if c) + 1
        stop = max(stop, end - later)
    spec = ",".join(map(_unmarked, filter(None, cells[columns.start : stop])))
    if header.name is None:
        return None, spec
    column = header.name + (stop - columns.stop if header.name > columns.start else 0)
    return "".join(cells[column : column + 1]), spec


def _without_header(row: str, cells: list[str], spec_first: bool) -> tuple[str | None, str]:
    """Take the cell that is a function, or looks like one, or stands where the other rows have theirs."""
    cells = _merged(cells)
    position = _valid_position(cells)
    if position is None:
        for other in [_merged(split_cells(row, delimiter)) for delimiter in DELIMITERS] + [_by_spaces(row)]:
            if (position := _valid_position(other)) is not None:
                cells = other
                break
    if len(cells) < 2:
        return None, re.split(r"\s#", "".join(cells))[0].strip()
    if position is None:
        if _ONE_VALUE.fullmatch(row.partition(",")[0]) and len(split_cells(row, ",")) > 7:
            return None, row.strip()  # a vector that a faulty value has split
        usual = 0 if spec_first else 1
        shaped = [i for i, cell in enumerate(cells) if _SPEC_SHAPE.fullmatch(cell)]
        position = usual if usual in shaped or not shaped else shaped[0]
    others = cells[:position] + cells[position + 1 :]
    return next((cell for cell in others if not cell.isdigit()), others[0]), cells[position]


def _by_spaces(row: str) -> list[str]:
    """The cells of `name = function`, `name: function`, `name function` or `function name`."""
    row = re.split(r"\s#", row)[0].strip()
    match = _NAME_LAST.fullmatch(row)
    if not (match and _is_valid(match[1])):
        match = _NAME_FIRST.fullmatch(row) if len(row) < 1000 else None
    return list(match.groups()) if match else [row]
