"""Checking the layers and the database for damage."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from revdb.errors import RevdbError
from revdb.jobs.check_layers import layer_faults
from revdb.model.circuit import whole_function
from revdb.model.costs import Measures
from revdb.model.function import MAX_LINES
from revdb.model.notation import parse_gates
from revdb.model.packing import ANY, MAX_PACKED_LINES, Packing
from revdb.model.question import Answer, Question
from revdb.populations.packed import Packed, gate_codes, keys_of, meet
from revdb.store import circuits, functions, integrity
from revdb.store.layer_paths import cached_layers
from revdb.store.members import stored_columns
from revdb.store.questions import Asked, placed, questions_of, specification_id
from revdb.store.sql import Connection
from revdb.store.user_file import Unreadable
from revdb.synthesis.check import fault_in
from revdb.system.paths import DEFAULT_DATABASE
from revdb.workspace import Workspace

_MINIMA_PER_READ = 2000
_DAMAGE = (RevdbError, LookupError, ValueError)  # what reading an altered row can raise


def _some(fault: str, examples: Sequence[object]) -> list[str]:
    return [f"{fault}: {', '.join(map(str, examples[:5]))}{', ...' * (len(examples) > 5)}"] if examples else []


def _answer(packed: Packed, planes: np.ndarray, question: Question | None) -> np.ndarray:
    """Whether each circuit is of the question's gates, and meets its specification unless its key says that."""
    if question is None or question.lines != len(planes):
        return np.zeros(packed.size, bool)
    allowed, asked = np.zeros(1 << ANY.bits, bool), Asked.of(question)
    allowed[gate_codes(question.gate_set.gates(question.lines))] = True
    right = np.ones(packed.size, bool) if asked.whole else meet(planes, question.specification)
    for position in range(packed.gates):
        right &= allowed[packed.at(position)]
    return right


def _bad_packed(rows: dict[str, Any], packing: Packing, questions: dict[int, Question | None]) -> list[int]:
    """The ids of packed circuits that do not compute their key, or lack their measures, or repeat a gate."""
    bad: list[int] = []
    lengths, widths = np.clip(rows["gc"], 0, len(packing.places)), np.clip(rows["lines"], 1, MAX_PACKED_LINES)
    kinds = rows["question"].astype(np.int64) << 16 | lengths << 8 | widths
    for kind in np.unique(kinds).tolist():
        chosen, first, gates, lines = np.flatnonzero(kinds == kind), kind >> 16, kind >> 8 & 255, kind & 255
        words = [rows[name][chosen].astype(np.uint64) for name in packing.words[: packing.words_for(gates)]]
        packed = Packed(np.stack(words), gates, packing)
        columns, planes, right = packed.measured(lines)
        for name in stored_columns(packing):
            right &= columns[name] == rows[name][chosen]
        if lines <= MAX_LINES:
            right &= keys_of(planes) == rows["key"][chosen]
        if packing == ANY:
            right &= _answer(packed, planes, questions[first])
        bad += rows["id"][chosen][~right][:6].tolist()
    return bad


def _is_sound(connection: Connection, row: dict[str, Any]) -> bool:
    with suppress(*_DAMAGE):
        circuit, _ = circuits.fetch(connection, [row["id"]])[row["id"]]
        again = circuits.NewCircuit(
            circuit, row["function"], row["source"], row["origin"], None, row["claimed_qc"], row["optimized_from"]
        )
        if circuit.lines > MAX_LINES and row["function"]:
            meaning = functions.meanings(connection, [row["function"]]).get(row["function"])
            if meaning and meaning != whole_function(circuit):
                return False
        stored = (tuple(row[name] for name in Measures._fields), row["key"], row["library"], row["digest"])
        return stored == (circuit.measures, circuits.key_of(circuit), circuit.library, again.digest)
    return False


def _is_best(question: Question | None, gates: int, qc: int, cost: int, text: str) -> bool:
    with suppress(*_DAMAGE):
        if question:
            circuit = placed(question.specification, parse_gates(text))
            right = (circuit.gc, circuit.qc, *question.costs(circuit)) == (gates, qc, cost)
            return right and not fault_in(circuit, question, ())
    return False


def _bad_minima(connection: Connection, rows: Sequence[tuple[Any, ...]]) -> Iterator[str]:
    """The names of those whose circuit is no answer to their question, or has other costs."""
    asked = [Asked(*row[5:]) for row in rows]
    try:
        found = circuits.fetch(connection, [row[1] for row in rows])
    except _DAMAGE:
        if len(rows) == 1:
            yield rows[0][0]
        for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :]) if len(rows) > 1 else ():
            yield from _bad_minima(connection, half)
        return
    for row, columns, question in zip(rows, asked, questions_of(connection, asked), strict=True):
        name, id_, costs, bounds, proven = row[:5]
        answer, right = Answer(found[id_][0], tuple(costs), tuple(bounds)), False
        with suppress(*_DAMAGE):
            if question and Asked.of(question) == columns and not fault_in(answer.circuit, question, answer.bounds):
                right = (question.costs(answer.circuit), answer.proven_measures) == (answer.costs, proven)
        if not right:
            yield name


def _bad_tables(connection: Connection) -> Iterator[str]:
    for name, identity in integrity.table_identities(connection).items():
        with suppress(*_DAMAGE, TypeError):
            if functions.identity(functions.meanings(connection, [name])[name]) == identity:
                continue
        yield name


def _record_faults(workspace: Workspace) -> Iterator[str]:
    file = workspace.file
    with file.read(workspace.sql_memory) as connection:
        broken, tables = list(integrity.broken_rules(connection)), list(_bad_tables(connection))
        bests, minima = integrity.best_circuits(connection), integrity.other_minima(connection)
        questions = questions_of(connection, [Asked(*row[5:]) for row in bests])
    for fault, examples in broken:
        yield from _some(fault, examples)
    yield from _some("a name's table is not what was stored", tables)
    wrong = [
        row[0]
        for row, question in zip(bests, questions, strict=True)
        if not _is_best(question, *row[1:5]) or (question and specification_id(question.specification) != row[7])
    ]
    yield from _some("a run's best circuit is wrong", wrong)
    for start in range(0, len(minima), _MINIMA_PER_READ):
        with file.read() as connection:
            tables = list(_bad_minima(connection, minima[start : start + _MINIMA_PER_READ]))
        yield from _some("a minimum is not what its circuit and bounds give", tables)


def _database_faults(workspace: Workspace) -> Iterator[str]:
    yield from _record_faults(workspace)
    file, bad = workspace.file, list[int]()
    with file.read(workspace.sql_memory) as connection:
        packed = [
            (table, which) for table in circuits.PACKED_TABLES for which in integrity.id_ranges(connection, table)
        ]
        texts = integrity.id_ranges(connection, "revdb_text_circuits")
    with workspace.reporter.task("Simulating the stored circuits", len(packed) + len(texts)) as advance:
        for table, which in packed:
            with file.read() as connection:
                rows = integrity.packed_rows(connection, table, which)
                firsts = np.unique(rows["question"]).tolist() if circuits.PACKED_TABLES[table] == ANY else []
                questions = questions_of(connection, [integrity.asked_of(connection, first) for first in firsts])
            bad += _bad_packed(rows, circuits.PACKED_TABLES[table], dict(zip(firsts, questions, strict=True)))
            advance(1)
        for which in texts:
            with file.read() as connection:
                bad += [row["id"] for row in integrity.text_rows(connection, which) if not _is_sound(connection, row)]
            advance(1)
    yield from _some("a circuit does not have its stored function or measures", sorted(bad))


def check(workspace: Workspace, repair: bool) -> list[str]:
    """Every fault found."""
    if not workspace.file.exists():
        if not cached_layers(workspace.cache) or workspace.path.name != DEFAULT_DATABASE:
            raise workspace.file.missing()
        workspace.reporter.notice(f"There is no database at {workspace.path}; checking the layers alone")
    workspace.close()  # what is in memory says nothing about the files
    faults = list(layer_faults(workspace, repair))
    workspace.close()
    try:
        faults.extend(_database_faults(workspace) if workspace.file.exists() else ())
    except Unreadable as error:
        faults.append(str(error))
    return faults
