"""A count of circuits by quantum cost."""

from dataclasses import dataclass, field


@dataclass
class Tally:
    """How many circuits have each quantum cost, and the gate codes of the first among the cheapest."""

    counts: dict[int, int] = field(default_factory=dict)
    best: tuple[int, ...] | None = None

    def add(self, other: "Tally") -> None:
        """Count the circuits of `other` too."""
        if other.best is not None and (
            self.best is None or (min(other.counts), other.best) < (min(self.counts), self.best)
        ):
            self.best = other.best
        for cost, count in other.counts.items():
            self.counts[cost] = self.counts.get(cost, 0) + count

    def up_to(self, max_cost: int | None) -> dict[int, int]:
        """The counts of the costs that are at most `max_cost`, in order."""
        return {cost: self.counts[cost] for cost in sorted(self.counts) if max_cost is None or cost <= max_cost}

    def total(self, max_cost: int | None = None) -> int:
        """The number of circuits, or of those that cost at most `max_cost`."""
        return sum(self.up_to(max_cost).values())
