"""The layer files as the temporary views `layers` and `cost_layers`, so that SQL sees one database."""

import re
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.model.library import Layer
from revdb.model.notation import format_gates
from revdb.store.layer_paths import HEAVY_FIRST, cached_layers, layer_name, layer_path
from revdb.store.sql import Connection, first_line, literal, one

_NAMES = re.compile(r"layers|key_gc", re.IGNORECASE)

_VIEWS = """
CREATE TEMP VIEW layers AS SELECT lines, canonical, cost AS gc, last_gate FROM ({by_gates});
COMMENT ON VIEW layers IS 'One row for each class of functions, as deep as the cache is built. Needs revdb.';
COMMENT ON COLUMN layers.lines IS '3 or 4.';
COMMENT ON COLUMN layers.canonical IS 'The key of the canonical representative.';
COMMENT ON COLUMN layers.gc IS 'Its least gate count.';
COMMENT ON COLUMN layers.last_gate IS 'The last gate of one of its shortest circuits.';
CREATE TEMP VIEW cost_layers AS SELECT lines, objective, t4_gates, canonical, cost, last_gate FROM ({by_cost});
COMMENT ON VIEW cost_layers IS
    'The same by quantum cost. A class can be in one layer for each number of T4 gates. Needs revdb.';
COMMENT ON COLUMN cost_layers.lines IS '3 or 4.';
COMMENT ON COLUMN cost_layers.objective IS 'qc or qc_plain.';
COMMENT ON COLUMN cost_layers.t4_gates IS 'The number of Toffoli-4 gates.';
COMMENT ON COLUMN cost_layers.canonical IS 'The key of the canonical representative.';
COMMENT ON COLUMN cost_layers.cost IS 'Its least cost with exactly that many Toffoli-4 gates.';
COMMENT ON COLUMN cost_layers.last_gate IS 'The last gate or Peres pair of such a circuit.';
CREATE TEMP MACRO key_gc(k) AS (
    SELECT min(revdb_layer.gc) FROM layers AS revdb_layer WHERE revdb_layer.canonical = key_canonical(k)
);
COMMENT ON MACRO key_gc IS 'The least gate count, looked up in layers; NULL beyond the depth built. Needs revdb.';
"""
_NO_ROWS = (
    "SELECT 0 AS lines, '' AS objective, 0 AS t4_gates, 0::UBIGINT AS canonical, 0 AS cost, '' AS last_gate WHERE false"
)


def mentions_layers(sql: str) -> bool:
    """Whether `sql` may need the layers. Attaching them all takes longer than a small query."""
    return bool(_NAMES.search(sql))


def _attach(connection: Connection, cache: Path, layer: Layer) -> str:
    """Attach one layer's file, and return the query of its rows."""
    alias, library = "revdb_" + layer_name(layer).replace("-", "_"), layer.library
    try:
        connection.execute(f"ATTACH {literal(layer_path(cache, layer))} AS {alias} (TYPE duckdb, READ_ONLY)")
        (rows,) = one(connection, f"SELECT count(*) FROM {alias}.layer")
        cause = None if rows == layer.size else f"it has {rows:,} rows, not {layer.size:,}"
    except duckdb.Error as error:
        cause = first_line(error)
    if cause:
        raise RevdbError(f"the file of the {layer} is damaged ({cause}); `revdb check --repair` removes it")
    moves = ", ".join(literal(format_gates(move.gates)) for move in library.moves)
    last = f"[{moves}][last_gate % {HEAVY_FIRST} + 1]" if layer.cost else "NULL::VARCHAR"
    return (
        f"SELECT {library.lines} AS lines, '{library.objective}' AS objective, {layer.t4} AS t4_gates, canonical, "
        f"{layer.cost} AS cost, {last} AS last_gate FROM {alias}.layer"
    )


def attach_layers(connection: Connection, cache: Path | None) -> None:
    """Create the views over the layers in `cache`, or over none."""
    by_gates, by_cost = [_NO_ROWS], [_NO_ROWS]
    if cache:
        for layer in cached_layers(cache):
            (by_gates if layer.library.objective == "gc" else by_cost).append(_attach(connection, cache, layer))
    connection.execute(_VIEWS.format(by_gates=" UNION ALL ".join(by_gates), by_cost=" UNION ALL ".join(by_cost)))
