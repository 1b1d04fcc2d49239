"""What `--json`, `-o`, `--report` and their like ask of a command."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from airlane.cli.exits import interrupts
from airlane.cli.session import Session
from airlane.output import terminal
from airlane.output.files import check_form, write_file
from airlane.output.schedules import json_text, schedule_forms
from airlane_dsl.messages import Faults, Place
from airlane_dsl.model.scenario import Scenario

if TYPE_CHECKING:
    from airlane.output.records import Record


@dataclass(frozen=True)
class Outputs:
    as_json: bool = False
    files: Sequence[Path] = ()
    report: Path | None = None
    baseline: bool = False
    trajectories: Path | None = None
    #: When the report must stop working out why flights moved.
    deadline: float = math.inf

    @property
    def need_baseline(self) -> bool:
        return self.baseline or self.report is not None

    def check(self, inputs: Iterable[Path], scenario: Scenario | None = None) -> None:
        """Raise ScenarioError for every file that could not be written. Call it before the work.

        `scenario` is given if the files are to hold its schedule.
        """
        inputs, faults = tuple(inputs), Faults()
        wanted = [(path, "-o", schedule_forms(scenario)) for path in self.files]
        if self.report:
            wanted.append((self.report, "--report", (".html", ".htm")))
        if self.trajectories and scenario:
            from airlane.output.trajectories import check_has_trajectories

            check_has_trajectories(scenario, "--trajectories")
            wanted.append((self.trajectories, "--trajectories", schedule_forms(None)))
            if self.trajectories.resolve() in map(Path.resolve, self.files):
                faults.add(Place(str(self.trajectories)), "-o and --trajectories name the same file")
        for path, option, suffixes in wanted:
            with faults:
                check_form(path, option, suffixes, inputs)
        faults.raise_any()

    def hand_over(
        self, session: Session, record: "Record", lines: Callable[[], list[str]] | None = None
    ) -> None:
        """Writes and shows it. One file that fails costs neither the others nor the answer on the screen."""
        interrupts.hold()
        session.warn(record.messages)
        written, faults = [], Faults()
        for path in [*self.files, *filter(None, [self.report])]:
            with faults:
                write_file(
                    path, _page(record) if path == self.report else record.content(path), record.inputs
                )
                written.append(str(path))
        if self.as_json:
            terminal.show(json_text(record))
        else:
            terminal.show("\n".join(lines() if lines else record.lines()[: 1 if session.quiet else None]))
        if written:
            session.tell(f"Wrote {', '.join(written)}")
        faults.raise_any()


def _page(record: "Record") -> str:
    from airlane.reporting.records import record_page

    return record_page(record)
