"""Finding and storing cheapest circuits, for one function or many."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from revdb.errors import RevdbError, Unanswerable
from revdb.model.function import MAX_LINES
from revdb.model.gate_set import GateSet
from revdb.model.question import Answer, Asking, Question
from revdb.model.simulate import classical_vector
from revdb.model.symmetry import carried
from revdb.resolve import Target
from revdb.results import Synthesis
from revdb.runners.runner import Runner, Task
from revdb.store.minima import Solved, Stored, find_answers, save_answers
from revdb.synthesis.check import checked, fault_in
from revdb.synthesis.choice import require_answerable
from revdb.workspace import Workspace

_SAVE_EVERY_SECONDS = 5  # what a kill can cost a batch


def by_class(targets: Sequence[Target], gate_set: GateSet) -> list[list[Target]]:
    """The distinct targets, in groups for which one search serves."""
    distinct = list({target.name: target for target in targets}.values())
    # Running a circuit with free outputs backwards moves its lines, which a coupling does not allow.
    functions = {
        wanted: wanted.function
        for wanted in (target.specification for target in distinct)
        if wanted.function and wanted.plain and wanted.lines <= MAX_LINES and not (wanted.free and gate_set.coupling)
    }
    keys = {}
    if len(functions) > 1:
        from revdb.layers.arrays import class_keys

        keys = dict(zip(functions, class_keys(list(functions.values()), gate_set), strict=True))
    classes: dict[object, list[Target]] = {}
    for target in distinct:
        classes.setdefault(keys.get(target.specification, target.specification), []).append(target)
    return list(classes.values())


def carried_answer(answer: Answer, source: Question, target: Question) -> Answer:
    """The answer for another member of the class."""
    start, end = source.specification.function, target.specification.function
    if start is None or end is None or start == end:
        return answer
    return checked(carried(answer.circuit, start, end, target.gate_set), target, answer.bounds, answer.stopped)


def as_answer(stored: Stored) -> Answer:
    """What is stored, once it has been checked again."""
    question, circuit = stored.question, stored.circuit
    if fault_in(circuit, question, stored.bounds) or question.costs(circuit) != stored.costs:
        raise RevdbError(f"the stored minimum of {stored.name} is not what its circuit gives; run `revdb check`")
    return Answer(circuit, stored.costs, stored.bounds)


def synthesis_of(name: str, question: Question, answer: Answer, id_: int) -> Synthesis:
    """An answer as the API gives it."""
    gate_set, function = question.gate_set, question.specification.function
    return Synthesis(
        id=id_,
        function=name,
        vector=function.vector if function else classical_vector(answer.circuit.gates, question.lines),
        minimize=",".join(question.measures),
        circuit=answer.circuit,
        proven=answer.proven,
        lower_bound=answer.lower_bound,
        gate_set=gate_set.name,
        coupling=gate_set.coupling,
        weights=gate_set.weights_text,
        proven_measures=question.measures[: answer.proven_measures],
        complete=answer.stopped is None,
    )


class Synthesizer:
    """Answers each class once, from the database where it can, and stores a circuit for every member."""

    def __init__(self, workspace: Workspace, runner: Runner, asking: Asking, time_limit: float | None) -> None:
        self._workspace, self._runner, self._asking = workspace, runner, asking
        self._parameters = {"time_limit": time_limit}
        self._unsaved: list[Solved] = []
        self.results: dict[str, Synthesis] = {}
        self.refusals: dict[str, RevdbError] = {}
        self.searched = 0

    def one(self, target: Target) -> Synthesis:
        """The answer for a single function."""
        self.run([target])
        if target.name in self.refusals:
            raise self.refusals[target.name]
        return self.results[target.name]

    def run(self, targets: Sequence[Target]) -> None:
        """Fill `results` and `refusals` by name. At the time limit, classes not begun are left out, bar the first."""
        workspace, work = self._workspace, self._workspace.work
        open_classes = self._answer_from_database([target for target in targets if self._accepts(target)])

        def tasks() -> Iterator[Task]:
            for number, (question, (_, known)) in enumerate(open_classes.items()):
                if number and work.time_left() == 0:
                    return
                work.questions = len(open_classes) - number
                yield question, known

        saved = started = time.time()
        reasons, subject = set(), targets[0].name if len(targets) == 1 else f"{len(open_classes):,} classes"
        try:
            with workspace.reporter.task(f"Synthesising {subject}", len(open_classes)) as advance:
                for question, answer in self._runner.answers(tasks()):
                    members = open_classes[question][0]
                    if isinstance(answer, Unanswerable):
                        self.refusals |= dict.fromkeys((member.name for member in members), answer)
                    else:
                        self._keep(members, question, answer, started)
                        self.searched += 1
                        if answer.stopped and str(answer.stopped) not in reasons:
                            reasons.add(str(answer.stopped))
                            workspace.reporter.notice(f"{members[0].name} is not proven: {answer.stopped}")
                    if time.time() - saved > _SAVE_EVERY_SECONDS:
                        self._save()
                        saved = time.time()
                    advance(1)
                    started = time.time()
        finally:
            self._save()

    def _question(self, target: Target) -> Question:
        return self._asking.about(target.specification)

    def _accepts(self, target: Target) -> bool:
        try:
            require_answerable(self._question(target))
        except RevdbError as refusal:
            self.refusals[target.name] = refusal
        return target.name not in self.refusals

    def _answer_from_database(self, targets: list[Target]) -> dict[Question, tuple[list[Target], Answer | None]]:
        """Take what is proven already. Returns the other classes by their first member's question."""
        if not targets:
            return {}
        self._workspace.file.prepare()
        with self._workspace.file.read() as connection:
            rows = find_answers(connection, map(self._question, targets))
        stored: dict[Question, dict[str, tuple[Answer, int]]] = {}
        for row in rows:
            stored.setdefault(row.question, {})[row.name] = as_answer(row), row.circuit_id
        for target in targets:
            own = stored.get(question := self._question(target), {}).get(target.name)
            if own and own[0].proven:
                self.results[target.name] = synthesis_of(target.name, question, *own)
        open_classes = {}
        for members in by_class(targets, self._asking.gate_set) if len(self.results) < len(targets) else ():
            if not (unanswered := [member for member in members if member.name not in self.results]):
                continue
            first, known = self._question(unanswered[0]), None
            for question in map(self._question, members):
                for answer, _ in stored.get(question, {}).values():
                    known = carried_answer(answer, question, first).merged(known)
            if known and known.proven:
                self._keep(unanswered, first, known, time.time())
            else:
                open_classes[first] = unanswered, known
        return open_classes

    def _keep(self, members: list[Target], asked: Question, answer: Answer, started: float) -> None:
        seconds = time.time() - started
        for member in members:
            question = replace(asked, specification=member.specification)
            own = carried_answer(answer, asked, question)
            self._unsaved.append(Solved(member.name, member.collection, question, own, started, seconds, member.given))

    def _save(self) -> None:
        unsaved, self._unsaved = self._unsaved, []
        if unsaved:
            with self._workspace.file.write() as connection:
                ids = save_answers(connection, unsaved, self._parameters)
            for solved, id_ in zip(unsaved, ids, strict=True):
                self.results[solved.name] = synthesis_of(solved.name, solved.question, solved.answer, id_)
