"""Reading and writing one circuit file, without a database."""

import os
from pathlib import Path

from revdb.model.circuit import Circuit, native
from revdb.progress import Reporter


def read_circuit(path: str | os.PathLike[str], *, reporter: Reporter | None = None) -> Circuit:
    """The circuit in a `.real`, `.tfc`, `.qc` or OpenQASM file. `reporter` hears of what was skipped."""
    from revdb.loaders.files import read_file

    file = read_file(Path(path))
    file.tell((reporter or Reporter()).notice)
    return file.required_circuit()


def write_circuit(
    circuit: Circuit,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    title: str = "",
    decompose: str | None = None,
) -> None:
    """Write `real`, `tfc`, `qasm2`, `qasm3`, `qc`, `quantikz` or `svg`; by default, what the suffix says.

    `decompose` is `ncv` or `clifford+t`.
    """
    from revdb.loaders.circuits import writers

    writers.write_circuit(native(circuit), Path(path), format, title, decompose)
