"""Layers, populations and SQL over them; with --baseline, beside `population.c`."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import psutil
from harness import (
    BASELINE,
    best_of,
    build_seconds,
    compare,
    expected,
    isolated,
    peak_gb,
    run_baseline,
    setting,
    show,
    timed,
)

import revdb
from revdb.model.catalogue import catalogue
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.store.layer_paths import layer_folder
from revdb.system.paths import cache_path

GATES = library_for(4, GateSet(), "gc")
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+avx,+bmi,+bmi2,+ssse3,+sse4.2,+popcnt"}
GROUPED = "select function, gc, min(qc), count(*) from {} group by all"


def build(depth):
    shutil.rmtree(layer_folder(cache_path()), ignore_errors=True)
    seconds, _ = timed(revdb.Database().build, depth)
    layers = revdb.Database().info()["layers"]
    return seconds, peak_gb(), sum(layer["bytes"] for layer in layers) / sum(layer["classes"] for layer in layers)


def loaded(path, depth, threads=None):
    """A database whose mirror is loaded, and the seconds that took."""
    database = revdb.Database(path, threads=threads)
    database.enumerate("g1", count_only=True)
    return database, timed(database._workspace.engine.mirror, GATES, depth)[0]


def store_hwb4(path):
    database, _ = loaded(path, 7)
    seconds, (found,) = timed(database.enumerate, "hwb4", gates=13)
    assert found.stored == 1_801_004
    return seconds


def all_rows(path):
    database, loading = loaded(path, 8)
    counting, counted = timed(database.reproduce)
    storing, stored = timed(database.reproduce, store=True)
    right = [tuple(int(row[name]) for name in ("circuits", "qc_min", "qc_max")) for row in expected("populations")]
    for result in (counted, stored):
        assert [(found.circuits, found.qc_min, found.qc_max) for found in result.populations] == right
    assert database.query("select count(*) from circuits").fetchall() == [(55_581_333,)]
    return loading, counting, storing, path.stat().st_size / 55_581_333


def memory_above_mirror(path, name, gates):
    database, _ = loaded(path, 8)
    process, finished = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def sample():
        while not finished.wait(0.01):
            samples.append(process.memory_info().rss)

    threading.Thread(target=sample).start()
    database.enumerate(name, gates=gates)
    finished.set()
    return (max(samples) - samples[0]) / 1e6


def scan_rates(path):
    """Nanoseconds on one core for a probe, a canonical key and a prefetched random read; and the thread ratio."""
    import numba

    from revdb.kernels.keys import canonical, paired_tables
    from revdb.kernels.simd import prefetch
    from revdb.layers.arrays import arrays_of, wide_key
    from revdb.model.library import Layer
    from revdb.system.work import Work

    @numba.njit
    def read(words, places):
        total = np.uint64(0)
        for i in range(len(places) - 64):
            prefetch(words, places[i + 64])
            total += words[places[i]]
        return total

    engine, arrays = loaded(path, 8)[0]._workspace.engine, arrays_of(GATES)
    mirror, target = engine.mirror(GATES, 8), np.array([wide_key(catalogue()["4b15g_2"].function)])
    tails = paired_tables(arrays.relabel(target, arrays.symmetries))
    keys = np.concatenate([engine.piece(Layer(GATES, 0, 7), index).canonical for index in range(0, 20, 3)])

    def scan(threads):
        return list(Work(threads).map(lambda part: mirror.scan(part, tails, 8), np.array_split(keys, 100)))

    bloom = mirror._blooms[8]
    places = np.random.default_rng(0).integers(len(bloom), size=50_000_000, dtype=np.uint32)
    rounds = [(timed(scan, 1)[0], timed(scan, 2)[0], timed(read, bloom, places)[0]) for _ in range(7)]
    one, two, reading = map(min, zip(*rounds, strict=True))
    key_time = best_of(50, canonical, keys[:100_000], arrays.symmetry_tables) / 100_000
    return 1e9 * one / len(keys) / len(tails), 1e9 * key_time, 1e9 * reading / len(places), one / two


def sql(full, alone, scratch):
    from revdb.store.saved import saved_queries

    with revdb.Database(full).connect() as connection:
        plain = scratch / "plain.duckdb"
        connection.execute(
            f"attach '{plain}' as plain; create table plain.rows as select function, gc, qc from circuits"
        )
        connection.execute("checkpoint plain")
        ours, theirs = (
            best_of(5, lambda t=t: connection.sql(GROUPED.format(t)).fetchall()) for t in ("circuits", "plain.rows")
        )
    compare("group by on 55 million circuits / a plain table", ours, theirs, 2)
    databases = [revdb.Database(full), revdb.Database(alone)]
    for name in ("hwb4", "g7"):
        alone.unlink(missing_ok=True)
        with databases[1] as database:
            database.reproduce([name], store=True)
        for query in (query for query in saved_queries().values() if "function" in query.parameters):
            times = [best_of(7, each.saved_query, query.name, {"function": name}) for each in databases]
            compare(f"{query.name} of {name}, full database / its own", *times, 2)
        compare(
            f"report of {name}, full database / its own",
            *(best_of(3, d.report, name, scratch / "r.html") for d in databases),
            2,
        )


def start_up(scratch):
    def run(*command):
        subprocess.run([sys.executable, *command], cwd=scratch, check=True, capture_output=True)

    commands = [("enumerate", "g2"), ("synth", "g2"), ("check",)]
    for command in commands:
        run("-m", "revdb", *command, "--db", "first.duckdb")
    compiled = {path: path.stat().st_mtime_ns for path in (scratch / "numba").rglob("*.kernel")}
    for command in commands:
        run("-m", "revdb", *command)
    show(
        "kernels compiled again on a second run",
        sum(compiled.get(p) != p.stat().st_mtime_ns for p in (scratch / "numba").rglob("*.kernel")),
        0,
    )
    query = ("-m", "revdb", "query", "select min(qc) from circuits where function = 'g2'")
    rounds = [(timed(run, *query)[0], timed(run, "-c", "import duckdb, typer")[0]) for _ in range(15)]
    compare("revdb query / importing duckdb and typer", *map(min, zip(*rounds, strict=True)), 2)


def main(arguments, scratch: Path):
    hexes = {row["function"]: row["hex"] for row in expected("functions")}
    if "depth7" in arguments.parts:
        log, answers = run_baseline(arguments.baseline, "population", ["7"], [f"hwb4 {hexes['hwb4']} 13"], scratch)
        seconds, _, size = isolated(build, 7)
        compare("building depth 7 / baseline", seconds, build_seconds(log), 3)
        show("bytes a class at depth 7", size, 9)
        compare(
            "storing hwb4 at 13 gates / baseline counting it",
            isolated(store_hwb4, scratch / "7.duckdb"),
            sum(float(answer[-1]) for answer in answers),
            4,
        )
        start_up(scratch)
    if "depth8" in arguments.parts:
        questions = [f"{row['function']} {hexes[row['function']]} {row['gc']}" for row in expected("populations")]
        log, answers = run_baseline(arguments.baseline, "population", ["8"], questions, scratch)
        their_build, their_count = build_seconds(log), sum(float(answer[-1]) for answer in answers)
        seconds, memory, _ = isolated(build, 8)
        compare("building depth 8 / baseline", seconds, their_build, 1.5)
        show("GB while building depth 8", memory, 8)
        loading, counting, storing, size = isolated(all_rows, scratch / "full.duckdb")
        compare("loading the depth-8 mirror / baseline's build", loading, their_build, 0.25)
        compare("counting 123 rows / baseline", counting, their_count, 0.6)
        compare("storing 55,581,333 circuits / baseline counting them", storing, their_count, 2)
        show("bytes a circuit", size, 20)
        sql(scratch / "full.duckdb", scratch / "alone.duckdb", scratch)
    if "memory" in arguments.parts:
        for name, gates, label in (("App2.2", 13, "1.1"), ("aj-e11", 13, "5"), ("nth_prime4_inc", 14, "11")):
            show(
                f"MB above the mirror, storing {label} million",
                isolated(memory_above_mirror, scratch / f"{name}.duckdb", name, gates),
            )
    if "scan" in arguments.parts:
        for label, environment in (("native", None), ("AVX2", AVX2)):
            probe, key, reading, threads = isolated(scan_rates, scratch / "scan.duckdb", environment=environment)
            show(f"{label}: million probes a second a core", 1e3 / probe, detail=f"random reads: {1e3 / reading:.0f}")
            show(f"{label}: ns a canonical key", key)
            show(f"{label}: two threads against one", threads, 1.8, at_least=True)


if __name__ == "__main__":
    with setting(__doc__, ["depth7", "depth8", "memory", "scan"], optional=BASELINE) as context:
        main(*context)
