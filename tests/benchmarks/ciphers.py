"""Toffoli count and full depth, in whole processes. With --baseline FOLDER, beside the C program `toffolis.c`."""

import json
import os
import random
import resource
import subprocess
import sys
from contextlib import suppress

from harness import compare, expected, isolated, setting, show, timed

import revdb
from revdb.model.gate import nct_gates

# A column of the known minima, with revdb's measures and the baseline's model for it.
COLUMNS = {"then_gc_free": ("toffoli_count,gc", "count"), "full_depth_free": ("full_depth", "depth")}
PATIENCE = 10  # the baseline is stopped at so many times revdb's time


def command(*arguments, **environment):
    words = [sys.executable, "-m", "revdb", *map(str, arguments), "--json", "--max-memory", "8GB"]
    return json.loads(subprocess.run(words, check=True, capture_output=True, env=os.environ | environment).stdout)


def slowest_class(path):
    """The longest that `toffoli_count` takes on a random member of each affine class, in a running process."""
    from revdb.kernels.affine import affine_classes

    draw, gates = random.Random(11), [gate for gate in nct_gates(4) if len(gate.controls) < 2]
    database, times = revdb.Database(path), []
    for key in affine_classes(4).members.tolist():
        before, after = (revdb.Circuit(4, draw.choices(gates, k=40)).function for _ in range(2))
        function = before.then(revdb.Function.from_key(key)).then(after)
        seconds, found = timed(database.synth, function, minimize="toffoli_count")
        assert found.proven
        times.append(seconds)
    return max(times[1:])


def solve(rows, column, scratch):
    """The seconds of one batch, which must prove every S-box and agree with the column where that is filled."""
    listing, database = scratch / "sboxes.txt", scratch / f"{column}-{len(rows)}.duckdb"
    listing.write_text("\n".join(row["hex"] for row in rows))
    seconds, _ = timed(command, "batch", listing, "--minimize", COLUMNS[column][0], "--free-outputs", "--db", database)
    with revdb.Database(database) as stored:
        least = dict(stored.query("SELECT key_to_hex(key), costs[-1] FROM all_minima WHERE proven").fetchall())
    assert all(row[column] in ("", str(least[row["hex"]])) for row in rows)
    return seconds


def run_baseline_for(seconds, folder, questions, scratch):
    """How many questions it answered in the time."""
    binary, answers = scratch / "toffolis", scratch / "answers.txt"
    subprocess.run(["gcc", "-O3", "-march=native", "-fopenmp", folder / "toffolis.c", "-o", binary], check=True)

    def run():
        with answers.open("w") as out, suppress(subprocess.TimeoutExpired):
            subprocess.run([binary], input="\n".join(questions).encode(), stdout=out, timeout=seconds, check=True)

    return timed(run)[0], len(answers.read_text().splitlines())


def main(arguments, scratch):
    count = ("--minimize", "toffoli_count", "--db", scratch / "count.duckdb")
    empty = {"REVDB_CACHE": str(scratch / "empty"), "NUMBA_CACHE_DIR": str(scratch / "empty")}
    command("synth", "GIFT", *count)
    if "count" in arguments.parts:
        show(
            "seconds for toffoli_count with nothing compiled", timed(command, "synth", "TWINE", *count, **empty)[0], 30
        )
        times = sorted(timed(command, "synth", f.hex, *count)[0] for f in revdb.Function.sample(15, seed=77))
        show("seconds for toffoli_count, the most of 15 random", times[-1], 1, detail=f"median {times[7]:.2f} s")
        show(
            "seconds without start-up, the most of the 302 classes", isolated(slowest_class, scratch / "302.duckdb"), 1
        )
    if "sboxes" in arguments.parts:
        rows, ours, blanks, questions = expected("sbox_measures"), 0, 0, []
        for column, (_, model) in COLUMNS.items():
            ours += solve([row for row in rows if row[column]], column, scratch)
            blanks += solve([row for row in rows if not row[column]], column, scratch)
            questions += [f"{row['function']} {row['hex']} {model} 1" for row in rows if row[column]]
        show("seconds for the 25 S-boxes", ours + blanks, detail=f"{blanks:.2f} s for the minima that were not known")
        show("GB", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9, 8)
        if folder := getattr(arguments, "baseline", None):
            theirs, answered = run_baseline_for(PATIENCE * ours, folder, questions, scratch)
            compare(f"{len(questions)} minima / baseline, which had answered {answered}", ours, theirs, 0.2)


if __name__ == "__main__":
    with setting(__doc__, ["count", "sboxes"], *["baseline"] * ("--baseline" in sys.argv)) as context:
        main(*context)
