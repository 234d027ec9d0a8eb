"""Making a mirror from the layers, and keeping its image in the cache for other processes to map.

An image is its words and then a checksum of them, of the layers' sizes and of how this release hashes. One
that is damaged or stale fails the checksum, and is made again.
"""

import hashlib
import mmap
from contextlib import suppress

import numpy as np

from revdb.kernels.jit import U64
from revdb.kernels.keys import aligned
from revdb.kernels.tags import checksum
from revdb.layers.arrays import arrays_of, widen
from revdb.layers.build import empty_table
from revdb.layers.mirror import Layout, Mirror
from revdb.layers.sizes import Sizes
from revdb.model.library import Layer
from revdb.store.layer_files import LayerFiles
from revdb.store.layer_paths import image_depths, image_path
from revdb.system.atomic import replacing
from revdb.system.work import Work

_WORDS_PER_SUM = 1 << 22
_DIGEST_BYTES = 32


def filled(sizes: Sizes, depth: int, files: LayerFiles, work: Work) -> Mirror:
    """A mirror in this process's memory."""
    library, layout, layers = sizes.library, Layout.of(sizes, depth), sizes.mirrored(depth)
    mirror = Mirror(library, depth, layout, empty_table(layout.bytes // 8, work))

    def add(piece: tuple[Layer, int]) -> int:
        keys = widen(files.keys(*piece), library.lines)
        mirror.add(keys, piece[0].level)
        return len(keys)

    with work.reporter.task(f"Loading {library} layers to depth {depth}", sum(map(sizes.of, layers))) as advance:
        for done in work.map(add, files.pieces_of(layers)):
            advance(done)
    return mirror


def _digest(sizes: Sizes, depth: int, words: U64, work: Work) -> bytes:
    library, layout = sizes.library, Layout((0,), 64, {0: 64})
    sample = Mirror(library, 0, layout, aligned(layout.bytes // 8))
    sample.words.fill(0)
    sample.add(arrays_of(library).moves[:100].copy(), 0)
    counts = [(layer.t4, layer.level, sizes.of(layer)) for layer in sizes.mirrored(depth)]
    sums = list(work.map(checksum, np.array_split(words, len(words) // _WORDS_PER_SUM + 1)))
    return hashlib.sha256(
        repr((library.name, counts, Layout.of(sizes, depth), sums)).encode() + sample.words.data
    ).digest()


def mapped(sizes: Sizes, depth: int, files: LayerFiles, work: Work) -> Mirror | None:
    """The mirror of an image, whose pages all processes share; None unless there is a sound one."""
    layout = Layout.of(sizes, depth)
    try:
        with image_path(files.cache, sizes.library, depth).open("rb") as file:
            # A private map is never written, but numba would compile every kernel again for a read-only array.
            content = mmap.mmap(file.fileno(), layout.bytes + _DIGEST_BYTES, access=mmap.ACCESS_COPY)
    except (OSError, ValueError):
        return None
    with suppress(AttributeError, OSError):  # on Linux alone
        content.madvise(mmap.MADV_HUGEPAGE)
    words = np.frombuffer(content, np.uint64, layout.bytes // 8)
    sound = content[layout.bytes :] == _digest(sizes, depth, words, work)
    return Mirror(sizes.library, depth, layout, words) if sound else None


def save(mirror: Mirror, sizes: Sizes, files: LayerFiles, work: Work) -> bool:
    """Keep the image in place of the library's smaller ones, if the disk takes it."""
    library, digest = mirror.library, _digest(sizes, mirror.depth, mirror.words, work)
    try:
        for depth in image_depths(files.cache, library):
            image_path(files.cache, library, depth).unlink()
        with replacing(image_path(files.cache, library, mirror.depth)) as temporary, temporary.open("wb") as file:
            file.write(mirror.words.data)
            file.write(digest)
    except OSError:
        return False
    return True
