"""The `airlane` command. This module imports next to nothing, so that `main` is in charge from the start."""

import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn


def main() -> NoReturn:
    import airlane.cli.clock  # noqa: F401 (starts it)

    # Airlane does no dense algebra, and OpenBLAS's idle threads would spin while NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and scenarios make many objects that live to the end; looking among them for cycles is waste.
    gc.set_threshold(200_000, 20, 20)
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. That spares NumPy's many
    # short-lived arrays their page faults, which are a fifth of a day's solve.
    bytes(30_000_000)
    try:
        from airlane.cli.app import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError, KeyboardInterrupt):
            stream.flush()
    # A solver's thread may still be winding down, and the interpreter must not be torn down under it.
    os._exit(status)
