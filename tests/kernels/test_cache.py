"""The cache of compiled kernels."""

import os
import subprocess
import sys
from pathlib import Path

KERNEL = """
from revdb.kernels.jit import kernel

@kernel
def triple(x):
    return 3 * x

if __name__ == "__main__":
    print(triple(7), triple(0.5), sum(triple.stats.cache_hits.values()))
"""


def run(cache, **environment):
    """The kernel's two answers, and how many of its two versions came from the cache."""
    done = subprocess.run(
        [sys.executable, "small.py"],
        env=os.environ | {"NUMBA_CACHE_DIR": cache} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def contents(cache):
    return {path.relative_to(cache): path.read_bytes() for path in Path(cache).rglob("*") if path.is_file()}


def test_a_damaged_kernel_is_compiled_again():
    Path("small.py").write_text(KERNEL)
    assert run("cache") == ["21", "1.5", "0"]
    whole = contents("cache")
    empty_or_cut = [data[: len(data) // 2 * (number % 2)] for number, data in enumerate(whole.values())]
    flipped = [data[:900] + bytes(byte ^ 1 for byte in data[900:910]) + data[910:] for data in whole.values()]
    swapped = list(whole.values())[::-1]
    for damaged in (empty_or_cut, flipped, swapped):
        for name, data in zip(whole, damaged, strict=True):
            Path("cache", name).write_bytes(data)
        assert run("cache") == ["21", "1.5", "0"]
    assert run("cache") == ["21", "1.5", "2"]


def test_unlike_processors_never_write_the_same_file():
    """Two that compile at once in a shared cache each see it empty, and must not end with the other's code."""
    Path("small.py").write_text(KERNEL)
    run("ours"), run("theirs", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert contents("ours") and not contents("ours").keys() & contents("theirs").keys()
