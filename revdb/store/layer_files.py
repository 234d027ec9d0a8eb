"""The layer files: one DuckDB file a layer, written under a temporary name and never changed.

`layer` holds the classes in key order. `pieces` cuts them into runs of about a million, with checksums that
every read compares, so that a damaged or altered file cannot make a circuit pass for optimal.
"""

import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from revdb.errors import RevdbError
from revdb.model.library import Layer, Library
from revdb.store.last_gate import LastGate
from revdb.store.layer_paths import (
    built_layers,
    describe_library,
    image_depths,
    image_path,
    layer_folder,
    layer_name,
    layer_path,
)
from revdb.store.sql import PORTABLE, ROW_GROUP, Connection, connect, first_line, literal, make_log_folder, registered
from revdb.system.atomic import replacing, temporaries
from revdb.system.paths import is_writable
from revdb.system.resources import format_size, free_disk

PIECE_ROWS = 8 * ROW_GROUP
_TABLES = """
CREATE TABLE {0}.layer ({1}, last_gate {2});
CREATE TABLE {0}.pieces (
    layer VARCHAR, first UBIGINT, last UBIGINT, classes BIGINT, crc_canonical BIGINT, crc_last_gate BIGINT
)
"""


def bytes_per_class(layer: Layer) -> int:
    """On disk, rounded up."""
    return 8 * len(_key_columns(layer))


def _key_columns(layer: Layer) -> tuple[str, ...]:
    return ("canonical", "low") if layer.library.lines == 5 else ("canonical",)


class Piece(NamedTuple):
    """A run of one layer's classes."""

    canonical: NDArray[Any]  # as stored: on five lines, rows of two words
    last_gate: NDArray[Any]  # see `LastGate`


class PieceEntry(NamedTuple):
    """A row of `pieces`."""

    first: int
    last: int
    classes: int
    checksums: tuple[int, ...]


class DamagedLayer(RevdbError):
    """A layer file that is not what was written."""

    def __init__(self, layer: Layer, cause: str) -> None:
        super().__init__(f"the file of the {layer} is damaged ({cause})")
        self.layer = layer


class LayerFiles:
    """Reads and writes the layers in one cache folder. Reads are safe from several threads.

    Where the folder cannot be written, new layers are held in memory until `close`.
    """

    def __init__(self, cache: Path) -> None:
        self.cache = cache
        self._connection = connect(threads=1, memory_limit="96MB", temp_directory="")
        self._memory: Connection | None = None
        self._writer: Connection | None = None
        self._opened: dict[Layer, tuple[Connection, str, list[PieceEntry]]] = {}
        self._built: dict[Library, dict[Layer, int]] = {}
        self._unusable: set[Layer] = set()  # damaged, in a folder where they cannot be removed
        self._aliases = (f"layer_{number}" for number in count())
        self._opening = threading.Lock()

    def built(self, library: Library) -> dict[Layer, int]:
        """The classes in each layer that was built at the last `refresh`. It is the same object until they change."""
        if library not in self._built:
            self.refresh(library)
        return self._built[library]

    def refresh(self, library: Library) -> None:
        """Look for layers that another process has built."""
        built = {layer: n for layer, n in built_layers(self.cache, library).items() if layer not in self._unusable}
        for layer, (_, _, entries) in list(self._opened.items()):
            if layer.library is library:
                built[layer] = sum(entry.classes for entry in entries)
        if built != self._built.get(library):
            self._built[library] = built

    def _path(self, layer: Layer) -> Path:
        return layer_path(self.cache, layer, self.built(layer.library).get(layer, 0))

    def writable(self) -> bool:
        """Whether new layers can be kept in the cache."""
        return is_writable(layer_folder(self.cache))

    def lock(self) -> FileLock:
        """The lock that a process holds while it builds a layer."""
        return FileLock(layer_folder(self.cache) / "building.lock")

    def sweep(self) -> None:
        """Remove what killed builders left. If the lock is free, no temporary file has a living owner."""
        if temporaries(layer_folder(self.cache)):
            with suppress(OSError), self.lock().acquire(timeout=0):  # a Timeout is an OSError
                for leftover in temporaries(layer_folder(self.cache)):
                    leftover.unlink()

    @contextmanager
    def _reading(self, layer: Layer) -> Iterator[None]:
        try:
            yield
        except (duckdb.InterruptException, duckdb.OutOfMemoryException):
            raise
        except duckdb.Error as error:
            raise DamagedLayer(layer, first_line(error)) from None

    def _open(self, layer: Layer) -> tuple[Connection, str, list[PieceEntry]]:
        with self._opening, self._reading(layer):
            if layer not in self._opened:
                alias, path = next(self._aliases), self._path(layer)
                self._connection.execute(f"ATTACH {literal(path)} AS {alias} (TYPE duckdb, READ_ONLY)")
                try:
                    self._adopt(layer, self._connection, alias)
                except BaseException:
                    self._connection.execute(f"DETACH {alias}")
                    raise
            return self._opened[layer]

    def _adopt(self, layer: Layer, connection: Connection, alias: str) -> None:
        rows = connection.execute(
            f"FROM {alias}.pieces WHERE layer = {literal(layer_name(layer))} ORDER BY first"
        ).fetchall()
        if any(None in row for row in rows) or len({row[1] for row in rows}) < len(rows):
            raise DamagedLayer(layer, "its list of pieces is altered")
        entries = [PieceEntry(row[1], row[2], row[3], row[4:]) for row in rows]
        classes = sum(entry.classes for entry in entries)
        if connection is not self._memory and classes != (named := self.built(layer.library)[layer]):
            raise DamagedLayer(layer, f"it lists {classes:,} classes, not {named:,}")
        self._opened[layer] = connection, alias, entries

    def entries(self, layer: Layer) -> list[PieceEntry]:
        """The layer's pieces, in key order."""
        return (self._opened.get(layer) or self._open(layer))[2]

    def pieces_of(self, layers: Iterable[Layer]) -> list[tuple[Layer, int]]:
        """Each piece of some layers, as the arguments of `piece`."""
        return [(layer, index) for layer in layers for index in range(len(self.entries(layer)))]

    def _fetch(self, layer: Layer, sql: str) -> list[NDArray[np.generic]]:
        connection, alias, _ = self._open(layer)
        with self._reading(layer), connection.cursor() as cursor:
            return [np.asarray(column) for column in cursor.sql(sql.format(f"{alias}.layer")).fetchnumpy().values()]

    def _read(self, layer: Layer, index: int, with_last_gates: bool) -> list[NDArray[Any]]:
        entry, names = self.entries(layer)[index], _key_columns(layer)
        within = f"canonical BETWEEN {entry.first}::UBIGINT AND {entry.last}::UBIGINT"
        columns = self._fetch(
            layer, f"SELECT {', '.join(names)}{', last_gate' * with_last_gates} FROM {{}} WHERE {within}"
        )
        if len(names) > 1:
            columns[: len(names)] = [np.stack(columns[: len(names)], axis=1)]
        for name, column, checksum in zip(("keys", "last gates"), columns, entry.checksums, strict=False):
            if len(column) != entry.classes or zlib.crc32(column.data) != checksum:
                raise DamagedLayer(layer, f"wrong checksum of its {name}")
        return columns

    def keys(self, layer: Layer, index: int) -> NDArray[np.uint64]:
        """The canonical representatives of one piece."""
        return self._read(layer, index, False)[0].view(np.uint64)

    def piece(self, layer: Layer, index: int) -> Piece:
        """All columns of one piece."""
        keys, moves = self._read(layer, index, True)
        return Piece(keys.view(np.uint64), moves)

    def last_gate(self, layer: Layer, key: list[int]) -> int | None:
        """One class's `last_gate`, by a point lookup. No checksum covers it: simulate what is built from it."""
        equal = " AND ".join(f"{name} = {word}::UBIGINT" for name, word in zip(_key_columns(layer), key, strict=True))
        (moves,) = self._fetch(layer, f"SELECT last_gate FROM {{}} WHERE {equal}")
        return int(moves[0]) if len(moves) else None

    def row_count(self, layer: Layer) -> int:
        """The rows that the layer's table really holds."""
        return int(self._fetch(layer, "SELECT count(*) FROM {}")[0][0])

    def write(self, layer: Layer, pieces: Iterable[Piece], threads: int, group: int = 1, expected: int = 0) -> None:
        """Store a layer from its pieces, which come in key order.

        About `expected` classes must fit on the disk. They are inserted `group` at a time: DuckDB compresses a
        larger insert on more threads.
        """
        if not self.writable():
            self._memory = self._memory or connect(threads=1, temp_directory="")
            alias = next(self._aliases)
            self._memory.execute(f"ATTACH ':memory:' AS {alias}")
            _fill(self._memory, alias, layer, pieces, group)
            self._adopt(layer, self._memory, alias)
            self.refresh(layer.library)
            return
        path, needed = layer_folder(self.cache) / "uncounted", bytes_per_class(layer) * expected
        if needed > (free := free_disk(path)):
            raise RevdbError(
                f"the {layer} needs {format_size(needed)} in {self.cache}, which has {format_size(free)} free; "
                "set REVDB_CACHE to a folder on a larger disk"
            )
        try:
            describe_library(self.cache, layer.library)
            with replacing(path) as temporary, self._writing(temporary, threads, group, expected) as writer:
                classes = _fill(writer, "new", layer, pieces, group)
            path.replace(layer_path(self.cache, layer, classes))
        except (duckdb.Error, OSError) as error:
            raise RevdbError(f"cannot write the {layer} to {self.cache}: {first_line(error)}") from None
        self._unusable.discard(layer)
        self.refresh(layer.library)

    @contextmanager
    def _writing(self, path: Path, threads: int, group: int, expected: int) -> Iterator[Connection]:
        """A connection with a new file as `new`. Starting one takes longer than a small layer, so it may be kept."""
        writer, self._writer, small = self._writer or connect(temp_directory=""), None, expected < ROW_GROUP
        try:
            make_log_folder(path)
            writer.execute(f"SET threads = {threads}; SET memory_limit = '{100 + 40 * threads + 10 * group}MB'")
            writer.execute(f"ATTACH {literal(path)} AS new (TYPE duckdb, {PORTABLE}{', BLOCK_SIZE 16384' * small})")
            yield writer
            writer.execute("CHECKPOINT new; DETACH new")  # detaching alone would hide a full disk
            self._writer = writer if expected < PIECE_ROWS else None
        finally:
            if self._writer is None:
                writer.close()

    def discard(self, layer: Layer, *, remove: bool = True) -> None:
        """Stop using a damaged layer, and any mirror made of it, so that they are built again."""
        with self._opening:
            self._connection = connect(threads=1, memory_limit="96MB", temp_directory="")  # a fault can disable it
            self._opened = {k: v for k, v in self._opened.items() if v[0] is self._memory and k != layer}
        path, library = self._path(layer), layer.library
        if remove:
            for doomed in (path, *(image_path(self.cache, library, d) for d in image_depths(self.cache, library))):
                with suppress(OSError):
                    doomed.unlink()
        if path.exists():
            self._unusable.add(layer)
        self._built.clear()

    def close(self) -> None:
        """Close every file."""
        self._opened.clear()
        for connection in (self._connection, self._memory, self._writer):
            if connection:
                connection.close()


def _fill(connection: Connection, alias: str, layer: Layer, pieces: Iterable[Piece], size: int) -> int:
    classes, names = 0, _key_columns(layer)
    keys_sql = ", ".join(f"{name} UBIGINT NOT NULL USING COMPRESSION bitpacking" for name in names)
    connection.execute("BEGIN")
    try:
        connection.execute(_TABLES.format(alias, keys_sql, LastGate(layer.library).column))
        pieces = iter(pieces)
        while group := list(islice(pieces, size)):
            keys, moves = map(np.concatenate, zip(*group, strict=True))
            words = map(np.ascontiguousarray, keys.reshape(len(keys), -1).T)
            columns = {**dict(zip(names, words, strict=True)), "last_gate": moves}
            with registered(connection, "piece", columns):
                connection.execute(f"INSERT INTO {alias}.layer FROM piece")
            for keys, moves in group:
                classes += len(keys)
                facts = (keys.flat[0], keys[-1:].flat[0], len(keys), zlib.crc32(keys.data), zlib.crc32(moves.data))
                numbers = ", ".join(map(str, facts))
                connection.execute(f"INSERT INTO {alias}.pieces VALUES ({literal(layer_name(layer))}, {numbers})")
    except BaseException:
        with suppress(duckdb.Error):
            connection.execute("ROLLBACK")
        raise
    connection.execute("COMMIT")
    return classes
