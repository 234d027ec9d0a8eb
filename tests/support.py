"""Right answers, plain-Python oracles and process helpers for the tests."""

import csv
import heapq
import os
import subprocess
import sys
from functools import cache
from itertools import combinations
from pathlib import Path

from revdb import Circuit, Function, Reporter
from revdb.model.costs import gate_cost, is_peres_pair
from revdb.model.gate import NCT_GATES, Gate, nct_gates, toffoli
from revdb.model.gate_set import GateSet
from revdb.model.packing import unpack_codes
from revdb.model.question import Question
from revdb.model.simulate import classical_vector
from revdb.model.specification import Specification
from revdb.system.paths import cache_path

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
MCT = GateSet()
COMMAND = [sys.executable, "-m", "revdb"]


@cache
def expected(name):
    with (ROOT / "tests" / "expected" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def named(name):
    return Function.parse(
        next(row["hex"] for row in expected("functions") + expected("sboxes") if row["function"] == name)
    )


def rows(database, sql, **parameters):
    return database.query(sql, parameters).fetchall()


class Notices(Reporter):
    def __init__(self):
        self.texts, self.tasks = [], []

    def notice(self, text):
        self.texts.append(text)

    def task(self, description, total):
        self.tasks.append(description)
        return super().task(description, total)


def new_engine(cache=None, depth=None, threads=None):
    from revdb.layers.engine import Engine
    from revdb.system.work import Work

    return Engine(cache or cache_path(), Work(threads, reporter=Notices()), depth)


def start(*arguments, environment=None, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=os.environ | (environment or {}), **pipes)


def finish(process, code=0):
    """(stdout, stderr) of a process that must end with `code` and no traceback."""
    out, errors = process.communicate(timeout=600)
    assert process.returncode == code, errors
    assert "Traceback" not in errors
    return out, errors


def random_nct(draw, lines, gates):
    return Circuit(lines, tuple(draw.choice(nct_gates(lines)) for _ in range(gates)))


def random_wide(draw, lines, gates, kinds=("toffoli",) * 8 + ("negative", "fredkin", "peres", "inverse_peres")):
    """A circuit of every classical kind, whose gates lie close enough together to form windows."""
    made = []
    for _ in range(gates):
        kind, first = draw.choice(kinds), draw.randrange(max(lines - 5, 1))
        near = draw.sample(range(first, min(first + 6, lines)), min(6, lines))
        controls = near[2:][: draw.choice((0, 1, 1, 2, 2, 3, 4))]
        if kind in ("toffoli", "negative"):
            made.append(toffoli(controls, near[0], controls[: kind == "negative"]))
        elif kind == "fredkin":
            made.append(Gate(kind, tuple(sorted(controls)), tuple(sorted(near[:2]))))
        else:
            made.append(Gate(kind, (near[2],), tuple(near[: 1 if kind.startswith("v") else 2])))
    return Circuit(lines, tuple(made))


@cache
def brute_force(lines, gates):
    """Every circuit of exactly `gates` gates with no two equal neighbours, by vector."""
    if gates == 0:
        return {tuple(range(1 << lines)): [()]}
    found = {}
    for gate in nct_gates(lines):
        step = classical_vector([gate], lines)
        for vector, circuits in brute_force(lines, gates - 1).items():
            longer = [(*circuit, gate) for circuit in circuits if circuit[-1:] != (gate,)]
            if longer:
                found.setdefault(tuple(step[y] for y in vector), []).extend(longer)
    return found


def weighted_steps(lines, objective, gate_set=MCT):
    """(gates, vector, cost) for each gate and, under qc, each Peres pair."""
    gates, price = gate_set.gates(lines), {"gc": lambda _: 1, "weight": gate_set.weight}.get(objective)
    steps = [((gate,), price(gate) if price else gate_cost(gate, lines)) for gate in gates]
    steps += [((g, h), 4) for g in gates for h in gates if objective == "qc" and is_peres_pair(g, h)]
    return [(step, classical_vector(step, lines), cost) for step, cost in steps]


@cache
def dijkstra(lines, objective, limit=10**9, gate_set=MCT):
    """The least cost of every function that costs at most `limit`."""
    steps, identity = weighted_steps(lines, objective, gate_set), tuple(range(1 << lines))
    least, queue = {identity: 0}, [(0, identity)]
    while queue:
        cost, vector = heapq.heappop(queue)
        for _, step, weight in steps if cost == least[vector] else ():
            if cost + weight <= limit and cost + weight < least.get(onward := tuple(step[y] for y in vector), 10**9):
                least[onward] = cost + weight
                heapq.heappush(queue, (cost + weight, onward))
    return least


def random_gate_set(draw, lines, heaviest=9):
    """Any extras, a coupling (which may leave lines apart) half of the time, and weights for every kind."""
    name = "+".join([draw.choice(("mct", "nct")), *(e for e in ("negative", "swap", "fredkin") if draw.random() < 0.4)])
    edges = [f"{a}-{b}" for a, b in combinations("abcde"[:lines], 2) if draw.random() < 0.65]
    weights = {kind: draw.randint(1, heaviest) for kind in ("N", "C", "T", "T4", "T5", "S", "F")}
    return GateSet.parse(name, ",".join(edges) if edges and draw.random() < 0.5 else None, weights)


def ask(engine, function, measure, gate_set=MCT, free_outputs=False):
    from revdb.synthesis.choice import answer

    return answer(engine, Question(Specification.of(function, free_outputs), gate_set, tuple(measure.split(","))))


def unpack_gates(head, tail, gc):
    return tuple(NCT_GATES[code] for code in unpack_codes(head, tail, gc))
