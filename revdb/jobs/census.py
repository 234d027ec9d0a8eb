"""Storing every three-line function with all its optimal circuits: the paper's Section IV."""

import time

import numpy as np

from revdb.layers.arrays import narrow
from revdb.populations.census import optimal_circuits
from revdb.populations.packed import measured
from revdb.results import Census
from revdb.store import census as store
from revdb.store.circuits import PACKED_MEASURES, slack
from revdb.workspace import Workspace

_ROWS_BYTES = 300_000_000  # for sorting and joining the circuits


def census(workspace: Workspace) -> Census:
    """Compute the census and store what is missing of it, in one transaction."""
    work = workspace.engine.work
    if work.room < _ROWS_BYTES:
        raise work.too_large("the census", _ROWS_BYTES)
    workspace.file.prepare()
    started, parts = time.time(), []
    for objective in ("gc", "qc"):
        for gates, keys, packed, costs in optimal_circuits(workspace.engine, objective):
            measures, right = measured(packed, gates, keys)
            if not right.all() or (measures[objective] != costs).any():
                raise AssertionError(f"a {objective}-optimal circuit of {gates} gates fails its check")
            measures["slack"] = slack(measures)
            columns = {"key": narrow(keys, 3), "by_qc": np.full(len(keys), objective == "qc")}
            parts.append(
                columns | {name: measures[name] for name in PACKED_MEASURES} | {"head": packed[0], "tail": packed[1]}
            )
    with workspace.file.write(f"{work.room}B") as connection:
        figures = store.save(
            connection, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, started
        )
    return Census(**figures)
