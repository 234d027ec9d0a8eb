"""The named functions that revdb knows, and the figures that Szyprowski and Kerntopf printed for them.

The printed figures are for comparing with. No answer comes from them.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from revdb.model.circuit import Wire, plain_wires
from revdb.model.function import Function


class Entry(NamedTuple):
    """A function of the paper (with its table, the record before it and its own best), an S-box or a benchmark.

    A wide benchmark's earlier figures are the best without extra lines on Maslov's pages, from different circuits.
    """

    name: str
    function: Function
    collection: str
    paper_table: str | None
    earlier_gc: int | None
    earlier_qc: int | None
    paper_qc: int | None
    wires: tuple[Wire, ...] = ()  # where a benchmark has constants or garbage


class PublishedRow(NamedTuple):
    """A row of Tables III to VI as printed, misprints included."""

    function: str
    gc: int
    circuits: int
    qc_min: int
    qc_max: int
    cpu_seconds: int


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader(files("revdb.model").joinpath(name).read_text("utf-8").splitlines()))[1:]


def _entry(name: str, hex_: str, collection: str, table: str, *rest: str) -> Entry:
    *numbers, constants, garbage = rest
    earlier_gc, earlier_qc, paper_qc = (int(number) if number else None for number in numbers)
    wires = tuple(
        wire._replace(constant=None if constant == "-" else int(constant), garbage=mark == "1")
        for wire, constant, mark in zip(plain_wires(len(constants)), constants, garbage, strict=True)
    )
    function = Function.parse(hex_) if len(hex_) <= 16 else Function(bytes.fromhex(hex_))
    return Entry(name, function, collection, table or None, earlier_gc, earlier_qc, paper_qc, wires)


@cache
def catalogue() -> dict[str, Entry]:
    """The entries by lower-case name, the paper's first and in its order."""
    return {row[0].lower(): _entry(*row) for row in _rows("catalogue.csv")}


@cache
def published_rows() -> list[PublishedRow]:
    """The paper's 123 rows."""
    return [PublishedRow(name, *map(int, numbers)) for name, *numbers in _rows("published.csv")]
