"""Lists of functions for `revdb batch`: one a line, or a table with names.

This module only finds each row's name and function text. Titles are skipped with a notice. Any other row that it
cannot make sense of is returned all the same, so that whoever resolves the text reports it by number.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.arguments import is_expression, read_argument
from revdb.loaders.tables.cells import DELIMITERS, records, split_cells
from revdb.loaders.tables.markup import whole_numbers
from revdb.loaders.tables.numbers import counts_up, is_digits, words_of
from revdb.loaders.tables.parsed import Parsed
from revdb.loaders.text import code_page, decode, is_unicode, path_text, quoted, read_bytes
from revdb.model.function import Function
from revdb.model.notation import starts_with_gate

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
# What may stand beside the cells of a header that counts the inputs.
_INPUT_HEADINGS = {*_HEADINGS, "", "x", "i", "n", "in", "input", "inputs", "candidate", "key", "nom", "nome", "nombre"}
_SAMPLE_ROWS = 50

_VALUE = r"(?:-?[0-9]{1,4}|0[xX][0-9a-fA-F]{1,3}|[0-9][a-fA-F]|[a-fA-F][0-9a-fA-F]?|[-xX])"
_ONE_VALUE = re.compile(rf"[\[({{]?\s*{_VALUE}(?:\.0+)?\s*[\])}}]?")
_SHAPE = rf"(?:0[xX])?[0-9a-fA-F]{{6,}}+|[\[({{]?\s*+(?:{_VALUE}[\s,;]++){{3,}}[^=:]*"
_SPEC_SHAPE = re.compile(_SHAPE)
_NAME_FIRST = re.compile(rf"([^\s=:]*[^\s=:\d,][^\s=:]*)[\s=:]++({_SHAPE})")
_DECLARED = re.compile(r"(?:[\w:<>]++\s++)*?([^\s=:\[,;]++)(?:\[\w*+\]|:[^=]*+)?\s*+=\s*+(\S.*)")
_CALL = re.compile(r"[\w.!]++[(\[{][^:]*[)\]}]")
_TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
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


def read_function_list(
    path: Path, notice: Callable[[str], None] = lambda _: None, is_name: Callable[[str], bool] = lambda _: False
) -> list[ListRow]:
    """The rows of a list. FileFormatError means that the file is unreadable or has no rows at all.

    `is_name` tells whether a text names a function, which keeps a first row from passing for a title.
    """
    file, data = path_text(path), read_bytes(path)
    rows = list(records(decode(data, file)))
    declared = re.fullmatch(r'"?sep=([^\w"])"?\W*', rows[0][1], re.IGNORECASE) if rows else None
    rows = rows[1:] if declared else rows
    delimiter = declared[1] if declared else _delimiter([row for _, row in rows[:_SAMPLE_ROWS]])
    table = [split_cells(row, delimiter) for _, row in rows]
    start, header = _find_header(table[:_SAMPLE_ROWS])
    places = Counter(_valid_position(_merged(cells)) for cells in table[:_SAMPLE_ROWS] if len(cells) > 1)
    spec_first = places[0] > places[1]
    found: list[ListRow] = []
    for position, ((number, row), cells) in enumerate(zip(rows, table, strict=True)):
        if header and cells == header.cells:
            if position == start and header.spec and counts_up(cells[header.spec.start : header.spec.stop]):
                notice(f"{file}:{number}: read as a header that counts the inputs, not as the identity")
            continue
        if header and header.spec and position > start and len(cells) > 1:
            name, spec = _under_header(cells, header, header.spec)
        else:
            name, spec = _without_header(row, cells, spec_first)
        is_title = position < start or (not found and position + 1 < len(rows) and _is_prose(spec))
        is_total = bool(found) and position + 1 == len(rows) and _TOTAL.fullmatch(name or spec)
        if is_title and not is_name(spec) and not _may_be_function(spec):
            notice(f"{file}:{number}: skipped the title {quoted(row.strip(DELIMITERS + ' '))}")
        elif is_total and not is_name(spec) and not _is_valid(spec):
            notice(f"{file}:{number}: skipped a row of totals")
        else:
            if not (found or header) and name and position + 1 < len(rows) and counts_up(cells[1:]):
                notice(f"{file}:{number}: read as the identity; if it is a header, call its first column `name`")
            found.append(ListRow(number, name or None, spec))
    if not found:
        raise FileFormatError(file, None, "the file lists no functions")
    if (foreign := next((row for row in found if not (row.name or "").isascii()), None)) and not is_unicode(data):
        cause = f"the file is not Unicode, so {quoted(foreign.name or '')} was read in the code page {code_page()}"
        notice(f"{file}:{foreign.number}: {cause}; if that is wrong, save the file as UTF-8")
    return found


def _is_prose(text: str) -> bool:
    return " " in text or not text.isascii()


def _may_be_function(text: str) -> bool:
    """Whether a text is a function in some form, or the name of a file."""
    has_values = len(re.findall(r"\b\d", text)) > 7 or _SPEC_SHAPE.fullmatch(text)
    return bool(
        has_values or re.search(r"\w\.[a-zA-Z]\w{1,4}$", text) or _is_readable(text) or is_expression(text, False)
    )


def _delimiter(rows: list[str]) -> str:
    """The delimiter that sets a valid function apart in the most rows, or else splits the most."""

    def score(delimiter: str) -> tuple[int, int]:
        table = [cells for row in rows if len(cells := split_cells(row, delimiter)) > 1]
        return sum(_valid_position(_merged(cells)) is not None for cells in table), len(table)

    return max(DELIMITERS, key=score)


def _is_plain(text: str) -> bool:
    try:
        return len(text) >= 8 and Function.parse(text).lines >= 3
    except RevdbError:
        return False


@lru_cache(1024)
def _is_readable(text: str) -> bool:
    """Whether a cell is a function in any form, and too long to be a cost, a year or a date by chance."""
    is_bare = all(map(is_digits, words_of(text))) and not re.match(
        r"[a-zA-Z](?:\W|\w*+\s*+[(\[{])", text
    )  # with no name before it
    if len(text) < 5 or not (is_bare or _CALL.fullmatch(text) or starts_with_gate(text)):
        return False
    try:
        read = read_argument(text)
    except RevdbError:
        return False
    if not isinstance(read, Parsed):
        return read is not None
    size = len(read.given.vector) if isinstance(read.given, Function) else 0
    return size >= 8 or text[0] in "[({" or (size == 4 and len(text) >= 7)


def _is_valid(text: str) -> bool:
    return _is_plain(text) or _is_readable(text)


def _valid_position(cells: list[str]) -> int | None:
    return next((at for test in (_is_plain, _is_readable) for at, cell in enumerate(cells) if test(cell)), None)


def _unmarked(cell: str) -> str:
    """Spreadsheets keep a leading zero by an apostrophe before it, and may write 7 as 7.0."""
    return re.sub(
        r"^'([0-9a-fA-FxX]+)'?$|^([0-9]{1,16})[.,]0+$", r"\1\2", whole_numbers(cell) if "e+0" in cell.lower() else cell
    )


def _merged(cells: list[str]) -> list[str]:
    """The cells that are not empty, with each unquoted vector as one."""
    merged = []
    for are_values, group in groupby(map(_unmarked, filter(None, cells)), lambda c: bool(_ONE_VALUE.fullmatch(c))):
        run = list(group)
        start, stop = _values_in(run) if are_values else (0, 0)
        merged += [*run[:start], ",".join(run[start:stop]), *run[stop:]] if stop - start > 3 else run
    return merged


def _values_in(run: list[str]) -> tuple[int, int]:
    """The span of the vector, beside which a name such as `f` or a remark such as `-` may look like a value."""
    starts = [0] if run[0][0].isdigit() else [0, 1]
    stops = [stop for stop in range(len(run), max(len(run) - 4, 0), -1) if not any(c[0].isdigit() for c in run[stop:])]
    spans = [(start, stop) for stop in stops for start in starts if (stop - start).bit_count() == 1]
    if len(spans) > 1:
        spans.sort(key=lambda span: not _is_valid(",".join(run[span[0] : span[1]])))
    return spans[0] if spans else (0, len(run))


def _find_header(table: list[list[str]]) -> tuple[int, _Header | None]:
    """The header and its position. Only known headings make one, and only above every function."""
    for position, cells in enumerate(table):
        words = [re.sub(r"[\W_]", "", _unmarked(unicodedata.normalize("NFKC", cell)).lower()) for cell in cells]
        if header := _header_of_inputs(cells, words, table[position + 1 :]):
            return position, header
        if any(map(_SPEC_SHAPE.fullmatch, _merged(cells))):
            break
        known = sum(word in _HEADINGS for word in words)
        column = next((words.index(word) for word in _SPEC_HEADINGS if word in words), None)
        numbered = [i for i, word in enumerate(words) if re.fullmatch(r"[a-z]+[0-9]+", word)]
        spec = None if column is None else range(column, column + 1)
        below = next(iter(table[position + 1 :]), [])
        if _spans_values(numbered, below):
            spec = range(numbered[0], numbered[-1] + 1)
        elif known < min(2, sum(map(bool, cells))) and not (spec and _is_valid("".join(below[spec.start :][:1]))):
            continue
        others = [i for i in range(len(words)) if i not in (spec or ())]
        named = [i for heading in _NAME_HEADINGS for i in others if words[i] == heading]
        textual = [i for i, cell in enumerate(below) if i == 0 or re.search(r"[^\d.,]", cell)]
        unknown = [i for i in others if words[i] and words[i] not in _HEADINGS and i in textual[:2]]
        return position, _Header(cells, spec, next(iter(named + unknown), None))
    return 0, None


def _spans_values(columns: list[int], row: list[str]) -> bool:
    """Whether there is a column for each input of a function, and the row has a value in each."""
    values = row[columns[0] : columns[-1] + 1] if columns else []
    return len(values) == len(columns) >= 4 and len(values).bit_count() == 1 and all(map(_ONE_VALUE.fullmatch, values))


def _header_of_inputs(cells: list[str], words: list[str], below: list[list[str]]) -> _Header | None:
    """A header such as `name,0,1,...,7`. Beside a name of the user's own, such a row is the identity."""
    first = next((i for i, word in enumerate(words) if re.fullmatch(r"0+|0x0+|0*1", word)), len(words))
    sizes = [1 << bits for bits in range(2, 11) if counts_up(words[first : first + (1 << bits)])]
    spec = range(first, min(first + max(sizes, default=0), len(words)))
    others = [i for i in range(len(words)) if i not in spec]
    if not spec or not others or words[others[0]] not in _INPUT_HEADINGS or any(words[i].isdigit() for i in others):
        return None
    if not any(words[i] for i in others) and not any(row[i] for row in below for i in others if i < len(row)):
        return None
    if words[others[0]] not in _NAME_HEADINGS[:4] and not any(_spans_values([*spec], row) for row in below):
        return None
    named = [i for heading in _NAME_HEADINGS for i in others if words[i] == heading]
    return _Header(cells, spec, next(iter(named + [i for i in others if words[i] not in _OTHER_HEADINGS]), None))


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
    if position is None and (declared := _DECLARED.fullmatch(row.strip())) and _is_valid(declared[2].rstrip(";")):
        return declared[1], declared[2].rstrip(";")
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
