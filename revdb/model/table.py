"""A truth table that need not be a permutation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """For each of the 2^`inputs` rows, the bits of `outputs` outputs. The first of either is the lowest bit."""

    inputs: int
    outputs: int
    values: tuple[int, ...]  # 0 in the bits that are open
    cares: tuple[int, ...]  # the bits that are not
    input_names: tuple[str, ...] = ()  # all or none
    output_names: tuple[str, ...] = ()
