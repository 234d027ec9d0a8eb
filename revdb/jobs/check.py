"""Checking the layers and the database for damage."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from revdb.errors import RevdbError
from revdb.jobs.check_layers import layer_faults
from revdb.kernels.jit import U64
from revdb.model.circuit import Circuit
from revdb.model.costs import Measures
from revdb.model.function import Function
from revdb.model.packing import MAX_PACKED_GATES
from revdb.populations.packed import code_at, measured
from revdb.store import circuits, integrity
from revdb.store.layer_paths import cached_layers
from revdb.store.sql import Connection
from revdb.store.user_file import Unreadable
from revdb.system.paths import DEFAULT_DATABASE
from revdb.workspace import Workspace


def _some(fault: str, examples: Sequence[object]) -> list[str]:
    return [f"{fault}: {', '.join(map(str, examples[:5]))}{', ...' * (len(examples) > 5)}"] if examples else []


def _widened(keys: U64) -> U64:
    """Keys of any number of lines as four-line keys."""
    for lines in (1, 2, 3):
        size, top = np.uint64(4 << lines), np.uint64(int(str(1 << lines) * (1 << lines), 16))
        keys = np.where(keys >> size, keys, keys << size | keys | top)
    return keys


def _bad_packed(rows: dict[str, Any]) -> list[int]:
    """The ids of packed circuits that do not compute their key, or lack their measures, or repeat a gate."""
    bad: list[int] = []
    for gates in np.flatnonzero(np.bincount(np.clip(rows["gc"], 0, MAX_PACKED_GATES))).tolist():
        chosen = np.clip(rows["gc"], 0, MAX_PACKED_GATES) == gates
        packed, keys = np.stack([rows["head"][chosen], rows["tail"][chosen]]), rows["key"][chosen]
        measures, right = measured(packed, gates, _widened(keys))
        measures["slack"] = circuits.slack(measures)
        for name in circuits.PACKED_MEASURES:
            right &= measures[name] == rows[name][chosen]
        for position in range(1, gates):
            right &= code_at(packed, position - 1) != code_at(packed, position)
        bad += rows["id"][chosen][~right][:6].tolist()
    return bad


def _is_sound(connection: Connection, row: dict[str, Any]) -> bool:
    try:
        circuit, _ = circuits.fetch(connection, [row["id"]])[row["id"]]
    except RevdbError:
        return False
    again = circuits.NewCircuit(
        circuit, row["function"], row["source"], row["origin"], None, row["claimed_qc"], row["optimized_from"]
    )
    stored = (tuple(row[name] for name in Measures._fields), row["key"], row["library"], row["digest"])
    return stored == (circuit.measures, circuits.key_of(circuit), circuit.library, again.digest)


def _is_best(key: int, gates: int, cost: int, text: str) -> bool:
    try:
        function = Function.from_key(key)
        circuit = Circuit.parse(text, function.lines)
    except RevdbError:
        return False
    return (circuit.function, circuit.gc, circuit.qc) == (function, gates, cost)


def _database_faults(workspace: Workspace) -> Iterator[str]:
    file, bad = workspace.file, list[int]()
    with file.read(workspace.sql_memory) as connection:
        broken = list(integrity.broken_rules(connection))
        packed, texts = (integrity.id_ranges(connection, f"revdb_{kind}_circuits") for kind in ("packed", "text"))
        bests = integrity.best_circuits(connection)
    for fault, examples in broken:
        yield from _some(fault, examples)
    yield from _some("a run's best circuit is wrong", [row[0] for row in bests if not _is_best(*row[1:])])
    with workspace.reporter.task("Simulating the stored circuits", len(packed) + len(texts)) as advance:
        for which in packed:
            with file.read() as connection:
                rows = integrity.packed_rows(connection, which)
            bad += _bad_packed(rows)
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
