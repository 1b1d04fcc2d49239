"""What a simulation found: as JSON, as rows, and in words."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from airlane.output.figures import Figures, Line, mean_of, priority_notes, side_by_side
from airlane.output.records import Record
from airlane.output.terminal import table_lines
from airlane.output.text import warning_count
from airlane.results.result import JSON_FORMAT, warning_records
from airlane.simulation.conditions import Conditions
from airlane.simulation.jitter import Tally
from airlane.simulation.traffic import size_of
from airlane_dsl.messages import Message, printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, figure, listed, plain

PLANS = {"hindsight": "With hindsight", "rolling": "Rolling", "first_come": "First come"}
#: Runs together have the first of these that any of them has.
_STATUSES = ("unknown", "infeasible", "invalid", "feasible", "optimal")
_MOST_SHOWN = 5


class Simulation(Record):
    """The object that `simulate --json` prints. Its `rows` have each run and plan."""

    title = "Runs"

    def __init__(
        self,
        scenario: Scenario,
        conditions: Conditions,
        planned: Sequence[Mapping[str, Figures]],
        runs: Mapping[int, Mapping[str, Figures]],
        tallies: Mapping[str, Tally],
        warnings: Sequence[Message],
    ) -> None:
        """`planned` has the figures of each day by plan, and `runs` those of each run that has ended."""
        losses = {plan: tally.record() for plan, tally in tallies.items() if tally.counts}
        plans = {plan: _over_days([day[plan] for day in planned if plan in day]) for plan in PLANS}
        flown = "hindsight" if conditions.notice is None else "rolling"
        super().__init__(
            {
                "format": JSON_FORMAT,
                "scenario": scenario.name,
                **({"unit": scenario.unit} if scenario.unit else {}),
                "conditions": {key: x if x is None else plain(x) for key, x in asdict(conditions).items()},
                "assumptions": conditions.in_words(
                    len(scenario.flights), size_of(scenario, conditions.traffic)
                ),
                "runs": len(runs),
                "complete": len(runs) == conditions.runs,
                **{plan: each and each | {"losses": losses.get(plan)} for plan, each in plans.items()},
                "losses": {"plan": flown} | losses[flown] if flown in losses else None,
                "rows": [
                    {"run": run + 1, "plan": plan, **day[plan]}
                    | {"losses": tallies[plan].counts.get(run) if plan in tallies else None}
                    for run, day in runs.items()
                    for plan in PLANS
                    if plan in day
                ],
                **warning_records(warnings),
            },
            [scenario],
            warnings,
        )

    @property
    def rows(self) -> list[dict[str, Any]]:
        return list(self["rows"])

    @property
    def plans(self) -> dict[str, Figures]:
        """Those that have a schedule, by their titles."""
        return {
            title: self[key] for key, title in PLANS.items() if self[key] and self[key]["cost"] is not None
        }

    def figures(self) -> list[Line]:
        plans = list(self.plans.values())
        lines = list(side_by_side(plans, self.scenarios[0])) if plans else []
        if plans and plans[0]["cost_sd"] is not None:
            lines.insert(1, Line("standard deviation", [each["cost_sd"] for each in plans], "spread"))
        if self["conditions"]["jitter"] and self["losses"]:
            for key, label in (("mean", "Losses of separation in a run"), ("sd", "standard deviation")):
                values = [each["losses"] and each["losses"][key] for each in plans]
                lines.append(Line(label, values, "" if key == "mean" else "spread"))
        return lines

    def savings(self) -> list[str]:
        return [words for plan in ("rolling", "hindsight") if (words := self._saving(plan))]

    def findings(self) -> list[str]:
        """The answers, in sentences."""
        lines = self.savings()
        if self["conditions"]["jitter"] and (losses := self["losses"]):
            whose = "rolling plan" if losses["plan"] == "rolling" else "plan with hindsight"
            span = f"from {losses['min']:,} to {losses['max']:,} in {counted(self['runs'], 'run')}"
            times = (
                "once"
                if losses["mean"] == 1
                else f"{plain(round(losses['mean'], 2) or losses['mean']):,} times"
            )
            lines.append(f"The {whose} loses separation {times} in a run, {span}.")
        return lines

    def _saving(self, plan: str) -> str:
        own, base = self[plan], self["first_come"]
        subject = "With hindsight, the plan" if plan == "hindsight" else "The rolling plan"
        if not own or own["cost"] is None:
            return f"{subject} has no schedule in some run." if own else ""
        unit = f" {self['unit']}" if "unit" in self else ""
        words = f"{subject} costs {plain(round(own['cost'], 2)):,}{unit}" + " on average" * (
            own["cost_sd"] is not None
        )
        if faults := _faults(own):
            return f"{words}, but {faults}."
        if not base or _faults(base):
            return f"{words}." + (
                f" First come, first served {_faults(base)}." if base and plan == "hindsight" else ""
            )
        saved = round(base["cost"] - own["cost"], 2)
        share = f" ({abs(saved) / base['cost']:.1%})" if base["cost"] > 0 <= own["cost"] else ""
        more = (
            f"{plain(abs(saved)):,}{share} {'less' if saved > 0 else 'more'} than" if saved else "as much as"
        )
        return f"{words}: {more} first come, first served."

    def caveats(self) -> list[str]:
        lines = [*self["assumptions"], *priority_notes(self.scenarios)]
        hindsight, rolling = self["hindsight"] or {}, self["rolling"] or {}
        if hindsight.get("status") == "infeasible":
            lines.append(
                "No valid schedule exists" + " in some runs" * (self["conditions"]["traffic"] != 1) + "."
            )
        elif hindsight.get("status") in ("feasible", "unknown"):
            lines.append("The plan with hindsight is not proven to be the best.")
        if rolling.get("unproven_batches"):
            lines.append("Some batches of the rolling plan stopped short of a proof.")
        if not self["complete"]:
            lines.append(f"Stopped after {self['runs']:,} of {counted(self['conditions']['runs'], 'run')}.")
        return lines

    def lines(self) -> list[str]:
        first, *rest = map(printable, [*self.findings(), *self.caveats()])
        lines = [first + warning_count(len(self.messages)), *rest]
        if figures := self.figures():
            cells = [["  " * x.is_part + x.label, *x.texts] for x in figures]
            lines += ["", *table_lines(["", *self.plans], cells, right=range(1, 4))]
        if self["losses"] and self["losses"]["places"]:
            lines += ["", "The most losses, in a run:"]
            for title, named in self.hot_spots().items():
                parts = (f"{name} ({mean:.3g})" for name, mean in named[:_MOST_SHOWN])
                lines.append(printable(f"{title:<8}{', '.join(parts)}"))
        return lines

    def hot_spots(self) -> dict[str, list[tuple[str, float]]]:
        """The mean losses in a run by place, by level and by pair, the most first."""
        scenario, losses = self.scenarios[0], self["losses"]
        near, prefix = "near " * bool(scenario.geometry), scenario.level_prefix or "level "
        named = {
            "Where": [(near + each["position"], each["mean"]) for each in losses["places"]],
            "Levels": [(f"{prefix}{each['level']}", each["mean"]) for each in losses["levels"]],
            "Pairs": [(listed(each["flights"]), each["mean"]) for each in losses["pairs"]],
        }
        implied = {{"track": "Where", "level": "Levels"}[each] for each in scenario.implied}
        return {title: each for title, each in named.items() if title not in implied}


def _over_days(days: Sequence[Figures]) -> Figures | None:
    """The means. A plan that has no schedule on some day has none."""
    if not days:
        return None
    status = next(each for each in _STATUSES if any(day["status"] == each for day in days))
    if any("cost" not in day for day in days):
        return {"status": status, "cost": None}
    costs = [day["cost"] for day in days]
    deviation = plain(round(statistics.stdev(costs), 6)) if len(costs) > 1 else None
    return mean_of(days) | {
        "status": status,
        "cost_sd": deviation,
        "cost_min": min(costs),
        "cost_max": max(costs),
    }


def _faults(plan: Figures) -> str:
    """Why its cost cannot be compared."""
    unplaced, broken = (figure(round(plan[key], 2)) for key in ("unplaced", "broken"))
    faults = [f"leaves {unplaced} flight{'s' * (unplaced != '1')} unplaced"] * bool(plan["unplaced"])
    return listed(
        faults + [f"has {broken} case{'s' * (broken != '1')} against a rule"] * bool(plan["broken"])
    )
