"""Storing the circuits and functions of files."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from revdb.errors import FileFormatError
from revdb.loaders.files import LoadedFile, read_paths
from revdb.model.circuit import Circuit, can_simulate_roots, whole_function
from revdb.model.function import MAX_LINES
from revdb.model.simulate import permutation
from revdb.model.table import Table
from revdb.results import Loaded, LoadResult
from revdb.store import circuits, functions
from revdb.store.sql import Connection
from revdb.workspace import Workspace

_BATCH_GATES, _BATCH_FILES = 500_000, 2000  # in one transaction


def is_permutation(circuit: Circuit) -> bool:
    """Whether the circuit is known to map bits to bits."""
    if circuit.lines <= MAX_LINES:
        return circuit.function is not None
    if not circuit.measures.v_gates:
        return True
    return can_simulate_roots(circuit) and permutation(circuit.gates, circuit.lines) is not None


def storable(file: LoadedFile | FileFormatError) -> LoadedFile | FileFormatError:
    """The file, or the error that keeps it out of the database."""
    if isinstance(file, LoadedFile) and file.circuit and file.circuit.qc_plain > circuits.MAX_COST:
        return FileFormatError(file.path, None, "its quantum cost is above 2^63 - 1, the most that is stored")
    return file


def store_files(connection: Connection, files: Sequence[LoadedFile]) -> list[Loaded]:
    """Store files inside the caller's transaction."""
    rows = {
        number: circuits.NewCircuit(file.circuit, None, file.name, "file", claimed_qc=file.claimed_qc)
        for number, file in enumerate(files)
        if file.circuit
    }
    circuits.find_stored(connection, list(rows.values()))
    namer, named, tables = functions.Namer(connection), dict[str, str](), {}
    for number, file in enumerate(files):
        stem, row, known = Path(file.name).stem, rows.get(number), len(namer.new)
        if given := file.function or file.table:
            name = namer.name(stem, given.inputs if isinstance(given, Table) else given.lines, given)
            tables[number] = Loaded(file=file.path, function=name, id=None, new=len(namer.new) > known)
        elif row and not row.id and is_permutation(row.circuit):
            if row.digest not in named:  # the same file twice gets one name
                named[row.digest] = namer.name(stem, row.circuit.lines, whole_function(row.circuit))
            row.function = named[row.digest]
    functions.register(connection, namer.new)
    circuits.save(connection, list(rows.values()))
    stored = {n: Loaded(file=files[n].path, function=row.function, id=row.id, new=row.new) for n, row in rows.items()}
    return [loaded for _, loaded in sorted((tables | stored).items())]


def load(workspace: Workspace, paths: Iterable[Path]) -> LoadResult:
    """Load every good file. The database is locked only while a batch of them is written."""
    result = LoadResult(loaded=[], errors=[])
    waiting: list[LoadedFile] = []

    def flush() -> None:
        workspace.file.let_readers_in()
        with workspace.file.write() as connection:
            result.loaded.extend(store_files(connection, waiting))
        waiting.clear()

    gates = 0
    for file in map(storable, read_paths(paths)):
        if isinstance(file, FileFormatError):
            result.errors.append(file)
            continue
        file.tell(workspace.reporter.notice)
        waiting.append(file)
        gates += file.circuit.gc if file.circuit else 0
        if gates >= _BATCH_GATES or len(waiting) >= _BATCH_FILES:
            flush()
            gates = 0
    if waiting:
        flush()
    return result
