"""Circuits as the paths of a graph, whose nodes are functions and whose edges are steps of a gate or a few."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, I64, U64
from revdb.kernels.keys import IDENTITY, compose, inverse, paired_tables
from revdb.layers.arrays import gate_keys
from revdb.model.circuit import Circuit
from revdb.model.costs import is_peres_pair
from revdb.model.gate import Gate
from revdb.model.library import Library, Move
from revdb.model.question import cost_of

FAR = 1 << 30  # the distance of a node that no path reaches
_LONGEST = 256  # gates; far more than a cheapest circuit has


class Steps(NamedTuple):
    """What the edges of a graph may be, each with its cost under a library's measure."""

    library: Library
    moves: tuple[Move, ...]
    weights: I32
    keys: U64
    tables: U64  # `paired_tables` of the keys
    undo_tables: U64  # and of their inverses
    odd: I32  # 1 for a T4 that the library counts apart

    @property
    def lengths(self) -> I32:
        """The gates in each."""
        return np.array([len(move.gates) for move in self.moves], np.int32)


@cache
def steps_of(library: Library, pairs: bool = False) -> Steps:
    """Steps of which every circuit is a sequence, at its cost. Under a depth its gates may change order for that.

    With `pairs`, and always under qc, no Peres pair need straddle two steps, so that qc is a sum over them.
    """
    timed = library.measure in ("depth", "full_depth")
    singles: list[tuple[Gate, ...]] = [(gate,) for gate in library.gate_set.gates(library.lines)]
    runs = [move.gates for move in library.moves] if timed else singles
    if pairs or library.measure == "qc":
        two = list(_joined((_rotated(run, place + 1) for run in runs for place in range(len(run))), runs))
        # Of two CNOTs at once, one may pair with the gate before and the other with the gate after.
        runs += two + list(_joined((run for run in two if not is_peres_pair(*run[-2:])), runs))
    costs = [cost_of(Circuit(library.lines, run), library.measure, library.gate_set) for run in runs]
    keys, odd = gate_keys(runs), [bool(library.t4_cost) and len(run[0].controls) == 3 for run in runs]
    tables = paired_tables(keys), paired_tables(inverse(keys))
    moves = tuple(map(Move, runs, costs))
    return Steps(library, moves, np.array(costs, np.int32), keys, *tables, np.array(odd, np.int32))


def _rotated(run: tuple[Gate, ...], first: int) -> tuple[Gate, ...]:
    return run[first:] + run[:first]


def _joined(heads: Iterable[tuple[Gate, ...]], runs: list[tuple[Gate, ...]]) -> Iterator[tuple[Gate, ...]]:
    """Each head, followed by each run that can start with the partner of its last gate."""
    tails = [_rotated(run, place) for run in runs for place in range(len(run))]
    partners = cache(lambda gate: [tail for tail in tails if is_peres_pair(gate, tail[0])])
    return (head + tail for head in heads for tail in partners(head[-1]))


class CircuitGraph(NamedTuple):
    """Each path from `start` is a circuit for the function at which it ends. Edges are sorted by source, then step."""

    steps: Steps
    keys: U64  # of the nodes, sorted
    source: I32
    step: I32
    child: I32

    @classmethod
    def of(cls, steps: Steps, sources: U64, step: I32, goals: U64) -> "CircuitGraph":
        """The graph of the edges that leave the functions `sources` by `step`. The identity and `goals` are nodes."""
        ends = np.concatenate([sources, compose(sources, steps.keys[step]), goals, [IDENTITY]])
        keys, nodes = np.unique(ends, return_inverse=True)
        source, child = nodes[: 2 * len(step)].reshape(2, len(step))
        distinct = np.unique(source * len(steps.moves) + step, return_index=True)[1]
        return cls(steps, keys, *(column[distinct].astype(np.int32) for column in (source, step, child)))

    @property
    def start(self) -> int:
        """The node of the identity, whose key is the least."""
        return 0

    def nodes(self, keys: U64) -> I64:
        """The nodes of those `keys` that have one."""
        at = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return np.asarray(at[self.keys[at] == keys], np.int64)

    def distances(self, weights: I32, goals: U64 | None = None) -> I32:
        """For each node the least sum of the steps' `weights` from the start or, given `goals`, to one of those."""
        near, far = (self.source, self.child) if goals is None else (self.child, self.source)
        least, lengths = np.full(len(self.keys), FAR, np.int32), weights[self.step]
        least[self.start if goals is None else self.nodes(goals)] = 0
        while len(shorter := np.flatnonzero((through := least[near] + lengths) < least[far])):
            np.minimum.at(least, far[shorter], through[shorter])
        return least

    def within(self, goals: U64, cost: int) -> "CircuitGraph":
        """Only what lies on a path of at most `cost` to one of `goals`, and the start."""
        weights = self.steps.weights
        spent, room = self.distances(weights), cost - self.distances(weights, goals)
        edges, nodes = spent[self.source] + weights[self.step] <= room[self.child], spent <= room
        nodes[self.start] = True
        number = np.cumsum(nodes, dtype=np.int32) - np.int32(1)
        source, child = number[self.source[edges]], number[self.child[edges]]
        return CircuitGraph(self.steps, self.keys[nodes], source, self.step[edges], child)

    def fewest_gates(self, goals: U64) -> list[Gate] | None:
        """The shortest of the cheapest circuits for any of `goals`, if there is a path to one."""
        prices = self.steps.weights * np.int32(_LONGEST) + self.steps.lengths
        left, node, gates = self.distances(prices, goals), self.start, list[Gate]()
        if left[node] == FAR:
            return None
        tight = np.flatnonzero(left[self.source] == prices[self.step] + left[self.child])
        sources = self.source[tight]
        while left[node]:
            edge = tight[sources.searchsorted(node)]
            gates += self.steps.moves[self.step[edge]].gates
            node = self.child[edge]
        return gates

    def by_length(self) -> Iterator[list[tuple[I32, I32, I32]]]:
        """A graph of cheapest circuits, gate by gate: for each length, the edges at each position.

        Edges are (source, index in the gate set, child). Each position numbers its nodes from 0; the goals are one.
        No circuit is two paths there, but Peres pairs that cross add paths of dearer circuits.
        """
        library, lengths = self.steps.library, self.steps.lengths[self.step]
        gates, longest = library.gate_set.gates(library.lines), int(self.steps.lengths.max())
        codes = np.array([[*map(gates.index, move.gates), *[0] * longest][:longest] for move in self.steps.moves])
        ends, keys = np.bincount(self.source, minlength=len(self.keys)) == 0, gate_keys([gate] for gate in gates)
        after = _reached(np.arange(len(self.keys)) == self.start, self.source, self.child, lengths)
        before = _reached(ends, self.child, self.source, lengths)
        for total in np.flatnonzero(before[:, self.start]).tolist():
            parts: list[list[tuple[U64, I64]]] = [[] for _ in range(total)]
            for place in range(total):
                edges = np.flatnonzero(after[place, self.source] & (lengths <= total - place))
                edges = edges[before[total - place - lengths[edges], self.child[edges]]]
                at = self.keys[self.source[edges]]
                for offset in range(min(longest, total - place)):
                    code, longer = codes[self.step[edges], offset], lengths[edges] > offset + 1
                    parts[place + offset].append((at, code))
                    at, edges = compose(at, keys[code])[longer], edges[longer]
            levels, later = [], np.zeros(1, np.uint64)
            for part in reversed(parts):
                at, code = map(np.concatenate, zip(*part, strict=True))
                nodes, source = np.unique(at, return_inverse=True)
                source, code = np.divmod(np.unique(source * len(gates) + code), len(gates))
                child = later.searchsorted(compose(nodes[source], keys[code]), "right") - 1
                levels.append((source.astype(np.int32), code.astype(np.int32), child.astype(np.int32)))
                later = nodes
            yield levels[::-1]


def _reached(first: np.ndarray, near: I32, far: I32, lengths: I32) -> np.ndarray:
    """[n, node] is whether a path of n gates leads there from one of `first`. The edges must form no cycle."""
    rows, longest = [first], int(lengths.max(initial=1))
    while any(row.any() for row in rows[-longest:]):
        row = np.zeros_like(first)
        for length in range(1, min(longest, len(rows)) + 1):
            row[far[rows[-length][near] & (lengths == length)]] = True
        rows.append(row)
    return np.array(rows)
