"""Gathering what is stored about a function, and writing it as a page or as charts."""

from importlib.util import find_spec
from pathlib import Path

from revdb.drawing.findings import Findings
from revdb.errors import RevdbError
from revdb.model.circuit import Circuit
from revdb.model.symmetry import computes
from revdb.resolve import FunctionLike, resolve
from revdb.store import circuits, functions
from revdb.store.minima import best_minima
from revdb.store.saved import saved_query
from revdb.system.atomic import replacing
from revdb.system.paths import require_folder_of
from revdb.workspace import Workspace

_PLOT_FORMATS = ("png", "svg", "pdf")


def _findings(workspace: Workspace, given: FunctionLike, output: Path) -> Findings:
    if not find_spec("matplotlib"):
        raise RevdbError('charts need matplotlib: install revdb with its extra, as in pip install ".[plot]"')
    require_folder_of(output)
    name, function, _ = resolve(workspace, given)
    with workspace.file.read() as connection:
        populations, histogram, front = (
            saved_query(query).rows(connection, function=name)
            for query in ("paper_table", "cost_histogram", "pareto_front")
        )
        minima, record = best_minima(connection, function), functions.published_record(connection, function, name)
        drawn = circuits.fetch(connection, [minimum["circuit_id"] for minimum in minima])
    best = [
        (
            f"{'Proven least' if m['proven'] else 'Best known'} {m['objective']}{', free outputs' * m['free_outputs']}",
            drawn[m["circuit_id"]][0],
        )
        for m in minima
    ]
    best += [
        (
            f"Cheapest {'of' if row['complete'] else 'found with'} {row['gc']} gates",
            Circuit.parse(row["best"], function.lines),
        )
        for row in populations
        if row["best"] is not None
    ]
    if not best:
        raise RevdbError(f"no search is stored for {name}; run `revdb enumerate` or `revdb synth` on it first")
    if not all(computes(circuit, function) for _, circuit in best):
        raise RevdbError(f"a stored circuit does not compute {name}; run `revdb check`")
    return Findings(name, function, populations, histogram, front, minima, record, best)


def report(workspace: Workspace, given: FunctionLike, output: Path) -> None:
    """Write the HTML page."""
    if output.suffix.lower() not in (".html", ".htm") and output.suffix:
        raise RevdbError(f"a report is HTML; end {output} with .html")
    findings = _findings(workspace, given, output)
    from revdb.drawing.page import render

    with replacing(output) as temporary:
        temporary.write_text(render(findings), "utf-8")


def plot(workspace: Workspace, given: FunctionLike, output: Path, chart: str) -> None:
    """Write one chart, or `all` that there is data for."""
    format_ = output.suffix.lower()[1:]
    if format_ not in _PLOT_FORMATS:
        raise RevdbError(f"cannot tell the format of {output}; end its name with .png, .svg or .pdf")
    if chart not in ("all", "costs", "front"):
        raise RevdbError(f"{chart!r} is not a chart; choose all, costs or front")
    findings = _findings(workspace, given, output)
    from revdb.drawing import charts

    chosen = [name for name in charts.available(findings) if chart in ("all", name)]
    if not chosen:
        raise RevdbError(f"there is nothing to chart for {findings.name}; run `revdb enumerate` on it first")
    with replacing(output) as temporary:
        temporary.write_bytes(charts.render(findings, chosen, format_, findings.name))
