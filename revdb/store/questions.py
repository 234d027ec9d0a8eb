"""A question as the columns that runs and minima share, and its specification as a row."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit, Wire
from revdb.model.function import MAX_LINES, Function
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.question import Question, parse_measures
from revdb.model.specification import Specification
from revdb.store.sql import Connection, literal


class Asked(NamedTuple):
    """The columns of a question."""

    lines: int
    key: int | None
    specification: str
    free_lines: int
    gate_set: str
    coupling: str | None
    weights: str | None
    objective: str

    @classmethod
    def of(cls, question: Question) -> "Asked":
        """Weights that no measure uses are no part of the question."""
        specification, gate_set = question.specification, question.gate_set
        function = specification.function if question.lines <= MAX_LINES else None
        weights = gate_set.weights_text if "weight" in question.measures else None
        return cls(
            *(question.lines, function.key if function else None, specification_id(specification), specification.free),
            *(gate_set.name, gate_set.coupling, weights, ",".join(question.measures)),
        )

    @property
    def keyed(self) -> bool:
        """Whether the specification is a permutation of up to four lines, and no more."""
        return self.lines <= MAX_LINES and len(self.specification) == 1 << self.lines

    @property
    def standard(self) -> bool:
        """Whether it belongs in `runs` and `minima`, and not in `revdb_runs` and `revdb_minima`."""
        return (
            self.keyed
            and self.free_lines in (0, self.lines)
            and (self.gate_set, self.coupling) == ("mct", None)
            and self.objective in ("gc", "qc", "qc_plain")
        )

    @property
    def whole(self) -> bool:
        """Whether every circuit that answers it computes the function of `key`."""
        return self.keyed and not self.free_lines

    @property
    def standard_population(self) -> bool:
        """Whether its populations belong in `runs`."""
        return self.standard and self.whole and self.objective == "gc"


COLUMNS = ", ".join(Asked._fields)


def digest(*parts: object) -> str:
    """128 bits that stand for JSON values."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def specification_id(specification: Specification) -> str:
    """The same wherever the outputs may land."""
    if specification.lines <= MAX_LINES and replace(specification, free=0).plain and specification.function:
        return specification.function.hex
    return digest(specification.values, specification.cares, specification.wires)


def placed(specification: Specification, gates: Sequence[Gate]) -> Circuit:
    """A population's member under its labels, with the outputs where they land."""
    choices = (specification.circuit(gates, placement) for placement in specification.placements())
    return next(filter(specification.met_by, choices), specification.circuit(gates))


def listed(values: Iterable[object]) -> str:
    """Texts as the right side of IN."""
    return f"({', '.join(map(literal, set(values))) or 'NULL'})"


def constant(value: object) -> str:
    """Text, a number, a truth value or None in SQL."""
    return literal(value) if isinstance(value, str) else "NULL" if value is None else str(value)


def matching(columns: Mapping[str, object]) -> str:
    """The condition that columns have these values."""
    return " AND ".join(
        f"{name} IS NULL" if value is None else f"{name} = {constant(value)}" for name, value in columns.items()
    )


def insert_lists(connection: Connection, table: str, rows: Sequence[Sequence[object]]) -> None:
    """`insert_rows` for a table with lists of text, which must not pass through a cast."""
    if rows:
        relation = connection.table(table)
        structure = json.dumps([dict(zip(relation.columns, map(str, relation.types), strict=True))])
        records = [dict(zip(relation.columns, row, strict=True)) for row in rows]
        connection.execute(
            f"INSERT INTO {table} SELECT unnest(record) FROM (SELECT unnest(from_json($1, '{structure}')) AS record)",
            [json.dumps(records)],
        )


def save_specifications(connection: Connection, questions: Iterable[Question]) -> None:
    """Store those that are new, and that their ids do not spell out."""
    wanted = {specification_id(question.specification): question.specification for question in set(questions)}
    wanted = {id_: one for id_, one in wanted.items() if not (one.function and one.function.hex == id_)}
    if wanted:
        for (id_,) in connection.execute(
            f"SELECT id FROM revdb_specifications WHERE id IN {listed(wanted)}"
        ).fetchall():
            wanted.pop(id_, None)
        rows = [(id_, one.values, one.cares, *zip(*one.wires, strict=True)) for id_, one in wanted.items()]
        insert_lists(connection, "revdb_specifications", rows)


def questions_of(connection: Connection, asked: Sequence[Asked]) -> list[Question | None]:
    """The questions that stored columns stand for; None where they are damaged."""
    ids = listed(one.specification for one in asked if not one.keyed)
    rows = connection.execute(f"FROM revdb_specifications WHERE id IN {ids}")
    stored = {
        id_: Specification(tuple(values), tuple(cares), tuple(map(Wire, *labels)))
        for id_, values, cares, *labels in rows.fetchall()
    }

    def question(one: Asked) -> Question | None:
        with suppress(RevdbError, LookupError, TypeError):
            whole = Specification.of(Function.parse(one.specification)) if one.keyed else stored[one.specification]
            gate_set = GateSet.parse(one.gate_set, one.coupling, one.weights)
            measures = parse_measures(one.objective, gate_set)
            return Question(replace(whole, free=one.free_lines), gate_set, measures)
        return None

    known = {one: question(one) for one in set(asked)}
    return [known[one] for one in asked]
