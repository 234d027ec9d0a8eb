"""The rows of populations: those of `runs` in the packed table, and those of `revdb_runs` in the coded one."""

from typing import Any

from revdb.model.packing import ANY, MCT, Packing
from revdb.model.question import Question
from revdb.model.tally import Tally
from revdb.store.circuits import PACKED_MEASURES, take_ids
from revdb.store.functions import Meaning
from revdb.store.questions import Asked, constant, matching
from revdb.store.sql import Connection, registered

_MORE_MEASURES = ("toffoli5_gates", "swap_gates", "controlled_swaps", "negative_gates", "peres_pairs")
IDENTITY = ("specification", "free_lines", "gate_set", "coupling", "weights", "objective")  # with the name

# Each row, with every complete run that counts on it.
LISTINGS = f"""
SELECT c.id, c.gc, c.qc, c.run_id, r.id AS listed_by FROM revdb_packed_circuits AS c JOIN runs AS r USING (function, gc)
WHERE complete AND NOT count_only AND qc <= coalesce(max_qc, qc)
UNION ALL
SELECT c.id, c.gc, c.qc, c.run_id, r.id FROM revdb_coded_circuits AS c JOIN revdb_runs AS r
ON c.function = r.function AND {" AND ".join(f"c.{name} IS NOT DISTINCT FROM r.{name}" for name in IDENTITY)}
    AND (CASE c.objective WHEN 'gc' THEN c.gc ELSE -1 END) = (CASE r.objective WHEN 'gc' THEN r.gc ELSE -1 END)
WHERE complete AND NOT count_only AND qc <= coalesce(max_qc, qc)"""


def stored_columns(packing: Packing) -> tuple[str, ...]:
    """The measures and the words that a table holds of each circuit."""
    return (*PACKED_MEASURES, *(_MORE_MEASURES if packing == ANY else ()), *packing.words)


class Members:
    """The stored circuits of one population: those whose measure is `cost`. The name stands for `given`."""

    def __init__(self, name: str, question: Question, cost: int | None, given: Meaning = None) -> None:
        asked, specification = Asked.of(question), question.specification
        self._packing = MCT if asked.standard_population else ANY
        self._table = "revdb_packed_circuits" if self._packing == MCT else "revdb_coded_circuits"
        identity: dict[str, object] = {"function": name}
        identity |= {column: getattr(asked, column) for column in IDENTITY if self._packing == ANY}
        self._which = matching(identity | ({"gc": cost} if asked.objective == "gc" else {}))
        whole = (
            specification.function is not None and not specification.free and given in (None, specification.function)
        )
        self._constants = identity | {"source": "enumerate", "key": asked.key}
        self._constants |= {"lines": asked.lines, "whole": whole} if self._packing == ANY else {}

    def counted(self, connection: Connection) -> Tally:
        """How many there are."""
        rows = connection.execute(f"SELECT gc, qc, count(*) FROM {self._table} WHERE {self._which} GROUP BY ALL")
        return Tally({(gates, cost): count for gates, cost, count in rows.fetchall()})

    def holds(self, connection: Connection, tally: Tally | None, max_qc: int | None) -> bool:
        """Whether those up to `max_qc` are as many as `tally` has."""
        return tally is not None and self.counted(connection).up_to(max_qc) == tally.up_to(max_qc)

    def append(self, connection: Connection, columns: dict[str, Any], run_id: int) -> int:
        """Store distinct circuits of one length, less those that other runs have stored. Returns how many were new.

        `columns` has the `stored_columns`, and `key` unless all compute one function.
        """
        import numpy as np

        batch = {name: columns[name] for name in (*stored_columns(self._packing), "key") if name in columns}
        gates = int(batch["gc"][0])
        words = ", ".join(self._packing.words[: self._packing.words_for(gates)])
        others = f"SELECT {words} FROM {self._table} WHERE {self._which} AND gc = {gates} AND run_id <> {run_id}"
        if connection.execute(f"{others} LIMIT 1").fetchall():
            with registered(connection, "batch", {**batch, "place": np.arange(len(batch["gc"]))}):
                # The join keeps the batch in memory, whatever the size of the other side.
                connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
                repeated = connection.execute(f"SELECT place FROM ({others}) JOIN batch USING ({words})").fetchnumpy()
            batch = {name: np.delete(column, np.asarray(repeated["place"])) for name, column in batch.items()}
        size, constants = len(batch["gc"]), self._constants | {"run_id": run_id}
        first = take_ids(connection, "next_circuit", size)
        values = ", ".join(f"{constant(value)} AS {name}" for name, value in constants.items() if name not in batch)
        with registered(connection, "batch", {"id": np.arange(first, first + size), **batch}):
            connection.execute(f"INSERT INTO {self._table} BY NAME SELECT *, {values} FROM batch")
        return size
