"""Other gate sets and five lines, from no layers to proven gate counts; with --baseline, beside two C programs."""

import shutil
import subprocess
import sys

from harness import BASELINE, compare, expected, isolated, peak_gb, run_baseline, setting, show, timed

import revdb
from revdb.store.layer_paths import layer_folder
from revdb.system.paths import cache_path


def solve(gate_set, groups):
    """The least gate counts of each (functions, free outputs), and the peak memory."""
    with revdb.Database(":memory:") as database:
        batches = (database.batch_synth(f, minimize="gc", gate_set=gate_set, free_outputs=free) for f, free in groups)
        found = [synthesis for batch in batches for synthesis in batch.syntheses]
    assert all(synthesis.proven for synthesis in found)
    return [synthesis.cost for synthesis in found], peak_gb()


def measure(what, gate_set, groups, right, baseline, scratch):
    """A whole process of ours, and one of theirs less its compiling."""
    shutil.rmtree(layer_folder(cache_path()), ignore_errors=True)
    ours, (costs, memory) = timed(isolated, solve, gate_set, groups)
    assert costs == right
    folder, program, arguments, questions = baseline
    compiling = timed(run_baseline, folder, program, [arguments[0], "0", "1e3", "0"], [], scratch)[0]
    theirs, (_, answers) = timed(run_baseline, folder, program, arguments, questions, scratch)
    compare(f"{what} / baseline", ours, answers and theirs - compiling, 1.0)
    show("    GB of memory", memory)


def four_lines(part, folder, scratch):
    gate_set, column, arguments = {
        "nct": ("nct", "nct_gc", ["nct", "8", "1.3e8"]),
        "negative": ("mct+negative", "negative_gc", ["mixed", "6", "4e8"]),
    }[part]
    rows = [row for row in expected("sbox_measures") if row[column] != "impossible"]
    groups = [([row["hex"] for row in rows], free) for free in (False, True)]
    right = [int(row[column + ending]) for ending in ("", "_free") for row in rows]
    questions = [f"f {digits} {int(free)}" for functions, free in groups for digits in functions]
    what = f"{len(rows)} S-boxes under {gate_set}, fixed and free outputs"
    measure(what, gate_set, groups, right, (folder, "libraries", arguments, questions), scratch)


def five_lines(folder, scratch):
    subprocess.run(
        [sys.executable, "-m", "revdb", "synth", "hwb5", "--minimize", "gc", "--db", ":memory:"],
        check=True,
        capture_output=True,
    )  # compiles the five-line kernels
    for gate_set, arguments in (("nct", ["2", "6", "3e7", "12"]), ("mct", ["4", "5", "1e7", "10"])):
        rows = [row for row in expected("five_lines") if row["gate_set"] == gate_set]
        functions = {"row " + row["function"]: list(map(int, row["values"].split())) for row in rows}
        baseline = (folder, "five", arguments, [f"f {row['values']}" for row in rows])
        right = [int(row["least_gc"]) for row in rows]
        measure(
            f"{len(rows)} five-line functions under {gate_set}",
            gate_set,
            [(functions, False)],
            right,
            baseline,
            scratch,
        )


if __name__ == "__main__":
    with setting(__doc__, ["nct", "negative", "five"], optional=BASELINE) as (given, folder):
        for part in given.parts:
            if part == "five":
                five_lines(given.baseline, folder)
            else:
                four_lines(part, given.baseline, folder)
