"""Ordered measures and fronts as whole commands on a warm cache, and the tie-break of a single measure."""

import random
import statistics
import subprocess
import sys

from harness import setting, show, timed

import revdb
from revdb.layers.arrays import gate_keys
from revdb.layers.cheapest import cheapest
from revdb.layers.descent import fewer_gates
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for

COMMANDS = [
    "52073641 --minimize depth,qc",
    "52073641 --front qc,full_depth",
    "RECTANGLE --minimize qc,gc",
    "RECTANGLE --minimize depth,gc",
    "RECTANGLE --minimize gc,depth --free-outputs",
    "RECTANGLE --front gc,qc",
    "RECTANGLE --front gc,toffoli_count",
]


def commands(scratch):
    for number, command in enumerate(COMMANDS):
        for run in ("builds", "timed"):
            words = [
                sys.executable,
                "-m",
                "revdb",
                "synth",
                *command.split(),
                "--db",
                scratch / f"{number}{run}.duckdb",
            ]
            seconds, _ = timed(subprocess.run, words, check=True, capture_output=True)
        show(f"seconds for synth {command}", seconds)


def ties(scratch):
    """For the functions of 30 random circuits of nine gates, none of them a T4."""
    database, draw = revdb.Database(scratch / "ties.duckdb"), random.Random(1)
    engine, library = database._workspace.engine, library_for(4, GateSet(), "qc")
    seconds, before, after = [], 0, 0
    for _ in range(30):
        circuit = revdb.Circuit(4, tuple(draw.choices(GateSet("nct").gates(4), k=9)))
        gates = cheapest(engine, library, gate_keys([circuit.gates]), 0, 99).gates
        taken, shorter = timed(fewer_gates, engine, library, gates)
        fewest = database.synth(circuit.function, minimize="qc,gc").circuit.gc
        seconds, before, after = [*seconds, taken], before + (len(gates) == fewest), after + (len(shorter) == fewest)
    show("ms for the tie-break, median", 1000 * statistics.median(seconds), 30, detail=f"at most {max(seconds):.3f} s")
    show("of 30, with the fewest gates at the least qc", after, detail=f"{before} without it")


if __name__ == "__main__":
    with setting(__doc__, ["commands", "ties"]) as (arguments, scratch):
        for part in (commands, ties):
            if part.__name__ in arguments.parts:
                part(scratch)
