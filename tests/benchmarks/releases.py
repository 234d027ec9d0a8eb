"""The main jobs as whole processes; with --earlier, beside release 1.0.0, which gets a cache of its own."""

import os
import subprocess
import sys

from harness import compare, setting, timed

JOBS = {
    "gc": [
        "build --depth 7",
        "enumerate hwb4 --gates 13",
        "build --depth 8",
        "reproduce",
        "query --csv from circuits",
    ],
    "qc": ["build --depth 16 --minimize qc", "reproduce --least-cost", "batch --random 100 --seed 1"],
}


def run(command, job, folder):
    words = job.split(maxsplit=2 if job.startswith("query") else -1)
    environment = os.environ | {"REVDB_CACHE": str(folder), "REVDB_DB": str(folder / "jobs.duckdb")}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return timed(subprocess.run, [*command, *words], env=environment, check=True, cwd=folder, **quiet)[0]


def main(arguments, scratch):
    sides = {scratch / "ours": [sys.executable, "-m", "revdb"]}
    sides |= {scratch / "earlier": [arguments.earlier]} if arguments.earlier else {}
    if arguments.cache:
        sides = {arguments.cache / folder.name: command for folder, command in sides.items()}
    for folder, command in sides.items():
        folder.mkdir(exist_ok=True)
        for job in ("enumerate g1 --extra 1", "synth g2"):  # to compile the kernels
            run(command, job, folder)
    for job in (job for part in arguments.parts for job in JOBS[part]):
        seconds = {folder: run(sides[folder], job, folder) for folder in sorted(sides)}
        ours, *earlier = map(seconds.get, sides)
        compare(f"{job} / the earlier release", ours, sum(earlier), 1.0)


if __name__ == "__main__":
    with setting(__doc__, list(JOBS), optional={"earlier": "the revdb command of release 1.0.0"}) as context:
        main(*context)
