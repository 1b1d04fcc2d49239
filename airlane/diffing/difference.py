"""Two results side by side: as JSON, as rows, and in words."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from airlane.diffing.closest import carried_into
from airlane.diffing.groups import group_of, payments
from airlane.output import summary
from airlane.output.figures import Figures, Line, figures_of, priority_notes, side_by_side
from airlane.output.records import Record
from airlane.output.terminal import table_lines
from airlane.output.text import warning_count
from airlane.results.result import JSON_FORMAT, FlightResult, Result, warning_records
from airlane_dsl.checking.checker import is_replanned
from airlane_dsl.messages import printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Earlier
from airlane_dsl.wording import counted, figure, plain

_MOST_GROUPS, _MOST_FLIGHTS = 8, 5


class Difference(Record):
    """The object that `diff --json` prints. A change is B less A, so a gain is negative."""

    title = "Flights"
    first_columns = ("flight", "cost_a", "cost_b", "change", "differs", "a", "b")

    def __init__(
        self,
        names: Sequence[str],
        results: Sequence[Result],
        by: Sequence[str],
        is_closest: bool | None = None,
    ) -> None:
        """`is_closest` is None unless the schedules are optima."""
        scenarios = [each.scenario for each in results if each.scenario]
        a, b = (_side(*each) for each in zip(names, results, strict=True))
        is_whole = all(each.schedule is not None for each in results)
        flights = _flights(results, by) if is_whole else []
        change = _less(b["cost"], a["cost"]) if is_whole else None
        warnings = list(dict.fromkeys(warning for each in results for warning in each.warnings))
        record = {
            "format": JSON_FORMAT,
            "a": a,
            "b": b,
            "change": change,
            "common_change": _less(sum(x["change"] for x in flights if x["a"] and x["b"]), 0)
            if is_whole
            else None,
            "shared_change": _less(change, sum(each["change"] for each in flights)) if is_whole else None,
            **_counts(flights),
            "closest": is_closest,
            "by": {attribute: _groups(flights, attribute) for attribute in by},
            "flights": flights,
            **warning_records(warnings),
        }
        super().__init__(record, scenarios, warnings)
        self.results = results
        self["notes"] = self._notes()

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in each.items() if key != "groups"}
            | {f"by.{name}": value for name, value in each["groups"].items()}
            for each in self["flights"]
        ]

    @property
    def unit(self) -> str:
        units = {each.unit for each in self.scenarios}
        return units.pop() if len(units) == 1 else ""

    def figures(self) -> list[Line]:
        widest = max(self.scenarios, key=lambda each: len(summary.changeable_shares(each)))
        sides = [self["a"], self["b"]]
        return [] if self["change"] is None else list(side_by_side(sides, replace(widest, unit=self.unit)))

    def headline(self) -> str:
        a, b, change = self["a"]["cost"], self["b"]["cost"], self["change"]
        if change is None:
            lacking = (x for x in "ab" if self[x]["cost"] is None)
            return " ".join(f"{x.upper()}: {summary.headline(self.results[x == 'b'])}." for x in lacking)
        a, b, size = (f"{plain(round(each, 2) or each):,}" for each in (a, b, abs(change)))
        unit = f" {self.unit}".rstrip()
        doubts = "".join(f" {side.upper()} {doubt}." for side in "ab" if (doubt := self._doubt(side)))
        if self["only_a"] or self["only_b"]:
            common = self["common_change"]
            words = (
                f"{plain(round(abs(common), 2)):,}{unit} {'less' if common < 0 else 'more'}"
                if common
                else "the same"
            )
            doubts += f" The traffic differs: the flights that both have pay {words}."
        if not change:
            return f"B costs as much as A: {a}{unit}.{doubts}"
        share = (
            f" ({abs(change) / self['a']['cost']:.1%})" if self["a"]["cost"] > 0 <= self["b"]["cost"] else ""
        )
        return (
            f"B costs {size}{unit}{share} {'less' if change < 0 else 'more'} than A: {b} against {a}.{doubts}"
        )

    def _doubt(self, side: str) -> str:
        is_unproven = summary.is_unproven(self.results[side == "b"])
        return "is no valid schedule" if self[side]["violations"] else "is not proven" * is_unproven

    def census(self) -> str:
        parts = [
            f"{self[key]:,} {words}"
            for key, words in (("gain", "gain"), ("lose", "lose"), ("even", "pay the same"))
        ]
        parts += [f"{self[f'only_{x}']:,} only in {x.upper()}" for x in "ab" if self[f"only_{x}"]]
        flights = counted(len(self["flights"]), "flight")
        return f"{flights}: {', '.join(parts)}. Flown differently: {self['differ']:,}."

    def _notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        notes = priority_notes(self.scenarios)
        if self["only_a"] or self["only_b"]:
            notes.append("A flight that only one side has is in the costs, but neither gains nor loses.")
        for side, result in zip("AB", self.results, strict=True):
            if result.violations:
                count = counted(len(result.violations), "violation")
                notes.append(f"{side} has {count}, such as: {result.violations[0].message}.")
            elif summary.is_unproven(result):
                notes.append(f"{side} is not proven to be the best: {summary.headline(result)}.")
        if len({each.unit for each in self.scenarios}) > 1:
            notes.append("The two scenarios count their costs in different units.")
        if self["closest"] is not None and self["change"] is not None:
            which = "the closest to A's" if self["closest"] else "the closest to A's that was found"
            notes.append(
                f"Of B's equally cheap schedules, this is {which}. The split of the change is one of "
                "several: other schedules at the same cost may favour other flights, and have other measures."
            )
        if self["shared_change"]:
            notes.append(f"{figure(round(self['shared_change'], 2))} of the change falls on no one flight.")
        return notes

    def changed(self) -> list[dict[str, Any]]:
        """The flights that are not the same on both sides, the greatest gain first."""
        found = (each for each in self["flights"] if each["change"] or each["differs"] is not False)
        return sorted(found, key=lambda each: each["change"])

    def extremes(self, rows: Sequence[Mapping[str, Any]], most: int) -> list[Mapping[str, Any]]:
        """Of rows that ascend by their change: all if they are few, or the greatest gains and losses."""
        if len(rows) <= 2 * most:
            return list(rows)
        return [x for x in rows[:most] if x["change"] < 0] + [x for x in rows[-most:] if x["change"] > 0]

    def lines(self) -> list[str]:
        lines = [printable(self.headline()) + warning_count(len(self.messages))]
        lines += [printable(f"{x.upper()} is {self[x]['name']}") for x in "ab"]
        if figures := self.figures():
            cells = [["  " * x.is_part + x.label, *x.texts, x.change] for x in figures]
            lines += ["", *table_lines(["", "A", "B", "Change"], cells, right=range(1, 4)), "", self.census()]
        amount = Line("", []).text
        for attribute, groups in self["by"].items() if figures else ():
            shown = self.extremes(groups, _MOST_GROUPS)
            cells = [
                [
                    x["group"],
                    *(amount(x[key]) for key in ("flights", "gain", "lose", "cost_a", "cost_b")),
                    amount(x["change"], bool(x["change"])),
                ]
                for x in shown
            ]
            lines += [
                "",
                *table_lines([attribute, "Flights", "Gain", "Lose", "A", "B", "Change"], cells, range(1, 7)),
            ]
            lines += [f"and {len(groups) - len(shown):,} more, which --json lists"] * (
                len(shown) < len(groups)
            )
        ranked = [each for each in self.changed() if each["a"] and each["b"]]
        if shown := self.extremes(ranked, _MOST_FLIGHTS):
            cells = [[x["flight"], amount(x["change"], bool(x["change"])), x["a"], x["b"]] for x in shown]
            lines += ["", *table_lines(["Flight", "Change", "In A", "In B"], cells, right={1})]
            lines += [f"and {len(ranked) - len(shown):,} more, which -o lists"] * (len(shown) < len(ranked))
        return lines + [""] * bool(self["notes"]) + list(map(printable, self["notes"]))


def _less(one: Any, other: Any) -> float:
    return plain(round(one - other, 9))


def _side(name: str, result: Result) -> Figures:
    record = {"name": name, "status": result.status, "cost": result.cost, "bound": result.bound}
    return (
        record
        | ({} if result.schedule is None else figures_of(result))
        | {"violations": len(result.violations or ())}
    )


def _flights(results: Sequence[Result], by: Sequence[str]) -> list[dict[str, Any]]:
    """In the order of A, and then those that only B has. A flight's group is that in A, if A tells."""
    found: dict[str, dict[str, Any]] = {}
    for side, result in zip("ab", results, strict=True):
        scenario = result.scenario
        assert scenario
        for flight, row, paid in zip(scenario.flights, result.flights, payments(result), strict=True):
            entry = found.setdefault(flight.name, dict.fromkeys(Difference.first_columns) | {"groups": {}})
            entry |= {"flight": flight.name, f"cost_{side}": plain(paid), side: _in_words(scenario, row)}
            entry["groups"] = {x: entry["groups"].get(x) or group_of(scenario, flight, x) for x in by}
    first, second = results
    assert second.scenario and second.schedule is not None
    beside = replace(second.scenario, earlier=Earlier(carried := carried_into(second.scenario, first)))
    differs = {
        flight.name: at not in carried or is_replanned(beside, at, got)
        for at, (flight, got) in enumerate(zip(beside.flights, second.schedule, strict=True))
    }
    for name, entry in found.items():
        entry["change"] = _less(entry["cost_b"] or 0, entry["cost_a"] or 0)
        entry["differs"] = differs[name] if entry["a"] and entry["b"] else None
    return list(found.values())


def _in_words(scenario: Scenario, row: FlightResult) -> str:
    return summary.change_in_words(row, scenario.level_prefix) or "as requested"


def _counts(flights: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    changes = [each["change"] for each in flights if each["a"] and each["b"]]
    return {
        "gain": sum(each < 0 for each in changes),
        "lose": sum(each > 0 for each in changes),
        "even": changes.count(0),
        "only_a": sum(not each["b"] for each in flights),
        "only_b": sum(not each["a"] for each in flights),
        "differ": sum(bool(each["differs"]) for each in flights),
    }


def _groups(flights: Sequence[Mapping[str, Any]], attribute: str) -> list[dict[str, Any]]:
    """The greatest gain first."""
    members = defaultdict(list)
    for each in flights:
        members[each["groups"][attribute] or summary.NOT_GIVEN].append(each)
    groups = [
        {"group": name, "flights": len(own), **_counts(own)}
        | {key: _less(sum(each[key] or 0 for each in own), 0) for key in ("cost_a", "cost_b", "change")}
        for name, own in members.items()
    ]
    return sorted(groups, key=lambda each: (each["change"], each["group"]))
