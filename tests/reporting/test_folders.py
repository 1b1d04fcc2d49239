"""No page tells where its author keeps files."""

import pytest

import airlane
from airlane.reporting.folders import Folder
from airlane.reporting.pages import schedule_page
from airlane.reporting.studies import study_page
from airlane.studies.tables import Study

LANE = """
separation 10 min
limits delay 5 min
flights from "{table}"
include "../rules.lane"
title "From {table}"
"""


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "Ann O'Nym & co"
    for name in ("study", "data"):
        (folder / name).mkdir(parents=True)
    (folder / "data" / "day.csv").write_text("flight,time\nA,10:00\nB,10:08\n")
    (folder / "rules.lane").write_text("rule idle: 1 < 2\nrule prompt: for f in flights: delay(f) <= 1\n")
    (folder / "study" / "day.lane").write_text(LANE.format(table=(folder / "data" / "day.csv").as_posix()))
    return folder


def test_paths_are_written_from_the_folder(home, monkeypatch):
    shown = Folder([home / "study" / "day.lane"]).shown
    assert (
        shown(f"{home}/study/day.lane:3 and ({home}/study/../data/day.csv)")
        == "day.lane:3 and (../data/day.csv)"
    )
    assert shown("in /usr/bin/env") == "in env"
    text = "DOGAL/M084F350 / 2 kg/h </b> https://example.org/a/b /no/such/folder"
    assert shown(text) == text
    monkeypatch.chdir(home.parent)
    assert Folder([f"{home.name}/day.lane"]).shown(f"see {home.name}/data/day.csv") == "see data/day.csv"


def test_no_page_holds_them(home):
    scenario = airlane.load(home / "study" / "day.lane")
    (home / "given.csv").write_text("flight,time\nA,10:00\nB,10:10\n")
    row = {
        "scenario": scenario.name,
        "formulation": "auto",
        "solver": "scip",
        "status": "error",
        "cost": None,
    }
    row |= {
        "seconds": None,
        "params": {"table": f"{home}/data/day.csv"},
        "error": f"{home}/rules.lane:2: bad",
    }
    pages = [
        schedule_page(scenario, airlane.solve(scenario)),
        schedule_page(scenario, airlane.verify(scenario, home / "given.csv")),
        *(study_page(Study([row], is_sweep, scenario.warnings, [])) for is_sweep in (True, False)),
    ]
    for html in pages:
        assert "../rules.lane:2" in html
        assert "Nym" not in html and home.parent.name not in html
