"""Loading and optimising a folder of RevLib circuits."""

import random
from dataclasses import replace
from functools import partial
from itertools import count
from statistics import mean

from harness import best_of, compare, setting, show, timed

import revdb
from revdb.model.circuit import Circuit
from revdb.model.gate import toffoli
from revdb.rewriting.known import KnownCosts
from revdb.rewriting.objective import Objective
from revdb.rewriting.rewriter import Strategy, cancel, rewrite

QC = Objective("qc")
STRATEGIES = {
    "one pass of windows until nothing improves": Strategy(rounds=0),
    "the same with four times the windows": Strategy(rounds=0, tries=16),
    "with same-cost rewrites": Strategy(scans=0, kicks=0, kicks_per_unit=0),
    "with those and scans beyond the mirror": Strategy(kicks=0, kicks_per_unit=0),
    "with those and annealing (the default)": Strategy(),
}


def split_words(folder):
    for path in sorted(folder.iterdir()):
        with path.open(encoding="latin-1") as file:
            for line in file:
                line.split()


def loading(corpus, scratch):
    numbers = count()

    def load(path):
        database = revdb.Database(scratch / f"{next(numbers)}.duckdb")
        database._workspace.file.prepare()  # creating the database is start-up
        seconds, done = timed(database.load, path)
        assert done.loaded
        assert not done.errors
        return seconds

    rounds = [(load(corpus), best_of(3, split_words, corpus)) for _ in range(5)]
    compare("loading the corpus / splitting its lines", *map(min, zip(*rounds, strict=True)), 30)
    draw, seconds = random.Random(0), []
    for size in (100_000, 1_000_000):
        gates = (
            toffoli(lines[1:], lines[0]) for lines in (draw.sample(range(30), draw.randint(1, 4)) for _ in range(size))
        )
        revdb.write_circuit(Circuit(30, tuple(gates)), scratch / "long.real")
        seconds.append(load(scratch / "long.real"))
    compare("loading a million gates / a tenth of them", *seconds[::-1], 12)


def saving(pairs):
    return 100 * mean(1 - after.qc / before.qc for before, after in pairs if 5 <= before.lines <= 30)


def optimising(corpus, scratch, merge_large):
    database = revdb.Database(scratch / f"optimize-{merge_large}.duckdb")
    seconds, done = timed(database.optimize, corpus, scratch / "out", merge_large=merge_large)
    assert not done.errors
    assert all(item.complete for item in done.optimized)
    label, pairs = "--merge-large" if merge_large else "default", [(item.before, item.after) for item in done.optimized]
    cancelled = [(before, replace(before, gates=tuple(cancel(before.gates, before.lines, QC)))) for before, _ in pairs]
    counted = [before for before, _ in pairs if 5 <= before.lines <= 30]
    show(
        f"{label}: mean qc saving in %, {len(counted)} files",
        saving(pairs),
        15,
        at_least=True,
        detail=f"cancelling alone: {saving(cancelled):.1f}",
    )
    small = [(before, after) for before, after in pairs if all(len(gate.operands) <= 4 for gate in before.gates)]
    show(
        f"{label}: the same, {sum(5 <= b.lines <= 30 for b, _ in small)} files with no gate above four lines",
        saving(small),
    )
    show(f"{label}: seconds for all {len(pairs)} files", seconds, 600)


def rewritten(rewriter, circuit):
    return replace(circuit, gates=tuple(rewriter(circuit.gates, circuit.lines)[0]))


def prepared(database, strategy):
    known = KnownCosts(database._workspace.engine, QC)
    known.load()
    return partial(rewrite, objective=QC, known=known, strategy=strategy)


def main(arguments, scratch):
    corpus, database = arguments.corpus, revdb.Database(scratch / "unused.duckdb")
    if "load" in arguments.parts:
        loading(corpus, scratch)
    for part in ("optimize", "merge"):
        if part in arguments.parts:
            optimising(corpus, scratch, part == "merge")
    if "linear" in arguments.parts:
        long = revdb.read_circuit(corpus / "urf4_187.real")
        rewritten(prepared(database, Strategy()), replace(long, gates=long.gates[:100]))
        seconds = [
            timed(rewritten, prepared(database, Strategy()), replace(long, gates=long.gates * times))[0]
            for times in (10, 1)
        ]
        compare("rewriting urf4_187 ten times over / once", *seconds, 12)
    if "strategies" in arguments.parts:
        circuits = [c for c in map(revdb.read_circuit, sorted(corpus.iterdir())) if 5 <= c.lines <= 30 and c.gc < 2000]
        for label, strategy in STRATEGIES.items():
            rewriter = prepared(database, strategy)
            seconds, pairs = timed(lambda rewriter=rewriter: [(c, rewritten(rewriter, c)) for c in circuits])
            show(f"{label}, % saved", saving(pairs), detail=f"{seconds:.0f} s, {len(circuits)} files")


if __name__ == "__main__":
    with setting(__doc__, ["load", "optimize", "merge", "linear", "strategies"], "corpus") as context:
        main(*context)
