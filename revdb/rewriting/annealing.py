"""Sharing out the kicks of annealing: over cycles of cooling, and over short pieces of the circuit."""

import random

import numpy as np

from revdb.kernels.jit import I32
from revdb.model.gate import toffoli
from revdb.rewriting.kernels.anneal import anneal
from revdb.rewriting.kernels.rewrite import Known
from revdb.rewriting.objective import Objective
from revdb.rewriting.units import UnitCodec
from revdb.system.work import Work

_PIECE = 32  # units; each piece keeps the best it has met, so heat in one cannot spoil another
_KICKS_PER_UNIT = 200  # in a full cycle; a shorter one starts cooler
_CHAINS = 2  # that compete, where the circuit is a single piece


def _chains(units: int) -> int:
    return _CHAINS if units <= _PIECE else 1


def _heat(objective: Objective) -> float:
    """A little less than one more Toffoli gate costs."""
    light, heavy = sorted(objective.cost([toffoli(range(controls), 3)], 4) for controls in (1, 2))
    return heavy - light / 2


def cycles(units: int, kicks: int) -> list[int]:
    """The kicks of each cycle, for about `kicks` in all."""
    count = max(round(kicks / (_KICKS_PER_UNIT * units * _chains(units))), 1) if units else 0
    return [kicks // count for _ in range(count)] if kicks else []


def annealed(
    units: I32, kicks: int, seed: int, codec: UnitCodec, lines: int, known: Known, work: Work, tasks: int = 1
) -> I32:
    """Units that are no dearer, after one cycle. They depend on `seed`, and not on the number of threads.

    More chains compete where that is needed to make up `tasks`.
    """
    draw, (operands, shapes), parts = random.Random(seed), codec.arrays(), codec.parts()
    chains = _chains(len(units))
    cuts = range(draw.randrange(_PIECE // 4, _PIECE), len(units) - _PIECE // 4, _PIECE) if chains == 1 else range(0)
    per_unit = kicks / chains / max(len(units), 1)
    chains = max(chains, -(-tasks // (len(cuts) + 1)))
    heat = _heat(codec.objective) * min(per_unit / _KICKS_PER_UNIT, 1)

    def run(task: tuple[I32, int]) -> tuple[I32, int]:
        piece, state = task[0], np.array([task[1], 0])
        return anneal(piece, operands, lines, known, shapes, parts, round(per_unit * len(piece)), heat, state)

    results = list(
        work.map(run, [(piece, draw.getrandbits(63)) for piece in np.split(units, cuts) for _ in range(chains)])
    )
    rivals = (results[first : first + chains] for first in range(0, len(results), chains))
    return np.concatenate([max(chain, key=lambda result: result[1])[0] for chain in rivals])
