"""Cycle notation, `(0 1)(2 3)`, and telling it from a vector in parentheses."""

import re
from collections import Counter

from revdb.loaders.tables.numbers import in_base, two_readings, words_of
from revdb.loaders.tables.parsed import Parsed, TableError, check_width, is_permutation, shown
from revdb.model.function import Function

_GROUP = r"\([\w\s,]*+\)"
_WRAPPER = r"""\w*+(?:[\[{]|\((?=\s*+[\[("']))[\s\["']*+"""  # as in `Permutation([`
_CYCLES = re.compile(rf"""(?:[^=:]*+[=:])?[\s"']*+({_WRAPPER})?((?:[\s,*]*+{_GROUP})++)[\s,"'\])}};.]*+""")


def read_cycles(text: str) -> Parsed | None:
    """The permutation, or None if the text is no product of cycles. It has as few bits as hold its numbers."""
    match = _CYCLES.fullmatch(text)
    if not match:
        return None
    groups = [words_of(group) for group in re.findall(_GROUP, match[2])]
    if all(len(group) == 1 and len(group[0]) > 1 for group in groups) and (len(groups) > 1 or len(groups[0][0]) < 4):
        groups = [list(group[0]) for group in groups]  # (01)(23)
    words = [word for group in groups for word in group]
    values = in_base(words, 10) or in_base(words, 16)
    if not values or None in values or max(map(len, words)) > 6 or len(words) == 1 or "0x" in words[0]:
        return None
    points = [value or 0 for value in values]
    listed = bool(re.search(r"\)\s*,", match[2]))  # as code writes a list of tuples
    if len(set(points)) < len(points):
        if len(groups) == 1 or listed or _are_pairs(groups):
            return None
        twice = next(point for point, count in Counter(points).items() if count > 1)
        raise TableError(f"the cycles are not disjoint: {twice} occurs twice, and tools multiply in either order")
    lengths = [len(group) for group in groups]
    if len(groups) == 1 or (listed and len(set(lengths)) == 1):
        if is_permutation(points):
            usual = points[0] == 0 and "," not in text if len(groups) == 1 else lengths[0] == 2
            if not usual:
                return Parsed(Function(points), ("read the parentheses as a vector, not as cycles",))
            raise two_readings(f"the vector {shown(Function(points))}", f"as cycles {shown(_product(points, lengths))}")
        if is_permutation(lower := [point - 1 for point in points]):
            cycles = f"as cycles {shown(_product(lower, lengths))}"
            raise two_readings(f"the vector {shown(Function(lower))}, counted from 1,", cycles)
        if len(groups) == 1 and len(points) >= 8 and len(points).bit_count() == 1 and "," in text:
            return None  # a tuple with a slip
    function = _product(points, lengths)
    if min(points) > 0 and max(points).bit_count() == 1:
        lower_function = _product([point - 1 for point in points], lengths)
        raise two_readings(f"{shown(function)} (cycles counted from 0)", f"{shown(lower_function)} (counted from 1)")
    return Parsed(function, (f"read as cycles on 0..{len(function.vector) - 1}, giving {shown(function)}",))


def _are_pairs(groups: list[list[str]]) -> bool:
    """Whether the groups are each input with its value, or a row of inputs above a row of values."""
    inputs = [group[0] for group in groups] if set(map(len, groups)) == {2} else groups[0]
    return len(inputs) > 2 and is_permutation(in_base(inputs, 10) or [])


def _product(points: list[int], lengths: list[int]) -> Function:
    bits = max(1, max(points).bit_length())
    check_width(bits, "inputs")
    vector, start = list(range(1 << bits)), 0
    for length in lengths:
        cycle = points[start : start + length]
        for point, image in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            vector[point] = image
        start += length
    return Function(vector)
