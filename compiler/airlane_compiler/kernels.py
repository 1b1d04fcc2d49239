"""Inner loops that NumPy cannot express. Each is plain Python over arrays, which Numba can compile.

Loading Numba takes longer than a small scenario takes to solve, so loops are interpreted until their work
adds up to about that time. Both ways give the same results. Compiled code is cached on disk, and runs
without the GIL. A loop allocates nothing: its caller hands it every array.
"""

import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

#: Elementary steps that the interpreter does in about the time that Numba takes to load.
INTERPRETED_STEPS = 1_000_000

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_subroutines: list[Callable[..., Any]] = []
_registered: set[Callable[..., Any]] = set()
_lock = threading.Lock()


def subroutine(function: F) -> F:
    """Lets kernels call the function."""
    _subroutines.append(function)
    return function


class Kernel(Generic[P, R]):
    _steps_interpreted = 0.0
    #: Whether Numba is loaded, so that another kernel costs next to nothing.
    loaded = False

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._compiled: Callable[P, R] | None = None

    def compiled_or_interpreted(self, steps: float) -> Callable[P, R]:
        """The function, in the form that suits a call of about this many elementary steps."""
        if self._compiled is not None:
            return self._compiled
        if Kernel._steps_interpreted + steps <= INTERPRETED_STEPS:
            Kernel._steps_interpreted += steps
            return self._function
        with _lock:
            self._compiled = self._compiled or _compile(self._function)
            Kernel.loaded = True
        return self._compiled


def _called_by(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """The subroutines, at any depth."""
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    direct = {each for each in _subroutines if any(each is other for other in named)}
    return direct.union(*map(_called_by, direct))


def _compile(function: Callable[P, R]) -> Callable[P, R]:
    from numba import njit
    from numba.extending import register_jitable

    called = _called_by(function)
    for each in called - _registered:
        register_jitable(**_OPTIONS)(each)
    _registered.update(called)
    # Numba's cache notices a change to the kernel's own file only. Its name carries the others'.
    sources = b"".join(sorted({Path(each.__code__.co_filename).read_bytes() for each in called}))
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(sources):08x}"
    compiled: Any
    try:
        compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        # There is no folder to keep the cache in.
        compiled = njit(nogil=True, **_OPTIONS)(function)
    return cast(Callable[P, R], compiled)


#: The bits of a mask. With more, `(2 << bit) - 1` would not fit a signed machine integer.
WORD = 62

# 2 is a primitive root of 67, so the powers of 2 all leave different remainders.
_BIT_OF_REMAINDER = np.zeros(67, np.int64)
_BIT_OF_REMAINDER[[pow(2, bit, 67) for bit in range(WORD)]] = np.arange(WORD)


@subroutine
def lowest_bit(mask: int) -> int:
    bit: int = _BIT_OF_REMAINDER[(mask & -mask) % 67]
    return bit
