"""What the benchmarks share: fresh processes, timing, the C baseline and the printed comparison."""

import argparse
import csv
import multiprocessing
import os
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

BASELINE = {"baseline": "a folder of C programs to compare with"}
EXPECTED = Path(__file__).parent.parent / "expected"


def expected(name):
    with (EXPECTED / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


@contextmanager
def setting(description, parts, *folders, optional=None):
    """Parse the command line. Yields (arguments, a scratch folder); compiled kernels are kept in the latter."""
    parser = argparse.ArgumentParser(description=description)
    for name in folders:
        parser.add_argument(f"--{name}", type=Path, required=True, help=f"the folder of the {name}")
    for name, meaning in (optional or {}).items():
        parser.add_argument(f"--{name}", type=Path, help=meaning)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--cache", type=Path, help="layers to reuse, where no part that builds them is run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["REVDB_CACHE"] = str(arguments.cache or Path(scratch, "cache"))
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "numba"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed revdb has its bytecode
        isolated(compile_kernels, Path(scratch))
        yield arguments, Path(scratch)


def compile_kernels(scratch):
    import revdb

    with revdb.Database(scratch / "warm.duckdb", cache=scratch / "warm") as database:
        database.enumerate("g1", extra=1)
        database.synth("g1")


def timed(function, *arguments, **options):
    """(seconds, result)."""
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def best_of(count, function, *arguments, **options):
    return min(timed(function, *arguments, **options)[0] for _ in range(count))


def peak_gb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def isolated(function, *arguments, environment=None):
    """Call `function` in a new process, so that its memory and its compiled code are its own."""
    os.environ.update(environment or {})
    try:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(function, *arguments).result()
    finally:
        for name in environment or {}:
            del os.environ[name]


def run_baseline(folder, program, arguments, questions, scratch):
    """Compile and run a C baseline. Returns the words of its log lines and of its answers; without one, none."""
    if folder is None:
        return [], []
    binary = scratch / program
    subprocess.run(["gcc", "-O3", "-march=native", "-fopenmp", folder / f"{program}.c", "-o", binary], check=True)
    done = subprocess.run([binary, *arguments], input="\n".join(questions), capture_output=True, text=True, check=True)
    return [[line.split() for line in text.splitlines()] for text in (done.stderr, done.stdout)]


def show(what, value, target=None, *, at_least=False, detail=""):
    verdict = ""
    if target is not None:
        met = value >= target if at_least else value <= target
        verdict = f"target {'>=' if at_least else '<='} {target}: {'met' if met else 'MISSED'}"
    print(f"{what:66} {value:9.2f}  {verdict:24} {detail}", flush=True)


def build_seconds(log):
    """How long a baseline took to build its layers."""
    return float(log[-1][-1][:-1]) if log else None


def compare(what, ours, theirs, target=None):
    if not theirs:
        return show(f"{what.split(' / ')[0]}, in seconds", ours)
    show(what, ours / theirs, target, detail=f"{ours:.3g} s against {theirs:.3g} s")
