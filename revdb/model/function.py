"""Reversible functions of up to ten lines, their keys and their cost-equivalence classes."""

import operator
import random
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

from revdb.errors import RevdbError

MAX_LINES = 4  # of a function that has a key
WIDEST = 10  # of any function


@cache
def line_permutation(lines: tuple[int, ...]) -> tuple[int, ...]:
    """The vector of the function that moves each bit i to bit `lines[i]`."""
    return tuple(sum((x >> i & 1) << to for i, to in enumerate(lines)) for x in range(1 << len(lines)))


def _listed(values: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(values)))


def _check_permutation(vector: Sequence[int]) -> None:
    size = len(vector)
    if size > 1 << WIDEST and size.bit_count() == 1:
        raise RevdbError(f"{size} values make a {size.bit_length() - 1}-bit function; the limit is {WIDEST} bits")
    if size < 2 or size.bit_count() != 1:
        raise RevdbError(f"the vector has {size} values; a 3-bit function has 8 and a 4-bit function 16")
    counts = Counter(vector)
    faults = {
        "repeated": [value for value, count in counts.items() if count > 1],
        "out of range": [value for value in counts if not 0 <= value < size],
        "missing": [value for value in range(size) if value not in counts],
    }
    if faults["missing"]:
        causes = "; ".join(f"{fault}: {_listed(values)}" for fault, values in faults.items() if values)
        raise RevdbError(f"the vector is not a permutation of 0..{size - 1} ({causes})")


@dataclass(frozen=True, order=True, init=False)
class Function:
    """A permutation of 0..2^n-1, given as `[f(0), f(1), ...]`. Line `a` is the least significant bit."""

    vector: tuple[int, ...]

    def __init__(self, vector: Iterable[int]) -> None:
        try:
            values = tuple(map(operator.index, vector))
        except TypeError as error:
            raise RevdbError(f"a function's vector holds whole numbers: {error}") from None
        _check_permutation(values)
        object.__setattr__(self, "vector", values)

    @classmethod
    def parse(cls, text: str) -> "Function":
        """Read hex digits, or values separated by commas or spaces, with or without brackets."""
        words = re.findall(r"[^\s,;]+", text.strip().strip("[](){}"))
        if len(words) == 1 and (digits := re.fullmatch(r"(?:0[xX])?([0-9a-fA-F]+)", words[0])):
            return cls(int(digit, 16) for digit in digits[1])
        return cls(map(_parse_value, words))

    @classmethod
    def from_key(cls, key: int) -> "Function":
        """The function with this key. A key's size tells the number of lines."""
        digits = next((size for size in (2, 4, 8) if key < 16**size), 16)
        return cls.parse(f"{key:0{digits}x}")

    @classmethod
    def sample(cls, count: int, seed: int = 0, lines: int = 4) -> "list[Function]":
        """`count` uniformly random functions. A seed gives the same ones in every version of Python."""
        if not 1 <= lines <= WIDEST:
            raise RevdbError(f"functions have up to {WIDEST} lines, not {lines}")
        draw = random.Random(seed).random
        return [cls(sorted(range(1 << lines), key=lambda _: draw())) for _ in range(count)]

    @property
    def lines(self) -> int:
        """The number of bits."""
        return len(self.vector).bit_length() - 1

    @property
    def hex(self) -> str:
        """The vector as hex digits: one for each value on up to four lines, and two or three above."""
        digits = -(-self.lines // 4)
        return "".join(f"{value:0{digits}x}" for value in self.vector)

    @property
    def key(self) -> int:
        """The vector packed four bits an entry, f(0) highest, so that keys sort as vectors do."""
        if self.lines > MAX_LINES:
            raise RevdbError(f"a function of {self.lines} lines has no key; keys cover up to {MAX_LINES}")
        return int(self.hex, 16)

    def inverse(self) -> "Function":
        """The function that undoes this one."""
        return Function(sorted(range(len(self.vector)), key=self.vector.__getitem__))

    def then(self, other: "Function") -> "Function":
        """This function followed by `other`."""
        if other.lines != self.lines:
            raise RevdbError(f"cannot compose functions of {self.lines} and {other.lines} lines")
        return Function(other.vector[value] for value in self.vector)

    def canonical(self) -> "Function":
        """The canonical representative: the smallest member of the function's class."""
        return min(class_members(self))

    def __str__(self) -> str:
        return f"[{','.join(map(str, self.vector))}]"


def _parse_value(word: str) -> int:
    if re.fullmatch(r"-?[0-9]{1,9}", word):
        return int(word)
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}|[a-fA-F]", word):
        return int(word, 16)
    raise RevdbError(f"{word[:40]!r} in the vector is not a whole number")


def relabelled(function: Function, lines: tuple[int, ...]) -> Function:
    """What a circuit for `function` computes once each line i is moved to `lines[i]`."""
    move = line_permutation(lines)
    vector = [0] * len(move)
    for x, y in enumerate(function.vector):
        vector[move[x]] = move[y]
    return Function(vector)


def class_members(function: Function) -> set[Function]:
    """The function, its inverse and their relabellings of lines."""
    sides = (function, function.inverse())
    return {relabelled(side, lines) for side in sides for lines in permutations(range(function.lines))}


def is_odd(function: Function) -> bool:
    """Whether the function is an odd permutation."""
    vector, swaps = list(function.vector), 0
    for x in range(len(vector)):
        while (y := vector[x]) != x:
            vector[x], vector[y], swaps = vector[y], y, swaps + 1
    return swaps % 2 == 1
