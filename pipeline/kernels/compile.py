"""How kernels are compiled and cached."""

import functools
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def _sources() -> str:
    """A digest of this folder, which holds everything that is compiled into a kernel."""
    files = sorted(Path(__file__).parent.rglob("[!.]*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


_SOURCES_AT_FIRST = _sources()


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point. Numba caches it beside the source, or else in the user's cache folder."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
        # Numba's own stamp covers only the kernel's file, not the helpers that it inlines. With
        # both digests, a process that an update overtook shares its mixed code with no other.
        index = compiled._cache._cache_file
        index._source_stamp = index._source_stamp, _SOURCES_AT_FIRST, _sources()
        index.save = functools.partial(_save_in_turn, index, index.save)
        return compiled
    except (RuntimeError, AttributeError):  # nowhere to write, or a Numba with another cache
        return numba.njit(**_OPTIONS)(function)


def _save_in_turn(index: Any, save: Callable[..., None], *entry: Any) -> None:
    """Two processes that compile at once could give two signatures one file."""
    from filelock import FileLock

    with suppress(OSError, NotImplementedError), FileLock(f"{index._index_path}.lock", timeout=30):
        save(*entry)


def helper(function: Callable[..., Any]) -> Any:
    """A piece of a kernel. Python cannot call it, which saves compiling the wrappers."""
    return numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **_OPTIONS
    )(function)
