"""Computing the paper's tables."""

from collections.abc import Sequence

from revdb.errors import RevdbError
from revdb.jobs.enumerate import Enumeration, Request
from revdb.jobs.synth import Synthesizer
from revdb.model.catalogue import catalogue, published_rows
from revdb.model.question import Asking
from revdb.resolve import Resolver, Target
from revdb.results import BatchResult
from revdb.runners.local import LocalRunner
from revdb.workspace import Workspace


def reproduce(
    workspace: Workspace,
    names: Sequence[str],
    max_gates: int | None,
    store: bool,
    least_cost: bool,
    time_limit: float | None,
) -> BatchResult:
    """Compute the rows of Tables III to VI afresh, or with `least_cost` each function's proven minimum."""
    resolver, entries = Resolver(workspace, names), catalogue()
    chosen = {resolver.stored(name).name for name in names} or {e.name for e in entries.values() if e.paper_table}
    if strangers := sorted(chosen - {row.function for row in published_rows()}):
        raise RevdbError(f"{strangers[0]} is not one of the paper's functions; use enumerate or synth")
    rows = [row for row in published_rows() if row.function in chosen and (max_gates is None or row.gc <= max_gates)]
    if not rows:
        raise RevdbError(f"the paper has no row of at most {max_gates} gates for these functions")
    if least_cost and store:
        raise RevdbError("--store is for populations; --least-cost always stores its circuits")
    targets = {row.function: Target.of(row.function, entries[row.function.lower()].function, "paper") for row in rows}
    runner, result = LocalRunner(workspace), BatchResult()
    workspace.file.prepare()
    if least_cost:
        synthesizer = Synthesizer(workspace, runner, Asking(), time_limit)
        synthesizer.run(list(targets.values()))
        result.syntheses = [synthesizer.results[name] for name in targets if name in synthesizer.results]
        result.complete = sum(found.proven for found in result.syntheses) == len(targets)
        return result
    # Longest first loads the mirror once. Under a time limit, shortest first finishes the most rows.
    order, found = sorted(rows, key=lambda row: row.gc, reverse=time_limit is None), {}
    with workspace.reporter.task(f"Reproducing {len(rows)} rows", sum(4**row.gc for row in rows)) as advance:
        for row in order:
            workspace.work.questions = sum(other.gc == row.gc for other in rows)
            request = Request(gates=row.gc, count_only=not store, time_limit=time_limit)
            (found[row],) = Enumeration(workspace, runner, [targets[row.function]], request).search(row.gc)
            advance(4**row.gc)
            if not found[row].complete:
                result.complete = False
                break
    result.populations = [found[row] for row in rows if row in found]
    return result
