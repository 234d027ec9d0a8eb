"""How the trade-off between two measures is shown."""

from collections.abc import Sequence

from revdb.cli.output import counted, print_table, visible
from revdb.cli.results import output_letters
from revdb.model.gate_set import GateSet
from revdb.results import Synthesis


def print_fronts(fronts: Sequence[Synthesis], measures: Sequence[str], *, with_names: bool = True) -> None:
    """A table with a row for each point."""
    points = [point for found in fronts for point in found.front]
    columns: dict[str, Sequence[object]] = {"function": [point.function for point in points]} if with_names else {}
    columns |= {name: [point.measure(name) for point in points] for name in measures}
    columns["proven"] = [point.proven for point in points]
    if with_names:
        columns["complete"] = [point.complete for point in points]
    columns["id"] = [str(point.id) for point in points]
    if any(letters := [output_letters(point.circuit) for point in points]):
        columns["output_lines"] = letters
    columns["circuit"] = [point.circuit if point.circuit.gc else "(no gates)" for point in points]
    print_table(list(columns), zip(*columns.values(), strict=True))


def print_front(found: Synthesis) -> None:
    """One function's table, and what is proven of it."""
    measures, gates = found.minimize.split(","), GateSet.parse(found.gate_set, found.coupling)
    print(visible(found.function))
    print_fronts([found], measures, with_names=False)
    points, proven = counted(len(found.front), "point"), sum(point.proven for point in found.front)
    if not found.complete:
        print(f"\nThe front is incomplete: {proven} of {points} proven over {gates}, and others may be missing.")
    elif len(found.front) == 1:
        print(f"\nThere is no trade-off over {gates}: this circuit is proven minimal in both measures.")
    else:
        print(f"\nThe front of {' and '.join(measures)} over {gates} is proven complete, with {points}.")
