"""A SQL-backed database and query tool for optimal reversible circuits."""

from pathlib import Path as _Path

__version__ = "1.0.0"

# A wheel holds loaders/, queries/ and schema/ inside the package; a checkout holds them beside it.
if not (_Path(__file__).parent / "loaders").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))
