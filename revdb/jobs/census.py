"""Storing every three-line function with all its optimal circuits: the paper's Section IV."""

import time
from typing import Any

import numpy as np

from revdb.model.function import Function
from revdb.model.gate_set import GateSet
from revdb.model.packing import ANY, MCT, Packing
from revdb.model.question import Question
from revdb.model.specification import Specification
from revdb.populations.census import BYTES_PER_CIRCUIT, LINES, optimal_circuits
from revdb.populations.packed import keys_of
from revdb.results import Census
from revdb.store import census as store
from revdb.store.members import stored_columns
from revdb.store.questions import Asked
from revdb.workspace import Workspace

_ROWS_BYTES = 300_000_000  # for sorting and joining the circuits
_MCT = GateSet()


def _rows(workspace: Workspace, gate_set: GateSet, measure: str, packing: Packing, most: int) -> dict[str, Any]:
    """The optimal circuits as columns. Every one is simulated."""
    parts = []
    for packed, keys, costs in optimal_circuits(workspace.engine, gate_set, measure, packing, most):
        columns, planes, sound = packed.measured(LINES)
        if not (sound & (keys_of(planes) == keys) & (columns.get(measure, costs) == costs)).all():
            raise AssertionError(f"a {measure}-optimal circuit of {packed.gates} gates fails its check")
        parts.append({name: columns[name] for name in stored_columns(packing)} | {"key": keys, "cost": costs})
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def census(workspace: Workspace, gate_set: GateSet = _MCT) -> Census:
    """Compute the census by gc, qc and any weights, and store what is missing of it, in one transaction."""
    work, identity = workspace.work, Specification.of(Function(range(1 << LINES)))
    if work.room < _ROWS_BYTES:
        raise work.too_large("the census", _ROWS_BYTES)
    measures = ("gc", "qc", "weight") if gate_set.weights else ("gc", "qc")
    asked = {measure: Asked.of(Question(identity, gate_set, (measure,))) for measure in measures}
    started, found, most = time.time(), dict[str, dict[str, Any]](), work.room // BYTES_PER_CIRCUIT
    for measure in reversed(measures):  # weights that lack a gate are refused first
        found[measure] = _rows(workspace, gate_set, measure, MCT if asked[measure].standard else ANY, most)
        most -= len(found[measure]["key"])
    with workspace.file.write(f"{work.room}B") as connection:
        if asked["gc"].standard:
            store.save_standard(connection, found["gc"], found["qc"], started)
        for measure in (measure for measure in measures if not asked[measure].standard):
            store.save_other(connection, asked[measure], found[measure], started)
    # Rows come shortest first, so each function's first row has its fewest gates.
    first, counts = {}, {}
    for measure, rows in found.items():
        _, first[measure], counts[measure] = np.unique(rows["key"], return_index=True, return_counts=True)
    figures = {f"{measure}_optimal_circuits": int(counts[measure].sum()) for measure in measures}
    figures |= {f"most_{measure}_optimal": int(counts[measure].max()) for measure in measures}
    longer = found["qc"]["gc"][first["qc"]] > found["gc"]["gc"][first["gc"]]
    return Census(functions=len(longer), cheapest_is_longer=int(longer.sum()), **figures)
