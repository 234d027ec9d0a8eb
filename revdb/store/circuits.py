"""Writing and reading the rows behind the `circuits` view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit, Wire
from revdb.model.costs import TOFFOLI_TIME
from revdb.model.function import MAX_LINES, Function
from revdb.model.notation import line_letter, parse_gates
from revdb.model.packing import ANY, MCT
from revdb.store.questions import COLUMNS, Asked, digest, placed, questions_of
from revdb.store.sql import Connection, insert_rows, literal, one

PACKED_MEASURES = ("gc", "qc", "depth", "lnn_cost", "cnot_gates", "toffoli_gates", "toffoli4_gates", "slack")
PACKED_TABLES = {"revdb_packed_circuits": MCT, "revdb_coded_circuits": ANY}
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
        orders = self.circuit.input_order, self.circuit.output_order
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
        *(circuit.input_order or None, circuit.output_order or None),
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


def _members(connection: Connection, wanted: str) -> dict[int, tuple[Circuit, str]]:
    """Packed circuits are decoded here, as the view takes longer to plan."""
    rows = connection.execute(
        f"SELECT id, function, key, gc, head, tail FROM revdb_packed_circuits WHERE id IN ({wanted})"
    )
    found = {
        id_: (Circuit(Function.from_key(key).lines, MCT.gates(words, gates)), name)
        for id_, name, key, gates, *words in rows.fetchall()
    }
    coded = connection.execute(
        f"SELECT id, function, gc, [{', '.join(ANY.words)}], {COLUMNS} FROM revdb_coded_circuits WHERE id IN ({wanted})"
    ).fetchall()
    questions = questions_of(connection, [Asked(*row[4:]) for row in coded]) if coded else []
    for (id_, name, length, words, lines, *_), question in zip(coded, questions, strict=True):
        gates = ANY.gates(words, length)
        labelled = question and not (question.specification.plain and not question.specification.free)
        found[id_] = placed(question.specification, gates) if question and labelled else Circuit(lines, gates), name
    return found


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
                tuple(inputs or ()),
                tuple(outputs or ()),
            ),
            title,
        )
        for id_, lines, text, title, inputs, outputs in rows.fetchall()
    }
    if len(found) < len(set(ids)):
        found |= _members(connection, wanted)
    if absent := [id_ for id_ in ids if id_ not in found]:
        raise RevdbError(f"there is no circuit with id {absent[0]}")
    return found


def loaded_as(connection: Connection, name: str) -> Circuit | None:
    """The first circuit that was loaded from a file under this function's name."""
    (id_,) = one(
        connection, f"SELECT min(id) FROM revdb_text_circuits WHERE origin = 'file' AND function = {literal(name)}"
    )
    return None if id_ is None else fetch(connection, [id_])[id_][0]
