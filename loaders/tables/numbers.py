"""The words of a vector, in every base and grouping that people write."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revdb.loaders.tables.parsed import Parsed, TableError, from_values, is_permutation, shown
from revdb.loaders.text import quoted
from revdb.model.function import Function

OPEN = frozenset({"-", "x", "*", "?", "none", "null"})
_WORD = re.compile(r"""(?:[0-9]{1,4}'(?=[hbdHBD][0-9a-fA-F]))?[^\s,;|&()\[\]{}"']++""")
_TYPE = r"(?:_?[ui](?:8|16|32|64|size)|u?l{0,2})"
_MARKED = [
    (16, re.compile(rf"(?:0x|[0-9]+'h)([0-9a-f][0-9a-f_]*?){_TYPE}|([0-9][0-9a-f]*)h|([0-9a-f]+)_(?:16|x)")),
    (2, re.compile(rf"(?:0b|[0-9]+'b)([01][01_]*?){_TYPE}")),
    (10, re.compile(r"[0-9]+'d([0-9]+)")),
]
_BARE = re.compile(rf"(-?[0-9]+)(?:\.0*|{_TYPE})|([0-9a-f]+)")
_DIGITS = re.compile(r"[0-9a-fx*?-]+")
# How many hex digits a vector has, by the digits of each value.
_LENGTHS = {1: (2, 4, 8, 16), 2: (8, 16, 32, 64, 128, 256, 512), 3: (1536, 3072)}
_LONGEST = 4200


class Number(NamedTuple):
    """A word's digits, and its base if it states one. An open entry has no digits."""

    digits: str
    base: int | None = None


def words_of(text: str) -> list[str]:
    """The words between separators and brackets, in lower case."""
    return _WORD.findall(text.lower())


def number(word: str, among_hex: bool = False) -> Number | None:
    """The number or open entry that a lower-case word is. `0b1` is binary, unless it is `among_hex`."""
    if word in OPEN:
        return Number("")
    if len(word) > _LONGEST:
        return None
    if word and not word.strip("0123456789abcdef") and (among_hex or not word.startswith("0b")):
        return Number(word)
    for base, pattern in _MARKED:
        if match := pattern.fullmatch(word):
            return Number(match[match.lastindex or 1].replace("_", ""), base)
    match = _BARE.fullmatch(word)
    return Number(match[1] or match[2]) if match else None


def is_digits(word: str) -> bool:
    """Whether a word is a number, or a run of hex digits that may have open entries and marks between groups."""
    return bool(number(word) or (re.fullmatch(r"(?:0x)?[0-9a-fx*?:_-]+", word) and re.search("[0-9]", word)))


def in_base(words: Sequence[str], base: int) -> list[int | None] | None:
    """The values, where words that state no base have this one. In base 10 a letter alone is still hex."""
    values: list[int | None] = []
    for word in words:
        read = number(word, base == 16)
        if read is None:
            return None
        own = read.base or (16 if base == 10 and len(read.digits) == 1 else base)
        try:
            values.append(int(read.digits, own) if read.digits else None)
        except ValueError:
            return None
    return values


def likely_base(words: Sequence[str]) -> int:
    """The base of values that are no permutation in any."""
    if len(set(map(len, known := [word for word in words if word not in OPEN]))) == 1 and len(known[0]) > 1:
        joined = "".join(known)
        if set(joined) <= set("01") and any(word[0] == "0" for word in known):
            return 2
    return 10 if in_base(words, 10) is not None else 16


def _readings(words: Sequence[str]) -> Iterator[tuple[str, Sequence[int | None], bool]]:
    """Each way to take the words: its description, the values, and whether it is a guess."""
    if len(words) > 1:
        for base, name in ((10, "decimal"), (16, "hex"), (2, "binary")):
            yield f"as {name} values", in_base(words, base) or [], False
        for skip in (1, 2):
            rest = words[skip:]
            if len(rest).bit_count() == 1 and len(rest) > 2 and _is_heading(words[:skip], len(rest)):
                for _, values, _ in _readings(rest):
                    yield f"{quoted(' '.join(words[:skip]))} as a heading", values, True
    read = [number(re.sub(r"(?<=\w)[:_-](?=\w)", "", word), True) for word in words]
    if len(words) == 1 or any(own and len(own.digits) > 1 for own in read):
        digits = "".join(own.digits if own and own.digits and own.base != 2 else "?" for own in read)
        for width, lengths in _LENGTHS.items() if "?" not in digits else ():
            for length in lengths:
                if 0 <= length - len(digits) < 2 * width and (len(digits) == length or len(digits) > 2):
                    if len(digits) == length:
                        yield "as hex digits", _split(digits, width), length == 2
                    elif len(words) == 1 and is_permutation(values := _split(digits.zfill(length), width)):
                        yield "with a leading zero restored", values, True


def _is_heading(words: Sequence[str], count: int) -> bool:
    """Whether the words before `count` values are their width, their count, or a name of one letter."""
    return all(word in (str(count), str(count.bit_length() - 1)) for word in words) or (
        len(words) == len(words[0]) == 1 and words[0].isalpha()
    )


def _split(digits: str, width: int) -> list[int | None]:
    groups = [digits[start : start + width] for start in range(0, len(digits), width)]
    return [None if set(group) <= OPEN else int(group, 16) for group in groups]


def as_permutation(words: Sequence[str]) -> Parsed | None:
    """The permutation that the words spell. An error if they spell two."""
    found: dict[Function, tuple[str, Parsed]] = {}
    for how, values, guess in _readings(words):
        if is_permutation(values) or is_permutation([(value or 0) - 1 for value in values]):
            parsed = from_values(values)
            assert isinstance(parsed.given, Function)
            note = f"read {how}, giving {shown(parsed.given)}"
            found.setdefault(parsed.given, (how, parsed.noting(note) if guess else parsed))
    if len(found) > 1:
        raise two_readings(*(f"{shown(function)} (read {how})" for function, (how, _) in found.items()))
    return next((parsed for _, parsed in found.values()), None)


def two_readings(*readings: str) -> TableError:
    """The error for a text that spells several permutations."""
    return TableError(f"this could be {' or '.join(readings)}; give the vector that you mean in square brackets")


def read_words(words: Sequence[str]) -> Parsed:
    """The function that the words spell, or else the table."""
    if parsed := as_permutation(words):
        return parsed
    if len(words) == 1:
        return from_values(_digit_values(words[0]))
    if wrong := [word for word in words if number(word) is None]:
        raise TableError(f"{quoted(wrong[0])} in the vector is not a whole number")
    base = likely_base(words)
    values = in_base(words, base) or []
    if len(set(map(len, words))) == 1 and max(value or 0 for value in values or [0]) >> 10 and base != 2:
        return from_values(_digit_values("".join(word.removeprefix("0x") for word in words)))  # groups of digits
    if (len(words) - 1).bit_count() == 1 and len(words) > 4 and _is_heading(words[:1], len(words) - 1):
        return read_words(words[1:]).noting(f"read {quoted(words[0])} as a heading")
    if not values:
        raise TableError("the vector mixes hex values with negative ones")
    return from_values(values).noting({2: "read the values as binary", 16: "read the values as hex"}.get(base, ""))


def _digit_values(word: str) -> list[int | None]:
    """One value for each digit, or for each two or three where that looks like a permutation with a slip."""
    digits = word.removeprefix("0x") if len(word).bit_count() > 1 or "x" not in word[2:] else word
    if not _DIGITS.fullmatch(digits):
        raise TableError(f"{quoted(word)} in the vector is not a whole number")
    for width in (3, 2):
        if len(digits) in _LENGTHS[width] and len(digits) > 16 and not set(digits) & OPEN:
            values = _split(digits, width)
            if 2 * len(set(values) & set(range(len(values)))) > len(values):
                return values
    return _split(digits, 1)


def counts_up(words: Sequence[str]) -> bool:
    """Whether the words are all the inputs of a function in order, from 0 or from 1."""
    size = len(words)
    counts = ([*range(size)], [*range(1, size + 1)])
    return size > 1 and size.bit_count() == 1 and any(in_base(words, base) in counts for base in (10, 16, 2))
