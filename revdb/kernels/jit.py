"""The JIT options of every kernel, and the array types of their signatures."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from revdb.kernels.cache import SUFFIX, KernelCache
from revdb.system.paths import KERNEL_FOLDER, cache_path, is_writable, platform_cache

U64 = NDArray[np.uint64]
U8 = NDArray[np.uint8]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]

F = TypeVar("F", bound=Callable[..., Any])
_SHARED = Path(__file__).parent


@cache
def _cache_folder(package: Path = _SHARED) -> Path | None:
    """Where compiled code is kept, or None if nowhere is writable.

    numba misses changes to a callee in another file, so the folder is named after the sources of the
    kernel's own package and of the shared one.
    """
    sources = b"".join(path.read_bytes() for path in sorted({*_SHARED.glob("*.py"), *package.glob("*.py")}))
    version = hashlib.sha256(sources).hexdigest()[:16]
    for base in (os.environ.get("NUMBA_CACHE_DIR"), cache_path(), platform_cache()):
        if base and is_writable(folder := Path(base) / KERNEL_FOLDER / version):
            return folder
    return None


def never_compiled() -> bool:
    """Whether no kernel has been compiled and kept yet."""
    folder = _cache_folder()
    return folder is None or not any(folder.glob(f"*/*{SUFFIX}"))


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if folder := _cache_folder(Path(function.__code__.co_filename).parent):
        dispatcher._cache = KernelCache(function, folder)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """Compile a helper of kernels into its callers, so that vectors stay in registers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, numba.njit(error_model="numpy", **options)(function))
