"""What must hold between the tables of a user's database, as queries that find what does not."""

from collections.abc import Iterator
from typing import Any

from revdb.model.packing import ANY
from revdb.store.circuits import PACKED_TABLES
from revdb.store.members import IDENTITY, LISTINGS, stored_columns
from revdb.store.questions import COLUMNS, Asked
from revdb.store.sql import ROW_GROUP, Connection, dicts

_COSTS = """SELECT run_id, NULL AS gc, qc, circuits FROM run_costs UNION ALL FROM revdb_run_costs"""

# Each fault, and the query of the things that have it.
_RULES = {
    "a name is used twice": "SELECT min(name) FROM functions GROUP BY lower(name) HAVING count(*) > 1",
    "a function's key and hex disagree": "SELECT name FROM functions WHERE hex IS DISTINCT FROM key_to_hex(key)",
    "a circuit id is used twice": "SELECT id FROM circuits GROUP BY id HAVING count(*) > 1",
    "a circuit id would be reused": "SELECT id FROM circuits WHERE id >= (SELECT next_circuit FROM revdb_meta)",
    "a circuit is stored twice": f"""
        SELECT max(id) FROM revdb_packed_circuits GROUP BY key, function, gc, head, tail HAVING count(*) > 1
        UNION ALL SELECT max(id) FROM revdb_coded_circuits
        GROUP BY function, {", ".join((*IDENTITY, *ANY.words))}, gc HAVING count(*) > 1
        UNION ALL SELECT max(id) FROM revdb_text_circuits GROUP BY digest HAVING count(*) > 1""",
    "circuits are under a name that is not their function's": """
        SELECT function FROM (SELECT DISTINCT function, key, lines FROM circuits WHERE function IS NOT NULL) AS c
        ANTI JOIN functions AS f ON f.name = c.function AND f.key IS NOT DISTINCT FROM c.key AND f.lines = c.lines""",
    "a run's rows are not as many as it added": """
        SELECT coalesce(id, run_id) FROM revdb_all_runs
        FULL JOIN (SELECT run_id, count(*) AS rows FROM circuits WHERE run_id IS NOT NULL GROUP BY ALL) ON id = run_id
        WHERE added IS DISTINCT FROM coalesce(rows, 0)""",
    "a run id is used twice or would be reused": """
        SELECT id FROM revdb_all_runs GROUP BY id HAVING count(*) > 1 OR id >= (SELECT next_run FROM revdb_meta)""",
    "a run, minimum or table is under a name that is not there": """
        SELECT function FROM (
            SELECT function FROM revdb_all_runs UNION SELECT function FROM revdb_all_minima
            UNION SELECT name FROM revdb_tables
        ) ANTI JOIN functions ON name = function""",
    "a specification is missing": """
        SELECT id FROM revdb_runs
        WHERE specification IS DISTINCT FROM key_to_hex(key)
            AND specification NOT IN (SELECT id FROM revdb_specifications)""",
    "a minimum is stored twice": f"""
        SELECT function FROM revdb_all_minima GROUP BY function, {COLUMNS}, point HAVING count(*) > 1""",
    "an optimised circuit's input is gone": """
        SELECT id FROM revdb_text_circuits WHERE optimized_from NOT IN (SELECT id FROM revdb_text_circuits)""",
    "a run's figures are not those of its histogram": f"""
        SELECT id FROM revdb_all_runs
        LEFT JOIN (SELECT run_id, sum(circuits) AS total, min(qc) AS low, max(qc) AS high FROM ({_COSTS}) GROUP BY 1)
            ON id = run_id
        WHERE command <> 'synth'
            AND (circuits <> coalesce(total, 0) OR qc_min IS DISTINCT FROM low OR qc_max IS DISTINCT FROM high)""",
    "a complete run's circuits are not all stored, or more are": f"""
        WITH found AS (SELECT listed_by AS id, gc, qc, count(*) FROM ({LISTINGS}) GROUP BY ALL),
        counted AS (
            SELECT id, coalesce(c.gc, r.gc), qc, c.circuits FROM revdb_all_runs AS r JOIN ({_COSTS}) AS c ON run_id = id
            WHERE complete AND NOT count_only AND qc <= coalesce(max_qc, qc)
        )
        SELECT DISTINCT id FROM ((FROM found EXCEPT FROM counted) UNION ALL (FROM counted EXCEPT FROM found))""",
    "a front has a point that another beats": """
        SELECT a.function FROM revdb_minima AS a JOIN revdb_minima AS b ON a.run_id = b.run_id AND a.point < b.point
        WHERE a.costs = a.bounds AND b.costs = b.bounds
            AND NOT (a.costs[1] < b.costs[1] AND a.costs[2] > b.costs[2])""",
    "a minimum is not what its circuit and bound give": """
        SELECT m.function FROM minima AS m LEFT JOIN circuits AS c ON c.id = m.circuit_id
        WHERE cost IS DISTINCT FROM CASE m.objective WHEN 'gc' THEN gc WHEN 'qc' THEN qc ELSE qc_plain END
            OR lower_bound > cost OR proven <> (lower_bound = cost) OR (NOT free_outputs AND c.key <> m.key)""",
    "a stored circuit is cheaper than a proven bound": """
        SELECT m.function FROM revdb_all_minima AS m
        JOIN (
            SELECT coalesce(key::VARCHAR, identity) AS same, library,
                toffoli4_gates + larger_toffoli_gates > 0 AS large,
                min(gc) AS gc, min(qc) AS qc, min(qc_plain) AS plain, min(depth) AS depth,
                min(toffoli_count) AS toffolis, min(full_depth) AS time
            FROM circuits LEFT JOIN revdb_tables ON name = function
            WHERE library IN ('NCT', 'NCT+negative') GROUP BY ALL
        ) ON same = coalesce(key::VARCHAR, specification)
        WHERE coupling IS NULL AND point IS NULL AND (gate_set ^@ 'mct' OR NOT large)
            AND (library = 'NCT' OR contains(gate_set, 'negative'))
            AND bounds[1] > CASE split_part(objective, ',', 1)
                WHEN 'gc' THEN gc WHEN 'qc' THEN qc WHEN 'qc_plain' THEN plain WHEN 'depth' THEN depth
                WHEN 'toffoli_count' THEN toffolis WHEN 'full_depth' THEN time
            END""",
}


def broken_rules(connection: Connection) -> Iterator[tuple[str, list[Any]]]:
    """Each fault that occurs, with up to six of the ids or names that have it."""
    for fault, sql in _RULES.items():
        if examples := connection.execute(f"FROM ({sql}) ORDER BY 1 LIMIT 6").fetchall():
            yield fault, [example for (example,) in examples]


def id_ranges(connection: Connection, table: str) -> list[str]:
    """Conditions that between them cover the rows of a circuit table, a bounded number each."""
    size = 8 * ROW_GROUP if table in PACKED_TABLES else 200
    rows = connection.execute(f"SELECT min(id), max(id) FROM {table} GROUP BY id // {size} ORDER BY 1").fetchall()
    return [f"id BETWEEN {low} AND {high}" for low, high in rows]


def packed_rows(connection: Connection, table: str, which: str) -> dict[str, Any]:
    """Packed circuits as numpy columns. In the coded table, `question` is the first id of those checked alike."""
    columns, lines, question = ", ".join(stored_columns(PACKED_TABLES[table])), "key_lines(key)", "0"
    if PACKED_TABLES[table] == ANY:
        alike = f"nullif(specification, CASE WHEN whole THEN key_to_hex(key) END), lines, {', '.join(IDENTITY[1:])}"
        lines, question = "lines", f"min(id) OVER (PARTITION BY {alike})"
    return dict(
        connection.execute(
            f"""SELECT id, coalesce(key, 0) AS key, {lines} AS lines, {question} AS question, {columns}
            FROM {table} WHERE {which}"""
        ).fetchnumpy()
    )


def asked_of(connection: Connection, circuit_id: int) -> Asked:
    """The question of a row of the coded table."""
    return Asked(
        *connection.execute(f"SELECT {COLUMNS} FROM revdb_coded_circuits WHERE id = {circuit_id}").fetchall()[0]
    )


def other_minima(connection: Connection) -> list[tuple[Any, ...]]:
    """(name, circuit id, costs, bounds, proven measures, the question's columns) of each row of `revdb_minima`."""
    columns = f"function, circuit_id, costs, bounds, proven_measures, {COLUMNS}"
    return connection.execute(f"SELECT {columns} FROM revdb_minima").fetchall()


def table_identities(connection: Connection) -> dict[str, str]:
    """The stored identity of each name without a key."""
    return dict(connection.execute("SELECT name, identity FROM revdb_tables").fetchall())


def text_rows(connection: Connection, which: str) -> list[dict[str, Any]]:
    """The other circuits, by column name."""
    return dicts(connection.sql(f"FROM revdb_text_circuits WHERE {which}"))


def best_circuits(connection: Connection) -> list[tuple[Any, ...]]:
    """(id, gc, qc_min, cost, best, the question's columns) of each run that counted a circuit."""
    return connection.execute(
        f"SELECT id, gc, qc_min, cost, coalesce(best, '?'), {COLUMNS} FROM revdb_all_runs WHERE qc_min IS NOT NULL"
    ).fetchall()
