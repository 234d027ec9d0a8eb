"""The HTML report: one file, with no script and nothing to fetch."""

from base64 import b64encode
from importlib.resources import files

import jinja2

from revdb.drawing import charts
from revdb.drawing.findings import Findings


def _image(svg: bytes | str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode() if isinstance(svg, str) else svg).decode()


def render(findings: Findings) -> str:
    """The page."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"image": _image, "number": lambda value: "" if value is None else f"{value:,}"}
    template = environment.from_string(files("revdb.drawing").joinpath("page.html").read_text("utf-8"))
    return template.render(
        it=findings, charts={name: charts.render(findings, [name], "svg") for name in charts.available(findings)}
    )
