"""What format 2 needs to know of the circuits that format 1 stored."""

from typing import TYPE_CHECKING, Any

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit, whole_function
from revdb.model.costs import gate_time
from revdb.model.function import MAX_LINES
from revdb.model.gate import NCT_GATES
from revdb.model.packing import MCT
from revdb.store import functions
from revdb.store.circuits import MAX_COST, slack
from revdb.store.integrity import id_ranges
from revdb.store.sql import Connection, insert_rows, registered

if TYPE_CHECKING:
    import numpy as np


def _slack(rows: dict[str, Any]) -> "np.ndarray":
    import numpy as np

    times = np.array([gate_time(gate) for gate in NCT_GATES], np.int16)
    touches = np.array([[line in gate.operands for gate in NCT_GATES] for line in range(MAX_LINES)], np.int16)
    ends = np.zeros((MAX_LINES, len(rows["gc"])), np.int16)
    for position, (word, shift) in enumerate(MCT.places[: rows["gc"].max()]):
        codes = (rows[MCT.words[word]] >> np.uint64(shift) & np.uint64(31)).astype(np.uint8)
        on = touches.take(codes, axis=1) * (position < rows["gc"])
        np.maximum(ends, ((ends * on).max(axis=0) + times.take(codes)) * on, out=ends)
    found: np.ndarray = slack(rows | {"full_depth": ends.max(axis=0)})
    return found


def _packed(connection: Connection) -> None:
    connection.execute("CREATE TEMP TABLE revdb_slack (id BIGINT, slack INTEGER)")
    for which in id_ranges(connection, "revdb_packed_circuits"):
        rows: dict[str, Any] = connection.execute(
            f"""SELECT id, gc, head, tail, depth, toffoli_gates + toffoli4_gates AS toffoli_depth,
                toffoli_gates + 3 * toffoli4_gates AS toffoli_count
            FROM revdb_packed_circuits WHERE {which}"""
        ).fetchnumpy()
        found = _slack(rows)
        with registered(connection, "revdb_found", {"id": rows["id"], "slack": found}):
            connection.execute("INSERT INTO revdb_slack FROM revdb_found WHERE slack <> 0")
    connection.execute(
        """UPDATE revdb_packed_circuits AS c SET slack = s.slack FROM revdb_slack AS s WHERE c.id = s.id;
        DROP TABLE revdb_slack"""
    )


def _text(connection: Connection) -> None:
    measured, wide = [], dict[str, functions.Named]()
    for which in id_ranges(connection, "revdb_text_circuits"):
        rows = connection.execute(f"SELECT id, function, lines, circuit FROM revdb_text_circuits WHERE {which}")
        for id_, name, lines, text in rows.fetchall():
            try:
                circuit = Circuit.parse(text, lines)
            except RevdbError:  # `check` will name it
                continue
            measures = circuit.measures
            measured.append((id_, measures.qc, min(measures.qc_plain, MAX_COST), *measures[-2:]))
            if name and lines > MAX_LINES and name not in wide and (function := whole_function(circuit)):
                wide[name] = functions.Named.of(name, function, "file")
    connection.execute("CREATE TEMP TABLE revdb_measured (id BIGINT, qc BIGINT, plain BIGINT, n BIGINT, time BIGINT)")
    insert_rows(connection, "revdb_measured", measured)
    connection.execute(
        """UPDATE revdb_text_circuits AS c SET qc = m.qc, qc_plain = plain, toffoli_count = n, full_depth = time
        FROM revdb_measured AS m WHERE c.id = m.id;
        DROP TABLE revdb_measured"""
    )
    functions.save_meanings(connection, wide.values())


def format_1_circuits(connection: Connection) -> None:
    """Fill in the new measures, cost the circuits again, and tabulate the functions of five to ten lines."""
    _packed(connection)
    _text(connection)
