"""revdb inside Qiskit: a gate from a lookup table, and a transpiler pass. docs/qiskit.md describes them.

Qiskit imports this package whenever it looks for plugins, so it loads neither numba nor DuckDB until it must.
"""

from importlib.util import find_spec

if find_spec("qiskit") is None:
    raise ModuleNotFoundError("this needs Qiskit; install it with: pip install 'revdb[qiskit]'", name="qiskit")

from revdb.qiskit.optimize import OptimizeReversible
from revdb.qiskit.table import TableGate, TableSynthesis

__all__ = ["OptimizeReversible", "TableGate", "TableSynthesis"]
