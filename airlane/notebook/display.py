"""A scenario or a result as a summary and a chart."""

from html import escape

from airlane.output import summary
from airlane.output.description import request_span, size_in_words
from airlane.output.summary import first_few
from airlane.output.text import fact_lines
from airlane.results.result import Result, warning_text
from airlane_dsl.messages import printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, level_span, listed, shown

_MOST_SHOWN = 8


def summary_lines(subject: Scenario | Result) -> list[str]:
    lines = _scenario_lines(subject) if isinstance(subject, Scenario) else _result_lines(subject)
    lines += first_few([f"Warning: {warning_text(each)}" for each in subject.warnings], _MOST_SHOWN)
    return list(map(printable, lines))


def html_of(subject: Scenario | Result) -> str:
    from airlane.reporting.rendering import demand_svg

    first, *rest = map(escape, summary_lines(subject))
    if isinstance(subject, Scenario):
        chart = demand_svg(subject, None)
    else:
        chart = demand_svg(subject.scenario, subject) if subject.scenario and subject.flights else ""
    # The classes keep MathJax from reading the user's dollar signs as mathematics.
    text = "<br>".join([f"<strong>{first}</strong>", *rest])
    return f'<div class="airlane tex2jax_ignore mathjax_ignore"><p>{text}</p>{chart}</div>'


def _scenario_lines(scenario: Scenario) -> list[str]:
    lines = [f"{scenario.title or scenario.name}: {size_in_words(scenario)}"]
    for index, direction in enumerate(scenario.directions):
        if count := sum(flight.direction == index for flight in scenario.flights):
            levels = level_span(sorted({*direction.levels, *direction.route_levels}))
            name = "Requests" if "level" in scenario.implied else f"{direction.name}, {levels}"
            lines.append(f"{name}: {counted(count, 'flight')} from {request_span(scenario, index)}")
    names = {
        "Params": [f"{name} = {shown(value)}" for name, value in scenario.params.items()],
        "Rules": [rule.name for rule in scenario.rules],
        "Added costs": [cost.name for cost in scenario.costs],
    }
    return lines + [f"{title}: {listed(each)}" for title, each in names.items() if each]


def _result_lines(result: Result) -> list[str]:
    lines = [f"{result.status.capitalize()}: {summary.headline(result)}", *fact_lines(result)]
    lines += first_few([each.message for each in result.violations or ()], _MOST_SHOWN)
    lines += first_few([each.message for each in result.broken], _MOST_SHOWN)
    if result.replan:
        lines += first_few([f"Frozen: {each.message}" for each in result.replan.conflicts], _MOST_SHOWN)
    if conflict := result.conflict:
        lines += [conflict.reason, *(f"A fix: {each.message}" for each in conflict.mends)]
    return lines
