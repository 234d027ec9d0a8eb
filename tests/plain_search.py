"""Ordered measures by a plain search, gate by gate, that shares nothing with the solvers but the gates' prices."""

import heapq
from collections import defaultdict
from functools import cache
from itertools import combinations, count, permutations

from revdb import Circuit
from revdb.model.costs import gate_cost, is_peres_pair
from revdb.model.function import line_permutation
from revdb.model.simulate import classical_vector

DEPTHS = ("depth", "full_depth")


def random_function(draw, lines, gate_set, gates):
    return Circuit(lines, tuple(draw.choices(gate_set.gates(lines), k=gates))).function


def price(gate, measure, lines, gate_set):
    toffolis = max(2 * len(gate.operands) - 5, 0)
    if measure in ("qc", "qc_plain", "weight"):
        return gate_set.weight(gate) if measure == "weight" else gate_cost(gate, lines)
    return {"gc": 1, "depth": 1, "toffoli_count": toffolis, "full_depth": 7 * toffolis or 1}[measure]


def table(gates, lines):
    """For `bytes.translate`, which appends the gates to a function given as bytes."""
    return bytes(classical_vector(gates, lines)).ljust(256, b"\0")


@cache
def least_costs(lines, gate_set, measure, limit=10**9):
    """One measure's least value for each function, as far as `limit`."""
    gates = gate_set.gates(lines)
    runs = [run for size in range(1, lines + 1 if measure in DEPTHS else 2) for run in combinations(gates, size)]
    runs = [run for run in runs if len(used := [line for g in run for line in g.operands]) == len(set(used))]
    steps = [(table(run, lines), max(price(gate, measure, lines, gate_set) for gate in run)) for run in runs]
    steps += [(table([g, h], lines), 4) for g in gates for h in gates if measure == "qc" and is_peres_pair(g, h)]
    least, waiting = {}, defaultdict(set, {0: {bytes(range(1 << lines))}})
    while waiting:
        cost = min(waiting)
        new = [vector for vector in waiting.pop(cost) if vector not in least]
        least.update(dict.fromkeys(new, cost))
        for step, weight in steps if new else ():
            if cost + weight <= limit:
                waiting[cost + weight].update([vector.translate(step) for vector in new])
    return least


def inverse(vector):
    return bytes(sorted(range(len(vector)), key=vector.__getitem__))


def acceptable(specification):
    """Every permutation that meets a specification."""
    values, cares, size = specification.values, specification.cares, len(specification.values)
    whole = [values] if specification.function else permutations(range(size))
    agreeing = [vector for vector in whole if all(y & c == v for y, v, c in zip(vector, values, cares, strict=True))]
    return {bytes(line_permutation(p)[y] for y in vector) for p in specification.placements() for vector in agreeing}


def best_costs(question):
    """The costs of the best circuit, or None: A* from the acceptable functions' inverses to the identity.

    A state has the gate that waits for its Peres partner and, for each measure, a sum or the lines' times.
    """
    lines, gate_set, measures, cap = question.lines, question.gate_set, question.measures, question.at_most
    least = [least_costs(lines, gate_set, measure) for measure in measures]
    gates = [(g, table([g], lines), [price(g, m, lines, gate_set) for m in measures]) for g in gate_set.gates(lines)]
    identity, queue, ticket, kept = bytes(range(1 << lines)), [], count(), defaultdict(list)

    def push(vector, waiting, values):
        hopes = [max(max(v), min(v) + rest[vector]) for v, rest in zip(values, least, strict=True)]
        if waiting:
            hopes[measures.index("qc")] -= 2
        if cap is None or hopes[1] <= cap:
            heapq.heappush(queue, (hopes, next(ticket), (vector, waiting, values)))

    for vector in map(inverse, acceptable(question.specification)):
        if vector in least[0]:
            push(vector, None, [(0,) * (lines if measure in DEPTHS else 1) for measure in measures])
    while queue:
        hopes, _, state = heapq.heappop(queue)
        if state is None:
            return tuple(hopes)
        vector, waiting, values = state
        flat = [number for value in values for number in value]
        if any(all(map(int.__le__, other, flat)) for other in kept[vector, waiting]):
            continue
        kept[vector, waiting].append(flat)
        if vector == identity and (cap is None or max(values[1]) <= cap):
            heapq.heappush(queue, (list(map(max, values)), -next(ticket), None))
        for gate, step, prices in gates:
            paired, after = waiting is not None and is_peres_pair(waiting, gate), []
            for measure, value, cost in zip(measures, values, prices, strict=True):
                if measure in DEPTHS:
                    end = cost + max(value[line] for line in gate.operands)
                    after.append(tuple(end if line in gate.operands else time for line, time in enumerate(value)))
                else:
                    after.append((value[0] + cost - 2 * (paired and measure == "qc"),))
            push(vector.translate(step), gate if "qc" in measures and gate.controls and not paired else None, after)
    return None
