"""How kernels are compiled, and the small pieces that they share."""

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function for use from Python threads.

    Never numba's parallel mode: napari draws Labels with it on the GUI thread, and the
    fallback threading layer aborts the process when a second thread enters.
    """
    return _compiled(function, no_cfunc_wrapper=True)


def lean_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel that neither makes nor returns arrays, so that it need not count references.

    With many arrays in named tuples, that counting can take a third of the time.
    """
    return _compiled(function, no_cfunc_wrapper=True, _nrt=False)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel that becomes part of the kernels that call it.

    numba optimizes a kernel again inside each caller, so this saves compile time in a deep chain.
    """
    return _compiled(function, inline="always")


def either(function: Callable[..., Any]) -> Callable[..., Any]:
    """Inline a function in kernels, and leave it plain Python for other callers."""
    # numba inlines whatever has these two. One that did not would compile it and call it.
    vars(function).update(targetoptions={"inline": "always"}, py_func=function)
    return register_jitable(function)


def _compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """The cache only saves time, so a read-only or full disk must not stop a run."""
    jit = partial(numba.njit, nogil=True, error_model="numpy", **options)
    try:
        compiled = jit(cache=True)(function)
    except RuntimeError:  # numba found no folder that it may write to
        return jit()(function)
    compiled.compile = _without_collecting(compiled.compile)
    cache: Any = getattr(compiled, "_cache", None)
    for name in ("load_overload", "save_overload"):
        if step := getattr(cache, name, None):
            setattr(cache, name, partial(_if_possible, step, cache))
    return compiled


def _without_collecting(compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """A fifth of the compiler's time would go into Python's garbage collector."""

    def compile_now(signature: Any) -> Any:
        if not gc.isenabled():
            return compile_for(signature)
        gc.disable()
        try:
            return compile_for(signature)
        finally:
            gc.enable()

    return compile_now


def _if_possible(step: Callable[..., Any], cache: Any, *arguments: Any) -> Any:
    """After an upgrade, the cache may also name classes that are gone. It then starts afresh."""
    try:
        return step(*arguments)
    except Exception:
        with suppress(OSError):
            cache.flush()
        return None


def _popcount(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


popcount: Callable[[Any], int] = intrinsic(_popcount)


@kernel
def scramble(seed: int, index: int) -> int:
    """Give a random 53-bit integer that depends only on its arguments (the SplitMix64 mixer)."""
    bits = np.uint64(seed) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@kernel
def uniform(seed: int, index: int) -> float:
    """Give a random number in [0, 1) that depends only on its arguments."""
    return scramble(seed, index) * 2.0**-53


Triple = tuple[int, int, int]


def triple(size: tuple[int, ...], fill: int = 1) -> Triple:
    """Give a 2D or 3D size as (z, y, x). Kernels see only volumes, so each is compiled once."""
    z, y, x = (fill, *size)[-3:]
    return int(z), int(y), int(x)
