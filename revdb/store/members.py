"""The rows of populations: those of `runs` in the packed table, and those of `revdb_runs` in the coded one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from revdb.model.packing import ANY, MCT, Packing
from revdb.store.circuits import PACKED_MEASURES, slack, take_ids
from revdb.store.questions import Asked, matching
from revdb.store.sql import Connection, literal, one, registered

if TYPE_CHECKING:
    import numpy as np

CODED_MEASURES = (*PACKED_MEASURES, "peres_pairs", "swap_gates", "controlled_swaps", "negative")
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


def stored_columns(measures: Mapping[str, Any], packed: "np.ndarray", packing: Packing) -> dict[str, Any]:
    """The columns that a table holds of packed circuits with these measures. Words that they lack are 0."""
    import numpy as np

    derived = {**measures, "slack": slack(measures)}
    words = [*packed, *[np.zeros(packed.shape[1], np.uint8)] * (len(packing.words) - len(packed))]
    names = PACKED_MEASURES if packing == MCT else CODED_MEASURES
    return {name: derived[name] for name in names} | dict(zip(packing.words, words, strict=True))


class Members:
    """The stored circuits of one population. `gates` is None for the cheapest of any length."""

    def __init__(self, name: str, asked: Asked, gates: int | None) -> None:
        self.packing = MCT if asked.standard_population else ANY
        self._table = "revdb_packed_circuits" if self.packing == MCT else "revdb_coded_circuits"
        self._constants: dict[str, object] = {"function": name}
        if self.packing == ANY:
            self._constants |= {column: getattr(asked, column) for column in IDENTITY}
        self._which = matching(self._constants | ({} if gates is None else {"gc": gates}))
        self._constants |= {"whole": asked.whole} if self.packing == ANY else {}
        self._constants |= {"key": asked.key} if asked.whole else {}

    def counted(self, connection: Connection) -> dict[tuple[int, int], int]:
        """How many there are of each gate count and quantum cost."""
        rows = connection.execute(f"SELECT gc, qc, count(*) FROM {self._table} WHERE {self._which} GROUP BY ALL")
        return {(gates, cost): count for gates, cost, count in rows.fetchall()}

    def added_by(self, connection: Connection, run_id: int) -> int:
        """How many carry a run's id."""
        return int(one(connection, f"SELECT count(*) FROM {self._table} WHERE run_id = {run_id}")[0])

    def append(self, connection: Connection, batch: dict[str, Any], run_id: int, again: bool) -> None:
        """Store distinct circuits, less those that other runs have stored, or this one too if it lists `again`.

        `batch` has their `stored_columns`, and their `key` unless all compute one function.
        """
        import numpy as np

        same = ", ".join(("gc", *self.packing.words))
        others = f"SELECT {same} FROM {self._table} WHERE {self._which} AND ({again} OR run_id <> {run_id})"
        if connection.execute(f"{others} LIMIT 1").fetchall():
            with registered(connection, "batch", {**batch, "place": np.arange(len(batch["gc"]))}):
                # The join keeps the batch in memory, whatever the size of the other side.
                connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
                repeated = connection.execute(f"SELECT place FROM ({others}) JOIN batch USING ({same})").fetchnumpy()
            batch = {name: np.delete(column, np.asarray(repeated["place"])) for name, column in batch.items()}
        size = len(batch["gc"])
        first = take_ids(connection, "next_circuit", size)
        constants = self._constants | {"source": "enumerate", "run_id": run_id}
        values = ", ".join(
            f"{literal(value) if isinstance(value, str) else 'NULL' if value is None else value} AS {name}"
            for name, value in constants.items()
        )
        with registered(connection, "batch", {"id": np.arange(first, first + size), **batch}):
            connection.execute(f"INSERT INTO {self._table} BY NAME SELECT *, {values} FROM batch")
