"""Starts the process that fills the cache of kernels. It works beside a first run, and may outlive it."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

#: It needs every package, so it is named and not imported.
_MODULE = "airlane.warm_up"
#: A lock that is older was left by a process that was killed.
_LONGEST_SECONDS = 120
_lock_file: Path | None = None


def is_helped(kernel: str, compiles_it: bool) -> bool:
    """Whether such a process is at work. The first call starts one, and tells it which kernel is missing."""
    global _lock_file
    try:
        if _lock_file is None:
            _lock_file = _cache_folder() / "compiling.lock"
            if _lock_file.exists() and not _is_held(_lock_file):
                _lock_file.unlink()
            _start(_lock_file, [kernel] if compiles_it else [kernel, "--first"])
    except (OSError, RuntimeError):
        pass
    return _lock_file is not None and _is_held(_lock_file)


def _cache_folder() -> Path:
    """Numba has one for each folder of source files. The lock is in that of this file."""
    from numba import njit

    return Path(str(njit(cache=True)(_is_held).stats.cache_path))


def _is_held(lock_file: Path) -> bool:
    try:
        return abs(time.time() - lock_file.stat().st_mtime) < _LONGEST_SECONDS
    except OSError:
        return False


def _start(lock_file: Path, arguments: list[str]) -> None:
    lock_file.touch(exist_ok=False)
    try:
        # With -P, it imports nothing from the folder that the user is in.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE, str(lock_file), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
    except OSError:
        lock_file.unlink()
        raise

    def release() -> None:
        if process.wait():
            lock_file.unlink(missing_ok=True)

    threading.Thread(target=release, daemon=True).start()
