"""What a report shows."""

from dataclasses import dataclass
from typing import Any

from revdb.model.circuit import Circuit

Row = dict[str, Any]


@dataclass(frozen=True)
class Findings:
    """The rows of the saved queries `paper_table`, `cost_histogram` and `pareto_front`, and the other answers.

    Rows of minima, other populations and fronts have `terms`: how their question differs from the usual one.
    """

    name: str
    function: str
    populations: list[Row]
    histogram: list[Row]
    front: list[Row]
    minima: list[Row]
    record: Row | None
    best: list[tuple[str, Circuit]]  # each with its caption
    other_populations: list[Row]
    fronts: list[list[Row]]  # the points of each trade-off between two measures

    @property
    def least_qc(self) -> int | None:
        """The proven least quantum cost, if there is one."""
        return next((m["cost"] for m in self.minima if m["objective"] == "qc" and m["proven"] and not m["terms"]), None)

    @property
    def front_is_whole(self) -> bool:
        """Whether every gate count on the front has its whole population stored."""
        return all(point["listing"] == "whole" for point in self.front)
