"""Writing the census of three-line functions, all at once."""

import time
from collections.abc import Mapping

from revdb.model.packing import ANY
from revdb.store.circuits import take_ids
from revdb.store.questions import Asked, constant, matching
from revdb.store.sql import Connection, one, registered

Columns = Mapping[str, object]  # of optimal circuits: those of their table, with `key` and `cost`

# {table} holds the circuits, {runs} the runs, and {asked} picks the rows of this question in both.
_PREPARE = """
CREATE TEMP TABLE figures AS SELECT key, lpad(lower(hex(key)), 8, '0') AS function, {least} FROM found GROUP BY key;
CREATE TEMP TABLE missing AS
SELECT *, row_number() OVER (ORDER BY function, gc, {words}) - 1 AS place
FROM (SELECT {distinct} function, found.* EXCLUDE (cost) FROM found JOIN figures USING (key))
ANTI JOIN (FROM {table} WHERE {asked}) USING (function, gc, {words});
CREATE TEMP TABLE new_runs AS
SELECT *, row_number() OVER (ORDER BY key) - 1 AS place FROM figures
WHERE function IN (SELECT function FROM missing)
    OR function NOT IN (SELECT function FROM {runs} WHERE command = 'census' AND {asked});
"""
_CIRCUITS = """
INSERT INTO functions SELECT function, 3, key, function, 'census' FROM figures
WHERE function NOT IN (SELECT name FROM functions) ORDER BY key;
INSERT INTO {table} BY NAME
SELECT {first_circuit} + missing.place AS id, 'census' AS source,
    {first_run} + new_runs.place AS run_id, missing.* EXCLUDE (place) {constants}
FROM missing JOIN new_runs USING (key) ORDER BY id;
CREATE TEMP TABLE members AS
SELECT {first_run} + place AS run_id, function, new_runs.key, id, gc, qc, least_gc, least, c.run_id AS first_run,
    gc = coalesce(least_gc, gc) AS counted
FROM (FROM {table} WHERE {asked}) AS c JOIN new_runs USING (function);
CREATE TEMP TABLE summary AS
SELECT run_id, function, key, least_gc, least, count(*) FILTER (first_run = run_id) AS added,
    count(*) FILTER (counted) AS circuits, min(qc) FILTER (counted) AS qc_min, max(qc) FILTER (counted) AS qc_max,
    arg_min(id, (qc, gc, id)) FILTER (counted) AS best,
    arg_min(id, (gc, qc, id)) AS shortest, arg_min(id, (qc, gc, id)) AS cheapest
FROM members GROUP BY ALL;
CREATE TEMP VIEW census_runs AS
SELECT s.run_id, 'census', s.function, '{{"lines": 3}}', make_timestamp({started}), {seconds}, true, added,
    gc, least_gc, false, false, NULL, s.circuits, qc_min, qc_max, circuit, least, s.key
FROM summary AS s JOIN (SELECT id, gc, circuit FROM circuits WHERE id IN (SELECT best FROM summary)) ON id = best
ORDER BY 1;
"""
_STANDARD = """
INSERT INTO run_costs SELECT run_id, qc, count(*) FROM members WHERE counted GROUP BY ALL ORDER BY ALL;
INSERT INTO runs SELECT * EXCLUDE (least, key) FROM census_runs;
DELETE FROM minima WHERE NOT proven AND NOT free_outputs AND objective IN ('gc', 'qc')
    AND function IN (SELECT function FROM summary);
INSERT INTO minima FROM (
    SELECT function, key, 'gc' AS objective, false AS free_outputs, least_gc, least_gc, true, shortest, run_id
    FROM summary
    UNION ALL
    SELECT function, key, 'qc', false, least, least, true, cheapest, run_id FROM summary
) ANTI JOIN minima USING (function, objective, free_outputs) ORDER BY key;
"""
_OTHER = """
INSERT INTO revdb_run_costs SELECT run_id, gc, qc, count(*) FROM members WHERE counted GROUP BY ALL ORDER BY ALL;
INSERT INTO revdb_runs SELECT * EXCLUDE (key), 3, key, function, {question} FROM census_runs;
DELETE FROM revdb_minima WHERE {asked} AND costs <> bounds AND function IN (SELECT function FROM summary);
INSERT INTO revdb_minima
SELECT function, 3, key, function, {question}, [least], [least], 1, NULL, shortest, run_id FROM summary
WHERE function NOT IN (SELECT function FROM revdb_minima WHERE {asked}) ORDER BY key;
"""
_CLEAN = """
DROP VIEW found; DROP VIEW census_runs;
DROP TABLE figures; DROP TABLE missing; DROP TABLE new_runs; DROP TABLE members; DROP TABLE summary"""


def _save(connection: Connection, rest: str, started: float, **parts: object) -> None:
    """Store the circuits of the view `found` that are missing, with a run and minima for each function."""
    connection.execute(_PREPARE.format(**parts))
    circuits, runs = one(connection, "SELECT (SELECT count(*) FROM missing), (SELECT count(*) FROM new_runs)")
    connection.execute(
        (_CIRCUITS + rest + _CLEAN).format(
            first_circuit=take_ids(connection, "next_circuit", circuits),
            first_run=take_ids(connection, "next_run", runs),
            started=int(started * 1e6),
            seconds=(time.time() - started) / max(runs, 1),
            **parts,
        )
    )


def save_standard(connection: Connection, shortest: Columns, cheapest: Columns, started: float) -> None:
    """Store the census of mct gates. All its circuits are members of the populations of their lengths."""
    with registered(connection, "shortest", shortest), registered(connection, "cheapest", cheapest):
        connection.execute("CREATE TEMP VIEW found AS FROM shortest UNION ALL FROM cheapest")
        _save(
            *(connection, _STANDARD, started),
            table="revdb_packed_circuits",
            runs="runs",
            asked="true",
            words="head, tail",
            distinct="DISTINCT",
            least="min(gc) AS least_gc, min(qc)::BIGINT AS least",
            constants="",
        )


def save_other(connection: Connection, asked: Asked, optimal: Columns, started: float) -> None:
    """Store the census of other gates, or by weight, as the populations of one measure. `asked` is of any function."""
    question = {name: getattr(asked, name) for name in ("free_lines", "gate_set", "coupling", "weights", "objective")}
    constants = "".join(f", {constant(value)} AS {name}" for name, value in question.items())
    with registered(connection, "optimal", optimal):
        connection.execute("CREATE TEMP VIEW found AS FROM optimal")
        _save(
            *(connection, _OTHER, started),
            table="revdb_coded_circuits",
            runs="revdb_runs",
            asked=f"specification = function AND {matching(question)}",
            words=", ".join(ANY.words),
            distinct="",
            least=f"{'min(gc)' if asked.objective == 'gc' else 'NULL::INTEGER'} AS least_gc, min(cost) AS least",
            constants=f", 3 AS lines, true AS whole, missing.function AS specification{constants}",
            question=", ".join(map(constant, question.values())),
        )
