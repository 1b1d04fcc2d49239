"""Inner loops that NumPy cannot express. Each is plain Python over arrays, which Numba can compile.

Loading Numba takes longer than a small scenario takes to solve, so loops are interpreted until their work
adds up to about that time. Both ways give the same results. Compiled code is cached on disk, and runs
without the GIL. A loop allocates nothing: its caller hands it every array.
"""

import pickle
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, ParamSpec, TypeAlias, TypeVar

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


class NotCompiled(Exception):
    """Another process is compiling the kernel, and the caller asked not to wait."""


#: For each kernel, the arguments of a call.
Calls: TypeAlias = dict["Kernel[..., Any]", tuple[Any, ...]]
_calls: ContextVar[Calls | None] = ContextVar("calls", default=None)
_waits: ContextVar[bool] = ContextVar("waits", default=True)


@contextmanager
def interpreted() -> Iterator[Calls]:
    """In this thread, no kernel is compiled, however long it takes. Gives the calls that were made."""
    calls: Calls = {}
    token = _calls.set(calls)
    try:
        yield calls
    finally:
        _calls.reset(token)


@contextmanager
def without_waiting(unless: bool = False) -> Iterator[None]:
    """In this thread, a kernel that is not in the cache may raise `NotCompiled`."""
    token = _waits.set(unless)
    try:
        yield
    finally:
        _waits.reset(token)


def subroutine(function: F) -> F:
    """Lets kernels call the function."""
    _subroutines.append(function)
    return function


class Kernel(Generic[P, R]):
    _steps_interpreted = 0.0
    #: Whether Numba is loaded, so that another kernel costs next to nothing.
    loaded = False
    #: Called whenever a kernel is not in the cache.
    announce: ClassVar[Callable[[], None]] = staticmethod(lambda: None)

    def __init__(self, function: Callable[P, R]) -> None:
        self._function, self.name = function, function.__name__.strip("_")
        self._compiled: Any = None

    def compiled_or_interpreted(self, steps: float) -> Callable[P, R]:
        """The function, in the form that suits a call of about this many elementary steps."""
        if _calls.get() is not None:
            return self._recorded
        if self._compiled is None and Kernel._steps_interpreted + steps <= INTERPRETED_STEPS:
            Kernel._steps_interpreted += steps
            return self._function
        return self._run

    def _recorded(self, *arguments: P.args, **none: P.kwargs) -> R:
        calls = _calls.get()
        assert calls is not None
        calls[self] = arguments
        return self._function(*arguments, **none)

    def _run(self, *arguments: P.args, **_: P.kwargs) -> R:
        if self._compiled is None:
            self._ask_for_help()
            self.compile(arguments)
        try:
            result: R = self._compiled(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            # No loop raises these. The cache did, when asked for other types of argument.
            self.compile(arguments)
            result = self._compiled(*arguments)
        return result

    def _ask_for_help(self) -> None:
        if self._receipt is None or not self._receipt.exists():
            from airlane_compiler.background_compiling import is_helped

            Kernel.announce()
            if self._receipt and is_helped(self.name, _waits.get()) and not _waits.get():
                raise NotCompiled

    def compile(self, arguments: tuple[Any, ...]) -> bool:
        """For arguments like these. Says whether the cache holds it. One that fails costs only time."""
        from numba import njit, typeof

        types, compiled, is_kept = tuple(map(typeof, arguments)), self._cached, False
        if compiled is not None:
            # A damaged entry can raise anything, and is dropped by `recompile`.
            with suppress(Exception):
                try:
                    compiled.compile(types)
                except Exception:
                    if types in compiled.signatures:
                        raise
                    compiled.recompile()
                    compiled.compile(types)
                assert self._receipt is not None
                self._receipt.touch()
                is_kept = True
        if compiled is None or types not in compiled.signatures:
            compiled = njit(nogil=True, **_OPTIONS)(self._function)
        self._compiled, Kernel.loaded = compiled, True
        return is_kept

    @cached_property
    def _cached(self) -> Any:
        """Numba's dispatcher with a cache; None if there is no folder to keep one in."""
        from numba import __version__, njit
        from numba.extending import register_jitable

        function, called = self._function, _called_by(self._function)
        with _lock:
            for each in called - _registered:
                register_jitable(**_OPTIONS)(each)
            _registered.update(called)
        # Numba's cache notices a change to the kernel's own file only. Its name carries the others'.
        sources = sorted({Path(each.__code__.co_filename).read_bytes() for each in (function, *called)})
        versions = f"{__version__} {sys.version}".encode()
        function.__qualname__ = f"{function.__name__}_{zlib.crc32(b''.join([*sources, versions])):08x}"
        try:
            return njit(cache=True, nogil=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):
            return None

    @cached_property
    def _receipt(self) -> Path | None:
        """A file that says the kernel was cached. Numba cannot tell that without compiling it."""
        cached = self._cached
        return cached and Path(cached.stats.cache_path, f"{self._function.__qualname__}.ready")


def _called_by(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """The subroutines, at any depth."""
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    direct = {each for each in _subroutines if any(each is other for other in named)}
    return direct.union(*map(_called_by, direct))


#: The bits of a mask. With more, `(2 << bit) - 1` would not fit a signed machine integer.
WORD = 62

# 2 is a primitive root of 67, so the powers of 2 all leave different remainders.
_BIT_OF_REMAINDER = np.zeros(67, np.int64)
_BIT_OF_REMAINDER[[pow(2, bit, 67) for bit in range(WORD)]] = np.arange(WORD)


@subroutine
def lowest_bit(mask: int) -> int:
    bit: int = _BIT_OF_REMAINDER[(mask & -mask) % 67]
    return bit
