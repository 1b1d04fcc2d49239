"""A result in words: the sentences that the terminal and the report share."""

import re
from collections.abc import Sequence
from fractions import Fraction

from airlane.results.measures import SHARES
from airlane.results.result import FlightResult, MeasureValue, Result, Slot
from airlane_dsl import wording
from airlane_dsl.checking.allowances import shift_in_words
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, figure

#: How each status should strike the eye.
TONES = {"optimal": "good", "feasible": "good", "infeasible": "bad", "invalid": "bad", "unknown": "unsure"}
NOT_GIVEN = "(not given)"
_CALL_SIGN = re.compile(r"([A-Z]{2,3})[0-9]{1,4}[A-Z]{0,2}(?:_[0-9_]+)?")


def is_unproven(result: Result) -> bool:
    """Whether a solve ended with a schedule and no proof. One that was only checked never had a proof."""
    return result.status == "feasible" and result.violations is None


def tone(result: Result) -> str:
    return "unsure" if is_unproven(result) else TONES[result.status]


def headline(result: Result) -> str:
    """What follows the status."""
    if result.status == "infeasible":
        return "no schedule exists"
    if result.status == "invalid":
        return f"the schedule has {counted(len(result.violations or ()), 'violation')}"
    if result.cost is None:
        least = "" if result.bound is None else f"; none costs less than {figure(result.bound)}"
        return f"stopped before any schedule was found{least}"
    cost = f"cost {_amount(result, result.cost)}"
    if result.objectives and result.violations is None:
        return f"{cost}, {'proven' if result.status == 'optimal' else 'not proven'} for these priorities"
    if result.status == "optimal" and (result.bound is None or result.bound >= result.cost):
        return f"{cost}, proven"
    if result.violations is not None:
        return f"{cost}, and every {'hard ' * bool(result.broken)}rule holds"
    if result.bound is None:
        return f"{cost}, not proven optimal"
    return f"{cost}; no schedule costs less than {figure(result.bound)}{gap_note(result.cost, result.bound)}"


def _amount(result: Result, cost: float) -> str:
    return f"{figure(cost)} {result.scenario.unit if result.scenario else ''}".rstrip()


def gap_note(cost: float, bound: float) -> str:
    if not cost:
        return ""
    gap = max(cost - bound, 0) / abs(cost)
    return " (gap under 0.01%)" if 0 < gap < 1e-4 else f" (gap {gap:.2%})"


def head_count(rows: Sequence[FlightResult]) -> tuple[int, int, int]:
    """How many flights are as requested, moved and dropped."""
    moved, dropped = sum(bool(row.changes) for row in rows), sum(row.dropped for row in rows)
    return len(rows) - moved - dropped, moved, dropped


def census(result: Result) -> str:
    kept, moved, dropped = head_count(result.flights)
    parts = [f"{kept:,} as requested", f"{moved:,} moved"]
    if dropped:
        parts.append(f"{dropped:,} {'dropped or missing' if result.status == 'invalid' else 'dropped'}")
    skipped = f"; {counted(len(result.skipped), 'plan')} skipped" if result.skipped else ""
    return f"{counted(len(result.flights), 'flight')}: {', '.join(parts)}{skipped}"


def airline_in(name: str) -> str | None:
    """Of a flight whose name is a call sign."""
    return sign[1] if (sign := _CALL_SIGN.fullmatch(name)) else None


def changeable_shares(scenario: Scenario) -> list[str]:
    fixed = {*scenario.implied, *["mach"] * (scenario.geometry is None)}
    return [name for name, kind in SHARES.items() if kind not in fixed]


def measure_text(value: MeasureValue) -> str:
    if value is None or isinstance(value, bool | str):
        return value if isinstance(value, str) else {None: "-", True: "true", False: "false"}[value]
    return figure(round(value, 3) or value)


def fuel_lines(result: Result) -> list[str]:
    if not (fuel := result.fuel) or not fuel.flights:
        return []

    def both(kilograms: float, co2: float, digits: int) -> str:
        each = f"{kilograms / fuel.flights:,.{digits}f} and {co2 / fuel.flights:,.{digits}f} kg a flight"
        return f"{kilograms:,.0f} kg of fuel and {co2:,.0f} kg of CO2 ({each})"

    change = f"{abs(fuel.extra_fuel):,} kg {'more' if fuel.extra_fuel > 0 else 'less'} fuel than"
    lines = [
        f"Burnt: {both(fuel.fuel, fuel.co2, 0)}; {change if fuel.extra_fuel else 'as much as'} the requests"
    ]
    if fuel.separation_fuel is not None and fuel.separation_co2 is not None:
        verb = "saves" if fuel.separation_fuel < 0 else "costs"
        lines.append(f"Separation {verb} {both(abs(fuel.separation_fuel), abs(fuel.separation_co2), 1)}")
    return lines


def mach_name(mach: float | None) -> str:
    return "-" if mach is None else f"M{mach:.2f}" if round(mach, 2) == mach else f"M{mach:g}"


def _path_changes(before: Slot, row: FlightResult, prefix: str) -> list[str]:
    parts = []
    if row.track != before.track:
        parts.append(f"track {before.track or 'own'} to {row.track or 'own'}")
    if shift := row.shift - (before.shift or 0):
        parts.append(shift_in_words(shift))
    if row.level != before.level:
        parts.append(f"{prefix or 'level '}{before.level} to {prefix}{row.level}")
    if row.mach != before.mach:
        parts.append(f"{mach_name(before.mach)} to {mach_name(row.mach)}")
    return parts


def change_in_words(row: FlightResult, prefix: str) -> str:
    if row.dropped:
        return "dropped"
    parts = [f"alternative {row.alternative}"] * bool(row.alternative)
    parts += [*_path_changes(row.requested, row, prefix), *row.route_changes.values()]
    if row.delay:
        parts.append(f"{figure(round(row.delay, 2))} min late")
    if row.early:
        parts.append(f"{figure(round(row.early, 2))} min early")
    return ", ".join(parts)


def moment(scenario: Scenario, minute: float) -> str:
    """`2026-05-06 12:17` if the scenario has dates, and else `36:17`."""
    return wording.moment(scenario.first_day, Fraction(round(minute * 60_000_000), 60_000_000))


def first_few(lines: Sequence[str], most: int, lister: str = "") -> list[str]:
    """With a count of the rest, and the option that lists them."""
    rest = f"and {len(lines) - most:,} more" + (lister and f", which {lister} lists")
    return [*lines[:most], *[rest] * (len(lines) > most)]


def saving(result: Result) -> str:
    """The baseline, and what the result saves on it. Empty if there is no baseline."""
    if (baseline := result.baseline) is None:
        return ""
    facts = [f"cost {_amount(result, baseline.cost)}"]
    facts += [f"{baseline.dropped:,} dropped"] * bool(baseline.dropped)
    facts += [f"{baseline.unplaced:,} unplaced"] * bool(baseline.unplaced)
    facts += [f"{counted(baseline.broken, 'case')} against a rule"] * bool(baseline.broken)
    text = f"First come, first served: {', '.join(facts)}"
    if result.cost is None or result.status == "invalid":
        return text
    subject = "The optimum" if result.status == "optimal" else "This schedule"
    saved = baseline.cost - result.cost
    if not baseline.comparable:
        gain = "leaves none unplaced" if baseline.unplaced else "keeps every rule"
        return f"{text}. {subject} {gain}, and costs {figure(abs(saved))} {'more' if saved < 0 else 'less'}"
    if saved <= 0:
        return f"{text}. {subject} costs " + (f"{figure(-saved)} more" if saved else "the same")
    share = f" ({saved / baseline.cost:.1%})" if result.cost >= 0 else ""
    return f"{text}. {subject} saves {_amount(result, saved)}{share}"


def replan_census(result: Result) -> str:
    """What changed since the earlier schedule, in counts. Empty if the result is no replan."""
    if (replan := result.replan) is None:
        return ""
    kept = len(result.flights) - len(replan.frozen) - len(replan.changed) - len(replan.new)
    counts = {
        "frozen": len(replan.frozen),
        "unchanged": kept,
        "changed": len(replan.changed),
        "new": len(replan.new),
        "cancelled": len(replan.cancelled),
    }
    parts = [f"{count:,} {word}" for word, count in counts.items() if count or word == "changed"]
    at = ""
    if replan.minute is not None:
        at = f" at {moment(result.scenario, replan.minute) if result.scenario else replan.now}"
    return f"Replanned{at}: {', '.join(parts)}"


def replan_in_words(row: FlightResult, prefix: str) -> str:
    """How the flight's assignment differs from its earlier one."""
    if not row.replanned:
        return ""
    cause = "refiled: " if row.refiled else "displaced: " * row.is_displaced
    if row.previous is None or row.minute is None:
        return cause + "now dropped" if row.dropped else "refiled: " * bool(row.refiled) + "no longer dropped"
    later = round(row.minute - row.previous.minute, 2)
    parts = [*_path_changes(row.previous, row, prefix), *[f"another {row.renewed}"] * bool(row.renewed)]
    parts += [f"{figure(abs(later))} min {'later' if later > 0 else 'earlier'}"] * bool(later)
    return cause + (", ".join(parts) or "another route or profile")
