"""A function given as text, in an argument, a cell or a call: values, a circuit, or the content of a file."""

import re
from contextlib import suppress

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.formats import LoadedFile, format_of, parse
from revdb.loaders.tables.parsed import Parsed
from revdb.loaders.text import unix_lines, valid_text
from revdb.model.function import Function

_PLAIN = re.compile(r"[0-9a-fA-F]{8}|[0-9a-fA-F]{16}|\[[0-9, ]{15,5200}\]")
_VALUES = re.compile(r"(0[xX])?[0-9a-fA-F]{6,}|[0-9]+|[\[({].*|-?\w{1,4}([\s,;]++-?[\w.]++){3,}[\s,;]*", re.DOTALL)
_DIGITS = re.compile(r"(?:0[xX])?(?=.*[0-9])(?:[0-9a-fA-FxX:-]{4,}|[0-9a-fA-F_]{9,})|[0-9][.,][0-9]+[eE]\+?[0-9]+")
_NUMBER = re.compile(r"(?<![\w.])(?<!\w\[)\d\w*+")
_OPERATOR = re.compile(r"[&|^*\u2227\u2228\u2295\u00ac]|(?<!\w)[~!]|\s(?:and|x?or)\s|\bnot\s", re.IGNORECASE)


def looks_like_values(text: str) -> bool:
    """Whether `text` is taken for values even where a file has that name."""
    return bool(_VALUES.fullmatch(text))


def is_expression(text: str, expected: bool) -> bool:
    """Whether `text` is meant as a Boolean expression. Where one is `expected`, it needs no operator."""
    names, numbers = re.findall(r"(?<!\w)[^\W\d]\w*+", text), _NUMBER.findall(text)
    if not names or len(numbers) > len(names) or not set(numbers) <= {"0", "1"} or re.search(r"[\\/]|^\||^\.", text):
        return False
    bare = expected and re.search(r"^[a-z]\d?$|\+|=[^\[({]*+$|\(\s*+[g-wyz]", text)
    return bool(_OPERATOR.search(text) or bare) and not format_of(text)


def read_argument(text: str) -> Parsed | LoadedFile | None:
    """What `text` holds; None if it can only be meant as a name."""
    if _PLAIN.fullmatch(text):
        with suppress(RevdbError):
            return Parsed(Function.parse(text))
    text = unix_lines(valid_text(text))
    if format_of(text):
        try:
            return parse(text, "", "")
        except FileFormatError as error:
            raise RevdbError(f"line {error.line}: " * (bool(error.line) and "\n" in text) + error.cause) from None
    is_word = bool(re.fullmatch(r"[\w.+~:/-]*+", text))
    if not (looks_like_values(text) or _DIGITS.fullmatch(text)) and (is_word or not _has_values(text)):
        return None
    from revdb.loaders.tables.pasted import read_text

    return read_text(text)


def _has_values(text: str) -> bool:
    """Whether several words, or one long one, are numbers."""
    numbers = re.findall(r"\b(?:\d\w*+|[a-fA-F]++\d[\da-fA-F]*+\b)", text)
    return len(numbers) > 1 or len("".join(numbers)) > 6 or (bool(numbers) and "," in text)
