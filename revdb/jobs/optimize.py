"""Optimising circuits: rewrite and check the whole; for a file, also store both circuits and write the result."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from revdb.errors import FileFormatError, RevdbError
from revdb.jobs.load import storable, store_files
from revdb.jobs.synth import Synthesizer
from revdb.loaders.circuits.writers import format_for, write_circuit
from revdb.loaders.files import CIRCUIT_SUFFIXES, LoadedFile, read_file
from revdb.model.circuit import Circuit, native
from revdb.model.function import MAX_LINES, Function
from revdb.model.gate import Gate
from revdb.model.gate_set import Weights
from revdb.model.question import Answer, Asking, Minimize
from revdb.model.specification import Specification
from revdb.resolve import Target
from revdb.results import Optimization, OptimizeResult, Synthesis
from revdb.rewriting.equivalence import compare
from revdb.rewriting.known import KnownCosts
from revdb.rewriting.objective import Objective
from revdb.rewriting.rewriter import Strategy, cancel, rewrite
from revdb.runners.local import LocalRunner
from revdb.store import circuits
from revdb.synthesis.choice import answer
from revdb.system.paths import require_folder_of
from revdb.workspace import Workspace

_MAX_EFFORT = 1000
_FILE_EFFORT = 10_000  # the fixed work on a file, as the bytes of circuit that take as long


def _plan(path: Path, output: Path | None, overwrite: bool) -> list[tuple[Path, Path | None]]:
    """Each input with its output, smallest first. Nothing is written if any output would be refused."""
    pairs: list[tuple[Path, Path | None]]
    if path.is_dir():
        if output and output.exists() and not output.is_dir():
            raise RevdbError(f"{path} is a folder, so the output {output} must be one too")
        inside = output.resolve() if output and path.resolve() in output.resolve().parents else None
        found = [
            file.relative_to(path)
            for file in sorted(path.rglob("*"))
            if file.suffix.lower() in CIRCUIT_SUFFIXES and file.is_file() and inside not in file.resolve().parents
        ]
        pairs = [
            (path / file, output and output / file)
            for file in found
            if not any(part.startswith(".") for part in file.parts)
        ]
        if not pairs:
            raise RevdbError(f"{path} holds no circuit file ({', '.join(sorted(CIRCUIT_SUFFIXES))})")
        pairs.sort(key=lambda pair: pair[0].stat().st_size)
    else:
        output = output / path.name if output and output.is_dir() else output
        if output:
            format_for(output)
            require_folder_of(output)
        pairs = [(path, output)]
    inputs = {source.stat()[1:3] for source, _ in pairs if source.exists()}  # inode and device
    for _, target in pairs:
        if not overwrite and target and target.exists() and target.stat()[1:3] in inputs:
            raise RevdbError(f"{target} is an input; name another output, or add --overwrite")
    return pairs


def _read(path: Path) -> tuple[LoadedFile, Circuit]:
    file = storable(read_file(path))
    if isinstance(file, FileFormatError):
        raise file
    return file, file.required_circuit()


class _Optimizer:
    """With an `effort`, the work is quick: small tables, and no search for a proof on four lines."""

    def __init__(self, workspace: Workspace, objective: Objective, merge_large: bool, effort: float | None) -> None:
        self._workspace, self._objective, self._effort = workspace, objective, effort
        self._strategy = Strategy(merge_large=merge_large)

    @cached_property
    def _known(self) -> KnownCosts:
        return KnownCosts(self._workspace.engine, self._objective, quick=self._effort is not None)

    def _least(self, function: Function, name: str | None) -> Answer | Synthesis:
        """The function's minimum, which is stored if the function has a name."""
        workspace, asking = self._workspace, Asking(self._objective.gate_set, (self._objective.measure,))
        if name is None:
            return answer(workspace.engine, asking.about(Specification.of(function)))
        return Synthesizer(workspace, LocalRunner(workspace), asking, None).one(Target.of(name, function, "file"))

    def _cheaper(self, circuit: Circuit, name: str | None, time: float, effort: float) -> tuple[list[Gate], bool, bool]:
        """Gates that are no worse; whether they are proven minimal; whether no limit stopped the work."""
        objective, lines, work = self._objective, circuit.lines, self._workspace.engine.work
        searched = (lines < MAX_LINES or self._effort is None) and (name is None or lines >= 3)
        if searched and not circuit.measures.v_gates and circuit.function:
            with work.share_of_time(time):
                least = self._least(circuit.function, name)
            gates = objective.cheapest(lines, cancel(circuit.gates, lines, objective), list(least.circuit.gates))
            # The bound is over the gate set alone: with a circuit's other gates, less may do.
            covered = all(objective.gate_set.allows(gate, lines) for gate in circuit.gates)
            return gates, covered and objective.cost(gates, lines) == least.lower_bound, least.proven
        if lines < MAX_LINES or circuit.measures.v_gates >= circuit.gc - 1:
            return cancel(circuit.gates, lines, objective), False, True
        self._known.load()
        strategy = self._strategy if self._effort is None else self._strategy.scaled(self._effort * effort)
        with work.share_of_time(time):
            gates, finished = rewrite(circuit.gates, lines, objective, self._known, strategy)
        return gates, False, finished

    def circuit(self, before: Circuit, time: float, effort: float = 1, name: str | None = None) -> Optimization:
        """Optimise and check one circuit, with those shares of the time that is left and of the effort."""
        cost = self._objective.cost(before.gates, before.lines)
        gates, proven, complete = self._workspace.engine.healing(lambda: self._cheaper(before, name, time, effort))
        after, checked = replace(before, gates=tuple(gates)), compare(before.gates, gates, before.lines)
        if checked is None or (cost_after := self._objective.cost(gates, before.lines)) > cost:
            raise AssertionError(f"the rewritten {name or 'circuit'} fails its check; nothing was written")
        return Optimization(
            file="",
            output=None,
            before=before,
            after=after,
            before_id=None,
            after_id=None,
            checked=checked,
            proven=proven,
            complete=complete,
            minimize=self._objective.measure,
            cost_before=cost,
            cost_after=cost_after,
        )

    def file(self, path: Path, output: Path | None, time: float) -> Optimization:
        """Optimise one file, and store it and the result."""
        file, before = _read(path)
        file.tell(self._workspace.reporter.notice)
        with self._workspace.file.write() as connection:
            (stored,) = store_files(connection, [file])
        done = self.circuit(before, time, name=stored.function)
        row = circuits.NewCircuit(
            done.after, stored.function, output.name if output else file.name, "optimize", optimized_from=stored.id
        )
        with self._workspace.file.write() as connection:
            circuits.save(connection, [row])
        if output:
            output.parent.mkdir(parents=True, exist_ok=True)
            write_circuit(done.after, output, title=stored.function or Path(file.name).stem)
        return replace(done, file=file.path, output=output, before_id=stored.id, after_id=row.id)


def _in_memory(optimizer: _Optimizer, given: object, output: Path | None) -> list[Optimization]:
    """A circuit, or several, which share the time and any effort by their gates."""
    given = native(given)
    found = list(map(native, given)) if isinstance(given, Iterable) else [given]
    inputs = [circuit for circuit in found if isinstance(circuit, Circuit)]
    if len(inputs) < len(found):
        raise RevdbError("optimize takes a file, a folder, a circuit or a list of circuits")
    if output:
        raise RevdbError("an output file needs an input file; write the result of a circuit with write_circuit")
    total = left = sum(circuit.gc + 1 for circuit in inputs)
    done = []
    for circuit in inputs:
        done.append(optimizer.circuit(circuit, (circuit.gc + 1) / left, (circuit.gc + 1) / total))
        left -= circuit.gc + 1
    return done


def optimize(
    workspace: Workspace,
    given: object,
    output: Path | None,
    minimize: Minimize | None,
    merge_large: bool,
    overwrite: bool,
    weights: Weights | None = None,
    effort: float | None = None,
) -> OptimizeResult:
    """Optimise a file, every circuit file in a folder, or circuits. A time limit is shared out by size."""
    if effort is not None and not 0 <= effort <= _MAX_EFFORT:
        raise RevdbError(f"the effort must be from 0 to {_MAX_EFFORT:,}, not {effort}")
    asking = Asking.parse(minimize, weights=weights)
    objective = Objective(",".join(asking.measures), asking.gate_set)
    optimizer = _Optimizer(workspace, objective, merge_large, effort)
    if not isinstance(given, str | os.PathLike):
        return OptimizeResult(optimized=_in_memory(optimizer, given, output), errors=[])
    path = Path(given)
    pairs, result = _plan(path, output, overwrite), OptimizeResult(optimized=[], errors=[])
    if not path.is_dir():
        result.optimized.append(optimizer.file(*pairs[0], 1))
        return result
    efforts = [_FILE_EFFORT + source.stat().st_size for source, _ in pairs]
    left = sum(efforts)
    with workspace.reporter.task(f"Optimising {len(pairs):,} files", left) as advance:
        for (source, target), effort in zip(pairs, efforts, strict=True):
            try:
                result.optimized.append(optimizer.file(source, target, effort / left))
            except FileFormatError as error:
                result.errors.append(error)
            left -= effort
            advance(effort)
    result.optimized.sort(key=lambda done: done.file)
    return result
