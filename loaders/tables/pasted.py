"""The one tolerant reader: a function or table as people paste it into an argument, a file, a cell or a call."""

import operator
import re
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

from revdb.errors import RevdbError
from revdb.loaders.limits import MAX_FUNCTION_CHARACTERS
from revdb.loaders.tables.binary_rows import read_binary_rows
from revdb.loaders.tables.cycles import read_cycles
from revdb.loaders.tables.declarations import read_declaration
from revdb.loaders.tables.markup import plain_lines
from revdb.loaders.tables.numbers import in_base, number, words_of
from revdb.loaders.tables.parsed import Parsed, TableError, from_values
from revdb.loaders.tables.rows import read_pairs, read_rows, value_rows
from revdb.loaders.text import quoted
from revdb.model.function import WIDEST, Function

_MOST_VALUES = 1 << 16  # that are looked at, to say how wide a table is


def read_text(text: str) -> Parsed:
    """The function or table that `text` gives. TableError says why there is none."""
    if len(text) > MAX_FUNCTION_CHARACTERS:
        cause = f"one function's text is limited to {MAX_FUNCTION_CHARACTERS:,} characters, and its width to"
        raise TableError(f"{cause} the limit of {WIDEST} bits")
    if re.fullmatch(r"[0-9][.,][0-9]+[eE]\+?[0-9]+", text.strip()):
        raise TableError(
            f"{quoted(text.strip())} is rounded; a spreadsheet keeps all the digits only in a cell of text"
        )
    lines = plain_lines(text)
    code = "\n".join(line.text for line in lines)
    if len(words_of(code)) > _MOST_VALUES:
        raise TableError(f"this holds more than {_MOST_VALUES:,} values; the limit is a table of {WIDEST} bits")
    # Cycles may stand under a title.
    untitled = code[code.find("\n(") + 1 :] if "\n(" in code and "(" not in code[: code.find("\n(")] else code
    return (
        read_cycles(untitled if not re.search("[=:]", code) else code)
        or read_binary_rows(lines)
        or read_pairs(lines)
        or read_declaration(code)
        or read_rows(lines)
    )


def read_values(values: Iterable[Any]) -> Parsed:
    """The function or table of Python values: whole numbers, None for an open one, or a mapping from the inputs."""
    if isinstance(values, Set):
        raise RevdbError("a set has no order; give a function's values as a list")
    try:
        if isinstance(values, Mapping):
            given = {operator.index(x): value for x, value in values.items()}
            if given.keys() not in (set(range(len(given))), set(range(1, len(given) + 1))):
                raise RevdbError(
                    "a mapping must have every input from 0 as a key; None is a value that does not matter"
                )
            values = [given[x] for x in sorted(given)]
        items = list(islice(values, _MOST_VALUES + 1))
        if items and all(isinstance(item, str) for item in items):
            return read_text(f"[{','.join(items)}]")
        return from_values([None if item in (None, "-", "x") else operator.index(item) for item in items])
    except (TypeError, ValueError) as error:
        raise RevdbError(f"a function's vector holds whole numbers: {error}") from None


def resembles_table(text: str) -> bool:
    """Whether `text` is meant as one function's values, even faulty ones, and not as prose or other data."""
    text = text[:MAX_FUNCTION_CHARACTERS]
    lines = plain_lines(text)
    words = [word for row in value_rows(lines) for word in row.words]
    small = [value for word in words if number(word) and (value := (in_base([word], 10) or [None])[0]) is not None]
    fitting = sum(value < max(16, len(words)) for value in small)
    if len(words) >= max(4, len(lines) - 3) and fitting >= 0.85 * len(words):
        return True
    if len(lines) <= 4 and len(words) == 1 and re.fullmatch(r"(0x)?[0-9a-f]{8,}", words[0]):
        return True
    try:
        parsed = read_text(text)
    except TableError:
        return False
    given = parsed.given
    return given.lines > 1 if isinstance(given, Function) else any("binary rows" in note for note in parsed.notes)
