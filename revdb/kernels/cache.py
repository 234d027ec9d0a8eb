"""Keeping compiled kernels between runs, in place of numba's own cache files.

numba numbers its files without a lock, so two processes that compile at once, for unlike processors or argument
types, can leave an index that points at the other's code. It also trusts whatever it reads. Here a file is named
after all that its code depends on, and starts with a checksum.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from revdb.system.atomic import replacing

SUFFIX = ".kernel"
_VERSIONS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)


class _Files:
    """One kernel's files. A key holds the argument types, the processor with its features, and the bytecode."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder, self._name = folder, f"{function.__module__}.{function.__name__}"
        self._line = function.__code__.co_firstlineno

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((key, self._line, _VERSIONS)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:24]}{SUFFIX}"

    @staticmethod
    def _checksum(path: Path, content: bytes) -> bytes:
        return hashlib.sha256(path.name.encode() + content).digest()

    def load(self, key: object) -> Any:
        path = self._path(key)
        with suppress(OSError):
            data = path.read_bytes()
            if data[:32] == self._checksum(path, data[32:]):
                return pickle.loads(data[32:])
        return None

    def save(self, key: object, compiled: object) -> None:
        path, content = self._path(key), dumps(compiled)
        with replacing(path) as temporary:
            temporary.write_bytes(self._checksum(path, content) + content)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. What cannot be read is compiled again, and what cannot be written is not kept."""

    def __init__(self, function: Any, folder: Path) -> None:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # or numba tries the install folder
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = previous
        self._cache_file = _Files(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a version. numba would first import all that it can compile, which takes longer than the loading."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a version."""
        with suppress(OSError):
            self._save_overload(signature, compiled)
