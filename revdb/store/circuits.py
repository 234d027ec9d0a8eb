"""Writing and reading the rows behind the `circuits` view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit, Wire
from revdb.model.costs import TOFFOLI_TIME
from revdb.model.function import MAX_LINES, WIDEST, Function
from revdb.model.notation import line_letter, parse_gates
from revdb.model.packing import ANY, MCT
from revdb.model.simulate import classical_vector
from revdb.store.questions import digest
from revdb.store.sql import Connection, insert_rows, literal, one, registered

if TYPE_CHECKING:
    import numpy as np

PACKED_MEASURES = ("gc", "qc", "depth", "lnn_cost", "cnot_gates", "toffoli_gates", "toffoli4_gates", "slack")
PACKED_TABLES = {"revdb_packed_circuits": MCT, "revdb_coded_circuits": ANY}
BYTES_PER_CIRCUIT = 18  # on disk, rounded up
MAX_COST = 2**63 - 1


def take_ids(connection: Connection, counter: str, count: int) -> int:
    """The first of `count` new ids from `next_circuit` or `next_run`."""
    (first,) = one(connection, f"SELECT {counter} FROM revdb_meta")
    if count:
        connection.execute(f"UPDATE revdb_meta SET {counter} = {first + count}")
    return int(first)


@dataclass
class NewCircuit:
    """A circuit to store. `save` sets `id`, and `new` unless it was there already."""

    circuit: Circuit
    function: str | None
    source: str
    origin: str
    run_id: int | None = None
    claimed_qc: int | None = None
    optimized_from: int | None = None
    id: int = 0
    new: bool = False

    @cached_property
    def text(self) -> str:
        """The circuit in the paper's notation."""
        return str(self.circuit)

    @cached_property
    def packed(self) -> tuple[int, ...] | None:
        """(head, tail) for a circuit that belongs in the packed table."""
        return MCT.pack(self.circuit.gates) if self.origin == "search" else None

    @cached_property
    def digest(self) -> str:
        """What makes two rows the same: a search's circuit under a name, or a file's content under its name."""
        orders = _orders(self.circuit)
        owner = self.source if self.origin in ("file", "optimize") else self.function or self.source
        return digest(
            self.origin,
            owner,
            self.claimed_qc,
            self.optimized_from,
            self.circuit.wires,
            self.text,
            *(orders if any(orders) else ()),
        )


def _orders(circuit: Circuit) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return getattr(circuit, "input_order", ()), getattr(circuit, "output_order", ())


def function_of(circuit: Circuit) -> Function | None:
    """What the gates compute, on up to ten lines. V gates are followed on up to four."""
    if circuit.lines <= MAX_LINES:
        return circuit.function
    known = circuit.lines <= WIDEST and not circuit.measures.v_gates
    return Function(classical_vector(circuit.gates, circuit.lines)) if known else None


def slack(measures: Mapping[str, Any]) -> Any:
    """What the packed tables hold in place of the full depth, from numbers or from arrays of them."""
    light = measures["full_depth"] - TOFFOLI_TIME * measures["toffoli_count"]
    return measures["depth"] - measures["toffoli_depth"] - light


def find_stored(connection: Connection, circuits: Sequence[NewCircuit]) -> None:
    """Set the `id` and the `function` of those that are stored already."""
    found: dict[object, tuple[int, str | None]] = {}
    if digests := ", ".join(literal(item.digest) for item in circuits if not item.packed):
        rows = connection.execute(f"SELECT digest, id, function FROM revdb_text_circuits WHERE digest IN ({digests})")
        found |= {digest: (id_, name) for digest, id_, name in rows.fetchall()}
    if packed := [item for item in circuits if item.packed]:
        names = ", ".join(literal(item.function) for item in packed)
        heads = ", ".join(f"{item.packed[0]}::UBIGINT" for item in packed if item.packed)
        rows = connection.execute(
            f"SELECT function, gc, head, tail, id FROM revdb_packed_circuits "
            f"WHERE function IN ({names}) AND head IN ({heads})"
        )
        found |= {(name, gc, head, tail): (id_, name) for name, gc, head, tail, id_ in rows.fetchall()}
    for item in circuits:
        item.id, item.function = found.get(_identity(item), (0, item.function))


def _identity(item: NewCircuit) -> object:
    return (item.function, item.circuit.gc, *item.packed) if item.packed else item.digest


def key_of(circuit: Circuit) -> int | None:
    """The key of what the gates compute, if it has one."""
    return circuit.function.key if circuit.lines <= MAX_LINES and circuit.function else None


def _text_row(item: NewCircuit) -> tuple[object, ...]:
    circuit, measures = item.circuit, item.circuit.measures
    outputs = circuit.output_lines and "".join(map(line_letter, circuit.output_lines))
    return (
        *(item.id, item.function, key_of(circuit), item.source, circuit.lines, *measures[:4], item.text),
        *(item.origin, circuit.library, outputs, *measures[4:-2]),
        *(item.claimed_qc, item.optimized_from, item.run_id, item.digest, measures.toffoli_count, measures.full_depth),
        *(order or None for order in _orders(circuit)),
    )


def _packed_row(item: NewCircuit) -> tuple[object, ...]:
    measures = item.circuit.measures._asdict()
    return (
        *(item.id, item.function, key_of(item.circuit), item.source, item.run_id),
        *(*(measures[name] for name in PACKED_MEASURES[:-1]), *(item.packed or ()), slack(measures)),
    )


def save(connection: Connection, circuits: Sequence[NewCircuit]) -> None:
    """Store those that are not stored yet."""
    if inputs := {item.optimized_from for item in circuits if item.optimized_from}:
        which = f"id IN ({', '.join(map(str, inputs))})"
        if one(connection, f"SELECT count(*) FROM revdb_text_circuits WHERE {which}")[0] < len(inputs):
            raise RevdbError("the circuit was removed from the database while it was optimised; start again")
    find_stored(connection, circuits)
    fresh = {_identity(item): item for item in reversed(circuits) if not item.id}
    new = [item for item in circuits if fresh.get(_identity(item)) is item]
    for id_, item in enumerate(new, take_ids(connection, "next_circuit", len(new))):
        item.id, item.new = id_, True
    for item in circuits:
        item.id = item.id or fresh[_identity(item)].id
    insert_rows(connection, "revdb_packed_circuits", [_packed_row(item) for item in new if item.packed])
    insert_rows(connection, "revdb_text_circuits", [_text_row(item) for item in new if not item.packed])
    lines = [
        (item.id, line + 1, line_letter(line), *wire)
        for item in new
        if item.origin != "search"
        for line, wire in enumerate(item.circuit.wires)
    ]
    insert_rows(connection, "circuit_lines", lines)


def append_population(
    connection: Connection, columns: Mapping[str, "np.ndarray"], function: str, key: int, run_id: int
) -> int:
    """Store distinct circuits of one function and length, less those already stored. Returns how many were new.

    `columns` holds `head`, `tail` and the `PACKED_MEASURES`.
    """
    import numpy as np

    batch = {name: columns[name] for name in (*PACKED_MEASURES, "head", "tail")}
    others = f"""SELECT head, tail FROM revdb_packed_circuits
        WHERE function = {literal(function)} AND gc = {batch["gc"][0]} AND run_id <> {run_id}"""
    if connection.execute(f"{others} LIMIT 1").fetchall():
        with registered(connection, "batch", {**batch, "place": np.arange(len(batch["head"]))}):
            # The join keeps the batch in memory, whatever the size of the other side.
            connection.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
            repeated = connection.execute(f"SELECT place FROM ({others}) JOIN batch USING (head, tail)").fetchnumpy()
        batch = {name: np.delete(column, np.asarray(repeated["place"])) for name, column in batch.items()}
    size = len(batch["head"])
    first = take_ids(connection, "next_circuit", size)
    constants = f"{literal(function)} AS function, {key}::UBIGINT AS key, 'enumerate' AS source, {run_id} AS run_id"
    with registered(connection, "batch", {"id": np.arange(first, first + size), **batch}):
        connection.execute(f"INSERT INTO revdb_packed_circuits BY NAME SELECT *, {constants} FROM batch")
    return size


def fetch(connection: Connection, ids: Sequence[int]) -> dict[int, tuple[Circuit, str]]:
    """The circuits with these ids, each with its function's name or else its source."""
    wanted = ", ".join(str(int(id_)) for id_ in ids if abs(id_) <= MAX_COST) or "NULL"
    wires: dict[int, list[Wire]] = {}
    row: Any
    for id_, *row in connection.execute(
        f"SELECT circuit_id, name, input, output, constant, garbage FROM circuit_lines "
        f"WHERE circuit_id IN ({wanted}) ORDER BY position"
    ).fetchall():
        wires.setdefault(id_, []).append(Wire(*row))
    rows = connection.execute(
        "SELECT id, lines, circuit, coalesce(function, source), input_order, output_order "
        f"FROM revdb_text_circuits WHERE id IN ({wanted})"
    )
    found = {
        id_: (
            Circuit(
                lines,
                parse_gates(text),
                tuple(wires.get(id_, ())),
                *(tuple(order or ()) for order in orders if any(orders)),
            ),
            title,
        )
        for id_, lines, text, title, *orders in rows.fetchall()
    }
    for table, packing in PACKED_TABLES.items():  # decoded here, as the view takes longer to plan
        if len(found) < len(set(ids)):
            columns = f"id, function, key, gc, {', '.join(packing.words)}"
            for id_, name, key, gates, *words in connection.execute(
                f"SELECT {columns} FROM {table} WHERE id IN ({wanted})"
            ).fetchall():
                found[id_] = Circuit(Function.from_key(key).lines, packing.gates(words, gates)), name
    if absent := [id_ for id_ in ids if id_ not in found]:
        raise RevdbError(f"there is no circuit with id {absent[0]}")
    return found


def loaded_as(connection: Connection, name: str) -> Circuit | None:
    """The first circuit that was loaded from a file under this function's name."""
    (id_,) = one(
        connection, f"SELECT min(id) FROM revdb_text_circuits WHERE origin = 'file' AND function = {literal(name)}"
    )
    return None if id_ is None else fetch(connection, [id_])[id_][0]
