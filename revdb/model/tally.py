"""A count of circuits by gate count and quantum cost."""

from dataclasses import dataclass, field

Cells = dict[tuple[int, int], int]  # circuits by (gc, qc)


@dataclass
class Tally:
    """How many circuits there are, and the gate codes of the first among the shortest of the cheapest."""

    cells: Cells = field(default_factory=dict)
    best: tuple[int, ...] | None = None

    def _sums(self, axis: int) -> dict[int, int]:
        sums: dict[int, int] = {}
        for cell, count in self.cells.items():
            sums[cell[axis]] = sums.get(cell[axis], 0) + count
        return dict(sorted(sums.items()))

    @property
    def counts(self) -> dict[int, int]:
        """The circuits by quantum cost, in order."""
        return self._sums(1)

    @property
    def lengths(self) -> dict[int, int]:
        """The circuits by gate count, in order."""
        return self._sums(0)

    @property
    def least(self) -> int | None:
        """The least quantum cost."""
        return min((cost for _, cost in self.cells), default=None)

    def add(self, other: "Tally") -> None:
        """Count the circuits of `other` too."""
        if other.best is not None and (
            self.best is None or (other.least, len(other.best), other.best) < (self.least, len(self.best), self.best)
        ):
            self.best = other.best
        for cell, count in other.cells.items():
            self.cells[cell] = self.cells.get(cell, 0) + count

    def up_to(self, max_cost: int | None) -> Cells:
        """The cells whose cost is at most `max_cost`, in order."""
        return {cell: self.cells[cell] for cell in sorted(self.cells) if max_cost is None or cell[1] <= max_cost}

    def total(self, max_cost: int | None = None) -> int:
        """The number of circuits, or of those that cost at most `max_cost`."""
        return sum(count for (_, cost), count in self.cells.items() if max_cost is None or cost <= max_cost)
