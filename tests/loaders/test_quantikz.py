"""Figures for LaTeX: long ones, and names in any script."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import random_nct, random_wide

import revdb
from revdb import Circuit, Wire

NAMES = ["α", "Ωβ₁", "é ß Å ǖ", "x⊕y′", "線 \u2013\u2014\u2018\u2019“”•…€←↑→↓", 'a_#$%&{}~^\\<|"', "й😀"]  # noqa: RUF001
DOCUMENT = r"""\documentclass{article}\usepackage{tikz}\usetikzlibrary{quantikz}
\begin{document}\input{figure}\end{document}"""


def has_latex():
    found = shutil.which("pdflatex") and subprocess.run(["kpsewhich", "quantikz.sty"], capture_output=True)
    return found and found.returncode == 0


needs_latex = pytest.mark.skipif(not has_latex(), reason="needs pdflatex and the quantikz package")


def figure(circuit):
    revdb.write_circuit(circuit, "figure.tex")
    return Path("figure.tex").read_text("utf-8")


def compiled(circuit):
    """LaTeX's log."""
    figure(circuit)
    Path("paper.tex").write_text(DOCUMENT)
    done = subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper"], capture_output=True)
    log = Path("paper.log").read_text("latin-1")
    assert done.returncode == 0, log[-1500:]
    return log


def test_a_long_figure_is_wrapped_and_loses_no_gate():
    circuit = random_nct(random.Random(0), 4, 600)
    rows = re.findall(r"\\begin\{quantikz\}.*?\n(.*?)\n\\end\{quantikz\}", figure(circuit), re.S)
    cells = [[line.split(" & ")[1:-1] for line in row.splitlines()] for row in rows]
    columns = [column for row in cells for column in zip(*row, strict=True)]
    drawn = [
        [tuple(n for n, cell in enumerate(column) if cell.startswith(signs)) for signs in (r"\c", r"\targ")]
        for column in columns
    ]
    assert drawn == [[gate.controls, gate.targets] for gate in circuit.gates]
    assert max(len(row[0]) for row in cells) <= 16
    assert not any("gategroup" in line[-1] for row in cells for line in row)  # no Peres pair is split


def test_greek_letters_become_commands():
    wires = [Wire(name, name, name) for name in ("α", "Ωé")]  # noqa: RUF001
    text = figure(Circuit(2, Circuit.parse("Ca-b").gates, wires))
    assert re.findall(r"\\lstick\{(.*?)\} &", text) == [r"\ensuremath{\alpha}", r"\ensuremath{\Omega}\'{e}"]


@needs_latex
def test_latex_takes_names_in_any_script():
    names = [*NAMES, "".join(map(chr, range(0xA1, 0x180))), "".join(map(chr, range(0x386, 0x3F6)))]
    wires = [Wire(f"x{number}", name, "") for number, name in enumerate(names)]
    assert "Missing character" not in compiled(Circuit(len(names), Circuit.parse("Tab-c").gates, wires))


@needs_latex
@pytest.mark.parametrize("gates", [33, pytest.param(600, marks=pytest.mark.slow)])
def test_latex_fits_a_long_figure_on_its_pages(gates):
    assert "Overfull" not in compiled(random_wide(random.Random(1), 4, gates))
