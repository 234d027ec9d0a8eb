"""Optimising circuit files: rewrite, check the whole, store both circuits, write the result."""

from dataclasses import replace
from pathlib import Path

from revdb.errors import FileFormatError, RevdbError
from revdb.jobs.load import storable, store_files
from revdb.jobs.synth import Synthesizer
from revdb.loaders.circuits.writers import format_for, write_circuit
from revdb.loaders.files import CIRCUIT_SUFFIXES, LoadedFile, read_file
from revdb.model.circuit import Circuit
from revdb.model.function import MAX_LINES
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.question import Asking
from revdb.resolve import Target
from revdb.results import Optimization, OptimizeResult
from revdb.rewriting.equivalence import compare
from revdb.rewriting.rewriter import Rewriter, Strategy, cancel, cost_of
from revdb.runners.local import LocalRunner
from revdb.store import circuits
from revdb.system.paths import require_folder_of
from revdb.workspace import Workspace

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
            raise RevdbError(f"{path} holds no .real or .tfc file")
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
    def __init__(self, workspace: Workspace, objective: str, merge_large: bool) -> None:
        self._workspace, self._objective = workspace, objective
        self._rewriter = Rewriter(workspace.engine, objective, Strategy(merge_large=merge_large))

    def _cheaper(self, circuit: Circuit, name: str | None, share: float) -> tuple[list[Gate], bool, bool]:
        """Gates that are no worse; whether they are proven minimal; whether no limit stopped the work."""
        objective, lines, work = self._objective, circuit.lines, self._workspace.engine.work
        if name and circuit.function and lines >= 3 and not circuit.measures.v_gates:
            synthesizer = Synthesizer(
                self._workspace, LocalRunner(self._workspace), Asking(measures=(objective,)), None
            )
            with work.share_of_time(share):
                synthesizer.run([Target.of(name, circuit.function, "file")])
            least = synthesizer.results[name]
            choices = [cancel(circuit.gates, lines, objective), list(least.circuit.gates)]
            gates = min(choices, key=lambda choice: cost_of(choice, lines, objective))
            # The bound is over the gate set alone: with a circuit's other gates, less may do.
            covered = all(GateSet().allows(gate, lines) for gate in circuit.gates)
            return gates, covered and cost_of(gates, lines, objective)[0] == least.lower_bound, least.proven
        if lines < MAX_LINES or circuit.measures.v_gates >= circuit.gc - 1:
            return cancel(circuit.gates, lines, objective), False, True
        self._rewriter.prepare()
        with work.share_of_time(share):
            gates, finished = self._rewriter.rewrite(circuit.gates, lines)
        return gates, False, finished

    def optimize(self, path: Path, output: Path | None, share: float) -> Optimization:
        """Optimise one file within `share` of the time that is left."""
        file, before = _read(path)
        with self._workspace.file.write() as connection:
            (stored,) = store_files(connection, [file])
        gates, proven, complete = self._workspace.engine.healing(lambda: self._cheaper(before, stored.function, share))
        after, checked = replace(before, gates=tuple(gates)), compare(before.gates, gates, before.lines)
        if checked is None or getattr(after, self._objective) > getattr(before, self._objective):
            raise AssertionError(f"the rewritten {file.name} fails its check; nothing was written")
        row = circuits.NewCircuit(
            after, stored.function, output.name if output else file.name, "optimize", optimized_from=stored.id
        )
        with self._workspace.file.write() as connection:
            circuits.save(connection, [row])
        if output:
            output.parent.mkdir(parents=True, exist_ok=True)
            write_circuit(after, output, title=stored.function or Path(file.name).stem)
        return Optimization(
            file=file.path,
            output=output,
            before=before,
            after=after,
            before_id=stored.id or 0,
            after_id=row.id,
            checked=checked,
            proven=proven,
            complete=complete,
        )


def optimize(
    workspace: Workspace, path: Path, output: Path | None, objective: str, merge_large: bool, overwrite: bool
) -> OptimizeResult:
    """Optimise a file, or every circuit file in a folder. A time limit is shared out by size."""
    pairs, result = _plan(path, output, overwrite), OptimizeResult(optimized=[], errors=[])
    optimizer = _Optimizer(workspace, objective, merge_large)
    if not path.is_dir():
        result.optimized.append(optimizer.optimize(*pairs[0], 1))
        return result
    efforts = [_FILE_EFFORT + source.stat().st_size for source, _ in pairs]
    left = sum(efforts)
    with workspace.reporter.task(f"Optimising {len(pairs):,} files", left) as advance:
        for (source, target), effort in zip(pairs, efforts, strict=True):
            try:
                result.optimized.append(optimizer.optimize(source, target, effort / left))
            except FileFormatError as error:
                result.errors.append(error)
            left -= effort
            advance(effort)
    result.optimized.sort(key=lambda done: done.file)
    return result
