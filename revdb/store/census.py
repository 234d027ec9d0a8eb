"""Writing the census of three-line functions, all at once."""

import time
from collections.abc import Mapping

from revdb.store.circuits import take_ids
from revdb.store.sql import Connection, one, registered

_PREPARE = """
CREATE TEMP TABLE figures AS
SELECT key, lpad(lower(hex(key)), 8, '0') AS function,
    count(*) FILTER (NOT by_qc) AS shortest, min(gc) FILTER (NOT by_qc) AS least_gc,
    count(*) FILTER (by_qc) AS cheapest, min(qc) AS least_qc, min(gc) FILTER (by_qc) AS cheapest_gc
FROM found GROUP BY key;
CREATE TEMP TABLE missing AS
SELECT *, row_number() OVER (ORDER BY function, gc, qc, head, tail) - 1 AS place
FROM (SELECT DISTINCT function, found.* EXCLUDE (by_qc) FROM found JOIN figures USING (key))
ANTI JOIN revdb_packed_circuits USING (function, gc, head, tail);
CREATE TEMP TABLE new_runs AS
SELECT *, row_number() OVER (ORDER BY key) - 1 AS place FROM figures
WHERE function IN (SELECT function FROM missing)
    OR function NOT IN (SELECT function FROM runs WHERE command = 'census');
"""
_INSERT = """
INSERT INTO functions SELECT function, 3, key, function, 'census' FROM figures
WHERE function NOT IN (SELECT name FROM functions) ORDER BY key;
INSERT INTO revdb_packed_circuits BY NAME
SELECT {first_circuit} + missing.place AS id, 'census' AS source,
    {first_run} + new_runs.place AS run_id, missing.* EXCLUDE (place)
FROM missing JOIN new_runs USING (key) ORDER BY id;
CREATE TEMP TABLE members AS
SELECT {first_run} + place AS run_id, function, new_runs.key, id, gc, qc, least_gc, least_qc, c.run_id AS first_run
FROM revdb_packed_circuits AS c JOIN new_runs USING (function);
INSERT INTO run_costs SELECT run_id, qc, count(*) FROM members WHERE gc = least_gc GROUP BY ALL ORDER BY ALL;
CREATE TEMP TABLE summary AS
SELECT run_id, function, key, least_gc, least_qc, count(*) FILTER (first_run = run_id) AS added,
    count(*) FILTER (gc = least_gc) AS circuits,
    min(qc) FILTER (gc = least_gc) AS qc_min, max(qc) FILTER (gc = least_gc) AS qc_max,
    arg_min(id, (gc, qc, id)) AS shortest, arg_min(id, (qc, gc, id)) AS cheapest
FROM members GROUP BY ALL;
INSERT INTO runs
SELECT s.run_id, 'census', s.function, '{{"lines": 3}}', make_timestamp({started}), {seconds}, true, added,
    least_gc, least_gc, false, false, NULL, s.circuits, qc_min, qc_max, circuit
FROM summary AS s JOIN (SELECT id, circuit FROM circuits WHERE id IN (SELECT shortest FROM summary))
    ON id = shortest
ORDER BY 1;
DELETE FROM minima WHERE NOT proven AND NOT free_outputs AND objective IN ('gc', 'qc')
    AND function IN (SELECT function FROM summary);
INSERT INTO minima FROM (
    SELECT function, key, 'gc' AS objective, false AS free_outputs, least_gc, least_gc, true, shortest, run_id
    FROM summary
    UNION ALL
    SELECT function, key, 'qc', false, least_qc, least_qc, true, cheapest, run_id FROM summary
) ANTI JOIN minima USING (function, objective, free_outputs) ORDER BY key;
"""
_FIGURES = {
    "functions": "count(*)",
    "gc_optimal_circuits": "sum(shortest)",
    "most_gc_optimal": "max(shortest)",
    "qc_optimal_circuits": "sum(cheapest)",
    "most_qc_optimal": "max(cheapest)",
    "cheapest_is_longer": "count(*) FILTER (cheapest_gc > least_gc)",
}


def save(connection: Connection, found: Mapping[str, object], started: float) -> dict[str, int]:
    """Store the circuits of `found` that are missing, with a run and minima for each function.

    `found` has the packed table's columns, and `by_qc`: whether a row is listed as cheapest or as shortest.
    Returns the census's figures.
    """
    with registered(connection, "found", found):
        connection.execute(_PREPARE)
    circuits, runs = one(connection, "SELECT (SELECT count(*) FROM missing), (SELECT count(*) FROM new_runs)")
    connection.execute(
        _INSERT.format(
            first_circuit=take_ids(connection, "next_circuit", circuits),
            first_run=take_ids(connection, "next_run", runs),
            started=int(started * 1e6),
            seconds=(time.time() - started) / max(runs, 1),
        )
    )
    return dict(zip(_FIGURES, one(connection, f"SELECT {', '.join(_FIGURES.values())} FROM figures"), strict=True))
