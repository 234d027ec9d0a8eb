"""Gathering what is stored about a function, and writing it as a page or as charts."""

from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

from revdb.drawing.findings import Findings, Row
from revdb.errors import RevdbError
from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.model.notation import parse_gates
from revdb.model.question import Question
from revdb.model.table import Table
from revdb.resolve import FunctionLike, resolve
from revdb.store import circuits, functions, minima, runs
from revdb.store.questions import Asked, placed, questions_of
from revdb.store.saved import saved_query
from revdb.system.atomic import replacing
from revdb.system.paths import require_folder_of
from revdb.workspace import Workspace

_PLOT_FORMATS = ("png", "svg", "pdf")


_LISTED_LINES = 6  # of a function whose vector is printed


def _asked(row: Row) -> Asked:
    return Asked(*(row[name] for name in Asked._fields))


def _terms(asked: Asked, own: str) -> str:
    """How a question differs from that of mct gates for the function `own`, each part after a comma."""
    terms = [
        "" if asked.specification == own else f"as specified on {asked.lines} lines ({asked.specification[:6]})",
        "free outputs" * bool(asked.free_lines),
        f"{asked.gate_set} gates" * (asked.gate_set != "mct"),
        asked.coupling and f"coupling {asked.coupling}",
        asked.weights and f"weights {asked.weights}",
    ]
    return "".join(f", {term}" for term in terms if term)


def _described(given: Function | Table | None) -> str:
    if isinstance(given, Function):
        return str(given) if given.lines <= _LISTED_LINES else f"A permutation of {given.lines} bits"
    return f"A table of {given.inputs} inputs and {given.outputs} outputs" if given else ""


def _findings(workspace: Workspace, given: FunctionLike, output: Path) -> Findings:
    if not find_spec("matplotlib"):
        raise RevdbError('charts need matplotlib: install revdb with its extra, as in pip install ".[plot]"')
    require_folder_of(output)
    target = resolve(workspace, given)
    name, own = target.name, Asked.of(Question(target.specification)).specification
    with workspace.file.read() as connection:
        populations, histogram, front = (
            saved_query(query).rows(connection, function=name)
            for query in ("paper_table", "cost_histogram", "pareto_front")
        )
        answers, others = minima.about(connection, name, own), runs.other_populations(connection, name)
        record = functions.published_record(connection, target.function, name) if target.function else None
        drawn = circuits.fetch(connection, [row["circuit_id"] for row in answers])
        questions = questions_of(connection, [_asked(row) for row in answers + others])
    for row, question in zip(answers + others, questions, strict=True):
        row["terms"] = _terms(_asked(row), own)
        if question and "circuit_id" in row:
            row["circuit"] = drawn[row["circuit_id"]][0]
        elif question and row["best"] is not None:
            row["circuit"] = placed(question.specification, parse_gates(row["best"]))
        if not question or ("circuit" in row and not question.specification.met_by(row["circuit"])):
            raise RevdbError(f"a stored circuit does not compute {name}; run `revdb check`")
    least = [row for row in answers if row["point"] is None]
    best = [
        (f"{'Proven least' if row['proven'] else 'Best known'} {row['objective']}{row['terms']}", row["circuit"])
        for row in least
    ]
    for row in (row for row in populations if row["best"] is not None):
        circuit = Circuit.parse(row["best"], target.specification.lines)
        if not target.specification.met_by(circuit):
            raise RevdbError(f"a stored circuit does not compute {name}; run `revdb check`")
        best.append((f"Cheapest {'of' if row['complete'] else 'found with'} {row['gc']} gates", circuit))
    best += [
        (f"Cheapest found with {row['objective']} {row['cost']}{row['terms']}", row["circuit"])
        for row in others
        if "circuit" in row
    ]
    fronts = [list(points) for _, points in groupby((row for row in answers if row["point"]), key=_asked)]
    if not best and not fronts:
        raise RevdbError(f"no search is stored for {name}; run `revdb enumerate` or `revdb synth` on it first")
    return Findings(name, _described(target.given), populations, histogram, front, least, record, best, others, fronts)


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

    chosen = [name for name in charts.available(findings) if chart in ("all", name.split("-")[0])]
    if not chosen:
        raise RevdbError(f"there is nothing to chart for {findings.name}; run `revdb enumerate` on it first")
    with replacing(output) as temporary:
        temporary.write_bytes(charts.render(findings, chosen, format_, findings.name))
