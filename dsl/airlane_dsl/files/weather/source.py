"""A file of weather that is read in parts, by a child process.

On a damaged file, the C libraries of NetCDF and GRIB may print, crash or never return. They do so there.
"""

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.model.geometry import Extent, Winds


class WeatherSource(NamedTuple):
    #: Whether the file is too large to read whole, or has gaps that the flights may never meet.
    needs_extent: bool
    #: As in `Winds`, for the whole file.
    times: tuple[float, ...]
    #: Gives the nodes that bracket an extent, or all for None. A table always gives all.
    winds: Callable[[Extent | None], Winds]


class Request(NamedTuple):
    path: str
    format: str
    extent: Extent | None = None
    #: If so, the values are read only if they are few, and left out if some are unusable.
    is_survey: bool = False


class Reply(NamedTuple):
    times: tuple[float, ...] = ()
    winds: Winds | None = None
    doubts: tuple[str, ...] = ()
    #: The cause and the hint.
    error: tuple[str, str] | None = None


def format_of(start: bytes) -> str | None:
    if re.match(rb"CDF[\1\2\5]|\x89HDF", start):
        return "NetCDF"
    # A bulletin's heading may come before the first message.
    return "GRIB" if re.match(rb"(?s)(?!PK).{0,200}GRIB...[\1\2]", start) else None


def open_source(path: Path, name: str, format: str, faults: Faults) -> WeatherSource:
    request, status = Request(str(path), format), path.stat()
    survey = _survey(request, name, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    for doubt in survey.doubts:
        faults.warn("weather-units", Place(name), doubt, "give it the attribute units")

    def winds(extent: Extent | None) -> Winds:
        if extent is None and survey.winds:
            return survey.winds
        found = _ask(request._replace(extent=extent), name).winds
        assert found is not None
        return found

    return WeatherSource(survey.winds is None, survey.times, winds)


@lru_cache(maxsize=2)
def _survey(request: Request, name: str, version: tuple[int, ...]) -> Reply:
    """A sweep or an editor loads one scenario many times."""
    return _ask(request._replace(is_survey=True), name)


def _ask(request: Request, name: str) -> Reply:
    if error := (reply := _from_child(request)).error:
        raise fault(Place(name), *error)
    return reply


def _from_child(request: Request) -> Reply:
    command = [sys.executable, "-P", "-m", "airlane_dsl.files.weather.child"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
    ) as child:
        assert child.stdin and child.stdout
        try:
            with child.stdin:
                pickle.dump(request, child.stdin)
            reply: Reply = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            cause = f"the {request.format} library crashed or stalled on this file, which is probably damaged"
            return Reply(error=(cause, "download it again"))
        finally:
            child.kill()
    return reply
