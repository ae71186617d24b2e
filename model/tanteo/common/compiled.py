"""Numba's compiler, with a cache that is never stale and need not be writable."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from tanteo.common.errors import log


def vectorised(function: Callable[..., Any]) -> Callable[..., Any]:
    """For loops over finite numbers, whose sums may be taken in any order."""
    return cached(function, fastmath=True, error_model="numpy")


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a few lines that such loops share."""
    compiler: Callable[..., Callable[[Any], Callable[..., Any]]] = njit
    return compiler(inline="always", fastmath=True, error_model="numpy")(function)


def cached(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """For an entry point, whose callees must be in its own folder and not cached themselves.

    Numba sees changes only to the function's own file, but keeps a cache for each qualified name.
    """
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    function.__qualname__ += f"_{digest[:12]}"
    compiler: Callable[..., Callable[[Any], Callable[..., Any]]] = njit
    try:
        return compiler(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        log.warning(
            "Compiled code cannot be kept, so each run spends some seconds on it. Set "
            "NUMBA_CACHE_DIR to a folder that you can write to."
        )
        return compiler(nogil=True, **options)(function)
