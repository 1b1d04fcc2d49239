"""A result as the terminal shows it: a summary, then what changed for whom."""

from collections.abc import Callable, Iterable, Sequence

from airlane.output import summary
from airlane.output.terminal import styled, table_lines
from airlane.results.result import Conflict, FlightResult, Marginal, Objective, Replan, Result
from airlane_dsl.messages import printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, figure, listed

#: After more lines than this, the first has scrolled away, and is said again.
_SCREENFUL = 40
#: Of a list that the JSON result has in full.
_MOST_SHOWN = 20


def status_line(result: Result) -> str:
    status = styled(result.status.capitalize(), summary.tone(result))
    return f"{status}: {printable(summary.headline(result))}" + warning_count(len(result.warnings))


def warning_count(count: int) -> str:
    """What ends a first line."""
    return f" ({styled(counted(count, 'warning'), 'unsure')})" if count else ""


def fact_lines(result: Result) -> list[str]:
    """The lines below the status."""
    lines = []
    if result.cost is not None:
        implied = result.scenario.implied if result.scenario else ()
        parts = (
            f"{name} {figure(cost)}" for name, cost in result.costs.items() if cost or name not in implied
        )
        lines += [summary.census(result), f"Costs: {', '.join(parts)}", *summary.fuel_lines(result)]
    if len(result.flights) > _MOST_SHOWN and result.scenario:
        shares = (f"{name} {result.shares[name]:.1%}" for name in summary.changeable_shares(result.scenario))
        lines.append(f"As requested: {', '.join(shares)}")
    if result.measures:
        values = (f"{name} {summary.measure_text(value)}" for name, value in result.measures.items())
        lines.append(f"Measures: {', '.join(values)}")
    if result.objectives:
        lines.append(f"Priorities: {', then '.join(map(_objective, result.objectives))}")
    if result.variables:
        lines.append(f"Variables: {_variables(result)}")
    lines += filter(None, [summary.replan_census(result), summary.saving(result)])
    return list(map(printable, lines))


def result_lines(scenario: Scenario, result: Result) -> list[str]:
    lines = [status_line(result), *fact_lines(result)]
    if result.violations:
        lines += ["", *(f"- {printable(violation.message)}" for violation in result.violations)]
    if result.conflict:
        lines += _conflict_lines(result.conflict)
    lines += _section("Soft rules that are broken:", [each.message for each in result.broken])
    if result.replan:
        lines += _replan_lines(result.replan)
    if not result.violations:
        lines += _changes(scenario, result)
    if result.marginals is not None and result.schedule is not None:
        title, *savings = marginal_lines(result.marginals)
        lines += ["", styled(title, "bold"), *map(printable, savings)]
    if len(lines) > _SCREENFUL:
        lines += ["", lines[0]]
    return lines


def marginal_lines(marginals: Sequence[Marginal]) -> list[str]:
    """A title, and a line for each rule."""
    if not marginals:
        return ["There is no rule whose cost could be found"]
    return ["What each rule costs:", *(f"- {each.name}: {_saving(each)}" for each in marginals)]


def _saving(marginal: Marginal) -> str:
    how = "one more in every instance" if marginal.change == "one more" else "going without it"
    if len(marginal.priorities) > 1:
        amounts = listed(f"{figure(saving)} of {name}" for name, saving in marginal.priorities.items())
        return f"{how} saves {amounts}" + "; that is not proven" * (not marginal.proven)
    if marginal.proven:
        return f"{how} saves {figure(marginal.saving) if marginal.saving else 'nothing'}"
    most = "" if marginal.at_most is None else f" and at most {figure(marginal.at_most)}"
    return f"{how} saves at least {figure(marginal.at_least or 0)}{most}"


def _objective(objective: Objective) -> str:
    is_open = objective.bound is not None and objective.bound < objective.cost
    return f"{objective.name} {figure(objective.cost)}" + (
        f" (at least {figure(objective.bound or 0)})" if is_open else ""
    )


def _variables(result: Result) -> str:
    """Where there are many, only those that are true or not 0."""
    values = result.variables
    shown = values if len(values) <= _MOST_SHOWN else {name: each for name, each in values.items() if each}
    parts = [
        f"{name} = {str(value).lower() if isinstance(value, bool) else figure(value)}"
        for name, value in list(shown.items())[:_MOST_SHOWN]
    ]
    parts += [f"{len(shown) - len(parts):,} more that --json lists"] * (len(shown) > len(parts))
    parts += [f"{len(values) - len(shown):,} that are 0 or false"] * (len(values) > len(shown))
    return ", ".join(parts)


def _section(title: str, messages: Sequence[str]) -> list[str]:
    lines = summary.first_few([f"- {printable(each)}" for each in messages], _MOST_SHOWN, "--json")
    return ["", styled(title, "bold"), *lines] if lines else []


def _replan_lines(replan: Replan) -> list[str]:
    lines = _section("Frozen flights already break these:", [each.message for each in replan.conflicts])
    return lines + ["", printable(f"Cancelled: {listed(replan.cancelled)}")] * bool(replan.cancelled)


def _changes(scenario: Scenario, result: Result) -> list[str]:
    """What differs from the earlier schedule if there is one, and else from the requests."""
    prefix = scenario.level_prefix
    if not (result.replan and scenario.earlier and scenario.earlier.assignments):
        rows = (row for row in result.flights if row.dropped or row.changes or row.alternative)
        return _table(scenario, rows, "Change", lambda row: summary.change_in_words(row, prefix))
    new = set(result.replan.new)

    def since(row: FlightResult) -> str:
        if row.name in new:
            return f"new: {summary.change_in_words(row, prefix) or 'as requested'}"
        return summary.replan_in_words(row, prefix)

    rows = (row for row in result.flights if row.replanned or row.name in new)
    return _table(scenario, rows, "Since the earlier schedule", since)


def _table(
    scenario: Scenario, rows: Iterable[FlightResult], title: str, words: Callable[[FlightResult], str]
) -> list[str]:
    slot: dict[str, Callable[[FlightResult], str]] = {
        "track": lambda row: row.track or "own",
        "level": lambda row: f"{scenario.level_prefix}{row.level}",
        "time": lambda row: summary.moment(scenario, row.minute or 0),
    }
    if scenario.geometry:
        slot["mach"] = lambda row: summary.mach_name(row.mach)
    names = [name for name in slot if name not in scenario.implied]
    cells = [
        [row.name, *("-" if row.dropped else slot[name](row) for name in names), figure(row.cost), words(row)]
        for row in rows
    ]
    header = ["Flight", *map(str.capitalize, names), "Cost", title]
    return ["", *table_lines(header, cells, right={len(header) - 2})] if cells else []


def _conflict_lines(conflict: Conflict) -> list[str]:
    lines = ["", printable(conflict.reason)]
    lines += [f"  {printable(source)}" for source in conflict.sources]
    if not conflict.minimal:
        lines.append("The search was cut short, so some of these may play no part in the conflict.")
    return lines + _section(
        "Each of these fixes gives a schedule:", [each.message for each in conflict.mends]
    )
