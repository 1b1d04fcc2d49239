"""One run of a command: its clock, its messages and its progress."""

import math
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from airlane.cli.clock import STARTED
from airlane.cli.options import parameters
from airlane.output import terminal
from airlane.output.summary import gap_note
from airlane.warning import with_warnings
from airlane_compiler.kernels import Kernel
from airlane_dsl.messages import Message, ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import figure
from airlane_search.settings import Monitor

#: Seconds before progress first shows, so that quick work does not flicker, and between its updates.
_DELAY, _REFRESH = 0.4, 0.1
_COMPILING = "Compiling the inner loops, which makes this run slower. They are kept for later runs."


class Session:
    def __init__(self, quiet: bool = False, verbose: bool = False, strict: bool = False) -> None:
        self.quiet = quiet
        self.verbose = verbose
        self.strict = strict
        #: Those that have been told, each once.
        self.warnings: dict[Message, None] = {}
        self.monitor = Monitor(started=STARTED, note=self.note)
        Kernel.announce = cache(lambda: self.tell(_COMPILING))

    @property
    def elapsed(self) -> float:
        return time.monotonic() - STARTED

    def deadline(self, time_limit: float | None, reserve: float = 0.1) -> float:
        """When work must end, if output that takes `reserve` seconds of computing is to end on time."""
        if time_limit is None:
            return math.inf
        # A busy machine will slow the output as it has slowed the start.
        slowness = min(max(self.elapsed / max(time.process_time(), 0.01), 1), 4)
        return STARTED + time_limit - min(reserve * slowness, time_limit / 2)

    def tell(self, message: str) -> None:
        """A message that `--quiet` hides."""
        if not self.quiet:
            terminal.tell(message)

    def note(self, line: str) -> None:
        """A line that only `--verbose` shows."""
        if self.verbose:
            terminal.tell(f"[{self.elapsed:6.2f} s] {line}")

    def warn(self, warnings: Sequence[Message]) -> None:
        """Tell those that are new. With `--strict`, raise them as errors."""
        if self.strict and (errors := [replace(each, severity="error") for each in warnings]):
            raise ScenarioError(errors)
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings[warning] = None
                self.tell(str(warning))

    def load(
        self,
        file: Path,
        assignments: list[str] | None = None,
        deadline: float = math.inf,
        previous: Path | None = None,
        now: str | None = None,
        explain: Sequence[str] = (),
    ) -> Scenario:
        """The scenario, with `--set`, `--from` and `--now` applied and its warnings told."""
        from airlane_dsl.loading.loader import load

        self.monitor.stage = "reading"
        scenario = load(file, parameters(assignments), explain=explain)
        scenario = with_warnings(scenario, math.inf if self.strict else deadline)
        if previous is not None or now is not None:
            from airlane.operations.replanning import replanning

            scenario = replanning(scenario, previous, now, "--now")
        self.warn(scenario.warnings)
        self.note(f"read {scenario.name}: {len(scenario.flights):,} flights")
        return scenario

    @contextmanager
    def progress(self) -> Iterator[None]:
        """On a terminal, show the monitor's stage, cost and bound while the block runs."""
        if self.quiet or not sys.stderr.isatty():
            yield
            return
        done = threading.Event()

        def keep_showing() -> None:
            pause = _DELAY
            while not done.wait(pause):
                terminal.status(self._progress_line())
                pause = _REFRESH

        thread = threading.Thread(target=keep_showing, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            terminal.status("")

    def _progress_line(self) -> str:
        cost, bound = self.monitor.cost, self.monitor.bound
        parts = [f"{self.elapsed:5.1f} s"]
        if cost is not None:
            parts.append(f"best {figure(round(cost, 2))}")
        if bound is not None and math.isfinite(bound):
            parts.append(f"bound {figure(round(bound, 2))}{'' if cost is None else gap_note(cost, bound)}")
        return "  ".join([*parts, self.monitor.stage])
