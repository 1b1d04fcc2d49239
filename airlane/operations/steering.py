"""What a user may tell the solver: its options, a log and a first schedule."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from airlane.inputs.arguments import FilePath
from airlane.output.files import write_file
from airlane_dsl.messages import Place, printable, warning
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule
from airlane_dsl.wording import counted
from airlane_search.settings import Monitor, Settings


def with_option_warnings(scenario: Scenario, settings: Settings) -> Scenario:
    cause = "this option may make the solver's bound untrue, so Airlane takes no proof from the solver"
    doubtful = settings.solver_options.doubtful if settings.solver_options else ()
    return scenario.warned(
        warning("solver-option", Place(f"solver option {name}"), cause) for name in doubtful
    )


def read_start(scenario: Scenario, source: object) -> tuple[Scenario, Schedule | None]:
    """Anything that `verify` takes. The scenario gains a warning if that is no valid schedule."""
    if source is None:
        return scenario, None
    from airlane.operations.verification import verify

    checked, name = verify(scenario, source), "start"
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        scenario = replace(scenario, inputs=(*scenario.inputs, Path(os.path.realpath(source))))
    scenario = scenario.warned(each for each in checked.warnings if each.code == "renamed-flight")
    if checked.violations:
        cause = (
            f"this start has {counted(len(checked.violations), 'violation')}, so only what fits is kept of it"
        )
        scenario = scenario.warned(
            [warning("invalid-start", Place(name), cause, checked.violations[0].message)]
        )
    return scenario, checked.schedule


def start_log(path: FilePath, inputs: Iterable[Path], monitor: Monitor) -> str:
    """Empties the file, and from now on adds the monitor's notes to it. Gives its name for the solver."""
    write_file(path, "", inputs)
    name, tell = os.path.abspath(path), monitor.note

    def note(line: str) -> None:
        tell(line)
        # A full disk should not cost the schedule.
        with suppress(OSError), open(name, "a", encoding="utf-8") as file:
            file.write(f"[{time.monotonic() - monitor.started:6.2f} s] {printable(line)}\n")

    monitor.note = note
    return name
