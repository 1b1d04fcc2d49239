"""Show a result, write its files, and end the command with its exit status."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from airlane.cli import exits
from airlane.cli.interrupts import interrupts
from airlane.cli.session import Session
from airlane.output import terminal
from airlane.output.files import check_form, write_text
from airlane.output.saving import schedule_forms, schedule_text
from airlane.output.schedules import json_text
from airlane.output.text import result_lines, status_line
from airlane.results.assembly import with_notes
from airlane.results.result import Baseline, Result
from airlane_dsl.messages import Message, ScenarioError, printable
from airlane_dsl.model.scenario import Scenario

if TYPE_CHECKING:
    from airlane.explaining.why import Why


@dataclass(frozen=True)
class Outputs:
    """What `--json`, `-o`, `--report` and `--baseline` ask for."""

    as_json: bool = False
    files: Sequence[Path] = ()
    report: Path | None = None
    baseline: bool = False

    def baseline_for(
        self, session: Session, scenario: Scenario, deadline: float = math.inf
    ) -> Baseline | None:
        """The baseline, if it is asked for or a report needs it."""
        if not (self.baseline or self.report):
            return None
        from airlane.operations.answers import baseline_of

        session.monitor.stage = "placing the flights as they come"
        if (found := baseline_of(scenario, deadline)) is None:
            session.tell("There is no baseline: it needs more than half of the time limit")
        return found

    def check(self, inputs: Iterable[Path], scenario: Scenario | None = None) -> None:
        """Raise ScenarioError for every file that could not be written. Call it before the work.

        `scenario` is given if the files are to hold its schedule, and not a study.
        """
        inputs = tuple(inputs)
        wanted = [(path, "-o", schedule_forms(scenario)) for path in self.files]
        if self.report:
            wanted.append((self.report, "--report", (".html", ".htm")))
        faults: list[Message] = []
        for path, option, suffixes in wanted:
            try:
                check_form(path, option, suffixes, inputs)
            except ScenarioError as error:
                faults += error.messages
        if faults:
            raise ScenarioError(faults)


def finish(
    session: Session, scenario: Scenario, result: Result, outputs: Outputs, whys: Sequence["Why"] = ()
) -> NoReturn:
    interrupts.hold()
    reported = with_notes(result, scenario)
    result = reported if outputs.baseline else replace(reported, baseline=None)
    session.warn(result.warnings)
    record = {}
    if outputs.as_json or any(path.suffix.lower() == ".json" for path in outputs.files):
        record = result.to_dict() | ({"why": [why.to_dict() for why in whys]} if whys else {})
    status = exits.OF_STATUS[result.status]

    # Files come first, since a pager can hold up standard output for as long as it likes.
    written: list[Path] = []
    faults: list[Message] = []
    for path, text in _file_texts(scenario, reported, outputs, record, whys):
        try:
            write_text(path, text, scenario.inputs)
            written.append(path)
        except ScenarioError as error:
            # One file that fails costs neither the others nor the answer on the screen.
            faults += error.messages

    if outputs.as_json:
        terminal.show(json_text(record))
    else:
        lines = [status_line(result)] if session.quiet else result_lines(scenario, result)
        for why in whys:
            lines += ["", *map(printable, why.lines())]
        terminal.show("\n".join(lines))

    if written:
        session.tell(f"Wrote {', '.join(map(str, written))}")
    if outputs.files and status != exits.DONE:
        session.tell(f"Did not write {', '.join(map(str, outputs.files))}: there is no valid schedule")
    if faults:
        raise ScenarioError(faults)
    raise typer.Exit(status)


def _file_texts(
    scenario: Scenario, result: Result, outputs: Outputs, record: dict[str, Any], whys: Sequence["Why"]
) -> Iterator[tuple[Path, str]]:
    if exits.OF_STATUS[result.status] == exits.DONE:
        for path in outputs.files:
            yield path, schedule_text(result, path, record)
    # An early Ctrl-C should not cost the user the report of an earlier run.
    if outputs.report and not (interrupts.seen and result.status == "unknown"):
        from airlane.reporting.pages import schedule_page

        yield outputs.report, schedule_page(scenario, result, [why.lines() for why in whys])
