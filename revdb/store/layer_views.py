"""The layer files as the temporary views `layers`, `cost_layers` and `all_layers`, so that SQL sees one database."""

import math
import re
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.model.gate_set import GateSet
from revdb.model.library import Layer
from revdb.store.last_gate import LastGate
from revdb.store.layer_paths import cached_layers, layer_path
from revdb.store.sql import Connection, first_line, literal, one

_NAMES = re.compile(r"layers|key_gc", re.IGNORECASE)

_VIEWS = """
CREATE TEMP VIEW layers AS SELECT lines, canonical, cost AS gc, last_gate FROM ({by_gates});
COMMENT ON VIEW layers IS 'One row for each class under mct gates, as deep as the cache is built. Needs revdb.';
COMMENT ON COLUMN layers.lines IS '3 or 4.';
COMMENT ON COLUMN layers.canonical IS 'The key of the canonical representative.';
COMMENT ON COLUMN layers.gc IS 'Its least gate count.';
COMMENT ON COLUMN layers.last_gate IS 'The last gate of one of its shortest circuits.';
CREATE TEMP VIEW cost_layers AS
    SELECT lines, measure AS objective, coalesce(t4_gates, 0) AS t4_gates, canonical, cost, last_gate FROM ({by_cost});
COMMENT ON VIEW cost_layers IS
    'The same by quantum cost. A class can be in one layer for each number of T4 gates. Needs revdb.';
COMMENT ON COLUMN cost_layers.lines IS '3 or 4.';
COMMENT ON COLUMN cost_layers.objective IS 'qc or qc_plain.';
COMMENT ON COLUMN cost_layers.t4_gates IS 'The number of Toffoli-4 gates.';
COMMENT ON COLUMN cost_layers.canonical IS 'The key of the canonical representative.';
COMMENT ON COLUMN cost_layers.cost IS 'Its least cost with exactly that many Toffoli-4 gates.';
COMMENT ON COLUMN cost_layers.last_gate IS 'The last gate or Peres pair of such a circuit.';
CREATE TEMP VIEW all_layers AS {every};
COMMENT ON VIEW all_layers IS 'The layers of every gate set and measure in the cache. Needs revdb.';
COMMENT ON COLUMN all_layers.lines IS 'The number of lines.';
COMMENT ON COLUMN all_layers.gate_set IS 'As --gate-set names it.';
COMMENT ON COLUMN all_layers.coupling IS 'As --coupling names it, or NULL.';
COMMENT ON COLUMN all_layers.weights IS 'As --weights gives them, or NULL.';
COMMENT ON COLUMN all_layers.measure IS 'gc, qc, qc_plain, weight, depth or full_depth.';
COMMENT ON COLUMN all_layers.t4_gates IS 'The number of Toffoli-4 gates where they are counted apart; else NULL.';
COMMENT ON COLUMN all_layers.canonical IS 'The least key in the class, under the coupling''s symmetries.';
COMMENT ON COLUMN all_layers.rank IS 'On five lines, in place of a key: the place of that vector among all, from 0.';
COMMENT ON COLUMN all_layers.cost IS 'Its least measure, with exactly t4_gates Toffoli-4 gates if that is given.';
COMMENT ON COLUMN all_layers.last_gate IS 'The last move of such a circuit.';
CREATE TEMP MACRO key_gc(k) AS (
    SELECT min(revdb_layer.gc) FROM layers AS revdb_layer WHERE revdb_layer.canonical = key_canonical(k)
);
COMMENT ON MACRO key_gc IS 'The least gate count, looked up in layers; NULL beyond the depth built. Needs revdb.';
"""
_ROWS = """SELECT {} AS lines, {}::VARCHAR AS gate_set, {}::VARCHAR AS coupling, {}::VARCHAR AS weights,
    {}::VARCHAR AS measure, {}::INTEGER AS t4_gates, {}::UBIGINT AS canonical, {}::HUGEINT AS rank, {} AS cost,
    {}::VARCHAR AS last_gate"""
_RANK = f"((canonical >> 3)::HUGEINT * {math.factorial(19)} + ((canonical & 7) << 54 | low))"
_NO_ROWS = _ROWS.format(0, *["NULL"] * 7, 0, "NULL") + " WHERE false"


def mentions_layers(sql: str) -> bool:
    """Whether `sql` may need the layers. Attaching them all takes longer than a small query."""
    return bool(_NAMES.search(sql))


def _attach(connection: Connection, path: Path, alias: str, layer: Layer, classes: int) -> str:
    """Attach one layer's file, and return the query of its rows."""
    library, gate_set = layer.library, layer.library.gate_set
    try:
        connection.execute(f"ATTACH {literal(path)} AS {alias} (TYPE duckdb, READ_ONLY)")
        (rows,) = one(connection, f"SELECT count(*) FROM {alias}.layer")
        cause = None if rows == classes else f"it has {rows:,} rows, not {classes:,}"
    except duckdb.Error as error:
        cause = first_line(error)
    if cause:
        raise RevdbError(f"the file of the {layer} is damaged ({cause}); `revdb check --repair` removes it")
    names = (gate_set.name, gate_set.coupling, gate_set.weights_text, library.measure)
    texts, t4 = (literal(name) if name else "NULL" for name in names), layer.t4 if library.t4_cost else "NULL"
    last = LastGate(library).as_text("last_gate") if layer.cost else "NULL"
    keys = ("NULL", _RANK) if library.lines == 5 else ("canonical", "NULL")
    return _ROWS.format(library.lines, *texts, t4, *keys, layer.cost, last) + f" FROM {alias}.layer"


def attach_layers(connection: Connection, cache: Path | None) -> None:
    """Create the views over the layers in `cache`, or over none."""
    views = {"by_gates": [_NO_ROWS], "by_cost": [_NO_ROWS], "every": [_NO_ROWS]}
    for number, (layer, classes) in enumerate(cached_layers(cache).items() if cache else ()):
        library, path = layer.library, layer_path(cache or Path(), layer, classes)
        views["every"].append(_attach(connection, path, f"revdb_layer_{number}", layer, classes))
        if library.gate_set == GateSet() and library.lines in (3, 4) and library.measure in ("gc", "qc", "qc_plain"):
            views["by_gates" if library.measure == "gc" else "by_cost"].append(views["every"][-1])
    connection.execute(_VIEWS.format(**{name: " UNION ALL ".join(parts) for name, parts in views.items()}))
