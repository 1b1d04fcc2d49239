"""Completion, hover, definitions and the outline."""

import random
from pathlib import Path

import openpyxl
import pytest

from airlane.editor.server.analysis import findings
from airlane.editor.server.completion import MOST_ITEMS, complete
from airlane.editor.server.fixes import fixes
from airlane.editor.server.hover import hover
from airlane.editor.server.names import definition, outline
from airlane.editor.source import Source
from airlane_dsl.syntax.tokens import STATEMENT_WORDS

BASE = 'include "base.lane"\n'
RULE = "rule r: for f in flights: "
LINKS = 'rows links from "links.csv"\n'


@pytest.mark.parametrize(
    ("text", "wanted", "unwanted"),
    [
        ("¦", set(STATEMENT_WORDS), {"delay", "UA1"}),
        ("sep¦", {"separation"}, set()),
        (
            RULE + "¦",
            {"f", "delay", "sum", "heavy", "spacing", "A", "UA1", "west", "not"},
            {"rule", "crosses"},
        ),
        ("lateral 50\n" + RULE + "cr¦", {"crosses"}, set()),
        (RULE + "f.¦", {"wake", "max_load", "level", "name"}, {"delay", "callsign", "A"}),
        ("cost c: sum(f.wa¦ for f in flights)", {"wake"}, set()),
        ("cost c: sum(¦ for g, h in pairs) + sum(1 for k in tracks)", {"g", "h"}, {"k"}),
        ("rule r: for t in tracks, h in 1..3 where t == A:\n    max(¦", {"t", "h"}, set()),
        ("let late(x, y) = ¦", {"x", "y"}, set()),
        ("rule r: for f in ¦", {"flights", "pairs", "tracks"}, {"delay"}),
        ("rule r: for f ¦", {"in"}, {"flights"}),
        (RULE + "delay(f) <= 5 ¦", {"and", "min"}, {"UA1"}),
        (RULE + 'f.wake == "¦"', {"H", "M"}, {"delay"}),
        ("separation ¦", {"leader", "follower"}, set()),
        ("flight X ¦", {"track", "wake", "max_delay"}, {"UA1"}),
        ("flight X track A, ¦", {"level"}, {"track"}),
        ("flight X track ¦", {"A", "B"}, {"UA1", "delay"}),
        ("flight X level ¦", {"FL310", "FL390"}, {"A"}),
        ("flight X wake ¦", {"H", "M"}, set()),
        ("costs ¦", {"drop", "replan"}, set()),
        ("limits ¦", {"delay", "early"}, {"drop"}),
        ("amend costs ¦", {"drop"}, set()),
        ("amend flight ¦", {"UA1", "DL-7"}, {"A"}),
        ("track ¦", {"A", "B"}, {"UA1"}),
        ("track A ¦", {"west", "via", "closed"}, set()),
        ("use ¦", {"icao"}, set()),
        ('flights from "links.csv", ¦', {"column", "sheet"}, {"gap"}),
        ('flights from "links.csv", column ¦', {"first", "second", "gap"}, {"Wake"}),
        ('flights from "demand.csv", text wake, column "Ma¦', {"Max load (t)"}, {"gap"}),
        ('flights from "links.csv", column gap as ¦', {"time", "flight"}, set()),
        ('flights from "links.csv", times as ¦', {"clock", "minutes"}, set()),
        (LINKS + "rule r: for c in ¦", {"links"}, set()),
        (LINKS + "rule r: for c in links: c.¦", {"first", "gap"}, {"wake"}),
        (LINKS + "rule r: for c in links: c.first.¦", {"wake"}, {"gap"}),
        ("var open[t in tracks where ¦", {"t"}, set()),
        ("cost fair: delay(UA1)\nminimize ¦", {"fair", "drop", "total"}, {"UA1"}),
        ("levels east FL310.¦", set(), {"wake"}),
        ('table t[¦] from "links.csv"', {"first", "gap"}, {"wake"}),
        ("rule r: for a in dis¦", {"distinct"}, set()),
        ("step 1 # ¦", set(), {"min", "and"}),
    ],
)
def test_completion(scenario, text, wanted, unwanted):
    labels = {item.label for item in complete(*scenario(BASE + text)).items}
    assert (wanted - labels, unwanted & labels) == (set(), set())


@pytest.mark.parametrize(
    ("text", "label", "result"),
    [
        ("rule r: delay(D¦) < 1", "DL-7", 'rule r: delay("DL-7") < 1'),
        ('rule r: delay("D¦") < 1', "DL-7", 'rule r: delay("DL-7") < 1'),
        (
            'flights from "demand.csv", column "M¦',
            "Max load (t)",
            'flights from "demand.csv", column "Max load (t)"',
        ),
    ],
)
def test_completion_quotes_what_needs_it(scenario, text, label, result):
    names, offset = scenario(BASE + text)
    (start, end), items, _ = complete(names, offset)
    (item,) = (each for each in items if each.label == label)
    assert names.source.text[:start] + item.text + names.source.text[end:] == BASE + result


def test_a_long_list_is_cut_to_what_is_typed(scenario):
    rows = "".join(f"N{number},A,350,08:00\n" for number in range(MOST_ITEMS + 1))
    files = {"demand.csv": "flight,track,level,time\n" + rows}
    _, items, is_cut = complete(*scenario(BASE + "rule r: delay(n200¦", files))
    assert ([item.label for item in items], is_cut) == (["N200", "N2000"], True)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("separation spa¦cing", ["# The least gap.\nparam spacing = 10 min", "a duration, `10 min`"]),
        ("param p¦ = 11:00 + 3 * spacing", ["a time, `11:30`"]),
        (RULE + "de¦lay(f) < 5", ["a duration, which the solver decides", "after or before the request"]),
        (RULE + "hea¦vy(f)", ["let heavy(f)", "true or false"]),
        (RULE + 'f.wa¦ke == "H"', ["`wake`: text", 'In 2 of 2 flights: `"H"` and `"M"`']),
        ("rule r: for t¦ in tracks: track(UA1) != t", ["`t`: a track"]),
        ("rule r: delay(UA¦1) < 90 s", ["demand.csv:2", "track A, level 350, time 08:00", 'wake "H"']),
        ("rule r: delay(UA1) < 9¦0 s", ["a duration, `1.5 min`"]),
        ("rule r: track(UA1) == ¦B", ["a track", "`west` at `FL310..FL390`"]),
        ("sep¦aration 10", ["The least time between two flights"]),
        ("limits de¦lay 10", ["max_delay"]),
        ("default max_early 5 m¦in", ["How early"]),
        ("lim¦its delay 10", ["`limits delay"]),
        ("track A clo¦sed 11:00..11:30", ["closed 11:00..11:30"]),
        ("cost c: m¦ax(delay(f) for f in flights)", ["least and the largest term"]),
        (
            "var x: 0..9\nrule r: time(UA1) + ¦x > 5",
            ["var x: 0..9", "`x`: a number, which the solver decides"],
        ),
        ('flights from "link¦s.csv"', ["`first`, `second` and `gap`"]),
        ('param p = "`<b>`"\nlet q = ¦p', ['`` "`<b>`" ``']),
    ],
)
def test_hover(scenario, text, parts):
    _, shown = hover(*scenario(BASE + text))
    assert [part for part in parts if part not in shown] == [], shown


def test_a_list_shows_no_value(scenario):
    assert hover(*scenario(BASE + "let nor¦th = [A, B]"))[1].endswith("`north`: a list")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("separation spa¦cing", ("base.lane", 4, "spacing")),
        (RULE + "hea¦vy(f)", ("base.lane", 6, "heavy")),
        ("rule r: for spacing in 1..3:\n    delay(UA1) != spa¦cing", ("s.lane", 2, "spacing")),
        ("let heavy = 1\n" + RULE + "¦heavy(f)", ("base.lane", 6, "heavy")),
        ('rule r: delay("DL¦-7") < 1', ("demand.csv", 3, "DL-7,A,350,08:05,M,5")),
        (RULE + "f.max_lo¦ad < 1", ("demand.csv", 1, "Max load (t)")),
        ("flight X track ¦B", ("base.lane", 1, "B")),
        ("track A we¦st", ("base.lane", 2, "west")),
        ("flight A track B, level 350, time 09:00\nrule r: track(¦A) == A", ("s.lane", 2, "A")),
        ("flight A track B, level 350, time 09:00\nrule r: track(A) == ¦A", ("base.lane", 1, "A")),
        ('table t from "ga¦ps.csv"', ("gaps.csv", 1, "")),
        ('table t from "gaps.csv"\nlet x = ¦t[H, M]', ("s.lane", 2, "t")),
        (LINKS + "rule r: for c in links: c.g¦ap > 0", ("links.csv", 1, "gap")),
        ("var open[t in tracks]: bool\nrule r: op¦en[A]", ("s.lane", 2, "open")),
        ("area s closed 12:00..13:00\narea s 55N030W 57N030W 57N025W\nlet x = ¦s", ("s.lane", 3, "s")),
        ("use icao\nlet x = mach_¦gap(1, 1, 1)", ("icao.lane", 8, "mach_gap")),
        ('include "missi¦ng.lane"', None),
        ("let x = no¦thing", None),
    ],
)
def test_definition(scenario, text, expected):
    found = definition(*scenario(BASE + text))
    source, span = found or (None, None)
    assert expected == (found and (Path(source.name).name, source.line_at(span.start), source.written(span)))


def test_outline():
    source = Source('tracks  A, B\nlet f(x) = 1\nflight "a b" x 1\nrule r:\n    1 <\n???\n')
    assert [(each.name, each.category, source.written(each.extent)) for each in outline(source)] == [
        ("tracks A, B", "tracks", "tracks  A, B"),
        ("f", "function", "let f(x) = 1"),
        ("a b", "flight", 'flight "a b" x 1'),
        ("r", "rule", "rule r:\n    1 <"),
    ]


def test_an_error_in_a_workbook_shows_on_the_line_that_names_it(scenario, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["flight", "track", "level", "time"])
    book.active.append(["X", "A", "high", "08:00"])
    book.save(tmp_path / "day.xlsx")
    names, _ = scenario(BASE + 'flights from "day.xlsx"')
    (finding,) = findings(names.analysis)
    assert finding.source.written(finding.span) == '"day.xlsx"'
    assert finding.text.startswith("day.xlsx[Sheet]:2:3: 'high' is not a level")


def test_no_half_typed_statement_breaks_a_feature(scenario):
    dice = random.Random(1)
    for line in (Path(__file__).parents[1] / "every-form.txt").read_text(encoding="utf-8").splitlines():
        for cut in dice.sample(range(len(line) + 1), 4):
            names, offset = scenario(f"{BASE}{line[:cut]}¦{dice.choice(('', line[cut + 3 :]))}")
            size = len(names.source.text)
            assert not any("could not check" in each.cause for each in names.analysis.messages)
            assert all(each.span.end <= len(each.source.text) for each in findings(names.analysis))
            assert all(fix.title for each in names.analysis.messages for fix in fixes(names.analysis, each))
            assert complete(names, offset).span.end <= size
            assert all(each.extent.end <= size for each in outline(names.source))
            for feature in (hover, definition):
                feature(names, offset)
