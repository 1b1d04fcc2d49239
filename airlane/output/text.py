"""A result as the terminal shows it: a summary, then what changed for whom."""

from airlane.output.layout import figure, table_lines
from airlane.output.summary import TONES, census, change_in_words, has_moved, headline
from airlane.output.terminal import styled
from airlane.result import Conflict, FlightResult, Result
from airlane_dsl.messages import printable
from airlane_dsl.scenario import Scenario

#: After more lines than this, the first has scrolled away, and is said again.
_SCREENFUL = 40


def status_line(result: Result) -> str:
    return f"{styled(result.status.capitalize(), TONES[result.status])}: {headline(result)}"


def result_lines(scenario: Scenario, result: Result) -> list[str]:
    lines = [status_line(result)]
    if result.cost is not None:
        parts = ", ".join(f"{name} {figure(amount)}" for name, amount in result.costs.items())
        lines += [census(result), printable(f"Costs: {parts}")]
    if result.violations:
        lines += ["", *(f"- {printable(violation.message)}" for violation in result.violations)]
    if result.conflict:
        lines += _conflict_lines(result.conflict)
    changed = [row for row in result.flights if row.dropped or has_moved(row)]
    if changed and not result.violations:
        prefix = scenario.level_prefix
        header = ("Flight", "Track", "Level", "Time", "Cost", "Change")
        lines += ["", *table_lines(header, [_cells(row, prefix) for row in changed], right={4})]
    if len(lines) > _SCREENFUL:
        lines += ["", lines[0]]
    return lines


def _cells(row: FlightResult, prefix: str) -> list[str]:
    slot = ["-"] * 3 if row.dropped else [str(row.track), f"{prefix}{row.level}", str(row.time)]
    return [row.name, *slot, figure(row.cost), change_in_words(row, prefix)]


def _conflict_lines(conflict: Conflict) -> list[str]:
    lines = ["", printable(conflict.reason)]
    lines += [f"  {printable(source)}" for source in conflict.sources]
    if not conflict.minimal:
        lines.append("The search was cut short, so some of these may play no part in the conflict.")
    if conflict.mends:
        lines += ["", styled("Mends that were tried, and work:", "bold")]
        lines += [f"- {printable(mend.message)}" for mend in conflict.mends]
    return lines
