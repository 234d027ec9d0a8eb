"""Making a circuit cheaper four lines at a time, with all the freedom that the specification leaves each window."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from revdb.layers.partial.effort import CALL_STEPS, Effort, Spent
from revdb.model.circuit import plain_wires
from revdb.model.completion import column
from revdb.model.gate import Gate, relabel
from revdb.model.question import Question
from revdb.model.simulate import all_inputs, run_columns
from revdb.model.specification import Placement, Specification
from revdb.rewriting.cancel import cancelled, reads
from revdb.synthesis.partial.meeting import Meeting
from revdb.synthesis.partial.moves import moves_of, weighable, weight_of

_LINES, _MOST_GATES, _REACH = 4, 9, 40
_WINDOW_SECONDS, _ROOM = 0.004, 1 << 26
_TRIES_PER_GATE = 12  # in vain, before it gives up


class Windows:
    """Rewrites circuits for one question, whose outputs lie as `placement` says."""

    def __init__(self, question: Question, placement: Placement) -> None:
        self._question, lines, cares = question, question.lines, question.specification.cares
        rows = [x for x, care in enumerate(cares) if care]
        self._inputs, self._rows = [column(rows, line) for line in range(lines)], len(rows)
        self._outputs = {placement[output] for output in range(lines) if column(cares, output)}
        self._draw, self._tried = random.Random(0), set[object]()

    def trimmed(self, gates: Sequence[Gate]) -> list[Gate]:
        """Less the gates that cancel, that change no row that matters, or whose result nothing reads."""
        state, acting = self._inputs, []
        for gate in cancelled(gates):
            if (after := run_columns([gate], state, self._rows)) != state:
                state = after
                acting.append(gate)
        return cancelled(self._needed(acting)[0])

    def _needed(self, gates: Sequence[Gate]) -> tuple[list[Gate], set[int]]:
        """Of a circuit's last gates, those that the outputs depend on; and the lines before them that they do."""
        live, needed = set(self._outputs), []
        for gate in reversed(gates):
            if not live.isdisjoint(gate.targets):
                live.update(gate.operands)
                needed.append(gate)
        return needed[::-1], live

    def cheaper(self, gates: list[Gate], effort: Effort) -> Iterator[list[Gate]]:
        """Ever cheaper circuits, until the effort is spent or many windows in a row give nothing."""
        lines, failures = self._question.lines, 0
        measures = weighable(tuple(dict.fromkeys([*self._question.measures, "gc"])), min(lines, _LINES))
        while failures < _TRIES_PER_GATE * len(gates):
            effort.spend(CALL_STEPS * (4 + len(gates) // 10))
            start = self._draw.randrange(len(gates))
            chosen, window, after = self._window(gates[start:])
            failures += 1
            if (better := self._solved(gates[:start], window, after, chosen, measures, effort)) is not None:
                changed = self.trimmed(gates[:start] + better + after)
                before, now = (weight_of(g, lines, self._question.gate_set, measures) for g in (gates, changed))
                if now < before:
                    gates, failures = changed, 0
                    yield gates

    def _window(self, gates: list[Gate]) -> tuple[list[int], list[Gate], list[Gate]]:
        """Some lines, gates on them that can come first, and the other gates."""
        lines, window, passed = set[int](), list[Gate](), list[Gate]()
        read, written, size = set[int](), set[int](), self._draw.randint(3, _MOST_GATES)
        for gate in gates[:_REACH]:
            wider = lines.union(gate.operands)
            movable = read.isdisjoint(gate.targets) and written.isdisjoint(reads(gate)) and len(window) < size
            if movable and len(wider) <= _LINES and (wider == lines or self._draw.random() < 0.8):
                lines = wider
                window.append(gate)
            else:
                passed.append(gate)
                read.update(reads(gate))
                written.update(gate.targets)
        others = [line for line in range(self._question.lines) if line not in lines]
        spare = self._draw.sample(others, min(_LINES - len(lines), len(others)))
        return sorted([*lines, *spare]), window, passed + gates[_REACH:]

    def _solved(
        self,
        before: list[Gate],
        window: list[Gate],
        after: list[Gate],
        chosen: list[int],
        measures: tuple[str, ...],
        effort: Effort,
    ) -> list[Gate] | None:
        """Cheaper gates on the chosen lines that serve as well as `window`, if a short search finds some."""
        width, gate_set = len(chosen), self._question.gate_set
        state, live = run_columns(before, self._inputs, self._rows), self._needed(after)[1]
        own = [relabel(gate, {line: place for place, line in enumerate(chosen)}) for gate in window]
        care = sum((line in live) << place for place, line in enumerate(chosen))
        rows = {sum((state[line] >> row & 1) << p for p, line in enumerate(chosen)) for row in range(self._rows)}
        cares = tuple(care * (x in rows) for x in range(1 << width))
        outputs = run_columns(own, all_inputs(width), 1 << width)
        values = tuple(column(outputs, x) & cares[x] for x in range(1 << width))
        below = weight_of(own, width, gate_set, measures)
        asked = (values, cares, below, gate_set.coupling and tuple(chosen))
        if not below or asked in self._tried:
            return None
        uncoupled = replace(gate_set, coupling=None).gates(width)
        gates = tuple(g for g in uncoupled if gate_set.allows(relabel(g, chosen), self._question.lines))
        short = Effort(effort.work, _WINDOW_SECONDS)
        allowed, moves = short.left, moves_of(gates, width, gate_set, measures)
        meeting = Meeting(Specification(values, cares, plain_wires(width)), moves, short, 0, below, _ROOM)
        with suppress(Spent):
            meeting.run()
        effort.left -= allowed - short.left + 40 * CALL_STEPS
        if meeting.found is None:
            self._tried.add(asked)
            return None
        return [relabel(gate, chosen) for gate in meeting.found[0]]
