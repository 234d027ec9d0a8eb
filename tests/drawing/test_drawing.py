"""Terminal diagrams and SVG pictures."""

from xml.etree import ElementTree

import pytest

from revdb.drawing.diagram import text_width
from revdb.model.circuit import Circuit, Wire
from revdb.model.gate import toffoli

NAME = "<b>&\x1b[2J\n漢字"
WIRES = [Wire(NAME, NAME, "sum"), Wire("b", "0", "b", 0), Wire("c", "carry", "c", None, True)]


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def test_diagram_draws_every_gate_kind():
    diagram = Circuit.parse("Na Tab-c Ca-b Fa'-bc V+a-c PIb-ac", 3).diagram()
    assert diagram.replace("\N{MULTIPLICATION SIGN}", "x").splitlines() == [
        "a ──⊕───●───●───○───●───⊕───●── a",
        "        │   │   │   │   │   │",
        "b ──────●───⊕───x───┼───●───●── b",
        "        │       │   │       │",
        "c ──────⊕───────x───V†──────⊕── c",
        "       └Peres┘         └─PI──┘",
    ]
    assert Circuit(1, ()).diagram() == "a ─ a"


@pytest.mark.parametrize("width", [20, 21, 22, 23, 40, 100])
def test_diagram_wraps_without_losing_gates_or_splitting_pairs(width):
    diagram = Circuit(3, Circuit.parse("Tab-c Ca-b Nc " * 20).gates, WIRES).diagram(width)
    assert max(map(text_width, diagram.splitlines())) <= width
    assert (diagram.count("⊕"), diagram.count("└Peres┘")) == (60, 20)


def test_diagram_shows_labels_as_aligned_harmless_text():
    assert Circuit(3, (), WIRES).diagram().splitlines()[::2] == [
        r"<b>&\x1b[2J\n漢字 ─ sum",
        "            b = 0 ─ b",
        "         c: carry ─ garbage",
    ]


def test_svg_is_well_formed_and_keeps_names_as_text():
    svg = Circuit(3, Circuit.parse("Tab-c Ca-b Va'-c").gates, WIRES).svg("</svg>\0")
    texts = {element.text for element in elements(svg, "text")}
    assert texts == {
        r"</svg>\x00",
        r"<b>&\x1b[2J\n漢字",
        "b = 0",
        "c: carry",
        "sum",
        "b",
        "garbage",
        "Peres",
        "V",
    }
    fills = [circle.get("fill") for circle in elements(svg, "circle")]
    assert fills == ["#1f2328", "#1f2328", None, "#1f2328", None, "#ffffff"]


def test_svg_keeps_every_gate_inside_its_view_box():
    svg = Circuit.parse("Na Nd " * 100).svg()
    _, _, width, height = map(int, ElementTree.fromstring(svg).get("viewBox").split())
    centres = {(int(circle.get("cx")), int(circle.get("cy"))) for circle in elements(svg, "circle")}
    assert len(centres) == 200 and width < 1100
    assert all(9 < x < width - 9 and 9 < y < height - 9 for x, y in centres)


def test_huge_circuits_are_previewed_in_part_and_say_so():
    long, wide = Circuit(4, [toffoli([], 0)] * 5000), Circuit(5000, [toffoli([], 0)] * 100)
    assert len(elements(long._repr_svg_(), "circle")) == 300
    assert "the first 300 of 5,000 gates" in long._repr_svg_()
    assert repr(long) == "<Circuit of 5,000 gates on 4 lines>"
    assert wide._repr_svg_() is None
    assert wide.diagram().endswith("The first 40 of 100 gates are drawn.")
