"""The cost distribution and the trade-off fronts, drawn with matplotlib."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, groupby

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from revdb.drawing.findings import Findings, Row

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "osD^v"
_SIZE = (4.8, 3.9)  # inches a chart; its labels are still legible at a phone's width


def _reference_lines(findings: Findings, draw: Callable[..., object]) -> None:
    if findings.least_qc is not None:
        draw(findings.least_qc, color="black", linewidth=1, label=f"proven minimum, {findings.least_qc}")
    if findings.record:
        paper = findings.record["paper_qc"]
        draw(paper, color="grey", linewidth=2.5, linestyle=":", label=f"paper, {paper}")


def _costs(axes: Axes, findings: Findings) -> None:
    by_gates = groupby(findings.histogram, key=lambda row: row["gc"])
    for (gates, group), colour, marker in zip(by_gates, cycle(_COLOURS), cycle(_MARKERS)):
        found = {row["qc"]: row["circuits"] for row in group}
        costs = range(min(found), max(found) + 1, 2)  # qc has the parity of gc
        counts = [found.get(cost, math.nan) for cost in costs]  # the line breaks where there are none
        axes.plot(costs, counts, color=colour, marker=marker, markersize=3.5, linewidth=1, label=f"{gates} gates")
    _reference_lines(findings, axes.axvline)
    axes.set(xlabel="quantum cost (qc)", ylabel="circuits", yscale="log")
    axes.set_ylim(0.7, 2 * max(5, *(row["circuits"] for row in findings.histogram)))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter(NullFormatter())


def _front(axes: Axes, findings: Findings) -> None:
    # Points that differ in depth alone cannot both be on the front, so each has a place of its own.
    for whole, label, face in ((True, "whole population", _COLOURS[0]), (False, "part of a population", "white")):
        if points := [point for point in findings.front if (point["listing"] == "whole") == whole]:
            axes.scatter(
                [p["gc"] for p in points],
                [p["qc"] for p in points],
                facecolor=face,
                edgecolor=_COLOURS[0],
                label=label,
                zorder=3,
            )
    for point in findings.front:
        axes.annotate(
            f"depth {point['depth']}", (point["gc"], point["qc"]), xytext=(6, 3), textcoords="offset points", fontsize=9
        )
    _reference_lines(findings, axes.axhline)
    gates = [point["gc"] for point in findings.front]
    axes.set(xlabel="gates (gc)", ylabel="quantum cost (qc)", xlim=(min(gates) - 0.5, max(gates) + 1))
    axes.margins(y=0.12)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _trade_off(axes: Axes, points: list[Row]) -> None:
    first, second = zip(*(point["costs"] for point in points), strict=True)
    axes.step(first, second, where="post", color=_COLOURS[0], linewidth=1)
    for proven, label, face in ((True, "proven", _COLOURS[0]), (False, "best known", "white")):
        if costs := [point["costs"] for point in points if point["proven"] == proven]:
            across, up = zip(*costs, strict=True)
            axes.scatter(across, up, facecolor=face, edgecolor=_COLOURS[0], label=label, zorder=3)
    measures, notes = (
        points[0]["objective"].split(","),
        points[0]["terms"] + ", incomplete" * (not points[0]["complete"]),
    )
    axes.set(xlabel=measures[0], ylabel=measures[1])
    axes.set(xlim=(min(first) - 0.5, max(first) + 0.5), ylim=(min(second) - 0.5, max(second) + 0.5))
    axes.set_title(textwrap.fill(notes[2:], 50), fontsize=9)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def available(findings: Findings) -> dict[str, Callable[[Axes], None]]:
    """The charts that there is data for, each with what draws it."""
    charts: dict[str, Callable[[Axes], None]] = {}
    for name, rows, draw in (("costs", findings.histogram, _costs), ("front", findings.front, _front)):
        if rows:
            charts[name] = partial(draw, findings=findings)
    return charts | {f"front-{n}": partial(_trade_off, points=points) for n, points in enumerate(findings.fronts, 1)}


def render(findings: Findings, charts: Sequence[str], format_: str, title: str = "") -> bytes:
    """The charts side by side, as the content of a png, svg or pdf file."""
    with matplotlib.rc_context(
        {"text.parse_math": False, "text.usetex": False, "font.size": 11, "svg.hashsalt": "revdb"}
    ):
        figure = Figure(figsize=(_SIZE[0] * len(charts), _SIZE[1]), layout="constrained")
        for number, name in enumerate(charts, 1):
            axes = figure.add_subplot(1, len(charts), number)
            available(findings)[name](axes)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25)
            axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper center", bbox_to_anchor=(0.45, -0.2))
        if title:
            figure.suptitle(title)
        content = io.BytesIO()
        figure.savefig(content, format=format_, dpi=200)
    return content.getvalue()
