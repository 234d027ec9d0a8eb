"""Write a circuit in any of the formats that other tools read."""

import re
from collections.abc import Callable
from pathlib import Path

from revdb.errors import RevdbError
from revdb.loaders.circuits.decomposed import render_decomposed
from revdb.loaders.circuits.qasm2 import write_qasm2
from revdb.loaders.circuits.qasm3 import write_qasm3
from revdb.loaders.circuits.qc import write_qc
from revdb.loaders.circuits.quantikz import write_quantikz
from revdb.loaders.circuits.real import write_real
from revdb.loaders.circuits.tfc import write_tfc
from revdb.loaders.text import path_text
from revdb.model.circuit import Circuit
from revdb.system.atomic import replacing

_WRITERS: dict[str, tuple[str, Callable[[Circuit, str], str]]] = {
    "real": (".real", write_real),
    "tfc": (".tfc", write_tfc),
    "qasm2": (".qasm", write_qasm2),
    "qasm3": (".qasm3", write_qasm3),
    "qc": (".qc", write_qc),
    "quantikz": (".tex", write_quantikz),
    "svg": (".svg", Circuit.svg),
}
FORMATS: dict[str, str] = {name: suffix for name, (suffix, _) in _WRITERS.items()}

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MAX_NAME_BYTES = 150  # file systems allow 255, and callers add an id and a suffix


def format_for(path: Path) -> str:
    """The format that a file name's suffix asks for."""
    for name, suffix in FORMATS.items():
        if path.suffix.lower() == suffix:
            return name
    choices = ", ".join(FORMATS.values())
    raise RevdbError(f"cannot tell a format from the name {path_text(path)!r}; end it in one of {choices}")


def render(circuit: Circuit, format: str, title: str = "", decompose: str | None = None) -> str:
    """The text of the circuit's file in one of `FORMATS`."""
    if format not in _WRITERS:
        raise RevdbError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
    writer = _WRITERS[format][1]
    return writer(circuit, title) if decompose is None else render_decomposed(circuit, decompose, format, title, writer)


def write_circuit(
    circuit: Circuit, path: Path, format: str | None = None, title: str = "", decompose: str | None = None
) -> None:
    """Write the circuit to `path`, whole or not at all. By default the suffix decides the format."""
    data = render(circuit, format or format_for(path), title, decompose).encode()
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(data)
    except (OSError, ValueError) as error:
        raise RevdbError(f"cannot write {path_text(path)}: {getattr(error, 'strerror', None) or error}") from None


def safe_file_name(text: str) -> str:
    """`text` as one visible file name that is harmless in any system and shell. Two texts may share one."""
    name = re.sub(r"[^\w.+-]+", "_", text).lstrip(".-")
    name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore").rstrip(".")
    return "_" + name if not name or _WINDOWS_DEVICE.fullmatch(name) else name
