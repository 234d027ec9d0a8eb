"""What a report shows."""

from dataclasses import dataclass
from typing import Any

from revdb.model.circuit import Circuit
from revdb.model.function import Function

Row = dict[str, Any]


@dataclass(frozen=True)
class Findings:
    """The rows of the saved queries `paper_table`, `cost_histogram` and `pareto_front`, and the minima."""

    name: str
    function: Function
    populations: list[Row]
    histogram: list[Row]
    front: list[Row]
    minima: list[Row]
    record: Row | None
    best: list[tuple[str, Circuit]]  # each with its caption

    @property
    def least_qc(self) -> int | None:
        """The proven least quantum cost, if there is one."""
        return next(
            (m["cost"] for m in self.minima if m["objective"] == "qc" and m["proven"] and not m["free_outputs"]), None
        )

    @property
    def front_is_whole(self) -> bool:
        """Whether every gate count on the front has its whole population stored."""
        return all(point["listing"] == "whole" for point in self.front)
