"""The process that reads a file of weather: one request on standard input, one reply on standard output."""

import faulthandler
import os
import pickle
import sys
from collections.abc import Callable
from importlib import import_module

from airlane_dsl.files.weather import fields
from airlane_dsl.files.weather.grids import Grid, Unusable
from airlane_dsl.files.weather.source import Reply, Request
from airlane_dsl.notation.values import BadValue

#: Values. A file with more is read only where the flights need it.
FEW = 10_000_000
#: Seconds that opening the file, or reading one quantity at one time, may take.
_PATIENCE = 60


def answer(request: Request, on_progress: Callable[[], None] = lambda: None) -> Reply:
    try:
        reader = import_module(f"airlane_dsl.files.weather.{request.format.lower()}")
    # ecCodes raises the second if it lacks its C library.
    except (ImportError, RuntimeError) as error:
        cause = f"this file is {request.format}, which needs the extra named weather ({error})"
        hint = "install Airlane with its extra: pip install 'airlane[weather]', or in a checkout '.[weather]'"
        return Reply(error=(cause, hint))
    try:
        on_progress()
        grid = Grid(reader.fields_of(request.path, on_progress))
        try:
            is_left = request.is_survey and grid.size > FEW
            return Reply(
                grid.times, None if is_left else grid.winds(request.extent, on_progress), grid.doubts
            )
        except Unusable:
            if request.is_survey:
                return Reply(grid.times, None, grid.doubts)
            raise
    except BadValue as error:
        return Reply(error=(error.cause, error.hint))
    except MemoryError:
        return Reply(error=("there is not enough memory to read this file", "is it damaged?"))
    # The libraries raise errors of every kind on a damaged file.
    except Exception as error:
        bad, detail = fields.damaged(), getattr(error, "strerror", None) or str(error)[:200]
        return Reply(error=(bad.cause + f" ({detail})" * bool(detail), bad.hint))


def main() -> None:
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        # Whatever a library prints must not get into the reply.
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        # This timer needs no Python to run, so it also ends a loop in C.
        reply = answer(
            pickle.load(sys.stdin.buffer), lambda: faulthandler.dump_traceback_later(_PATIENCE, exit=True)
        )
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(reply, replies)


if __name__ == "__main__":
    main()
