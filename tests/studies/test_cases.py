"""Ranges and lists of values in `--set`."""

import re

import pytest

import airlane
from airlane.inputs.sources import Source
from airlane.studies.cases import cases_of
from tests.backends.scenarios import PLAIN

TEXT = (
    PLAIN
    + 'param cap = 3\nparam word = "a"\nrule r: sum(delay(f) for f in flights) <= cap\ndefault kind "x,y"\n'
)


def values(text, name="cap"):
    return [case.params[name] for case in cases_of([Source("<text>", text=TEXT)], {name: [text]})]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0..3", "0,1,2,3"),
        ("0..10 by 4", "0,4,8"),
        ("-0.1 .. 0.2 by 0.1", "-0.1,0,0.1,0.2"),
        ("5..15 min by 5min", "5 min,10 min,15 min"),
        ("1 min..2 min by 30 s", "1 min,1.5 min,2 min"),
        ("23:00..25:00 by 1 h", "23:00,24:00,25:00"),
        ("FL330..FL350", "FL330,FL340,FL350"),
    ],
)
def test_a_range_stands_for_its_values(text, expected):
    assert values(text) == expected.split(",")


@pytest.mark.parametrize(
    "text",
    ["3..0", "0..3 by 0", "0..x", "0..1.5", "1 min..2 h", "8..09:00", "0..3 by 1 NM", "0..1000000", "0...5"],
)
def test_a_range_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match=f"{re.escape(text)}|limit"):
        values(text)


def test_a_text_is_no_range():
    assert values("0..3", "word") == ["0..3"]


def test_the_report_draws_the_trade_off(tmp_path):
    rows = airlane.sweep(airlane.loads(TEXT), {"cap": "0..4 by 2"}, threads=1)
    assert [row["cost"] for row in rows] == [
        airlane.solve(airlane.loads(TEXT, {"cap": cap})).cost for cap in (0, 2, 4)
    ]
    airlane.report(rows, tmp_path / "r.html")
    curve = (tmp_path / "r.html").read_text().partition("Cost, against cap</h2>")[2].partition("</svg>")[0]
    heights = list(map(float, re.findall(r'class="proven" cx="[\d.]+" cy="([\d.]+)"', curve)))
    assert len(heights) == 3 and heights == sorted(heights) and heights[0] < heights[-1]


def test_compare_takes_several_values_and_holds_only_like_runs_against_each_other(cli, tmp_path):
    (tmp_path / "s.lane").write_text(TEXT)
    done = cli(
        "compare",
        "s.lane",
        "--formulation",
        "slots",
        "--runs",
        1,
        "--set",
        "cap=0,9",
        "--set",
        "word=x,y",
        "--json",
    )
    assert done.status == 0
    assert [(row["params"], row["gap"]) for row in done.json] == [
        ({"cap": cap, "word": '"x,y"'}, 0) for cap in (0, 9)
    ]
    assert done.json[0]["bound"] > done.json[1]["bound"]
