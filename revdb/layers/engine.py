"""The engine: builds the layers a question lacks, and keeps mirrors and layer pieces within the memory limit."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from filelock import Timeout

from revdb.layers.arrays import widen
from revdb.layers.build import SMALLEST_TABLE, build_pieces, table_bytes
from revdb.layers.mirror import Mirror, mirror_bytes, mirrored_layers
from revdb.model.library import Layer, Library
from revdb.store.layer_files import BYTES_PER_CLASS, DamagedLayer, LayerFiles, Piece
from revdb.system.resources import format_size
from revdb.system.work import Work

Result = TypeVar("Result")

_PIECE_CACHE_BYTES = 1_500_000_000
_PIECES_PER_INSERT, _BYTES_IN_INSERT = 16, 50_000_000  # at most, and what each takes on its way to the file
_BYTES_IN_MEMORY = 10  # a class of a piece, or of a layer that the cache folder cannot take


class Engine:
    """Everything a search needs from the layers. `depth` pins the mirrors' depth, which is otherwise planned."""

    def __init__(self, cache: Path, work: Work, depth: int | None = None) -> None:
        self.files, self.work, self.pinned_depth = LayerFiles(cache), work, depth
        self.files.sweep()
        self.questions = 1  # how many like the present one are expected, which makes deeper mirrors pay
        self.scanned: dict[Library, float] = {}  # seconds of scanning since the library's mirror was loaded
        self.cramped: set[Library] = set()  # whose searches have said that the memory limit slows them
        self._mirrors: dict[Library, Mirror] = {}
        self._pieces: dict[tuple[Layer, int], Piece] = {}
        self._piece_bytes = 0
        self._caching = threading.Lock()
        self._announced: set[Library] = set()

    def missing(self, layers: Iterable[Layer]) -> list[Layer]:
        """What must be built before `layers` can be read, in building order."""
        absent = [layer for layer in layers if not self.files.has(layer)]
        needed = {earlier for layer in absent for earlier in layer.with_earlier()}
        return sorted((layer for layer in needed if not self.files.has(layer)), key=lambda layer: layer[1:])

    def build(self, layers: Iterable[Layer]) -> None:
        """Build those of `layers` that are missing."""
        missing = self.missing(layers)
        if not missing:
            return
        if self.work.room < 0:
            raise self.work.too_large("building layers", 0)
        writable = self.files.writable()
        if not writable:
            held = _BYTES_IN_MEMORY * sum(layer.size or 0 for layer in missing)
            if held > self.work.room:
                raise self.work.too_large(f"holding layers that {self.files.cache} cannot take", held)
            self.work.room -= held
            self.make_room(0)
        self._announce(missing, writable)
        for layer in missing:
            with self._exclusive(layer, writable):
                if not self.files.has(layer):  # unless another process has just built it
                    room = max(self.make_room(table_bytes(layer)), SMALLEST_TABLE)
                    group = min(max((room - table_bytes(layer)) // _BYTES_IN_INSERT, 2), _PIECES_PER_INSERT)
                    self.files.write(layer, build_pieces(layer, self.files, self.work, room), self.work.threads, group)

    def _announce(self, missing: list[Layer], writable: bool) -> None:
        library, size = missing[0].library, BYTES_PER_CLASS * sum(layer.size or 0 for layer in missing)
        where = f"in {self.files.cache}" if writable else f"in memory, as {self.files.cache} is not writable"
        if size > 100_000_000:
            self.work.reporter.notice(f"Building up to the {missing[-1]} (about {format_size(size)}) {where}")
        elif library not in self._announced:
            self.work.reporter.notice(f"Building the missing {library.lines}-line {library.objective} layers {where}")
        self._announced.add(library)

    @contextmanager
    def _exclusive(self, layer: Layer, writable: bool) -> Iterator[None]:
        if not writable:
            yield
            return
        lock, waited = self.files.lock(), False
        while not (lock.is_locked or self.files.has(layer)):
            try:
                lock.acquire(timeout=0.5)
            except Timeout:
                if not waited:
                    self.work.reporter.notice("Waiting for another process that is building layers")
                waited = True
                self.work.check_time()
        try:
            yield
        finally:
            lock.release()

    def _mirror_bytes(self) -> int:
        return sum(mirror_bytes(library, mirror.depth) for library, mirror in list(self._mirrors.items()))

    def make_room(self, wanted: int) -> int:
        """Drop pieces, then mirrors, until `wanted` bytes are free or nothing is left. Returns the free bytes."""
        if self._mirror_bytes() + self._piece_bytes + wanted > self.work.room:
            self._pieces, self._piece_bytes = {}, 0
        while self._mirrors and self._mirror_bytes() + wanted > self.work.room:
            self._mirrors.popitem()
        return self.work.room - self._mirror_bytes() - self._piece_bytes

    def loaded_depth(self, library: Library) -> int:
        """The depth of the library's mirror; -1 if none is loaded."""
        return self._mirrors[library].depth if library in self._mirrors else -1

    def mirror(self, library: Library, depth: int) -> Mirror:
        """A mirror at least `depth` deep. Callers drop any they hold first, so that its memory is freed."""
        if self.loaded_depth(library) < depth:
            self._mirrors.pop(library, None)
            size = mirror_bytes(library, depth)
            if size <= self.work.room:
                self.build(mirrored_layers(library, depth))
            if size > self.make_room(size):
                raise self.work.too_large(f"the {library.objective} mirror of depth {depth}", size)
            self._mirrors[library] = Mirror(mirrored_layers(library, depth), self.files, self.work)
            self.scanned[library] = 0
        return self._mirrors[library]

    def is_cached(self, layer: Layer, index: int) -> bool:
        """Whether `piece` would answer from memory."""
        return (layer, index) in self._pieces

    def piece(self, layer: Layer, index: int) -> Piece:
        """One piece of a built layer, with keys as kernels see them. It is kept while memory allows."""
        if piece := self._pieces.get((layer, index)):
            return piece
        piece = self.files.piece(layer, index)
        piece = piece._replace(canonical=widen(piece.canonical, layer.library.lines))
        size = _BYTES_IN_MEMORY * len(piece.canonical)
        with self._caching:
            if self._piece_bytes + size <= min(_PIECE_CACHE_BYTES, self.work.room - self._mirror_bytes()):
                self._pieces[layer, index] = piece
                self._piece_bytes += size
        return piece

    def healing(self, job: Callable[[], Result]) -> Result:
        """Run `job`; whenever it meets a damaged layer, discard that layer and start again."""
        discarded: set[Layer] = set()
        while True:
            try:
                return job()
            except DamagedLayer as damage:
                if damage.layer in discarded:
                    raise
                self.work.reporter.notice(f"Warning: {damage}; building it again")
                discarded.add(damage.layer)
                self.files.discard(damage.layer)

    def close(self) -> None:
        """Release threads, files and memory."""
        self.work.close()
        self._mirrors, self._pieces = {}, {}
        self.files.close()
