"""Counting, listing and storing populations; the paper's tables; the census."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from support import brute_force, dijkstra, expected, named, new_engine, rows, weighted_steps

import revdb
from revdb import Circuit, Function
from revdb.cli import paper_command
from revdb.jobs import enumerate as enumerating
from revdb.jobs import population_writer
from revdb.model.gate_set import GateSet
from revdb.model.packing import MCT
from revdb.model.question import Question
from revdb.model.specification import Specification
from revdb.model.tally import Tally
from revdb.populations import graph
from revdb.populations import search as population
from revdb.populations.census import optimal_circuits
from revdb.populations.search import PopulationSearch

FIGURES = "select gc, count(*), min(qc), max(qc) from circuits where function = $name group by gc order by gc"


def listed(engine, function, gates, max_qc=None):
    search, tally = PopulationSearch(engine, Question(Specification.of(function), measures=("gc",)), gates), Tally()
    batches = [batch for batch, _ in search.count()]
    for batch in batches:
        tally.add(batch.tally)
    circuits = [
        packed.packing.gates(words, gates)
        for packed in search.circuits(batches, max_qc)
        for words in packed.words.T.tolist()
    ]
    return tally, sorted(circuits)


@pytest.mark.parametrize(
    ("lines", "gates", "depth"), [*product([4], range(4), [1, 2, None]), *product([3], range(6), [None])]
)
def test_against_brute_force(lines, gates, depth):
    everything, engine = brute_force(lines, gates), new_engine(depth=depth)
    vectors = [tuple(range(1 << lines)), Function.sample(1, lines=lines)[0].vector]
    for vector in vectors + random.Random(gates).choices(list(everything), k=15):
        tally, circuits = listed(engine, Function(vector), gates)
        assert circuits == sorted(everything.get(vector, []))
        assert tally.counts == Counter(Circuit(lines, circuit).qc for circuit in circuits)


@pytest.mark.parametrize("gates", [11, pytest.param(16, marks=pytest.mark.slow)])
def test_long_three_line_populations_against_a_plain_count(db, gates):
    steps = [Function(vector) for _, vector, _ in weighted_steps(3, "gc")]
    vectors = list(dijkstra(3, "gc"))
    index = {vector: number for number, vector in enumerate(vectors)}
    onward = np.array([[index[tuple(step.vector[y] for y in vector)] for vector in vectors] for step in steps])
    ending = np.array([neighbours == 0 for neighbours in onward], np.int64)  # [last gate, function]
    for _ in range(gates - 1):
        ending = np.take_along_axis(ending.sum(axis=0) - ending, onward, axis=1)
    (found,) = db.enumerate("71430265", gates=gates, count_only=True)
    assert found.circuits == ending[:, index[7, 1, 4, 3, 0, 2, 6, 5]].sum()


def test_splitting_graphs_and_shards_changes_nothing(monkeypatch):
    whole = listed(new_engine(), named("g1"), 6)
    monkeypatch.setattr(graph, "_MAX_EDGES", 20)
    monkeypatch.setattr(population, "_SHARD_CLASSES", 50)
    monkeypatch.setattr(population, "_MIDPOINTS_PER_GRAPH", 16)
    monkeypatch.setattr(graph, "_CIRCUITS_PER_ARRAY", 7)
    for threads in (1, 3):
        assert listed(new_engine(depth=3, threads=threads), named("g1"), 6) == whole
    assert listed(new_engine(depth=3), named("g1"), 6, 20)[1] == [c for c in whole[1] if Circuit(4, c).qc <= 20]


@pytest.mark.parametrize("max_gates", [13, pytest.param(15, marks=pytest.mark.slow)])
def test_the_papers_rows(cli, max_gates):
    found = cli("reproduce", "--max-gates", max_gates, "--json").json
    right = [row for row in expected("populations") if int(row["gc"]) <= max_gates]
    for ours, row in zip(found, right, strict=True):
        for name in ("gc", "circuits", "qc_min", "qc_max", "paper_circuits", "paper_qc_min", "paper_qc_max"):
            assert ours[name] == int(row[name])
        assert ours["histogram"][row["qc_min"]] == int(row["circuits_at_qc_min"])
        assert (ours["function"], ours["complete"], bool(ours["differs"])) == (
            row["function"],
            True,
            bool(row["difference"]),
        )
        assert Circuit.parse(ours["best"]).function == named(row["function"])


def test_reproduce_marks_differences_and_stores_on_request(cli, db):
    printed = cli("reproduce", "mod10_176", "nth_prime4_inc", "--max-gates", 11, "--store").stdout
    assert [line.split("  ")[-1].strip() for line in printed.splitlines() if line.startswith("mod10_176")] == [
        *("1", "12", "311", "* circuits, qc_min", "*")
    ]
    assert all(
        title in printed
        for title in ("Table II:", "Table IV", "Table V\n", "Table VII", "4 rows equal the paper and 1 differ")
    )
    assert rows(db, "select count(*) from circuits") == [(29 + 675 + 20486 + 465018 + 12,)]
    assert "Below the paper's best (*) for 1 of 2" in cli("reproduce", "hwb4", "mod10_176", "--least-cost").stdout


def test_the_papers_best_for_a_function_is_its_best_under_either_name(capsys):
    circuit = Circuit.parse("<Cd-c Tcd-b> <Ca-b Tab-d> Nd Cd-a <Tbc-d Cb-c> Cd-b Cb-c T4abd-c <Tbc-d Cb-c> Ca-c")
    found = {"vector": named("oc8").vector, "minimize": "qc", "circuit": circuit, "proven": True, "lower_bound": 34}
    paper_command._print_minima([revdb.Synthesis(id=1, function="oc8", **found)])
    assert (circuit.qc, "for 0 of 1" in capsys.readouterr().out) == (34, True)


def test_the_main_job_stores_each_circuit_once(db):
    shortest = db.synth("hwb4", minimize="gc")
    figures = [(11, 264, 21, 39), (12, 38_072, 20, 60), (13, 1_801_004, 19, 67)]
    for _ in range(2):
        assert [(p.gc, p.circuits, p.qc_min, p.qc_max) for p in db.enumerate("hwb4", extra=2)] == figures
        assert rows(db, FIGURES, name="hwb4") == figures
    cheapest = db.synth("hwb4")
    assert rows(db, "select count(*), count(distinct id) from circuits") == [(1_839_340, 1_839_340)]
    assert (db.circuit(shortest.id), db.circuit(cheapest.id)) == (shortest.circuit, cheapest.circuit)
    assert rows(db, "select added from runs where complete order by id") == [
        (n,) for n in (1, 263, 38_072, 1_801_004, 0, 0, 0, 0)
    ]


def test_every_column_of_a_stored_circuit_is_the_models(db):
    db.enumerate("g1", extra=2)
    db.enumerate("71430265", gates=7)
    db.enumerate("hwb4", gates=13, keep="best")
    db.enumerate(range(16), extra=1)
    for row in db.query("from circuits").to_dicts():
        circuit = Circuit.parse(row["circuit"], row["lines"])
        assert (str(circuit), circuit.function.key) == (row["circuit"], row["key"])
        assert {name: row[name] for name in circuit.measures._fields} == circuit.measures._asdict()
    assert rows(db, "select gc, circuits, complete from populations where function like '0123%' order by gc") == [
        (0, 1, True),
        (1, 0, True),
    ]


def test_counts_and_filters_never_pass_for_whole_populations(db):
    state = "select listing, circuits, (select count(*) from circuits) from populations"
    (counted,) = db.enumerate("imark", gates=9, count_only=True)
    assert rows(db, state) == [("none", 6437, 0)]
    assert dict(rows(db, "select qc, circuits from run_costs")) == counted.histogram
    assert db.enumerate("imark", gates=9, keep="best")[0].stored == 74
    assert rows(db, state) == [("filtered", 6437, 74)]
    cheap = sum(count for cost, count in counted.histogram.items() if cost <= 21)
    assert db.enumerate("imark", gates=9, max_qc=21)[0].stored == cheap
    assert rows(db, state) == [("filtered", 6437, cheap)]
    assert db.enumerate("imark", gates=9, max_qc=3)[0].stored == 0
    db.enumerate("imark", gates=9)
    assert rows(db, state) == [("whole", 6437, 6437)]


def test_a_time_limit_keeps_what_was_found_and_the_next_run_completes_it(db, cli, monkeypatch):
    monkeypatch.setattr(graph, "_CIRCUITS_PER_ARRAY", 1000)
    monkeypatch.setattr(population_writer, "BATCH_ROWS", 2000)
    add = population_writer.PopulationWriter.add

    def run_out_of_time(writer, packed):
        add(writer, packed)
        if writer.listed.total():
            writer._workspace.engine.work._deadline = 0

    with monkeypatch.context() as patched:
        patched.setattr(population_writer.PopulationWriter, "add", run_out_of_time)
        (found,) = cli("enumerate", "imark", "--gates", 9, "--time-limit", 600, "--json", code=3).json
    assert 0 < found["circuits"] == found["stored"] < 6437
    assert rows(db, "select complete, listing, circuits from populations") == [(False, "partial", found["circuits"])]
    assert db.saved_query("cost_histogram", {"function": "imark"}).fetchall() == []
    db.enumerate("imark", gates=9)
    assert rows(db, "select count(*), count(distinct circuit) from circuits") == [(6437, 6437)]


def test_no_time_at_all_claims_nothing(cli):
    (found,) = cli("enumerate", "hwb4", "--time-limit", 0, "--json", code=3).json
    assert (found["complete"], found["circuits"], found["best"]) == (False, 0, None)


def test_a_population_too_large_for_the_disk_is_refused_before_writing(db, monkeypatch):
    monkeypatch.setattr(enumerating, "free_disk", lambda _path: 50_000)
    with pytest.raises(revdb.RevdbError, match=r"6,437 circuits .* need 116 kB.*--count-only"):
        db.enumerate("imark", gates=9)
    assert rows(db, "select count(*) from circuits") == [(0,)]
    assert db.enumerate("imark", gates=9, keep="best")[0].stored == 74


def test_less_memory_takes_a_shallower_mirror_or_is_refused_with_the_figure():
    from revdb.model.gate_set import GateSet
    from revdb.model.library import library_for

    with revdb.Database(max_memory="730MB", threads=1) as database:
        assert database.enumerate("hwb4", gates=13, count_only=True)[0].circuits == 1_801_004
        assert database._workspace.engine.loaded(library_for(4, GateSet(), "gc")).depth == 6
        with pytest.raises(revdb.LimitError, match=r"16 gates needs 1\.\d GB of memory, and the limit is 730 MB"):
            database.enumerate("hwb4", gates=16, count_only=True)


@pytest.mark.slow
def test_sixteen_gates(db):
    """No published figure exists. These are from a separate C program, which lists every circuit."""
    (found,) = db.enumerate("4b15g_5", gates=16, count_only=True)
    assert (found.circuits, found.qc_min, found.qc_max, found.histogram[28]) == (20_351_190, 28, 108, 386)
    assert (found.complete, found.best.gc, found.best.function) == (True, 16, named("4b15g_5"))


def cheapest_circuits_by_plain_python():
    """How many circuits of least qc there are, with and without the rule against equal neighbours."""
    least, steps = dijkstra(3, "qc"), weighted_steps(3, "qc")
    circuits = {tuple(range(8)): {()}}
    for vector in sorted(least, key=least.get):
        for gates, step, cost in steps:
            if least[onward := tuple(step[y] for y in vector)] == least[vector] + cost:
                codes = tuple(map(hash, gates))
                circuits.setdefault(onward, set()).update(circuit + codes for circuit in circuits[vector])
    every = [circuit for found in circuits.values() for circuit in found]
    return sum(all(map(int.__ne__, circuit, circuit[1:])) for circuit in every), len(every)


@pytest.mark.slow
def test_the_count_of_cheapest_circuits_depends_on_the_rule_against_equal_neighbours(engine):
    found = sum(optimal.packed.size for optimal in optimal_circuits(engine, GateSet(), "qc", MCT, 10**7))
    assert cheapest_circuits_by_plain_python() == (found, 663_961)


def test_the_census(db):
    db.enumerate("71430265")
    db.synth("71430265", minimize="qc_plain")
    assert db.census() == revdb.Census(
        functions=40_320,
        gc_optimal_circuits=1_104_745,
        most_gc_optimal=1264,
        qc_optimal_circuits=641_293,
        most_qc_optimal=450,
        cheapest_is_longer=19_967,
    )
    before = db.info()["rows"]
    db.census()
    assert db.info()["rows"] == before
    optimal = """select count(*) from circuits join minima using (function)
        where objective = $objective and cost = case objective when 'gc' then gc else qc end"""
    assert rows(db, optimal, objective="gc") + rows(db, optimal, objective="qc") == [(1_104_745,), (641_293,)]
    assert len(db.saved_query("cheapest_is_longer").fetchall()) == 19_967
    assert dict(rows(db, "select key, cost from minima where objective = 'qc'")) == {
        Function(v).key: c for v, c in dijkstra(3, "qc").items()
    }
    with revdb.Database(cache="empty") as without_layers:
        assert without_layers.check() == []
