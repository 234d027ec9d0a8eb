"""Least quantum cost; with --baseline, beside `leastcost.c`."""

from harness import BASELINE, build_seconds, compare, expected, isolated, peak_gb, run_baseline, setting, show, timed

import revdb
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for

DEPTH = 16  # with T4 layers to 12, as the baseline is run


def build():
    return timed(revdb.Database().build, DEPTH, minimize="qc")[0]


def solve(path, groups):
    """For each group of functions, the seconds and the costs, with the mirror loaded."""
    database = revdb.Database(path, max_memory="8GB")
    database.synth("0123456789abcdfe")
    database._workspace.engine.mirror(library_for(4, GateSet(), "qc"), DEPTH)
    answers = []
    for group in groups:
        seconds, found = timed(lambda group=group: [database.synth(function) for function in group])
        assert all(each.proven for each in found)
        answers.append((seconds, [each.circuit.qc for each in found]))
    return answers, peak_gb()


def solve_plain(path):
    rows = expected("functions") + expected("sboxes")
    database = revdb.Database(path, max_memory="12GB")
    seconds, done = timed(database.batch_synth, [row["function"] for row in rows], minimize="qc_plain")
    for row, found in zip(rows, done.syntheses, strict=True):
        assert row["least_qc_plain"] in ("", str(found.circuit.qc_plain))
        if not row["least_qc_plain"]:
            print(f"    {found.function}: {found.circuit.qc_plain} {found.circuit}")
    return seconds, sum(found.proven for found in done.syntheses), peak_gb()


def main(arguments, scratch):
    if "qc" in arguments.parts:
        groups = [[row["hex"] for row in expected("functions")], [f.hex for f in revdb.Function.sample(100, seed=1)]]
        questions = [f"f {digits}" for group in groups for digits in group]
        log, theirs = run_baseline(arguments.baseline, "leastcost", [str(DEPTH), "12", "4e8"], questions, scratch)
        compare("building the qc layers / baseline", isolated(build), build_seconds(log), 1.5)
        ours, memory = isolated(solve, scratch / "qc.duckdb", groups)
        for label, (seconds, costs), answers in zip(
            ("the paper's 40", "100 random"), ours, (theirs[:40], theirs[40:]), strict=True
        ):
            assert not answers or costs == [int(answer[1]) for answer in answers]
            compare(
                f"{label} functions, all proven / baseline", seconds, sum(float(answer[3]) for answer in answers), 0.6
            )
        show("GB while solving them", memory, 8)
    if "plain" in arguments.parts:
        seconds, proven, memory = isolated(solve_plain, scratch / "plain.duckdb")
        show(
            "catalogue functions proven under qc_plain",
            proven,
            51,
            at_least=True,
            detail=f"{seconds:.0f} s with the build",
        )
        show("GB while proving them", memory, 12)


if __name__ == "__main__":
    with setting(__doc__, ["qc", "plain"], optional=BASELINE) as context:
        main(*context)
