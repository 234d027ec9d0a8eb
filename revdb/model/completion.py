"""Whether some permutation agrees with rows that have open bits: a matching of rows to outputs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revdb.model.function import Function, is_odd
from revdb.model.simulate import all_inputs


class Crowd(NamedTuple):
    """Rows that have fewer outputs to share than they need."""

    rows: tuple[int, ...]
    outputs: tuple[int, ...]


def column(values: Sequence[int], bit: int) -> int:
    """One bit of each value: bit x is that of `values[x]`."""
    return sum((value >> bit & 1) << x for x, value in enumerate(values))


def completion(values: Sequence[int], cares: Sequence[int], lines: int) -> list[int] | Crowd:
    """For each row an output of `lines` bits that agrees with it and is its own, or the rows that prevent this.

    Where it can, a row's open bits stay as they are in its input.
    """
    columns, everything = all_inputs(lines), (1 << (1 << lines)) - 1
    choices = [everything] * len(values)  # bit y: whether the row may give y
    for x, (value, care) in enumerate(zip(values, cares, strict=True)):
        for line in range(lines):
            if care >> line & 1:
                choices[x] &= columns[line] if value >> line & 1 else ~columns[line]
    given, owners, unused = [-1] * len(values), dict[int, int](), everything
    for x in sorted(range(len(values)), key=lambda x: -cares[x].bit_count()):
        # Search for a chain of rows, each of which gives its output up to the one before.
        reached, before, unseen = [x], {x: x}, everything
        for row in reached:
            if spare := choices[row] & unused:
                break
            for y in _members(choices[row] & unseen):
                before[owners[y]] = row
                reached.append(owners[y])
            unseen &= ~choices[row]
        else:
            confined = (other for other, own in enumerate(choices) if not own & unseen)
            return Crowd(tuple(confined), tuple(_members(everything & ~unseen)))
        kept = values[row] | row & ~cares[row]
        y = kept if spare >> kept & 1 else min(_members(spare), key=lambda y: (y ^ kept).bit_count())
        unused ^= 1 << y
        while y >= 0:
            owners[y] = row
            given[row], y, row = y, given[row], before[row]
    return given


def even_completion(values: Sequence[int], cares: Sequence[int], lines: int) -> list[int] | None:
    """A `completion` of all 2^`lines` rows that is an even permutation, if there is one."""
    choices: list[Iterator[tuple[list[int], list[int]]]] = [iter([(list(values), list(cares))])]
    while choices:
        if (rows := next(choices[-1], None)) is None:
            choices.pop()
        elif not isinstance(found := completion(*rows, lines), Crowd):
            if not is_odd(Function(found)):
                return found
            choices.append(_differing(*rows, found))
    return None


def _differing(values: list[int], cares: list[int], found: list[int]) -> Iterator[tuple[list[int], list[int]]]:
    """Tables that share out the completions other than `found`, by the first open bit in which they differ."""
    for x, y in enumerate(found):
        for bit in _members(len(found) - 1 & ~cares[x]):
            cares[x] |= 1 << bit
            values[x] = y & cares[x] ^ 1 << bit
            yield values.copy(), cares.copy()
            values[x] ^= 1 << bit


def _members(bits: int) -> list[int]:
    return [place for place, bit in enumerate(f"{bits:b}"[::-1]) if bit == "1"]
