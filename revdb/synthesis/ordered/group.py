"""Any question on up to three lines, where the graph of all functions is small enough to search whole."""

from functools import lru_cache
from itertools import permutations
from math import factorial

import numpy as np

from revdb.kernels.keys import compose
from revdb.layers.arrays import widen
from revdb.layers.graph import CircuitGraph, steps_of
from revdb.model.construction import Impossible
from revdb.model.function import line_permutation
from revdb.model.library import library_for
from revdb.model.question import Question
from revdb.model.specification import Placement, Specification
from revdb.synthesis.check import Found
from revdb.synthesis.ordered.paths import BestPaths, Order


def _packed(vectors: np.ndarray) -> np.ndarray:
    shifts = np.arange(vectors.shape[-1], dtype=np.uint64)[::-1] * np.uint64(4)
    return np.asarray(np.bitwise_or.reduce(vectors.astype(np.uint64) << shifts, axis=-1))


@lru_cache(maxsize=4)
def _searched(order: Order) -> tuple[np.ndarray, BestPaths]:
    """Every function's own key and its best circuit: one search serves all questions of an order."""
    size, steps = 1 << order.lines, steps_of(library_for(order.lines, order.gate_set, "gc"), "qc" in order.measures)
    own = _packed(np.fromiter(permutations(range(size)), np.dtype((np.uint8, size)), factorial(size)))
    keys = widen(own, order.lines)
    child = keys.searchsorted(compose(keys, steps.keys[:, None])).T
    source, step = np.indices(child.shape, np.int32).reshape(2, -1)
    return own, BestPaths(CircuitGraph(steps, keys, source, step, child.astype(np.int32).ravel()), order)


def _meets(keys: np.ndarray, specification: Specification, placement: Placement) -> np.ndarray:
    values, cares = _packed(np.array(line_permutation(placement))[[specification.values, specification.cares]])
    return np.asarray((keys ^ values) & cares == 0)


def best_of_all(question: Question) -> Found:
    """The best circuit. It takes under a second, so no limit stops it."""
    specification = question.specification
    keys, paths = _searched(Order(question.lines, question.gate_set, question.measures, question.at_most))
    found = [
        (path, placement)
        for placement in specification.placements()
        if (path := paths.best(np.flatnonzero(_meets(keys, specification, placement))))
    ]
    if not found and question.at_most is None:
        raise Impossible(f"no circuit of {question.gate_set} does this, as the coupling cuts a line off; add an edge")
    if not found:
        raise Impossible(f"no circuit of {question.gate_set} has {question.measures[1]} {question.at_most} or less")
    path, placement = min(found, key=lambda pair: (pair[0].costs, len(pair[0].gates)))
    return Found(path.gates, path.costs, placement)
