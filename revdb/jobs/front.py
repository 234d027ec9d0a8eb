"""Finding and storing the trade-off between two measures, for one function or many."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from revdb.errors import Unanswerable
from revdb.jobs.synth import Synthesizer, as_answer, by_class, carried_answer, synthesis_of
from revdb.model.front import Walk, point_of
from revdb.model.question import Answer, Asking
from revdb.resolve import Target
from revdb.results import Synthesis
from revdb.runners.runner import Runner
from revdb.store.minima import Solved, Stored, find_front, save_front
from revdb.synthesis.ordered import GRAPHED_MEASURES
from revdb.workspace import Workspace


def synthesizer_for(workspace: Workspace, runner: Runner, asking: Asking, time_limit: float | None) -> Synthesizer:
    """What answers the options of `synth` and `batch`."""
    return (Fronts if asking.front else Synthesizer)(workspace, runner, asking, time_limit)


def _answer_of(found: Synthesis) -> Answer:
    costs, proven = tuple(map(found.measure, found.minimize.split(","))), len(found.proven_measures)
    return Answer(found.circuit, costs, (*(costs[:proven] or [found.lower_bound]), 0)[: len(costs)])


class Fronts(Synthesizer):
    """Each result is a front's first point, with all of them in `front`. Both ends are stored as minima too."""

    def run(self, targets: Sequence[Target]) -> None:
        """Fill `results` and `refusals` by name."""
        started, measures = time.time(), self._asking.measures
        # A walk raises the measure that it starts with, which takes a graph of circuits by that measure.
        self._turned = measures[0] not in GRAPHED_MEASURES and measures[1] in GRAPHED_MEASURES
        measures = measures[::-1] if self._turned else measures
        self._workspace.file.prepare()
        targets = [target for target in targets if not self._is_stored(target)]
        firsts = self._ends(targets, measures)
        self.refusals |= firsts.refusals
        lasts = self._ends([target for target in targets if target.name in firsts.results], measures[::-1])
        alone = self._ends([target for target in targets if target.name in lasts.refusals], measures[1:])
        self.refusals |= alone.refusals
        ends, walks = lasts.results | alone.results, {}
        for members in by_class([target for target in targets if target.name in ends], self._asking.gate_set):
            first, last = (_answer_of(results[members[0].name]) for results in (firsts.results, ends))
            walks[walk := Walk(replace(self._question(members[0]), measures=measures), first, last)] = members
            if not walk.complete:
                walk.resume(self._in_order(list(map(as_answer, self._stored(members[0], complete=False)))))
        self.searched = max(firsts.searched, lasts.searched, sum(walk.next_task() is not None for walk in walks))
        try:
            self._walk(list(walks))
        finally:
            seconds = (time.time() - started) / max(len(walks), 1)
            self._store([(members, *self._outcome(walk, members[0])) for walk, members in walks.items()], seconds)

    def _in_order(self, points: list[Answer]) -> list[Answer]:
        """From the order of the walk to that of the question, or back."""
        return points[::-1] if self._turned else points

    def _stored(self, target: Target, complete: bool) -> list[Stored]:
        with self._workspace.file.read() as connection:
            return find_front(connection, self._question(target), complete)

    def _is_stored(self, target: Target) -> bool:
        """Take a complete front from the database, if it has one."""
        stored = self._stored(target, complete=True)
        points = list(map(as_answer, stored))
        if stored and stored[0].name == target.name:
            self._give(target, points, [point.circuit_id for point in stored], True)
        elif stored:
            self._store([([target], points, True)], 0)
        return bool(stored)

    def _ends(self, targets: Sequence[Target], measures: tuple[str, ...]) -> Synthesizer:
        asking = replace(self._asking, measures=measures, front=False)
        ends = Synthesizer(self._workspace, self._runner, asking, self._parameters["time_limit"])
        if targets:
            ends.run(targets)
        return ends

    def _walk(self, walks: list[Walk]) -> None:
        """Ask for the next point of every front at once, until none has one."""
        work, reporter = self._workspace.work, self._workspace.reporter
        while going := {task[0]: (walk, task) for walk in walks if (task := walk.next_task())}:
            # On three lines one search serves all questions under a cap, so those go together.
            tasks = sorted((task for _, task in going.values()), key=lambda task: task[0].at_most or 0)
            work.questions, walks = len(tasks), []
            with reporter.task("Finding the points between the ends", len(tasks)) as advance:
                for question, answer in self._runner.answers(takewhile(lambda _: work.time_left() != 0, tasks)):
                    advance(1)
                    if isinstance(answer, Unanswerable):
                        work.notice_once("No solver finds the points between the ends of this front")
                        continue
                    if answer.stopped:
                        work.notice_once(f"A front is not complete: {answer.stopped}")
                    walks.append(going[question][0])
                    walks[-1].found.append(answer)

    def _outcome(self, walk: Walk, target: Target) -> tuple[list[Answer], bool]:
        points = self._in_order(walk.points())
        return [point_of(self._question(target), point.circuit, point.proven) for point in points], walk.complete

    def _store(self, fronts: list[tuple[list[Target], list[Answer], bool]], seconds: float) -> None:
        """Store the points of each class's first member for all of its members."""
        if not fronts:
            return
        with self._workspace.file.write() as connection:
            for members, points, complete in fronts:
                for member in members:
                    question, times = self._question(member), (time.time() - seconds, seconds / len(points))
                    own = [carried_answer(point, self._question(members[0]), question) for point in points]
                    solved = [Solved(member.name, member.collection, question, p, *times, member.given) for p in own]
                    self._give(member, own, save_front(connection, solved, complete, self._parameters), complete)

    def _give(self, target: Target, points: list[Answer], ids: list[int], complete: bool) -> None:
        found = (synthesis_of(target.name, self._question(target), *point) for point in zip(points, ids, strict=True))
        front = tuple(replace(point, complete=complete) for point in found)
        self.results[target.name] = replace(front[0], front=front)
