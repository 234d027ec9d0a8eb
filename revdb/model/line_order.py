"""The order of a circuit's inputs and outputs, as far as their labels tell it."""

import re
from collections.abc import Sequence

_NUMBERED = re.compile(r"(\D*[^\d\s])([0-9]{1,9})(\]?)")


def by_number(labels: Sequence[str]) -> list[int] | None:
    """The positions of labels such as `o3 o1 o2` in the order of their numbers; None for other labels."""
    parts = [part for label in labels if (part := _NUMBERED.fullmatch(label))]
    numbers = [int(part[2]) for part in parts]
    if len(set(numbers)) < len(labels) or len({(part[1], part[3]) for part in parts}) != 1:
        return None
    return sorted(range(len(labels)), key=numbers.__getitem__)


def in_label_order(lines: Sequence[int], names: Sequence[str], labels: Sequence[str]) -> tuple[int, ...]:
    """`lines` in the order of their numbered labels. Labels that only repeat the names say nothing."""
    own = [labels[line] for line in lines]
    order = by_number(own) if own != [names[line] for line in lines] else None
    return tuple(lines[position] for position in order) if order else tuple(lines)


def carriers(names: Sequence[str], inputs: Sequence[str], outputs: Sequence[str], numbered: bool) -> list[int]:
    """For each line, the line that carries its output.

    Outputs move when their labels are the names or the input labels rearranged, or, with `numbered`,
    when they are numbered in another order than the inputs.
    """
    lines = list(range(len(names)))
    for own in (names, inputs):
        if own == outputs:
            return lines
        if sorted(own) == sorted(outputs) and len(set(own)) == len(own):
            carrier = {label: line for line, label in enumerate(outputs)}
            return [carrier[label] for label in own]
    order = by_number(outputs) if numbered else None
    return paired(by_number(inputs) or lines, order) if order else lines


def paired(inputs: Sequence[int], outputs: Sequence[int]) -> list[int]:
    """For each line, the line of the output that has the same place in its list."""
    return [output for _, output in sorted(zip(inputs, outputs, strict=True))]
