"""Layers of states against plain Python."""

import random

import numpy as np
from partial_tables import agreeing, opened
from support import random_gate_set

from revdb import Function
from revdb.layers.partial.ball import ENDLESS, Ball, partners
from revdb.layers.partial.effort import Effort
from revdb.layers.partial.kernels import NONE
from revdb.layers.partial.states import Moves, ends_of
from revdb.model.gate_set import GateSet
from revdb.model.simulate import classical_vector
from revdb.model.specification import Specification


def test_two_states_agree_exactly_when_their_gates_meet_the_specification():
    draw, verdicts = random.Random(1), set()
    for _ in range(150):
        lines = draw.randint(2, 6)
        gates = draw.choices(random_gate_set(draw, lines).gates(lines), k=4)
        specification = opened(draw, classical_vector(gates, lines), draw.choice([0, min(lines, 3)]))
        gates[draw.randrange(4)] = draw.choice(gates)
        ends = ends_of(specification)
        wanted = Moves([tuple(gates[:2])], lines).children(ends.wanted)
        given = Moves([tuple(gates[:1:-1])], lines).children(ends.given)
        words = given.shape[1]
        differ = wanted ^ given if ends.exact else (wanted[:, :words] ^ given) & wanted[:, words:]
        met = bool(agreeing(specification, [classical_vector(gates, lines)]))
        assert (not differ.any(axis=1).all()) == met
        verdicts.add((ends.exact, met))
    assert len(verdicts) == 4


def test_a_ball_holds_each_function_once_at_its_gate_count(engine):
    moves = {1: Moves([(gate,) for gate in GateSet().gates(3)], 3)}
    ball = Ball(ends_of(Specification.of(Function(range(8)))).given, moves, 1 << 20)
    while ball.reach < ENDLESS:
        ball.grow(Effort(engine.work))
    assert [level.stop - level.start for level in ball.levels.values()] == [
        1,
        12,
        102,
        625,
        2780,
        8921,
        17049,
        10253,
        577,
    ]
    assert ball.find(ball.states[: ball.size]).tolist() == list(range(40320))
    assert len(ball.path(40319)[1]) == 8


def test_the_join_finds_what_comparing_every_pair_does(engine):
    draw = np.random.default_rng(2)
    for words, sizes in ((1, (3000, 700)), (3, (500, 4000)), (2, (5, 3)), (2, (1, 2000))):
        given, values, cares, more = (draw.integers(0, 64, (n, words), np.uint64) for n in (sizes[1], *3 * sizes[:1]))
        given, values, cares = (bits * np.uint64(1 + (1 << 58)) for bits in (given, values, cares | more))
        given[:, 0] &= ~np.uint64(3)
        agree = ~((values[:, None] ^ given) & cares[:, None]).any(axis=2)
        wanted = np.hstack([values & cares, cares])
        for every in (True, False):
            found = partners(wanted, given, Effort(engine.work), every=every)
            matched = np.flatnonzero(found != NONE)
            assert agree[matched, found[matched]].all()
            assert len(matched) == (agree.any(axis=1).sum() if every else agree.any())
