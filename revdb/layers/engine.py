"""The engine: builds the layers a question lacks, and keeps mirrors and layer pieces within the memory limit."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from filelock import Timeout

from revdb.layers import image
from revdb.layers.arrays import widen
from revdb.layers.build import SMALLEST_TABLE, build_pieces, table_bytes
from revdb.layers.mirror import Layout, Mirror
from revdb.layers.sizes import Sizes
from revdb.model.library import Layer, Library
from revdb.store.layer_files import DamagedLayer, LayerFiles, Piece, bytes_per_class
from revdb.store.layer_paths import image_depths, image_path
from revdb.system.resources import format_size
from revdb.system.work import Work

Result = TypeVar("Result")

_PIECE_CACHE_BYTES = 1_500_000_000
_PIECES_PER_INSERT, _BYTES_IN_INSERT = 16, 50_000_000  # at most, and what each takes on its way to the file
_BYTES_IN_MEMORY = 18  # at most, a class of a layer that the cache folder cannot take


class Engine:
    """Everything a search needs from the layers. `depth` pins the mirrors' depth, which is otherwise planned."""

    def __init__(self, cache: Path, work: Work, depth: int | None = None) -> None:
        self.files, self.work, self.pinned_depth = LayerFiles(cache), work, depth
        self.files.sweep()
        self._sizes: dict[Library, Sizes] = {}
        self._mirrors: dict[Library, Mirror] = {}
        self._pieces: dict[tuple[Layer, int], Piece] = {}
        self._piece_bytes = 0
        self._caching = threading.Lock()

    def sizes(self, library: Library) -> Sizes:
        """What is known of the library's layers by now."""
        built = self.files.built(library)
        if library not in self._sizes or self._sizes[library].built is not built:
            self._sizes[library] = Sizes(library, built)
        return self._sizes[library]

    def size(self, layer: Layer) -> int:
        """The layer's classes: an estimate until it is built, and 0 only if it is surely empty."""
        return self.sizes(layer.library).of(layer)

    def missing(self, layers: Iterable[Layer]) -> list[Layer]:
        """What must be built before `layers`, which are of one library, can be read; in building order."""
        layers = list(layers)
        return self.sizes(layers[0].library).missing(layers) if layers else []

    def build(self, layers: Iterable[Layer]) -> None:
        """Build those of `layers` that are missing."""
        layers = list(layers)
        while missing := self.missing(layers):
            layer, writable = missing[0], self.files.writable()
            if self.work.room < 0:
                raise self.work.too_large("building layers", 0)
            if not writable:
                self._hold(layer)
            self._announce(layer, writable)
            with self._exclusive(writable):
                self.files.refresh(layer.library)
                if self.missing([layer]) == [layer]:  # unless another process has just built it
                    self._build(layer)

    def every_layer(self, library: Library) -> list[Layer]:
        """Build all layers of a library on up to three lines. Returns those that are not empty."""
        depth = 0
        while self.missing(layers := self.sizes(library).mirrored(depth)) or not self.sizes(library).ends_by(depth):
            self.build(layers)
            depth += library.heaviest
        return layers

    def _build(self, layer: Layer) -> None:
        sizes = self.sizes(layer.library)
        room = max(self.make_room(table_bytes(layer, sizes)), SMALLEST_TABLE)
        group = min(max((room - table_bytes(layer, sizes)) // _BYTES_IN_INSERT, 2), _PIECES_PER_INSERT)
        pieces = build_pieces(layer, sizes, self.files, self.work, room)
        self.files.write(layer, pieces, self.work.threads, group, sizes.of(layer))

    def _hold(self, layer: Layer) -> None:
        held = _BYTES_IN_MEMORY * self.size(layer)
        if held > self.work.room:
            raise self.work.too_large(f"holding layers that {self.files.cache} cannot take", held)
        self.work.room -= held
        self.make_room(0)

    def _announce(self, layer: Layer, writable: bool) -> None:
        size, cache = bytes_per_class(layer) * self.size(layer), self.files.cache
        where = f"in {cache}" if writable else f"in memory, as {cache} is not writable"
        what = f"the {layer} (about {format_size(size)})" if size > 100e6 else f"the missing {layer.library} layers"
        self.work.notice_once(f"Building {what} {where}")

    @contextmanager
    def _exclusive(self, writable: bool) -> Iterator[None]:
        lock = self.files.lock()
        while writable and not lock.is_locked:
            try:
                lock.acquire(timeout=0.5, poll_interval=0.01)
            except Timeout:
                self.work.notice_once("Waiting for another process that is building layers")
                self.work.check_time()
        try:
            yield
        finally:
            lock.release()

    def _mirror_bytes(self) -> int:
        return sum(mirror.words.nbytes for mirror in list(self._mirrors.values()))

    def make_room(self, wanted: int) -> int:
        """Drop pieces, then mirrors, until `wanted` bytes are free or nothing is left. Returns the free bytes."""
        if self._mirror_bytes() + self._piece_bytes + wanted > self.work.room:
            self._pieces, self._piece_bytes = {}, 0
        while self._mirrors and self._mirror_bytes() + wanted > self.work.room:
            self._mirrors.popitem()
        return self.work.room - self._mirror_bytes() - self._piece_bytes

    def loaded(self, library: Library) -> Mirror | None:
        """The library's mirror, if one is in memory."""
        return self._mirrors.get(library)

    def mirror_bytes(self, library: Library, depth: int) -> int:
        """The memory that a mirror of `depth` takes."""
        return Layout.of(self.sizes(library), depth).bytes

    def mirror(self, library: Library, depth: int) -> Mirror:
        """A mirror at least `depth` deep. Callers drop any they hold first, so that its memory is freed."""
        if library not in self._mirrors or not library.covers(self._mirrors[library].depth, depth):
            self._mirrors.pop(library, None)
            if self.work.room > 0:
                self.build(self.sizes(library).mirrored(depth))
            if (size := self.mirror_bytes(library, depth)) > self.make_room(size):
                raise self.work.too_large(f"the {library} mirror of depth {depth}", size)
            self._mirrors[library] = self._mapped(library, depth) or self._filled(library, depth)
        return self._mirrors[library]

    def _mapped(self, library: Library, depth: int) -> Mirror | None:
        if not image_path(self.files.cache, library, depth).exists():
            return None
        mirror = image.mapped(self.sizes(library), depth, self.files, self.work)
        if mirror is None:
            with suppress(OSError):
                image_path(self.files.cache, library, depth).unlink()
                self.work.reporter.notice(
                    f"Warning: the image of the {library} mirror is damaged or stale; replacing it"
                )
        return mirror

    def _filled(self, library: Library, depth: int) -> Mirror:
        """The largest mirror so far gets an image, which one process makes while the others wait."""
        sizes, files, work = self.sizes(library), self.files, self.work
        kept = [self.mirror_bytes(library, other) for other in image_depths(files.cache, library) if other >= depth]
        if max(kept, default=0) > self.mirror_bytes(library, depth) or not depth or not files.writable():
            return image.filled(sizes, depth, files, work)
        with self._exclusive(True):
            if mirror := self._mapped(library, depth):
                return mirror
            mirror = image.filled(sizes, depth, files, work)
            if not image.save(mirror, sizes, files, work):
                return mirror
        del mirror
        return self._mapped(library, depth) or image.filled(sizes, depth, files, work)

    def is_cached(self, layer: Layer, index: int) -> bool:
        """Whether `piece` would answer from memory."""
        return (layer, index) in self._pieces

    def piece(self, layer: Layer, index: int) -> Piece:
        """One piece of a built layer, with keys as kernels see them. It is kept while memory allows."""
        if piece := self._pieces.get((layer, index)):
            return piece
        piece = self.files.piece(layer, index)
        piece = piece._replace(canonical=widen(piece.canonical, layer.library.lines))
        size = piece.canonical.nbytes + piece.last_gate.nbytes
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
