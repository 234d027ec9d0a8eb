"""Values laid out in rows: a plain list, inputs above or beside the values, or a grid with headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from revdb.loaders.tables.markup import Line
from revdb.loaders.tables.numbers import (
    OPEN,
    as_permutation,
    counts_up,
    in_base,
    is_digits,
    likely_base,
    number,
    read_words,
    words_of,
)
from revdb.loaders.tables.parsed import Parsed, TableError, bits_for, from_values
from revdb.loaders.text import quoted

SEVERAL = "this lists several functions; give them to `revdb batch`, one a line"
_INPUT_LABELS = ("x", "in", "input", "inputs")
_CALL = re.compile(r"(?<![\w'])[^\W\d][\w^{}'-]{0,20}[(\[]\s?[^\W\d]\w{0,9}\s?[)\]]")  # S(x)
_LABEL = re.compile(r"[^,=:]{0,200}?[^\W\d][^,=:]{0,200}?(?:=|:(?!\w\w:))|[0-9a-fA-Fx]{1,6}:(?=\s)")
_VALUE = r"(?:[0-9]{1,4}')?[\w*?-]{1,20}?"
_PAIR = re.compile(
    rf"""(?<![\w'])({_VALUE})["')\]]?\s*+(?:->|:|=)\s*+(?:\w++\s*+<?=\s*+|return\s++)?["']?({_VALUE})(?![\w'-]\w|\w)"""
)


class Row(NamedTuple):
    """A line's values, and the words before them."""

    number: int
    label: list[str]
    words: list[str]


class Pair(NamedTuple):
    """An input and its value."""

    number: int | None
    input: str
    value: str


def value_rows(lines: Sequence[Line]) -> list[Row]:
    """The rows, without the headings above them and the caption below."""
    rows = [_row(line) for line in lines]
    body = [position for position, row in enumerate(rows) if not _is_prose(row)]
    return [row for row in rows[body[0] : body[-1] + 1] if row.words or row.label] if body else []


def _row(line: Line) -> Row:
    label = _LABEL.match(line.text)
    words = words_of(_CALL.sub("value", line.text[label.end() if label else 0 :]))
    start = next((position for position, word in enumerate(words) if is_digits(word)), len(words))
    return Row(line.number, [label[0], *words[:start]] if label else words[:start], words[start:])


def _is_prose(row: Row) -> bool:
    numbers = [word for word in row.words if is_digits(word) and word not in OPEN]
    if row.label and len(row.words) == len(numbers) == 1:
        if row.label[0].endswith((":", "=")):
            return bool(re.fullmatch("[0-9]{1,2}", numbers[0]))  # `bits: 4`, but not `S = 71430265`
        return len(numbers[0]) < 8
    if row.label or not all(map(is_digits, row.words)):
        return 2 * len(numbers) <= len(row.label[:1]) + sum(word not in OPEN for word in row.words)
    return not row.words or row.words == ["x", "f"]


def read_pairs(lines: Sequence[Line]) -> Parsed | None:
    """The function of entries such as `0 -> 7`, `0: 7` or `f(0) = 7`; None if the lines hold other values too."""
    pairs = [
        Pair(line.number, match[1].lower(), match[2].lower())
        for line in lines
        for match in _PAIR.finditer(line.text)
        if number(match[1].lower()) and number(match[2].lower()) and match[1].lower() not in OPEN
    ]
    numbers = sum(len(re.findall(r"(?<![\w'])\d", line.text)) for line in lines)
    if len(pairs) < 2 or numbers > 2 * len(pairs) + min(4, len(pairs) // 4) or not re.search(r"[\s,;]", _joined(lines)):
        return None
    return from_pairs(pairs)


def _joined(lines: Sequence[Line]) -> str:
    return "\n".join(line.text for line in lines)


def from_pairs(pairs: Sequence[Pair]) -> Parsed:
    """The function with these values. The inputs may come in any order, but all must come."""
    words = [pair.input for pair in pairs]
    choices = [(base, inputs) for base in (10, 16, 2) if (inputs := in_base(words, base)) and None not in inputs]
    if not choices:
        faulty = next((pair for pair in pairs if not number(pair.input) or pair.input in OPEN), pairs[0])
        raise TableError(f"the input {quoted(faulty.input)} is not a whole number", faulty.number)
    base, inputs = min(choices, key=lambda choice: max(x or 0 for x in choice[1]))
    base = 10 if in_base(words, 10) == inputs else base
    first = int(set(inputs) == set(range(1, len(pairs) + 1)) and len(pairs).bit_count() == 1)
    found: dict[int, Pair] = {}
    for x, pair in zip(inputs, pairs, strict=True):
        if not number(pair.value) or (x or 0) < 0:
            wrong = pair.input if number(pair.value) else pair.value
            raise TableError(f"{quoted(wrong)} is not a whole number from 0", pair.number)
        if (earlier := found.setdefault((x or 0) - first, pair)).value != pair.value:
            cause = f"input {pair.input} gives {earlier.value} on line {earlier.number}, but {pair.value}"
            raise TableError(f"the table contradicts itself: {cause} on line {pair.number}", pair.number)
    size = 1 << bits_for(1 << min(max(found).bit_length(), 20))
    if missing := [x for x in range(size) if x not in found]:
        cause = f"the table has {len(found)} of its {size} rows: input {missing[0]} is missing"
        raise TableError(f"{cause}; write - for a value that does not matter", pairs[-1].number)
    values = [found[x].value for x in range(size)]
    if (parsed := as_permutation(values)) and len(getattr(parsed.given, "vector", ())) == size:
        return parsed
    read = in_base(values, base if base != 10 else likely_base(values)) or in_base(values, likely_base(values))
    return from_values(read) if read else read_words(values)


def read_rows(lines: Sequence[Line]) -> Parsed:
    """The function or table that the lines lay out."""
    rows = value_rows(lines)
    if not rows:
        raise TableError("this holds no list of whole numbers")
    words = [word for row in rows for word in row.words]
    labelled = [row for row in rows[1:] if row.label]
    if len(rows) == 1 and len(words) == 1:
        return read_words(words)
    if not labelled and (parsed := as_permutation(words)):
        alone = len(rows) == 1 and rows[0].label and counts_up(words)
        return parsed.noting("read the one row, which counts up as inputs do, as the identity" if alone else "")
    if parsed := _two_rows(rows) or _grid(rows):
        return parsed
    if len(rows) > 2 and all(len(row.words) == 2 and not row.label for row in rows):
        return _two_columns(rows, [line for line in lines if line.number < rows[0].number])
    if sum(len("".join(row.words)) >= 8 and bool(as_permutation(row.words)) for row in rows[:50]) > 1:
        raise TableError(SEVERAL)
    for row in rows:
        stray = [word for word in row.label if row is not rows[0] and not word.endswith(":")]
        if stray == ["value"]:
            raise TableError("this row of values does not stand under as many inputs, counting from 0", row.number)
        if wrong := stray + [word for word in row.words if not number(word)]:
            raise TableError(f"{quoted(wrong[0])} is not a whole number", row.number)
    half = len(words) // 2
    for inputs, values in ((words[::2], words[1::2]), (words[:half], words[half:])) if len(words) in (16, 32) else ():
        if counts_up(inputs) and (parsed := as_permutation(values)):
            return parsed.noting("read half of the numbers as the inputs, which they count")
    try:
        return read_words(words)
    except TableError as error:
        raise TableError(str(error), rows[0].number) from None


def _two_columns(rows: Sequence[Row], above: Sequence[Line]) -> Parsed:
    """Inputs beside values. The inputs stand first, unless the header says otherwise."""
    header = [word for line in above[-1:] for word in words_of(_CALL.sub("value", line.text))]
    flipped = len(header) == 2 and header[1] in _INPUT_LABELS and header[0] not in _INPUT_LABELS
    pairs = [Pair(row.number, *row.words[:: -1 if flipped else 1]) for row in rows]
    doubtful = not header and counts_up([pair.value for pair in pairs]) and not counts_up([p.input for p in pairs])
    return from_pairs(pairs).noting("read the first column as the inputs, though the second counts up" * doubtful)


def _unlabelled(row: Row, count: int) -> list[str]:
    """The row's values, where a label such as `x` or `f` has passed for one."""
    return row.words[1:] if len(row.words) == count + 1 and row.words[0][0].isalpha() else row.words


def _two_rows(rows: Sequence[Row]) -> Parsed | None:
    """A row of inputs above a row of values, which may go on in more such blocks."""
    if len(rows) % 2:
        return None
    pairs: list[Pair] = []
    if len(rows) == 2 and rows[0].label and _named_inputs(rows[1], _unlabelled(rows[1], len(rows[0].words))):
        rows = rows[::-1]
    for top, bottom in zip(rows[::2], rows[1::2], strict=True):
        inputs = top.words[1:] if top.words[:1] == ["x"] else top.words
        inputs = inputs[1:] if len(rows) == 2 and counts_up(inputs[1:]) and inputs[0].isalpha() else inputs
        values = _unlabelled(bottom, len(inputs))
        if len(values) != len(inputs):
            if len(rows) == 2 and counts_up(inputs) and len(inputs) > 2 and bottom.label:
                raise TableError(f"the row has {len(values)} values for {len(inputs)} inputs", bottom.number)
            return None
        pairs += [Pair(bottom.number, x, y) for x, y in zip(inputs, values, strict=True)]
    inputs = [pair.input for pair in pairs]
    if len(rows[0].words) < 2 or not (counts_up(inputs) or (len(rows) == 2 and _named_inputs(rows[0], inputs))):
        return None
    return from_pairs(pairs).noting("" if rows[1].label else "read the upper row as the inputs")


def _named_inputs(row: Row, inputs: list[str]) -> bool:
    """Whether a row that does not count up is labelled as the inputs."""
    label = "".join(row.label or row.words[:1]).strip("=: ").lower()
    return label in _INPUT_LABELS and bool(as_permutation(inputs))


def _grid(rows: Sequence[Row]) -> Parsed | None:
    """Rows that begin with their number or first input, under the numbers of the columns, as the AES standard has."""
    width = len(rows[-1].words) - 1
    headed = len(rows).bit_count() > 1
    body = rows[1:] if headed else rows
    if width < 4 or len(body) < 2 or any(len(row.words) != width + 1 for row in body):
        return None
    if headed and not counts_up([word.removeprefix("x") for word in rows[0].words[-width:]]):
        return None
    starts = [row.words[0].removesuffix("x") for row in body]
    steps = (list(range(len(body))), list(range(0, len(body) * width, width)))
    if not any(in_base(starts, base) in steps for base in (10, 16, 2)):
        return None
    return read_words([word for row in body for word in row.words[1:]])
