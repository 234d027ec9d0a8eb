"""The named functions that revdb knows, and the figures that Szyprowski and Kerntopf printed for them.

The printed figures are for comparing with. No answer comes from them.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from revdb.model.function import Function


class Entry(NamedTuple):
    """A function of the paper (with its table, the record before it and its own best) or an S-box."""

    name: str
    function: Function
    collection: str
    paper_table: str | None
    earlier_gc: int | None
    earlier_qc: int | None
    paper_qc: int | None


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


@cache
def catalogue() -> dict[str, Entry]:
    """The entries by lower-case name, in the paper's order."""
    return {
        name.lower(): Entry(
            name, Function.parse(hex_), collection, table or None, *(int(n) if n else None for n in numbers)
        )
        for name, hex_, collection, table, *numbers in _rows("catalogue.csv")
    }


@cache
def published_rows() -> list[PublishedRow]:
    """The paper's 123 rows."""
    return [PublishedRow(name, *map(int, numbers)) for name, *numbers in _rows("published.csv")]
