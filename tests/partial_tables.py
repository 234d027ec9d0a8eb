"""Specifications with open bits, and plain answers about them."""

import heapq
from functools import cache
from itertools import combinations

from revdb.model.circuit import Circuit, plain_wires
from revdb.model.question import cost_of
from revdb.model.simulate import classical_vector
from revdb.model.specification import Specification


def of_patterns(text):
    """From one word for each row, such as `0-1`, with line a first."""
    rows = text.split()
    values, cares = ([sum((bit in marks) << i for i, bit in enumerate(row)) for row in rows] for marks in ("1", "01"))
    return Specification(tuple(values), tuple(cares), plain_wires(len(rows[0])))


def opened(draw, vector, free=None):
    """A permutation with bits left open: by constants and garbage, by whole rows, or anywhere."""
    size, lines = len(vector), len(vector).bit_length() - 1
    kept, rows = draw.choice([size - 1, draw.randrange(1, size)]), size >> draw.randrange(min(lines, 3))
    cares = draw.choice(
        [
            [kept * (x < rows) for x in range(size)],
            [kept * (x < rows) for x in range(size)],
            [(size - 1) * (draw.random() < 0.7) for _ in vector],
            [draw.randrange(size) | draw.randrange(size) for _ in vector],
        ]
    )
    free = draw.choice([0, 0, lines - 1, lines]) if free is None else free
    return Specification(
        tuple(y & care for y, care in zip(vector, cares, strict=True)), tuple(cares), plain_wires(lines), free
    )


def agreeing(specification, vectors):
    """Those of the vectors that meet the specification, with the outputs on any lines that it allows."""
    found = set()
    for placement in specification.placements():
        left = list(vectors)
        for x, row in enumerate(zip(specification.values, specification.cares, strict=True)):
            value, care = (sum((bits >> i & 1) << line for i, line in enumerate(placement)) for bits in row)
            left = [vector for vector in left if vector[x] & care == value]
        found.update(left)
    return found


@cache
def least_costs(lines, gate_set, measures):
    """For each function, its least measures. A step is any one gate, or any gates that cost less together."""
    gates = gate_set.gates(lines)

    def costs(step):
        return tuple(cost_of(Circuit(lines, step), measure, gate_set) for measure in measures)

    steps = [(gate,) for gate in gates]
    for step in [*((g, h) for g in gates for h in gates), *combinations([g for g in gates if len(g.operands) == 1], 3)]:
        if costs(step) < tuple(map(sum, zip(*(costs((gate,)) for gate in step), strict=True))):
            steps.append(step)
    moves = {
        (bytes(classical_vector(step, lines)).ljust(256), sum(c << 20 * i for i, c in enumerate(costs(step)[::-1])))
        for step in steps
    }
    least, queue = {bytes(range(1 << lines)): 0}, [(0, bytes(range(1 << lines)))]
    while queue:
        cost, vector = heapq.heappop(queue)
        for table, weight in moves if cost == least[vector] else ():
            if cost + weight < least.get(onward := vector.translate(table), 1 << 99):
                least[onward] = cost + weight
                heapq.heappush(queue, (cost + weight, onward))
    places = range(len(measures))[::-1]
    return {vector: tuple(cost >> 20 * i & 0xFFFFF for i in places) for vector, cost in least.items()}
