"""Statements that are valid but not what was meant, their codes, and the comments that allow them."""

import re
from pathlib import Path

import pytest

import airlane
from airlane_dsl.codes import CODES
from tests.dsl.conftest import codes

DAY = """\
tracks A, B
levels west FL350..FL370
separation 10 min
flight X track A, level FL350, time 12:00, airline UAL, wake H, mach 0.80
flight Y track A, level FL360, time 12:02, airline DAL, wake L, mach 0.84
flight Z track A, level FL350, time 12:05, airline DAL, wake L, mach 0.83
"""
SLIPS = {
    "hidden-name": [
        "rule r: for f in flights: delay(f) + count(delay(f) > 1 for f in flights) <= 9",
        "let peers(f) = sum(delay(f) for f in flights)\nrule r: peers(X) <= 9",
        "param t = 5\nrule r: for t in tracks: count(track(f) == t for f in flights) <= 2",
        "param s = 2\nrule r: delay(X) <= 30s + s",
    ],
    "unused-variable": [
        "cost c: for f in flights: sum(delay(g) for g in flights)",
        "rule r: for t in tracks: count(track(f) == A for f in flights) <= 2",
        "cost c: sum(delay(f) for f, g in ordered pairs)",
        "rule r costs 5: for f in [X, Y]: delay(X) <= 1",
    ],
    "unused-param": ["param cap = 10", "param cap = 10\nlet late = delay(X) > cap"],
    "unknown-text": [
        'rule r: for f in flights where f.airline == "DLA": delay(f) <= 1',
        'rule r: for f in flights where f.wake != "Heavy": delay(f) <= 1',
        'rule r: for f in flights where f.airline in ["United", "Delta"]: delay(f) <= 1',
        'rule r: for f in flights where f.airline in [UAL, "DALL"]: delay(f) <= 1',
        'rule r: for a in ["BAW"] for f in flights where f.airline == a: delay(f) <= 1',
    ],
    "self-pair": [
        "rule r: for f in flights for g in flights: |time(f) - time(g)| >= 3",
        "rule r costs 5: for f in flights, g in flights: time(f) != time(g)",
        "rule r: for f in flights for g in flights where f.airline == g.airline: level(f) != level(g)",
        "rule r: for f in flights: all(|time(f) - time(g)| >= 3 for g in flights)",
        "rule r: for f in flights: not any(time(f) == time(g) for g in flights)",
        "rule r: for f in flights: count(time(f) == time(g) for g in flights) == 0",
        "rule r: for f in flights: min(|time(f) - time(g)| for g in flights) >= 3",
        "cost c: count(level(f) == level(g) for f in flights for g in flights)",
    ],
    "empty-min": [
        "rule r: min(time(f) for f in flights where track(f) == B) >= 12:10",
        "rule r: min(time(f) for f in flights where track(f) == B) <= 12:10",
        "rule r: for t in tracks: min(time(f) for f in flights where f.track == t) >= 12:01",
    ],
    "range-step": [
        "rule r: for m in 0.80..0.86: count(track(f) == A for f in flights where f.mach == m) <= 1",
        "rule r: for x in 0.5..2: delay(X) != x + 0.5",
        "rule r: for t in 12:00..12:30 by 1 h: time(X) != t",
    ],
    "list-as-interval": [
        "rule r: time(X) not in [12:00, 12:30]",
        "let peak = [12:00, 12:30]\nrule r: time(X) in peak",
        "rule r: delay(X) in [0, 10]",
        "rule r: for f in flights where f.mach in [0.80, 0.86]: delay(f) <= 1",
    ],
    "chained-unequal": ["rule r: level(X) != level(Y) != level(Z)", "rule r: 1 <= delay(X) >= 5"],
    "comma-in-number": [
        "cost c: min(50 * delay(X), 1,500)",
        "cost c: max(0, 100 * delay(X) - 1,500)",
        "cost c: min(delay(X), 2,5)",
        "cost c: for p in [1,000]: p * delay(X)",
    ],
    "unread-column": [
        f"default {each}"
        for each in ("min_level FL350", "ceiling 37000", "maxFL 360", "tz EDT", "latest 12:30")
    ],
    "unknown-code": ["# allow no-efect"],
}
CLEAN = [
    "rule r: for f in flights: sum(delay(g) for g in flights where g.airline == f.airline) <= 9",
    "cost c: sum(1 for f in flights) * delay(X) + count(f for f in flights where track(f) == B)",
    "cost c: for _ in 1..2: delay(X)",
    "rule r costs f.mach: for f in flights: delay(X) <= 1",
    "param a = 5\nparam b = 2 * a\nlimits delay b",
    'rule r: for f in flights where f.airline in [UAL, "BAW"] or f.wake == "J": delay(f) <= 1',
    "rule r: for f in flights for g in flights where f != g: |time(f) - time(g)| >= 3",
    "rule r: for f in flights for g in flights where f.time <= g.time: time(f) <= time(g)",
    "rule r: for f in flights: count(time(f) <= time(g) < time(f) + 5 for g in flights) <= 2",
    "cost c: sum(|time(f) - time(g)| for f in flights for g in flights)",
    "let b(f) = track(f) == B\nrule r: any(b(f) for f in flights) implies "
    "min(time(f) for f in flights where b(f)) >= 12:10",
    "cost c: max(time(f) for f in flights where track(f) == B) "
    "- min(time(f) for f in flights where track(f) == B)",
    "rule r: min(time(f) for f in flights where f.airline == DAL) >= 12:03",
    "param n = 1\nrule r: for k in 1..n: delay(X) != k",
    "rule r: level(X) in [FL350,FL370] and level(Y) in [350,360] and track(Z) in [A, B]",
    "cost c: min(delay(X)*20,100)",
    "# allow step-climbs, and allow for wind",
]


@pytest.mark.parametrize(("code", "text"), [(code, text) for code in SLIPS for text in SLIPS[code]])
def test_a_slip_has_its_warning_and_a_comment_allows_it(code, text):
    warnings = [each for each in airlane.loads(DAY + text).warnings if each.code == code]
    assert warnings
    lines = (DAY + text).split("\n")
    if code == "unknown-code":
        lines.append(f"# allow {code} everywhere")
    for number in {each.place.line for each in warnings if code != "unknown-code"}:
        lines[number - 1] += f"  # allow {code}"
    allowing = airlane.loads("\n".join(lines))
    assert code not in codes(allowing)
    assert code in airlane.check(allowing)["allowed"]


@pytest.mark.parametrize("text", CLEAN)
def test_a_clean_statement_is_quiet(text):
    assert codes(airlane.loads(DAY + text)) == []


def test_the_rule_in_the_hint_for_an_unread_limit_works():
    text = DAY + "costs track 9, delay 9\namend flight X max_level FL350\namend flight Y max_level FL360\n"
    (warning,) = airlane.loads(text).warnings
    mended = airlane.loads(text + warning.hint.partition("add a line: ")[2])
    assert (codes(mended), [each.level for each in airlane.solve(mended).flights]) == ([], [350, 360, 370])


def test_the_ends_of_a_range_and_a_closure_may_come_from_data():
    text = DAY + "let first = min(f.time for f in flights)\ntrack A closed first..first + 1\nlimits track 0\n"
    cap = "rule r: for h in {}..first + 30 by 10: count(h <= time(f) < h + 10 for f in flights) <= 1"
    costs = [airlane.solve(airlane.loads(text + cap.format(each))).cost for each in ("first", "12:00")]
    assert costs[0] == costs[1] > 20


IDLE = "rule r:{}\n    delay(X) <= 99{}\n"


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("# allow no-effect\n# It binds on other days.\n" + IDLE.format("", ""), 0),
        (IDLE.format(" # Allow: unused-param, no-effect since it binds on other days", ""), 0),
        (IDLE.format("", " #allow [no-effect]"), 0),
        (IDLE.format("", "") + "# allow no-effect everywhere", 0),
        (IDLE.format("", " # allow no-decision"), 1),
        ("# allow no-effect\n\n" + IDLE.format("", ""), 0),
        ("# allow no-effect\nstep 1\n" + IDLE.format("", ""), 1),
        (IDLE.format("", "") + "# allow no-effect", 1),
        ('rule "# allow no-effect": delay(X) <= 99', 1),
    ],
)
def test_what_a_comment_allows(text, left):
    assert codes(airlane.loads(DAY + text)) == ["no-effect"] * left


def test_a_statement_allows_warnings_in_the_files_that_it_names(cli, tmp_path):
    (tmp_path / "f.csv").write_text("flight,time,latest\nA,12:00,12:30\n")
    (tmp_path / "base.lane").write_text('flights from "f.csv"\ncosts drop 1\nrule r: time(A) == 11:00\n')
    (tmp_path / "s.lane").write_text('include "base.lane" # allow unread-column, unreachable-time')
    refused = cli("solve", "s.lane", "--strict")
    assert (refused.status, re.findall(r"error: .*\[(.*)\]", refused.err)) == (2, ["met-by-dropping"])
    (tmp_path / "s.lane").write_text("# allow met-by-dropping\n" + (tmp_path / "s.lane").read_text())
    allowed = cli("solve", "s.lane", "--strict", "--json")
    assert (allowed.status, allowed.json["warnings"], allowed.err) == (0, [], "")


def test_json_has_each_warning_in_its_parts():
    (details,) = airlane.solve(airlane.loads(DAY + "param cap = 1")).to_dict()["warning_details"]
    assert [details[key] for key in ("code", "file", "line", "column")] == ["unused-param", "<text>", 7, 7]


def test_the_manual_lists_each_code_and_the_source_gives_each():
    root = Path(__file__).parents[2]
    listed = re.findall(r"(?m)^\| `([a-z-]+)` \|", (root / "docs/warnings.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(CODES)
    files = [each for folder in ("airlane", "dsl") for each in (root / folder).rglob("*.py")]
    source = "".join(each.read_text(encoding="utf-8") for each in files if each.name != "codes.py")
    assert [code for code in CODES if f'"{code}"' not in source] == []
