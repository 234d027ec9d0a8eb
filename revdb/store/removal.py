"""Removing a function or a run, without leaving other runs short of the circuits they count on."""

from revdb.errors import RevdbError
from revdb.store.sql import Connection, literal, one

_CIRCUIT_TABLES = ("revdb_packed_circuits", "revdb_text_circuits")


def _mark(connection: Connection, function: str | None, run: int | None) -> None:
    """Fill the temporary tables `gone_runs`, `gone_minima`, `gone_circuits` and `heirs`.

    A circuit is stored once, under the run that found it first. If that run goes, the circuit passes to
    another run that listed it or whose minimum it is: its heir.
    """
    if run is not None and not (abs(run) < 2**63 and one(connection, f"SELECT count(*) FROM runs WHERE id = {run}")[0]):
        raise RevdbError(f"there is no run with id {run}")
    owned = "false" if function is None else f"function = {literal(function)}"
    connection.execute(
        f"""CREATE TEMP TABLE gone_runs AS SELECT id FROM runs WHERE {owned} OR id = {"NULL" if run is None else run};
        CREATE TEMP TABLE gone_minima AS SELECT * FROM minima
        WHERE run_id IN (FROM gone_runs) OR circuit_id IN (SELECT id FROM circuits WHERE {owned});
        CREATE TEMP VIEW staying_runs AS FROM runs WHERE id NOT IN (FROM gone_runs) AND complete AND NOT count_only;
        CREATE TEMP VIEW candidates AS FROM circuits WHERE run_id IN (FROM gone_runs) AND NOT coalesce({owned}, false);
        CREATE TEMP TABLE heirs AS SELECT id, min(heir) AS heir FROM (
            SELECT c.id, r.id AS heir FROM candidates AS c JOIN staying_runs AS r USING (function, gc)
            WHERE c.origin = 'search' AND c.qc <= coalesce(r.max_qc, c.qc)
            UNION ALL
            SELECT c.id, m.run_id FROM candidates AS c
            JOIN (FROM minima EXCEPT FROM gone_minima) AS m ON m.circuit_id = c.id
        ) GROUP BY id;
        CREATE TEMP TABLE gone_circuits AS SELECT id, run_id FROM circuits
        WHERE {owned} OR (run_id IN (FROM gone_runs) AND id NOT IN (SELECT id FROM heirs))"""
    )


def remove(connection: Connection, function: str | None, run: int | None, *, really: bool) -> dict[str, int]:
    """Count the rows that go with a function or a run and, if `really`, delete them."""
    _mark(connection, function, run)
    counts = {name: one(connection, f"SELECT count(*) FROM gone_{name}")[0] for name in ("circuits", "runs", "minima")}
    named = f"name = {literal(function)} AND collection NOT IN ('paper', 'sbox')" if function else "false"
    counts["functions"] = one(connection, f"SELECT count(*) FROM functions WHERE {named}")[0]
    if not really:
        return counts
    for table in _CIRCUIT_TABLES:
        connection.execute(
            f"""DELETE FROM {table} WHERE id IN (SELECT id FROM gone_circuits);
            UPDATE {table} SET run_id = heirs.heir FROM heirs WHERE {table}.id = heirs.id"""
        )
    connection.execute(
        f"""UPDATE runs SET added = added + change FROM (
            SELECT run_id, sum(step) AS change
            FROM (SELECT heir AS run_id, 1 AS step FROM heirs UNION ALL SELECT run_id, -1 FROM gone_circuits)
            GROUP BY run_id
        ) WHERE id = run_id;
        DELETE FROM circuit_lines WHERE circuit_id IN (SELECT id FROM gone_circuits);
        DELETE FROM minima
        WHERE (function, objective, free_outputs) IN (SELECT (function, objective, free_outputs) FROM gone_minima);
        DELETE FROM run_costs WHERE run_id IN (FROM gone_runs);
        DELETE FROM runs WHERE id IN (FROM gone_runs);
        DELETE FROM functions WHERE {named}"""
    )
    return counts
