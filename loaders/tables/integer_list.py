"""One function as a plain list of its values, `f(0), f(1), ...`, or as hex digits."""

import re

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.limits import MAX_FUNCTION_CHARACTERS
from revdb.loaders.text import quoted
from revdb.model.function import Function

_WORD = re.compile(r"""[^\s,;|()\[\]{}"']+""")
_VALUE = re.compile(r"-?[0-9]{1,9}|0x[0-9a-f]{1,8}|[a-f]", re.IGNORECASE | re.ASCII)
_HEX = re.compile(r"(0x)?[0-9a-f]{8,}", re.IGNORECASE | re.ASCII)


def _words(text: str) -> list[tuple[int, str]]:
    """The words and their lines, without comments, a leading `name =`, or headings above the values."""
    found: list[tuple[int, str]] = []
    headings = 0
    for number, line in enumerate(text[:MAX_FUNCTION_CHARACTERS].split("\n"), 1):
        code = re.split("#|//", line, maxsplit=1)[0]
        words = [re.sub(r"(?<=[0-9])\.0+$", "", word) for word in _WORD.findall(code)]
        if not found and words:
            named = re.fullmatch(r"[^,=:]*[=:](.*)", code)
            values = _WORD.findall(named[1]) if named else words
            if len(values) == 1 and re.fullmatch(r"[0-9]{1,2}", values[0]) and named:
                values = []  # a heading such as `bits: 4`
            if headings < 3 and 2 * sum(map(_is_number, values)) <= len(values):
                headings += 1
                continue
            words = values
        found += [(number, word) for word in words]
    return found


def _is_number(word: str) -> bool:
    return bool(_VALUE.fullmatch(word) or _HEX.fullmatch(word))


def resembles_integer_list(text: str) -> bool:
    """Whether `text` is meant as a list of values, even a faulty one, and not as prose or other data."""
    words = [word for _, word in _words(text)]
    if len(words) < 4:
        return len(words) == 1 and bool(_HEX.fullmatch(words[0]))
    values = _numbers([word for word in words if _VALUE.fullmatch(word)])
    return sum(value < max(16, len(words)) for value in values) >= 0.85 * len(words)


def read_integer_list(text: str, file: str) -> Function:
    """The function that `text` lists. Its inputs may stand beside or above its values."""
    if len(text) > MAX_FUNCTION_CHARACTERS:
        cause = f"one function's list is limited to {MAX_FUNCTION_CHARACTERS:,} characters"
        raise FileFormatError(file, None, cause)
    numbered = _words(text)
    if not numbered:
        raise FileFormatError(file, None, "the file holds no list of whole numbers")
    words = [word for _, word in numbered]
    if sum(bool(_HEX.fullmatch(word)) for word in words) > 1:
        raise FileFormatError(file, None, "the file lists several functions; give it to `revdb batch`")
    for number, word in numbered if len(words) > 1 else ():
        if not _VALUE.fullmatch(word):
            raise FileFormatError(file, number, f"{quoted(word)} is not a whole number")
    try:
        return Function.parse(" ".join(_without_inputs(words)))
    except RevdbError as error:
        raise FileFormatError(file, numbered[0][0], str(error)) from None


def _without_inputs(words: list[str]) -> list[str]:
    """Drop a column or row that counts 0, 1, 2, ... if the values after it are the same numbers."""
    half = len(words) // 2
    for inputs, outputs in ((words[::2], words[1::2]), (words[:half], words[half:])):
        if len(words) in (16, 32) and _numbers(inputs) == sorted(_numbers(outputs)) == list(range(half)):
            return outputs
    return words


def _numbers(words: list[str]) -> list[int]:
    return [int(word, 10 if word.lstrip("-").isdigit() else 16) for word in words]
