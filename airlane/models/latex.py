"""A formulation with the scenario's own rules and costs, as a LaTeX document."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import PurePath

from jinja2 import Environment, StrictUndefined

from airlane.models.notation import Latex, latex_text
from airlane_compiler.formulations.classic import refuse_routes
from airlane_dsl.model.costs import EXTRA_PRICES, PRICED
from airlane_dsl.model.expressions import Apply, Constant, Number
from airlane_dsl.model.scenario import Cost, Rule, Scenario, Var
from airlane_dsl.wording import level_span

#: The prices of the flights: each one's attribute, symbol and meaning.
_PRICES = (
    ("track_cost", r"\alpha", "a step across tracks"),
    ("level_cost", r"\beta", "a step across levels"),
    ("delay_cost", r"\gamma", "a minute of delay"),
    ("early_cost", r"\varepsilon", "a minute early"),
    ("mach_cost", r"\mu", "a step of 0.01 in Mach number"),
    ("reroute_cost", r"\rho", "a step of a reroute"),
    ("climb_cost", r"\kappa", "a change in the offset of the level"),
    ("fuel_cost", r"\varphi", "a kilogram of fuel beyond the request"),
    ("flight_time_cost", r"\tau", "a minute of flight beyond the request"),
    ("drop_cost", r"\omega", "a drop"),
)


def latex_of(scenario: Scenario, formulation: str) -> str:
    formulation = "slots" if formulation == "auto" else formulation
    if formulation in ("switch", "split"):
        refuse_routes(scenario, formulation)
    flights, latex = scenario.flights, Latex(scenario)
    has = {
        "early": any(each.max_early for each in flights),
        "drop": any(each.drop_cost is not None for each in flights),
        "mach": scenario.geometry is not None,
        **{name: name in scenario.extra_prices for name in EXTRA_PRICES},
    }
    prices = [
        (symbol, meaning, _shared(latex, {getattr(each, name) for each in flights}))
        for name, symbol, meaning in _PRICES
        if has.get(name.removesuffix("_cost"), True)
    ]
    # LaTeX is full of braces, so the template has other brackets.
    environment = Environment("<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, undefined=StrictUndefined)
    template = environment.from_string(
        (files("airlane.models") / "formulation.tex").read_text(encoding="utf-8")
    )
    is_uniform = isinstance(scenario.separation, Constant)
    return template.render(
        scenario=scenario,
        title=latex_text(scenario.title or PurePath(scenario.name).name),
        formulation=formulation,
        has=has,
        prices=prices,
        extras=[
            (symbol, latex.word(PRICED[name]))
            for name in scenario.extra_prices
            for attribute, symbol, _ in _PRICES
            if attribute == f"{name}_cost"
        ],
        step=latex.value(scenario.step),
        tracks=", ".join(
            latex_text(f"{each.name} = {each.number}") for each in scenario.tracks if not each.name.isdigit()
        ),
        levels="; ".join(
            latex_text(f"{each.name} {level_span(each.levels or each.route_levels)}")
            for each in scenario.directions
        ),
        is_uniform=is_uniform,
        separation=scenario.separation
        and Latex(scenario, {"leader": "f", "follower": "g"}).written(scenario.separation),
        margin=latex.value(scenario.margin) if scenario.margin else "",
        variables=list(_variables(latex, scenario)),
        rules=[_rule(latex, each) for each in scenario.rules],
        costs=[_cost(latex, *each) for each in zip(scenario.cost_names, scenario.costs, strict=True)],
        priorities=", then ".join(map(latex_text, scenario.objectives)),
    )


def _shared(latex: Latex, values: set[Number | None]) -> str:
    """The value that all flights have, if they have one."""
    value = next(iter(values), None)
    return latex.value(value) if len(values) == 1 and value is not None else ""


def _variables(latex: Latex, scenario: Scenario) -> Iterator[tuple[str, str]]:
    families: dict[str, list[Var]] = {}
    for var in scenario.vars:
        families.setdefault(var.name.partition("[")[0], []).append(var)
    for name, members in families.items():
        ends = latex.value(min(each.low for each in members)), latex.value(max(each.high for each in members))
        values = {"bool": r"\{{0, 1\}}", "whole": r"\{{{}, \ldots, {}\}}", "real": "[{}, {}]"}[
            members[0].kind
        ]
        symbol = latex.word(name) + r"[\cdot]" * (name != members[0].name)
        yield rf"{symbol} \in {values.format(*ends)}", f"{len(members):,} of the scenario's own"


def _rule(latex: Latex, rule: Rule) -> tuple[str, str]:
    node = rule.instances
    scope = [rf"\forall\, {latex.loops(node.loops)}"] if node.loops else []
    scope += [rf"\text{{ with }}\allowbreak {latex.written(node.condition)}"] if node.condition else []
    return latex_text(rule.name), r"\allowbreak\qquad ".join(
        filter(None, [latex.written(node.body), "".join(scope)])
    )


def _cost(latex: Latex, name: str, cost: Cost) -> tuple[str, str]:
    return latex_text(name), latex.written(Apply(cost.place, "+", cost.parts))
