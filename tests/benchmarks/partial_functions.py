"""Least gate counts of partial functions: RevLib's against a direct SAT encoding, and revdb's two methods apart.

python tests/benchmarks/partial_functions.py [--baseline FOLDER] [--parts revlib methods]
"""

import json
import random
import subprocess
import sys
import time
from contextlib import suppress

from harness import compare, expected, isolated, setting, show, timed

CUT_OFF = 6  # the baseline is stopped at this many times revdb's total
# Lines, constants, garbage outputs and random gates.
FAMILIES = [(5, 0, 4, 30), (5, 2, 2, 25), (5, 1, 1, 9), (6, 0, 5, 20), (6, 0, 0, 7), (6, 1, 1, 8)]


def revlib(baseline, scratch):
    rows = expected("partial")
    for row in rows:
        words = row["table"].split()
        lines = len(words[0])
        cubes = [f"{x:0{lines}b}"[::-1] + " " + word for x, word in enumerate(words)]
        names = " ".join("abcde"[:lines])
        header = [f".i {lines}", f".o {lines}", f".ilb {names}", f".ob {names}", ".type fr"]
        (scratch / row["file"]).with_suffix(".pla").write_text("\n".join([*header, *cubes, ".e\n"]))
    (scratch / "list.txt").write_text("".join(row["file"].replace(".real", ".pla\n") for row in rows))
    command = [
        sys.executable,
        "-m",
        "revdb",
        "--db",
        "partial.duckdb",
        "batch",
        "list.txt",
        "--minimize",
        "gc",
        "--json",
    ]
    ours, done = timed(subprocess.run, command, cwd=scratch, capture_output=True, text=True, check=True)
    found = [(answer["gc"], answer["proven"]) for answer in json.loads(done.stdout)]
    assert found == [(int(row["least_gc"]), True) for row in rows], found
    show(f"{len(rows)} least gate counts in one batch, compiling included: seconds", ours)
    if not baseline:
        return
    questions, started = "".join(f"{row['file']} {row['table']}\n" for row in rows), time.perf_counter()
    try:
        command = [sys.executable, baseline / "sat.py", "120"]
        answered = subprocess.run(command, input=questions.encode(), capture_output=True, timeout=CUT_OFF * ours).stdout
    except subprocess.TimeoutExpired as expired:
        answered = expired.stdout or b""
    what = f"against the baseline, which got through {len(answered.splitlines())} rows"
    compare(what, ours, time.perf_counter() - started, 0.2)


def methods(limit=2):
    from revdb.errors import TimeLimitError
    from revdb.layers.engine import Engine
    from revdb.layers.partial.effort import Effort
    from revdb.model.circuit import plain_wires
    from revdb.model.gate_set import GateSet
    from revdb.model.question import Question
    from revdb.model.simulate import classical_vector
    from revdb.model.specification import Specification
    from revdb.synthesis.partial.search import Search
    from revdb.system.paths import cache_path
    from revdb.system.work import Work

    engine, draw = Engine(cache_path(), Work(1)), random.Random(2026)
    ways = {"states": lambda search, effort: search._meet(("gc",), effort), "SAT": Search._count_up}

    def random_question(lines, constants, garbage, gates):
        vector = classical_vector(draw.choices(GateSet().gates(lines), k=gates), lines)
        cares = tuple((len(vector) - (1 << garbage)) * (x < len(vector) >> constants) for x in range(len(vector)))
        return Question(
            Specification(tuple(map(int.__and__, vector, cares)), cares, plain_wires(lines)), measures=("gc",)
        )

    for constants in (0, 1):  # compiles the kernels
        ways["states"](Search(engine, random_question(5, constants, 1, 5)), Effort(engine.work))
    for family in FAMILIES:
        questions = [random_question(*family) for _ in range(4)]
        for name, way in ways.items():
            searches, started = [Search(engine, question) for question in questions], time.perf_counter()
            for search in searches:
                with suppress(TimeLimitError), engine.work.time_limit(limit):
                    way(search, Effort(engine.work))
            bounds = [f"{search.record.bounds(('gc',))[0]}{'+' * (not search.proven)}" for search in searches]
            what = "{} lines, {} constants, {} garbage, {} gates".format(*family)
            show(f"{what}: seconds by {name}", time.perf_counter() - started, detail=" ".join(bounds))


if __name__ == "__main__":
    with setting(__doc__, ["revlib", "methods"], *["baseline"] * ("--baseline" in sys.argv)) as (arguments, scratch):
        if "revlib" in arguments.parts:
            revlib(getattr(arguments, "baseline", None), scratch)
        if "methods" in arguments.parts:
            isolated(methods)
