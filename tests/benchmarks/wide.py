"""Permutations of five to eight lines at the default effort: the time of an answer, and the published records."""

import json
import os
import subprocess
import sys

from harness import expected, isolated, setting, show, timed

import revdb
from revdb.model.catalogue import catalogue
from revdb.model.construction import transformation_circuit

MEASURES = ("qc", "gc")


def prepare(scratch):
    """Compile the kernels and build the small tables, which a user does once."""
    with revdb.Database(scratch / "prepared.duckdb") as database:
        for measure in MEASURES:
            database.synth(revdb.Function.sample(1, 0, 5)[0], minimize=measure)


def answers(scratch):
    cases = [(f"random 5-bit permutation {n}", f, 10) for n, f in enumerate(revdb.Function.sample(2, 2026, 5))]
    for name, function, limit in [*cases, ("AES", catalogue()["aes"].function, 60)]:
        plain = revdb.Circuit(function.lines, tuple(transformation_circuit(function)))
        for measure in MEASURES:
            path = scratch / f"{name} {measure}.duckdb"
            command = [sys.executable, "-m", "revdb", "synth", str(function), "--minimize", measure, "--json"]
            environment = os.environ | {"REVDB_DB": str(path)}
            seconds, done = timed(subprocess.run, command, env=environment, capture_output=True, check=True)
            ours, theirs = json.loads(done.stdout)["cost"], getattr(plain, measure)
            show(f"{name}, {measure}: seconds of the whole process", seconds, limit)
            show("    cost over plain transformation-based synthesis", ours / theirs, 0.5, detail=f"{ours} of {theirs}")


def records(scratch):
    with revdb.Database(scratch / "records.duckdb") as database:
        for row in expected("records"):
            for measure in MEASURES:
                seconds, found = timed(database.synth, revdb.Function.parse(row["values"]), minimize=measure)
                circuit = found.circuit
                detail = f"published {row[f'published_{measure}'] or '-'}, bound {found.lower_bound}, {seconds:.0f} s; "
                detail += f"{circuit.gc} gates, {circuit.measures.toffoli_count} Toffolis"
                target = int(row[f"reachable_{measure}"])
                show(f"{row['function']}, {measure}", getattr(circuit, measure), target, detail=detail)


if __name__ == "__main__":
    with setting(__doc__, ["answers", "records"]) as (arguments, scratch):
        isolated(prepare, scratch)
        for part in arguments.parts:
            globals()[part](scratch)
