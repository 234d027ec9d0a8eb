"""Batches: their overhead, a cluster against threads, and the costs of random functions."""

import sys
from collections import Counter
from pathlib import Path
from statistics import mean

from harness import compare, isolated, setting, show, timed

import revdb
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.runners.local import Question, answer

sys.path.append(str(Path(__file__).parent.parent))
from dask_cluster import running_cluster

DEPTH = 16


def warm_database(path):
    database = revdb.Database(path, threads=2)
    database._workspace.engine.mirror(library_for(4, GateSet(), "qc"), DEPTH)
    database.batch_synth(revdb.Function.sample(8, seed=2))
    return database


def overhead(path):
    """Both get the same functions in turn, so that a slow spell of the machine falls on both."""
    database, bare, batch = warm_database(path), 0, 0
    engine, functions = database._workspace.engine, revdb.Function.sample(120, seed=3)
    for start in range(0, len(functions), 30):
        group = functions[start : start + 30]
        bare += timed(lambda group=group: [answer(engine, Question(function, "qc")) for function in group])[0]
        batch += timed(database.batch_synth, group)[0]
    return batch, bare


def from_cold(path, scheduler):
    """A batch in which every process loads its own mirror."""
    seconds, done = timed(
        revdb.Database(path, threads=2).batch_synth, revdb.Function.sample(150, seed=4), scheduler=scheduler
    )
    assert done.complete
    return seconds, [found.circuit.qc for found in done.syntheses]


def distribution(path, objective):
    seconds, done = timed(revdb.Database(path).batch_synth, revdb.Function.sample(1000, seed=0), minimize=objective)
    costs = [getattr(found.circuit, objective) for found in done.syntheses]
    proven = sum(found.proven for found in done.syntheses)
    show(f"mean least {objective} of 1,000 random functions", mean(costs), detail=f"{proven} proven, {seconds:.0f} s")
    print("   ", dict(sorted(Counter(costs).items())), flush=True)


def main(arguments, scratch):
    revdb.Database().build(DEPTH, minimize="qc")
    if "overhead" in arguments.parts:
        compare("a batch / the bare searches", *isolated(overhead, scratch / "overhead.duckdb"), 1.1)
    if "cluster" in arguments.parts:
        local, costs = isolated(from_cold, scratch / "local.duckdb", None)
        with running_cluster(scratch) as cluster:
            spread, same_costs = isolated(from_cold, scratch / "cluster.duckdb", cluster.address)
        assert costs == same_costs
        compare("two one-thread workers / two local threads", spread, local, 1.25)
    if "sample" in arguments.parts:
        for objective in ("gc", "qc"):
            isolated(distribution, scratch / "sample.duckdb", objective)


if __name__ == "__main__":
    with setting(__doc__, ["overhead", "cluster", "sample"]) as context:
        main(*context)
