"""What must hold between the tables of a user's database, as queries that find what does not."""

from collections.abc import Iterator
from typing import Any

from revdb.store.circuits import PACKED_MEASURES
from revdb.store.sql import ROW_GROUP, Connection, dicts

# Each fault, and the query of the things that have it.
_RULES = {
    "a name is used twice": "SELECT min(name) FROM functions GROUP BY lower(name) HAVING count(*) > 1",
    "a function's key and hex disagree": "SELECT name FROM functions WHERE hex IS DISTINCT FROM key_to_hex(key)",
    "a circuit id is used twice": "SELECT id FROM circuits GROUP BY id HAVING count(*) > 1",
    "a circuit id would be reused": "SELECT id FROM circuits WHERE id >= (SELECT next_circuit FROM revdb_meta)",
    "a circuit is stored twice": """
        SELECT max(id) FROM revdb_packed_circuits GROUP BY key, function, gc, head, tail HAVING count(*) > 1
        UNION ALL SELECT max(id) FROM revdb_text_circuits GROUP BY digest HAVING count(*) > 1""",
    "circuits are under a name that is not their function's": """
        SELECT function FROM (SELECT DISTINCT function, key, lines FROM circuits WHERE function IS NOT NULL) AS c
        ANTI JOIN functions AS f ON f.name = c.function AND f.key IS NOT DISTINCT FROM c.key AND f.lines = c.lines""",
    "a run's rows are not as many as it added": """
        SELECT coalesce(id, run_id) FROM revdb_all_runs
        FULL JOIN (SELECT run_id, count(*) AS rows FROM circuits WHERE run_id IS NOT NULL GROUP BY ALL) ON id = run_id
        WHERE added IS DISTINCT FROM coalesce(rows, 0)""",
    "a run's figures are not those of its histogram": """
        SELECT id FROM runs
        LEFT JOIN (SELECT run_id, sum(circuits) AS total, min(qc) AS low, max(qc) AS high FROM run_costs GROUP BY 1)
            ON id = run_id
        WHERE gc IS NOT NULL
            AND (circuits <> coalesce(total, 0) OR qc_min IS DISTINCT FROM low OR qc_max IS DISTINCT FROM high)""",
    "a complete run's circuits are not all stored, or more are": """
        WITH listed AS (SELECT id, function, gc, max_qc FROM runs WHERE complete AND NOT count_only),
        stored AS (SELECT function, gc, qc, count(*) AS circuits FROM revdb_packed_circuits GROUP BY ALL),
        found AS (
            SELECT id, qc, circuits FROM listed JOIN stored USING (function, gc) WHERE qc <= coalesce(max_qc, qc)
        ),
        counted AS (SELECT id, qc, circuits FROM listed JOIN run_costs ON run_id = id WHERE qc <= coalesce(max_qc, qc))
        SELECT DISTINCT id FROM ((FROM found EXCEPT FROM counted) UNION ALL (FROM counted EXCEPT FROM found))""",
    "a minimum is not what its circuit and bound give": """
        SELECT m.function FROM minima AS m LEFT JOIN circuits AS c ON c.id = m.circuit_id
        WHERE cost IS DISTINCT FROM CASE objective WHEN 'gc' THEN gc WHEN 'qc' THEN qc ELSE qc_plain END
            OR lower_bound > cost OR proven <> (lower_bound = cost) OR (NOT free_outputs AND c.key <> m.key)""",
    "a stored circuit is cheaper than a proven bound": """
        SELECT function FROM minima
        JOIN (
            SELECT key, min(gc) AS gc, min(qc) AS qc, min(qc_plain) AS plain
            FROM circuits WHERE library = 'NCT' GROUP BY key
        ) USING (key)
        WHERE lower_bound > CASE objective WHEN 'gc' THEN gc WHEN 'qc' THEN qc ELSE plain END""",
}


def broken_rules(connection: Connection) -> Iterator[tuple[str, list[Any]]]:
    """Each fault that occurs, with up to six of the ids or names that have it."""
    for fault, sql in _RULES.items():
        if examples := connection.execute(f"FROM ({sql}) ORDER BY 1 LIMIT 6").fetchall():
            yield fault, [example for (example,) in examples]


def id_ranges(connection: Connection, table: str) -> list[str]:
    """Conditions that between them cover the rows of a circuit table, a bounded number each."""
    size = 8 * ROW_GROUP if table == "revdb_packed_circuits" else 200
    rows = connection.execute(f"SELECT min(id), max(id) FROM {table} GROUP BY id // {size} ORDER BY 1").fetchall()
    return [f"id BETWEEN {low} AND {high}" for low, high in rows]


def packed_rows(connection: Connection, which: str) -> dict[str, Any]:
    """Packed circuits as numpy columns."""
    columns = ", ".join(("id", "key", "head", "tail", *PACKED_MEASURES))
    return dict(connection.execute(f"SELECT {columns} FROM revdb_packed_circuits WHERE {which}").fetchnumpy())


def text_rows(connection: Connection, which: str) -> list[dict[str, Any]]:
    """The other circuits, by column name."""
    return dicts(connection.sql(f"FROM revdb_text_circuits WHERE {which}"))


def best_circuits(connection: Connection) -> list[tuple[int, int, int, int, str]]:
    """(id, key, gc, qc_min, best) of each run that counted a circuit."""
    return connection.execute(
        "SELECT id, key, gc, qc_min, coalesce(best, '?') FROM runs JOIN functions ON name = function "
        "WHERE qc_min IS NOT NULL"
    ).fetchall()
