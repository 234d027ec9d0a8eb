"""What a user at a shell waits for: whole processes, with the cache warm and empty, and under a time limit."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from harness import best_of, compare, expected, isolated, setting, show, timed

import revdb

COMMAND = [sys.executable, "-m", "revdb"]
QUESTIONS = [
    ("g1", {}),
    ("SAES", {}),
    ("PRINCE", {}),
    ("4b15g_1", {"minimize": "gc"}),
    ("PRINCE", {"free_outputs": True}),
    ("TWINE", {"minimize": "qc_plain"}),
]
RANDOM = [(function.hex, {}) for function in revdb.Function.sample(30, seed=15)]


def words_of(function, options):
    flags = ([f"--{name.replace('_', '-')}", *[value] * (value is not True)] for name, value in options.items())
    return ["synth", function, *(str(word) for flag in flags for word in flag)]


def process(words, scratch, command=COMMAND, **environment):
    """(seconds, JSON) of one command on a new database."""
    database = scratch / "process.duckdb"
    database.unlink(missing_ok=True)
    arguments = [*command, *words, "--json", "--db", database]
    seconds, done = timed(subprocess.run, arguments, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode in (0, 3), done.stderr
    return seconds, json.loads(done.stdout)


def in_a_warm_process(questions):
    """The seconds of each search, the second time that this process makes it."""
    with revdb.Database(":memory:") as database:
        times = []
        for function, options in questions:
            database.remove(database.synth(function, **options).function)
            times.append(timed(database.synth, function, **options))
            database.remove(times[-1][1].function)
    return [(seconds, found.cost) for seconds, found in times]


def warm(scratch):
    for question in QUESTIONS:
        process(words_of(*question), scratch)
    isolated(in_a_warm_process, QUESTIONS + RANDOM)  # until no question deepens the cache any more
    imports = best_of(5, subprocess.run, [sys.executable, "-c", "import numba, duckdb, typer"], check=True)
    floors, wholes = isolated(in_a_warm_process, QUESTIONS + RANDOM), []
    for question, (seconds, cost) in zip(QUESTIONS + RANDOM, floors, strict=True):
        whole, found = process(words_of(*question), scratch)
        assert (found["cost"], found["proven"]) == (cost, True)
        if question in QUESTIONS:
            compare(f"{' '.join(words_of(*question))} / the floor", whole, imports + seconds, 2)
        else:
            wholes.append((whole, imports + seconds))
    compare("30 random functions / the floor", *map(sum, zip(*wholes, strict=True)), 2)
    show("their median, in seconds", median(whole for whole, _ in wholes), detail=f"the longest {max(wholes)[0]:.2f}")
    facts = revdb.Database(scratch / "none.duckdb").info()
    images, layers = (sum(item["bytes"] for item in facts[kind]) for kind in ("mirrors", "layers"))
    show(
        "mirror images / layers, in bytes", images / layers, 0.5, detail=f"{images / 1e9:.2f} and {layers / 1e9:.2f} GB"
    )


def limits(scratch):
    least = {row["function"]: int(row["least_qc"]) for row in expected("functions") + expected("sboxes")}
    ratios = [process(["synth", name, "--time-limit", "5"], scratch)[1]["qc"] / cost for name, cost in least.items()]
    show("the worst cost after 5 s / the minimum", max(ratios), 1.2)
    costs = [process(["synth", "SAES", "--time-limit", limit], scratch)[1]["qc"] for limit in ("0.3", "1", "3")]
    assert costs == sorted(costs, reverse=True)
    print(f"    SAES after 0.3, 1 and 3 s: {costs}")


def empty(scratch, earlier):
    for words in (["enumerate", "hwb4", "--extra", "2"], ["synth", "PRINCE"]):
        times, sizes = [], []
        for command in [COMMAND, *[[earlier]] * bool(earlier)]:
            cache = scratch / "empty"
            times.append(process(words, scratch, command, REVDB_CACHE=str(cache), NUMBA_CACHE_DIR=str(cache))[0])
            sizes.append(sum(path.stat().st_size for path in cache.rglob("*")))
            shutil.rmtree(cache)
        show(
            f"{' '.join(words)} from an empty cache, in seconds", times[0], detail=f"it leaves {sizes[0] / 1e6:.0f} MB"
        )
        if earlier:
            compare("    / the earlier release", *times, 0.5)
            show("    its cache / the earlier release's", sizes[0] / sizes[1], 1.5)


if __name__ == "__main__":
    with setting(__doc__, ["warm", "limits", "empty"], optional={"earlier": "the revdb command of release 1.0.0"}) as (
        arguments,
        folder,
    ):
        if "warm" in arguments.parts:
            warm(folder)
        if "limits" in arguments.parts:
            limits(folder)
        if "empty" in arguments.parts:
            empty(Path(folder), arguments.earlier)
