"""Each kind of quick fix, on a real message."""

from pathlib import Path

import pytest

from airlane.editor.server.fixes import fixes

BASE = 'include "base.lane"\n'
RULE = "rule r: for g in flights: "
FLIGHT = "flight X track A, level 350, "


def applied(fix):
    return fix.source.text[: fix.span.start] + fix.text + fix.source.text[fix.span.end :]


def checked(scenario, text, files=None):
    analysis = scenario(text, files)[0].analysis
    analysis.finish()
    return analysis


def offered(analysis):
    return [fix for message in analysis.messages for fix in fixes(analysis, message)]


@pytest.mark.parametrize(
    ("written", "fixed"),
    [
        ("seperation 10 min", ["separation 10 min"]),
        ("use iaco", ["use icao"]),
        ("costs dealy 2", ["costs delay 2"]),
        ('table t from "./gasp.csv"', ['table t from "./gaps.csv"']),
        ('table t form "gaps.csv"', ['table t from "gaps.csv"']),
        (RULE + "dealy(g) <= 5", [RULE + "delay(g) <= 5"]),
        (RULE + 'g.wkae == "H" implies delay(g) <= 5', [RULE + 'g.wake == "H" implies delay(g) <= 5']),
        ("rule r: for g in flihgts: delay(g) <= 5", [RULE + "delay(g) <= 5"]),
        ('rule "é😀": delay(UA11) <= 5', ['rule "é😀": delay(UA1) <= 5']),
        ("rule r: delay(DL7) <= 5", ['rule r: delay("DL-7") <= 5']),
        (FLIGHT + "time 09:00, level_cots 3", [FLIGHT + "time 09:00, level_cost 3"]),
        (RULE + "delay(g) = 5", [RULE + "delay(g) == 5"]),
        (RULE + "delay(g) <> 5", [RULE + "delay(g) != 5"]),
        (RULE + "delay(g)**2 <= 5", [RULE + "delay(g)^2 <= 5"]),
        (RULE + "heavy(g)&&delay(g) < 5", [RULE + "heavy(g) and delay(g) < 5"]),
        (RULE + "!heavy(g) or delay(g) < 5", [RULE + "not heavy(g) or delay(g) < 5"]),
        (RULE + "heavy(g) || delay(g) < 5", [RULE + "heavy(g) or delay(g) < 5"]),
        (
            "cost c: sum(delay(g) for g in flights if heavy(g))",
            ["cost c: sum(delay(g) for g in flights where heavy(g))"],
        ),
        (RULE + "time(g) >= 0803", [RULE + "time(g) >= 08:03", RULE + "time(g) >= 803"]),
        (RULE + "level <= 350", [RULE + "g.level <= 350", RULE + "level(g) <= 350"]),
        (RULE + "g.level <= 350", [RULE + "level(g) <= 350"]),
        (RULE + "g.delay <= 5", [RULE + "delay(g) <= 5"]),
        (RULE + "max_load(g) >= delay(g)", [RULE + "g.max_load >= delay(g)"]),
        (RULE + "delay(g) in 9..2", [RULE + "delay(g) in 2..9"]),
        ("param p = delay(UA1)", ["let p = delay(UA1)"]),
        ("let p = Quux", ['let p = "Quux"']),
        ("flight X track A level 350, time 09:00", [FLIGHT + "time 09:00"]),
        ("cost c: delay(UA1  # why", ["cost c: delay(UA1)  # why"]),
        ('let p = "H', ['let p = "H"']),
        ("rule r: delay(UA1) < 5\nand delay(UA1) > 1", ["rule r: delay(UA1) < 5\n    and delay(UA1) > 1"]),
        ("step 1\n  limits delay 9", ["step 1\nlimits delay 9"]),
        ('include "step.lane"\nstep 2', ['include "step.lane"\namend step 2']),
        ("day starts 18", ["day starts 18:00", "day starts 18 min"]),
        (RULE + "heavy(g) \\/ delay(g) < 5", []),
        (FLIGHT + "time noon", []),
        ("flight X track A, level high, time 09:00", []),
        (RULE + "g.colour == 1", []),
    ],
)
def test_a_fix_in_place(scenario, written, fixed):
    analysis = checked(scenario, BASE + written)
    assert analysis.messages
    assert [applied(fix) for fix in offered(analysis)] == [BASE + each for each in fixed]
    for each in fixed:
        assert [it.cause for it in checked(scenario, BASE + each).messages if it.severity == "error"] == []


AIRSPACE = "tracks A\nlevels west FL350\n"


@pytest.mark.parametrize(
    ("text", "table", "titles"),
    [
        (AIRSPACE + "separation mach_gap(0.8, 0.8, 600)", "", ["Add a line: use icao"]),
        (
            AIRSPACE + 'flights from "t.csv"',
            "flight,track,level,time\nX,A,350,23:55\nY,A,350,00:03\n",
            ["Add a line: day starts 23:00", "Add a line: day starts 00:00"],
        ),
        (
            AIRSPACE + 'flights from "t.csv"  # today',
            "flight,track,level,time\nX,A,350,805\nY,A,350,1130\n",
            ["Add times as clock", "Add times as minutes"],
        ),
        (
            AIRSPACE + 'flights from "t.csv"',
            "flight,track,level,Entry time\nX,A,350,08:00\n",
            ['Add column "Entry time" as time'],
        ),
        (
            AIRSPACE + 'flights from "t.csv"',
            'flight;note;track;level;time;direction\r\nX;"é;😀";A;350;08:00; wset\r\n',
            ["Change wset to west"],
        ),
        (
            AIRSPACE + 'flights from "t.csv"',
            "flight,track,level,time,level_cots\nX,A,350,08:00,3\n",
            ['Add column "level_cots" as level_cost'],
        ),
        (
            AIRSPACE + 'flights from "t.csv"\nrule r: for f in flights where f.code == "UA": delay(f) <= 5',
            "flight,track,level,time,code\nX,A,350,08:00,UA\nY,A,350,09:00,NO\n",
            ["Add text code"],
        ),
        (
            "tracks A, B\nlevels west FL350\nlevels east FL360\ntrack A west\ntrack B east\n"
            "lateral 50 NM\npoint DOGAL 54N015W\ntrack A via DOGLA 54N020W\ntrack B via 50N020W 50N010W",
            "",
            ["Change DOGLA to DOGAL"],
        ),
    ],
)
def test_a_fix_elsewhere(scenario, text, table, titles):
    found = offered(checked(scenario, text, {"t.csv": table}))
    assert [fix.title for fix in found] == titles
    for fix in found:
        texts = {"s.lane": text, "t.csv": table} | {Path(fix.source.name).name: applied(fix)}
        assert checked(scenario, texts["s.lane"], {"t.csv": texts["t.csv"]}).messages == []
