"""Reading and writing one circuit file, without a database."""

import os
from pathlib import Path

from revdb.model.circuit import Circuit


def read_circuit(path: str | os.PathLike[str]) -> Circuit:
    """The circuit in a `.real` or `.tfc` file."""
    from revdb.loaders.files import read_file

    return read_file(Path(path)).required_circuit()


def write_circuit(
    circuit: Circuit, path: str | os.PathLike[str], *, format: str | None = None, title: str = ""
) -> None:
    """Write `real`, `tfc`, `qasm2`, `qasm3`, `quantikz` or `svg`; by default, what the suffix says."""
    from revdb.loaders.circuits import writers

    writers.write_circuit(circuit, Path(path), format, title)
