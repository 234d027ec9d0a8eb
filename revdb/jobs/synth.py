"""Finding and storing cheapest circuits, for one function or many."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revdb.errors import RevdbError
from revdb.layers.arrays import class_keys
from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.model.gate_set import GateSet
from revdb.model.notation import line_letter
from revdb.model.symmetry import carried, computes
from revdb.resolve import Target
from revdb.results import Synthesis
from revdb.runners.local import Question, Searcher
from revdb.store import circuits, functions, runs
from revdb.store.minima import Minimum, find_minima, save_minima
from revdb.workspace import Workspace

_SAVE_EVERY_SECONDS = 5  # what a kill can cost a batch


class _Known(NamedTuple):
    """The best circuit for some member of a class, and the class's lower bound."""

    function: Function
    circuit: Circuit
    cost: int
    lower_bound: int

    def merged(self, other: "_Known | None") -> "_Known":
        if other is None:
            return self
        best = self if self.cost < other.cost else other
        return best._replace(lower_bound=max(self.lower_bound, other.lower_bound))


def by_class(targets: Sequence[Target]) -> list[list[Target]]:
    """The distinct targets, grouped by class."""
    distinct = list({target.name: target for target in targets}.values())
    classes: dict[int, list[Target]] = {}
    for key, target in zip(class_keys([target.function for target in distinct], GateSet()), distinct, strict=True):
        classes.setdefault(key, []).append(target)
    return list(classes.values())


class Synthesizer:
    """Answers each class once, from the database where it can, and stores a circuit for every member."""

    def __init__(
        self,
        workspace: Workspace,
        searcher: Searcher,
        objective: str,
        free_outputs: bool,
        time_limit: float | None,
    ) -> None:
        self._workspace, self._searcher = workspace, searcher
        self._objective, self._free_outputs = objective, free_outputs
        self._parameters = {"minimize": objective, "free_outputs": free_outputs, "time_limit": time_limit}
        self._unsaved: list[tuple[Target, _Known, float, float]] = []
        self.results: dict[str, Synthesis] = {}
        self.searched = 0

    def run(self, targets: Sequence[Target]) -> None:
        """Fill `results` by name. At the time limit, classes not yet begun are left out, bar the first."""
        workspace, work = self._workspace, self._workspace.engine.work
        workspace.file.prepare()
        with workspace.file.read() as connection:
            stored = find_minima(connection, {t.function for t in targets}, self._objective, self._free_outputs)
        open_classes = self._answer_from(stored, by_class(targets))

        def questions() -> Iterator[Question]:
            for number, (function, (_, known)) in enumerate(open_classes.items()):
                if number and work.time_left() == 0:
                    return
                workspace.engine.work.questions = len(open_classes) - number
                yield Question(function, self._objective, self._free_outputs, known.lower_bound if known else 0)

        saved = started = time.time()
        reasons, subject = set(), f"{len(open_classes):,} classes" if len(targets) > 1 else targets[0].name
        try:
            with workspace.reporter.task(f"Synthesising {subject}", len(open_classes)) as advance:
                for question, answer in self._searcher.answers(questions()):
                    members, known = open_classes[question.function]
                    best = _Known(question.function, *answer[:3]).merged(known)
                    self._unsaved += [(member, best, started, time.time() - started) for member in members]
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

    def _answer_from(
        self, stored: list[Minimum], classes: list[list[Target]]
    ) -> dict[Function, tuple[list[Target], _Known | None]]:
        """Take what is proven already. Returns the other classes by their first function."""
        by_function: dict[Function, list[Minimum]] = {}
        for minimum in stored:
            by_function.setdefault(minimum.function, []).append(minimum)
        open_classes = {}
        for members in classes:
            known = None
            minima = {m.name: m for member in members for m in by_function.get(member.function, [])}
            for m in minima.values():
                if not computes(m.circuit, m.function) or getattr(m.circuit, self._objective) != m.cost:
                    raise RevdbError(f"the stored minimum of {m.name} is not what its circuit gives; run `revdb check`")
                known = _Known(m.function, m.circuit, m.cost, m.lower_bound).merged(known)
            if known is None or known.cost > known.lower_bound:
                open_classes[members[0].function] = members, known
                continue
            for member in members:
                own = minima.get(member.name)
                if own and own.cost == own.lower_bound:
                    self._finish(own)
                else:
                    self._unsaved.append((member, known, time.time(), 0))
        return open_classes

    def _finish(self, minimum: Minimum) -> None:
        self.results[minimum.name] = Synthesis(
            id=minimum.circuit_id,
            function=minimum.name,
            vector=minimum.function.vector,
            minimize=self._objective,
            circuit=minimum.circuit,
            proven=minimum.cost == minimum.lower_bound,
            lower_bound=minimum.lower_bound,
        )

    def _save(self) -> None:
        unsaved, self._unsaved = self._unsaved, []
        if not unsaved:
            return
        records, rows = [], []
        for target, known, started, seconds in unsaved:
            circuit = carried(known.circuit, known.function, target.function)
            if not computes(circuit, target.function):
                raise AssertionError(f"{circuit} does not compute {target.function}")
            records.append(
                runs.Run("synth", target.name, self._parameters, started, seconds, known.cost == known.lower_bound)
            )
            rows.append(
                circuits.NewCircuit(circuit, target.name, "synth", "free_outputs" if circuit.output_lines else "search")
            )
        with self._workspace.file.write() as connection:
            functions.register(connection, [target.row() for target, *_ in unsaved])
            if self._free_outputs:  # such a circuit computes another function, and is stored under its name
                namer = functions.Namer(connection)
                for row in rows:
                    if outputs := row.circuit.output_lines:
                        wish = f"{row.function}/{''.join(map(line_letter, outputs))}"
                        row.function = namer.name(wish, row.circuit.lines, row.circuit.function, "user")
                functions.register(connection, namer.new)
            runs.assign_ids(connection, records)
            for row, record in zip(rows, records, strict=True):
                row.run_id = record.id
            circuits.save(connection, rows)
            minima = []
            for (target, known, *_), row, record in zip(unsaved, rows, records, strict=True):
                record.added = int(row.new)
                minima.append((Minimum(target.name, target.function, row.circuit, row.id, *known[2:]), record.id))
            runs.save(connection, records)
            save_minima(connection, minima, self._objective, self._free_outputs)
        for minimum, _ in minima:
            self._finish(minimum)
