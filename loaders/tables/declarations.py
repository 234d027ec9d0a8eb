"""A vector declared in code, as in `static const uint8_t sbox[16] = {0xc, 0x5, ...};`."""

import re

from revdb.loaders.tables.numbers import as_permutation, counts_up, is_digits, read_words, words_of
from revdb.loaders.tables.parsed import Parsed, TableError
from revdb.loaders.tables.rows import SEVERAL, Pair, from_pairs

_KEYWORD = re.compile(r",\s*+[a-zA-Z_]\w*+\s*+=\s*+[\w.\"']++")  # big_endian=False
_CAST = re.compile(r"\(\s*+(?:unsigned\s++)?(?:byte|char|short|int|u?int\d+_t)\s*+\)")
_WRAPPED = re.compile(r"\b(?:np|numpy)\.u?int\d*+\((\d++)\)")  # as numpy prints a list's entries
_SHAPE = 3  # the most words in a group that gives only sizes, as in `reshape(4, 4)`


def _groups(code: str) -> list[tuple[int, int]]:
    """The outermost spans in brackets that hold only numbers."""
    spans: list[tuple[int, int]] = []
    opened: list[int] = []
    done = spoilt = 0
    for mark in re.finditer(r"[(\[{}\])]", code):
        if not all(map(is_digits, words_of(code[done : mark.start()]))):
            spoilt = mark.start()
        done = mark.end()
        if mark[0] in "([{":
            opened.append(mark.start())
        elif opened and (start := opened.pop()) >= spoilt:
            while spans and spans[-1][0] > start:
                spans.pop()
            spans.append((start, mark.end()))
    return spans


def read_declaration(code: str) -> Parsed | None:
    """The one vector in brackets that the code holds; None if it holds none, or its values lie elsewhere too."""
    code = _WRAPPED.sub(r"\1", _CAST.sub("", _KEYWORD.sub("", code)))
    found = [
        (words_of(code[start:end]), start, end) for start, end in _groups(code) if re.search(r"\d", code[start:end])
    ]
    large = [group for group in found if len(group[0]) > _SHAPE or len("".join(group[0])) > 7]
    found = large or [group for group in found if len(group[0]) > 1][:1]
    if len(found) != 1:
        functions = [words for words, *_ in found if len(words) >= 8 and as_permutation(words)]
        if len(functions) > 1 and not (len(functions) == 2 and counts_up(functions[0])):
            raise TableError(SEVERAL)
        return None
    words, start, end = found[0]
    outside = words_of(f"{code[:start]} {code[end:]}")
    declared = re.search(r"=[^,]{0,60}$", code[max(0, start - 61) : start]) and not re.match(r"[\s,]*+\d", code[end:])
    if sum(word[0].isdigit() for word in outside) > _SHAPE and not declared:
        return None
    rows = [row for inner in re.findall(r"[(\[{][^()\[\]{}]*+[)\]}]", code[start:end]) if (row := words_of(inner))]
    if len(rows) > 1 and len(rows) * len(rows[0]) == len(words) and not as_permutation(words):
        if len(rows) == 2 and counts_up(rows[0]) and len(rows[0]) == len(rows[1]):
            return from_pairs([Pair(None, *pair) for pair in zip(*rows, strict=True)])
        if set(map(len, rows)) == {2} and as_permutation([row[0] for row in rows]):
            return from_pairs([Pair(None, *row) for row in rows])
        if all(len(row) >= 8 and as_permutation(row) for row in rows):
            raise TableError(SEVERAL)
    return read_words(words)
