"""What the fuzzer calls. Any input must give a result or a ScenarioError with a message, and nothing else."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from airlane.operations.verification import verify
from airlane_dsl.checking.checker import check
from airlane_dsl.files.text import read_bytes
from airlane_dsl.loading.loader import load, loads
from airlane_dsl.messages import Place, ScenarioError, fault
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Assignment

AIRSPACE = "tracks A, B, C\nlevels west FL310..FL390\n"
SOLVED = AIRSPACE + (
    "limits delay 3, early 1\nseparation 2\n"
    "flight UA1 track A, level 350, time 08:00\n"
    "flight DL7 track A, level 350, time 08:01, drop_cost 9\n"
)
OCEAN = (
    "levels west FL290..FL410\nlevels east FL290..FL410\nlateral 50 NM\nseparation 10 min\n"
    "point ALPHA 54N015W\npoint BRAVO 53N052W\ntrack A via ALPHA 54N020W 55N030W 54N050W BRAVO\n"
)
#: The files that a fuzzed scenario can name.
FILES = {
    "f.csv": "flight,track,level,time,wake,mach\nX1,A,350,08:00,H,0.84\nX2,B,350,08:03,M,0.8\n",
    "g.csv": ",H,M\nH,4,5\nM,3,3\n",
    "i.lane": "param included = 2\n",
    "n.txt": "A SUNOT 57/20 57/30\nEAST LVLS NIL\nWEST LVLS 340 350\n",
}
#: A long range in a short file is slow to check by design, and is no bug.
MOST_TERMS = 20_000


class Targets:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in FILES.items():
            (folder / name).write_text(text, encoding="utf-8")
        self._input = folder / "input"
        self._solved = loads(SOLVED)

    def scenario(self, data: bytes) -> None:
        with (
            patch("airlane_dsl.sources.program.read_bytes", self._read_own_file),
            patch("airlane_dsl.limits.MAX_TERMS", MOST_TERMS),
            self._given(data),
        ):
            _check_requests(load(self._input))

    def table(self, data: bytes) -> None:
        with self._given(data):
            _check_requests(loads(AIRSPACE + 'flights from "input"', folder=self._folder))
        with self._given(data):
            text = 'flights from "f.csv"\ntable t from "input"\nseparation t[leader.wake, follower.mach]'
            _check_requests(loads(AIRSPACE + text, folder=self._folder))

    def message(self, data: bytes) -> None:
        with self._given(data):
            _check_requests(loads('tracks from "input"\nflights from "f.csv"', folder=self._folder))
        with self._given(data):
            text = 'tracks from "input"\nlevels west FL310..FL390\nlevels east FL310..FL390\nlateral 50 NM\n'
            _check_requests(loads(text + 'flights from "f.csv"', folder=self._folder))

    def plans(self, data: bytes) -> None:
        for options in ("", ", within 60W..8W, skip faulty", ", cut at 45W..18W, taxi 9, skip faulty"):
            with self._given(data):
                scenario = loads(OCEAN + 'flights from "input"' + options, folder=self._folder)
                assert all(len(flight.route) > 1 for flight in scenario.flights)
                assert all(each.flight and each.cause for each in scenario.skipped)

    def places(self, data: bytes) -> None:
        flight = '\nflight X route "ALPHA 55N030W", level 350, mach 0.84, time 08:00'
        for statement in ('points from "input"', 'winds from "input"'):
            with self._given(data):
                loads(OCEAN + statement + flight, folder=self._folder)

    def solution(self, data: bytes) -> None:
        with self._given(data):
            assert verify(self._solved, self._input).status in ("feasible", "invalid")

    def _read_own_file(self, path: Path, place: Place, limit: int) -> bytes:
        """A path that the fuzzer makes up must not lead out of its folder."""
        if Path(os.path.normpath(path)).parent != self._folder:
            raise fault(place, "this file is outside the fuzzer's folder")
        return read_bytes(path, place, limit)

    @contextmanager
    def _given(self, data: bytes) -> Iterator[None]:
        self._input.write_bytes(data)
        try:
            yield
        except ScenarioError as error:
            assert error.messages
            assert str(error).replace("\n", "").isprintable()


def _check_requests(scenario: Scenario) -> None:
    requests = [Assignment(flight.track, flight.level, flight.time) for flight in scenario.flights]
    check(scenario, requests)
    check(
        scenario,
        [None if index % 2 else got._replace(time=got.time + 1) for index, got in enumerate(requests)],
    )
