"""The graph of all circuits up to a cost, against plain searches from both ends."""

import pickle
import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from plain_search import inverse, least_costs, random_function, table
from support import MCT, brute_force, expected, named, new_engine, random_gate_set

from revdb import Circuit, Function
from revdb.errors import LimitError
from revdb.layers.arrays import gate_keys, narrow, wide_key
from revdb.layers.cheapest import cheapest
from revdb.layers.descent import circuit_graph, fewer_gates
from revdb.layers.graph import steps_of
from revdb.model.function import line_permutation
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.model.question import cost_of


def plain_edges(library, goals, cost):
    """Each (function, step) on a circuit up to `cost`. One side of it costs at most half, so that is all it holds."""
    lines, steps = library.lines, steps_of(library).moves
    near = least_costs(lines, library.gate_set, library.measure, 10**9 if lines < 4 else cost // 2)
    identity, tables, edges = bytes(range(1 << lines)), [table(step.gates, lines) for step in steps], set()

    def finish(vector, rest, left, seen):
        """Whether `left` takes `rest`, the inverse of what remains, to the identity; notes the ways that it does."""
        if (vector, left) not in seen:
            seen[vector, left] = rest == identity
            for index, step in enumerate(steps if left > cost // 2 or near.get(rest, cost + 1) <= left else ()):
                onward = vector.translate(tables[index]), rest.translate(tables[index]), left - step.weight
                if step.weight <= left and finish(*onward, seen):
                    seen[vector, left] = True
                    edges.add((Function(vector).key, index))
        return seen[vector, left]

    for goal in goals:
        finish(identity, inverse(bytes(goal.vector)), cost, {})
    return edges


def edges_of(graph, lines):
    return set(zip(narrow(graph.keys, lines)[graph.source].tolist(), graph.step.tolist(), strict=True))


def check(engine, library, goals, slack):
    keys = np.array([wide_key(goal) for goal in goals])
    least = cheapest(engine, library, keys, 0, 1000).bound
    graph = circuit_graph(engine, library, keys, least + slack, least)
    assert edges_of(graph, library.lines) == plain_edges(library, goals, least + slack)
    assert (gate_keys([graph.fewest_gates(keys)]) == keys).any()


@pytest.mark.parametrize(("measure", "depth"), [("gc", 2), ("qc", 4), ("depth", 2)])
def test_every_circuit_is_found_beyond_a_shallow_mirror(measure, depth):
    engine, draw = new_engine(depth=depth), random.Random(measure)
    for slack in (0, 0, 1, 2):
        check(engine, library_for(3, MCT, measure), [random_function(draw, 3, MCT, 7)], slack)
    goal = random_function(draw, 3, MCT, 7)
    moved = [goal.then(Function(line_permutation(lines))) for lines in library_for(3, MCT, measure).symmetries]
    check(engine, library_for(3, MCT, measure), moved, 1)
    check(engine, library_for(3, MCT, measure), [Function([1, 0, 3, 2, 5, 4, 7, 6])], 2)  # symmetric
    engine.close()


def test_circuits_with_several_t4_apart_are_found():
    gate_set = GateSet.parse("mct", "linear", "N=3,C=3,T=1,T4=6")
    engine, library = new_engine(depth=3), library_for(4, gate_set, "weight")
    assert library.t4_cost == 6
    for text in ("Tabc-d Tab-c", "Tabc-d Tbc-a Tbcd-a", "Tab-c Tabd-c Tbc-d Tbc-a"):
        check(engine, library, [Circuit.parse(text).function], 1)
    engine.close()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_every_circuit_is_found_for_any_gates(seed):
    draw = random.Random(seed)
    gate_set, measure = random_gate_set(draw, 3), draw.choice(("gc", "qc", "qc_plain", "weight", "depth"))
    library = library_for(3, gate_set, measure)
    engine = new_engine(depth=draw.randint(1, 2) * library.heaviest)
    for slack in (0, 1, 2):
        check(engine, library, [random_function(draw, 3, gate_set, 9)], slack)
    engine.close()


def paths_of(levels, gates):
    paths = {0: [()]}
    for level in levels:
        paths, earlier = defaultdict(list), paths
        for source, gate, child in zip(*level, strict=True):
            paths[child] += [(*path, gates[gate]) for path in earlier[source]]
    return paths[0]


@pytest.mark.parametrize(("text", "cost"), [("Tab-c", 5), ("Cb-a Tab-c Ca-b", 5), ("Na Tab-c Nb", 7), ("", 0)])
def test_by_length_holds_each_cheapest_circuit_once(engine, text, cost):
    function = Circuit.parse(text, 3).function
    graph = circuit_graph(engine, library_for(3, MCT, "qc"), np.array([wide_key(function)]), cost, cost)
    paths = [
        path for levels in pickle.loads(pickle.dumps(graph)).by_length() for path in paths_of(levels, MCT.gates(3))
    ]
    assert {Circuit(3, path).function for path in paths} == {function}
    every = (path for length in range(max(cost - 1, 1)) for path in brute_force(3, length).get(function.vector, ()))
    cheapest_ones = sorted(path for path in every if Circuit(3, path).qc == cost)
    paths = [path for path in paths if all(gate != following for gate, following in pairwise(path))]
    assert cheapest_ones == sorted(path for path in paths if Circuit(3, path).qc == cost) != []


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cost"), [("decode42", 28), ("mod10_171", 32), ("hwb4", 19)])
def test_four_line_graphs_hold_the_cheapest_circuits_of_the_populations(engine, name, cost):
    graph = circuit_graph(engine, library_for(4, MCT, "qc"), np.array([wide_key(named(name))]), cost, cost)
    by_length = {len(levels): levels for levels in graph.by_length()}
    rows = [row for row in expected("populations") if (row["function"], row["qc_min"]) == (name, str(cost))]
    assert rows
    for row in rows:
        paths = [path for path in paths_of(by_length[int(row["gc"])], MCT.gates(4)) if Circuit(4, path).qc == cost]
        assert sum(all(g != h for g, h in pairwise(path)) for path in paths) == int(row["circuits_at_qc_min"])


def test_the_identity_has_the_empty_circuit(engine):
    goals = gate_keys([()])
    graph = circuit_graph(engine, library_for(4, MCT, "qc"), goals, 0)
    assert (len(graph.keys), len(graph.step), graph.fewest_gates(goals)) == (1, 0, [])


def test_no_path_is_left_below_the_least_cost(engine):
    goals = np.array([wide_key(named("imark"))])
    graph = circuit_graph(engine, library_for(4, MCT, "gc"), goals, 6)
    assert (len(graph.step), graph.fewest_gates(goals)) == (0, None)


def test_steps_of_depth_keep_peres_pairs_whole():
    circuit, library = Circuit.parse("Tab-c Ca-b Cc-d Tcd-a"), library_for(4, MCT, "depth")
    assert (circuit.gates, 3) in steps_of(library, True).moves
    assert cost_of(circuit, "qc", MCT) == 8


def test_a_graph_too_large_for_the_memory_is_refused():
    engine, library = new_engine(), library_for(4, MCT, "gc")
    engine.work.room = engine.mirror(library, 4).words.nbytes + 100_000
    engine.pinned_depth = engine.loaded(library).depth
    with pytest.raises(LimitError, match="the graph of all circuits up to gc 5"):
        circuit_graph(engine, library, gate_keys([()]), 5)
    engine.close()


def test_a_tie_falls_to_fewer_gates(engine):
    library, goals = library_for(4, MCT, "qc"), np.array([wide_key(named("imark"))])
    shorter = Circuit(4, tuple(fewer_gates(engine, library, cheapest(engine, library, goals, 0, 99).gates)))
    assert (shorter.function, shorter.qc, shorter.gc) == (named("imark"), 17, 9)
