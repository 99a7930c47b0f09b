"""How kernels are compiled, and a clock that stands still while they are."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts that give a step one signature for all callers. Unsigned indices need no sign check.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)

# Kernels allocate nothing, so they need no reference counts, which would be updated at each call.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written to
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    return cast(Function, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def view(function: Function) -> Function:
    """Compile a step that returns a slice, which needs no reference count only if pasted in."""
    return cast(Function, njit(inline="always", **_OPTIONS)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, happening: event.Event) -> None:
        if not self.told and happening.data["dispatcher"].py_func.__module__.startswith(
            __package__
        ):
            self.told = True
            logging.getLogger("congestion").warning(
                "compiling the kernels, which takes some seconds; later runs reuse them"
            )

    def on_end(self, happening: event.Event) -> None:
        pass


class _Pauses(event.Listener):  # type: ignore[misc]
    """Adds up the time during which any thread compiles or loads compiled code."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0
        self.since = self.total = 0.0

    def on_start(self, happening: event.Event) -> None:
        with self.lock:
            if not self.depth:
                self.since = time.perf_counter()
            self.depth += 1

    def on_end(self, happening: event.Event) -> None:
        with self.lock:
            self.depth = max(self.depth - 1, 0)
            if not self.depth:
                self.total += time.perf_counter() - self.since


_pauses = _Pauses()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _pauses)


def working_time() -> float:
    """Seconds on a clock that leaves out compiling."""
    with _pauses.lock:
        return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.total
