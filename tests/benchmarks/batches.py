"""Batches: their overhead, a cluster against threads, and the costs of random functions."""

import sys
from collections import Counter
from pathlib import Path
from statistics import mean, median

from harness import compare, isolated, setting, show, timed

import revdb
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.model.question import Question
from revdb.model.specification import Specification
from revdb.synthesis.choice import answer

sys.path.append(str(Path(__file__).parent.parent))
from dask_cluster import running_cluster

DEPTH, ROUNDS = 16, 3


def warm_database(path):
    database = revdb.Database(path, threads=2)
    database._workspace.engine.mirror(library_for(4, GateSet(), "qc"), DEPTH)
    database.batch_synth(revdb.Function.sample(8, seed=2))
    return database


def warm_cache(path):
    warm_database(path).close()


def overhead(path):
    """Both get the same functions in turn, so that a slow spell of the machine falls on both."""
    database, bare, batch = warm_database(path), 0, 0
    engine, functions = database._workspace.engine, revdb.Function.sample(120, seed=3)
    for start in range(0, len(functions), 30):
        group = functions[start : start + 30]
        bare += timed(lambda group=group: [answer(engine, Question(Specification.of(function))) for function in group])[
            0
        ]
        batch += timed(database.batch_synth, group)[0]
    return batch, bare


def from_cold(path, scheduler):
    """A batch in a process that has not mapped the mirror yet."""
    seconds, done = timed(
        revdb.Database(path, threads=2).batch_synth, revdb.Function.sample(100, seed=4), scheduler=scheduler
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
    isolated(warm_cache, scratch / "warm-up.duckdb")
    if "overhead" in arguments.parts:
        compare("a batch / the bare searches", *isolated(overhead, scratch / "overhead.duckdb"), 1.1)
    if "cluster" in arguments.parts:
        rounds = []
        for number in range(ROUNDS):
            local, costs = isolated(from_cold, scratch / f"local{number}.duckdb", None)
            (scratch / str(number)).mkdir()
            with running_cluster(scratch / str(number)) as cluster:
                spread, same_costs = isolated(from_cold, scratch / f"cluster{number}.duckdb", cluster.address)
            assert costs == same_costs
            compare(f"    round {number + 1}", spread, local)
            rounds.append(spread / local)
        show("two one-thread workers / two local threads, the median", median(rounds), 1.2)
    if "sample" in arguments.parts:
        for objective in ("gc", "qc"):
            isolated(distribution, scratch / "sample.duckdb", objective)


if __name__ == "__main__":
    with setting(__doc__, ["overhead", "cluster", "sample"]) as context:
        main(*context)
