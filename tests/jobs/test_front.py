"""The trade-off between two measures, from the command line to the stored points."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from dask_cluster import running_cluster
from plain_search import best_costs
from support import expected, named, rows

from revdb import Circuit, Function, RevdbError
from revdb.errors import LimitError
from revdb.model.function import class_members
from revdb.model.question import Asking
from revdb.model.specification import Specification
from revdb.model.symmetry import computes
from revdb.runners import local
from revdb.runners.runner import outcome
from revdb.synthesis.ordered import cheapest

STEEP = "75346210"  # its shortest circuits are far from its cheapest
CHEAP = [row for row in expected("functions") if int(row["least_qc"]) <= 23]
POINTS = "select first_cost, second_cost, proven, complete from fronts where function = $name order by point"


def costs_of(found):
    return [tuple(map(point.measure, point.minimize.split(","))) for point in found.front]


def plain_front(function, measures, free_outputs=False):
    question, points = Asking.parse(measures).about(Specification.of(function, free_outputs)), []
    while costs := best_costs(question):
        points.append(costs)
        question = replace(question, at_most=costs[1] - 1)
    return points


@pytest.mark.parametrize("measures", ["gc,qc", "toffoli_count,depth"])
def test_a_front_of_three_lines_is_the_plain_one(db, measures):
    found = db.synth(STEEP, front=measures)
    assert costs_of(found) == plain_front(Function.parse(STEEP), measures)
    assert all(point.proven and point.complete for point in found.front)
    assert rows(db, POINTS, name=found.function) == [(*costs, True, True) for costs in costs_of(found)]


@pytest.mark.slow
@pytest.mark.parametrize("measures", ["gc,qc", "qc,depth", "full_depth,gc", "depth,toffoli_count"])
def test_fronts_of_random_functions_are_the_plain_ones(db, measures):
    draw = random.Random(measures)
    for free_outputs in (False, False, True):
        function = Function(draw.sample(range(8), 8))
        found = db.synth(function, front=measures, free_outputs=free_outputs)
        assert (costs_of(found), found.complete) == (plain_front(function, measures, free_outputs), True)


@pytest.mark.slow
@pytest.mark.parametrize("row", CHEAP, ids=lambda row: row["function"])
def test_fronts_of_four_lines_agree_with_the_populations(db, row):
    found = db.synth(row["hex"], front="gc,qc")
    points, cheapest_so_far = costs_of(found), 999
    assert (points[0][0], points[-1][1], found.complete) == (int(row["least_gc"]), int(row["least_qc"]), True)
    for population in expected("populations"):
        if population["function"] == row["function"] and population["qc_min"]:
            cheapest_so_far = min(cheapest_so_far, int(population["qc_min"]))
            assert min(qc for gc, qc in points if gc <= int(population["gc"])) == cheapest_so_far


def test_the_table_and_a_second_run(cli, db):
    shown = cli("synth", "imark", "--front", "gc,qc").stdout
    table = [line.split()[:3] for line in shown.splitlines()[1:5]]
    assert (table[0], table[2:]) == (["gc", "qc", "proven"], [["7", "19", "yes"], ["8", "18", "yes"]])
    assert shown.endswith("The front of gc and qc over mct gates is proven complete, with 3 points.\n")
    before = db.info()["rows"]
    assert (cli("synth", "imark", "--front", "gc,qc").stdout, db.info()["rows"]) == (shown, before)
    again = cli("synth", "imark", "--front", "gc,qc", "--name", "twin", "--json").json
    assert [(point["gc"], point["qc"]) for point in again["front"]] == [(7, 19), (8, 18), (9, 17)]
    assert len(rows(db, POINTS, name="twin")) == 3
    assert "no trade-off" in cli("synth", "Tab-c", "--front", "qc,depth").stdout


def test_a_limit_between_the_ends_leaves_the_front_incomplete(cli, db, monkeypatch):
    def refuse(*_):
        raise LimitError("no room")

    for order in ("gc,qc", "qc,gc"):
        db.synth("imark", minimize=order)
    with monkeypatch.context() as patch:
        patch.setattr(cheapest, "circuit_graph", refuse)
        patch.setattr(cheapest, "graph_around", lambda *_: None)
        stopped = cli("synth", "imark", "--front", "gc,qc", code=3)
    assert "incomplete: 2 of 2 points proven" in stopped.stdout
    assert "no room" in stopped.stderr
    assert rows(db, POINTS, name="imark") == [(7, 19, True, False), (9, 17, True, False)]
    assert db.synth("imark", front=["gc", "qc"]).complete
    assert len(rows(db, POINTS, name="imark")) == 3


def test_a_stopped_front_goes_on_from_its_points(db, monkeypatch):
    caps = []

    def stop_at_the_second(engine, question, known):
        if question.at_most is not None:
            caps.append(question.at_most)
            if len(caps) == 2:
                return question, known
        return outcome(engine, question, known)

    monkeypatch.setattr(local, "outcome", stop_at_the_second)
    stopped, finished = (db.synth("g7", front="gc,qc") for _ in range(2))
    assert (stopped.complete, finished.complete, len(stopped.front), len(finished.front)) == (False, True, 3, 4)
    assert caps[0] > caps[1] == caps[2]


def test_no_time_proves_no_point(db):
    found = db.synth("hwb4", front="gc,qc", time_limit=0)
    assert not any(point.proven or point.complete for point in found.front)
    assert all(computes(point.circuit, named("hwb4")) for point in found.front)


def test_a_batch_searches_each_class_once(cli, db):
    twin = next(member for member in class_members(Function.parse(STEEP)) if member != Function.parse(STEEP))
    done = db.batch_synth({"one": STEEP, "twin": twin, "odd": "nonsense"}, front="qc,gc")
    assert (done.searched, len(done.errors), done.complete) == (1, 1, True)
    assert costs_of(done.syntheses[0]) == costs_of(done.syntheses[1])
    assert all(computes(point.circuit, twin) for point in done.syntheses[1].front)
    Path("list.txt").write_text("one\ntwin\n")
    assert len(cli("batch", "list.txt", "--front", "qc,gc").stdout.splitlines()) == 2 + 2 * len(done.syntheses[0].front)


@pytest.mark.slow
def test_a_cluster_finds_the_same_front(db, tmp_path):
    with running_cluster(tmp_path, 1) as cluster:
        done = db.batch_synth(["imark"], front="gc,qc", scheduler=cluster.address)
    assert (costs_of(done.syntheses[0]), done.complete) == ([(7, 19), (8, 18), (9, 17)], True)


def test_a_second_measure_that_cannot_come_first_with_the_other(db):
    found = db.synth(Circuit.parse("Tab-c Ca-b Nd").function, front="full_depth,qc")
    assert (costs_of(found), found.complete) == ([(8, 5)], True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"front": "gc"}, "takes two measures"),
        ({"front": "gc,qc,depth"}, "takes two measures"),
        ({"front": "gc,qc", "minimize": "qc"}, "cannot go with --minimize"),
        ({"front": "gc,weight"}, "needs --weights"),
        ({"front": "gc,qc", "gate_set": "nct"}, "odd permutation"),
    ],
)
def test_refusals(db, options, message):
    with pytest.raises(RevdbError, match=message):
        db.synth("Tabc-d", **options)
