"""The HTML reports, in a real browser."""

import re
from dataclasses import replace

import pytest

import airlane
from airlane.instances.generator import scenario_text
from airlane.reporting.pages import schedule_page
from airlane.reporting.studies import study_page
from airlane.studies.tables import Study

MARKUP = "<img src=x onerror=a()>"
SCRIPT = "</script><b>{{ 1 }}"
TEXT = f"""
tracks A, B
levels "{SCRIPT}" FL350, FL360
separation 10 min
limits delay 10 min
costs track 50, level 8
flight FIRST      track A, level FL350, time 10:00, max_delay 0, max_level_change 0, max_track_change 0
flight "{MARKUP}" track A, level FL350, time 10:08
flight CLIMBS     track A, level FL350, time 10:01, max_delay 0
flight OUT10      track A, level FL360, time 10:01, drop_cost 0.5
flight OUT9       track B, level FL360, time 09:00
"""


@pytest.fixture(scope="module")
def solved():
    scenario = airlane.loads(TEXT)
    return scenario, airlane.solve(scenario)


def test_totals_loads_and_delays(page, solved):
    page.open(schedule_page(*solved))
    tiles = dict(zip(page.texts(".tiles dt"), page.texts(".tiles dd"), strict=True))
    assert tiles == {
        "Total cost": "10.5", "As requested": "2 of 5", "Moved": "2",
        "Total delay": "2 min", "Longest delay": "2 min", "Dropped": "1",
    }  # fmt: skip
    assert page.rows("#costs tbody tr") == [
        ["level", "8"],
        ["delay", "2"],
        ["drop", "0.5"],
        ["Total", "10.5"],
    ]
    assert page.rows(".load tr")[:2] == [["FL350", "FL360", "All"], ["A", "2 (3)", "1 (1)", "3 (4)"]]


def test_pointing_shows_the_request_and_the_change_and_names_stay_text(page, solved):
    page.open(schedule_page(*solved, whys=[[MARKUP, SCRIPT]]))
    assert page.point_at('svg [data-row="1"] .target').splitlines() == [
        MARKUP,
        "Requested track A, FL350, 10:08",
        "Assigned track A, FL350, 10:10",
        "Change: 2 min late",
        "Cost 2",
    ]
    assert page.texts("tr.pointed th") == [MARKUP]
    assert "FL350 to FL360" in page.point_at('tr[data-row="2"] th')
    assert page.point_at("h1") == ""
    assert page.texts("figcaption")[0].startswith(SCRIPT)
    assert page.browser.execute_script("return [document.images.length, document.scripts.length]") == [0, 1]


def test_each_kind_of_change_has_a_shape_of_its_own(page, solved):
    page.open(schedule_page(*solved))
    shapes = [page.find(f'svg [data-row="{row}"] > use').get_dom_attribute("href") for row in range(4)]
    assert shapes == ["#shape-kept", "#shape-time", "#shape-level", "#shape-dropped"]


def test_sorting(page, solved):
    page.open(schedule_page(*solved))
    page.sort_by("Cost")
    assert page.names() == ["FIRST", "OUT9", "OUT10", MARKUP, "CLIMBS"]
    page.sort_by("Cost")
    assert page.names()[:3] == ["CLIMBS", MARKUP, "OUT10"]
    page.sort_by("Time")
    assert page.names() == ["OUT9", "FIRST", "CLIMBS", MARKUP, "OUT10"]
    page.sort_by("Flight")
    assert page.names()[-2:] == ["OUT9", "OUT10"]


def test_filtering_acts_on_the_table_and_the_chart(page, solved):
    page.open(schedule_page(*solved))
    page.find("#search").send_keys("out")
    assert page.names() == ["OUT10", "OUT9"]
    page.find("#search").send_keys(" b")
    assert (page.names(), page.find("#count").text) == (["OUT9"], "1 of 5 flights")
    assert len(page.texts("svg .faded")) == 4
    page.find("#search").send_keys("\b" * 5)
    page.find("option[value=moved]").click()
    assert page.names() == ["CLIMBS", MARKUP]
    assert len(page.texts(".origin")) == 2
    page.point_at("#requests")
    page.find("#requests").click()
    assert page.find(".origin").value_of_css_property("display") == "none"


def test_the_controls_and_the_data_agree_on_the_way_back(page, solved):
    page.open(schedule_page(*solved))
    page.find("#search").send_keys("FL350")
    page.choose("#kind", "Moved in any way")
    page.choose("#attribute", "requested level")
    page.point_at("#requests")
    page.find("#requests").click()
    state = (
        "return [search.value, kind.value, attribute.value, requests.checked, count.value, lanes.className,"
        " document.querySelector('.breakdown:not([hidden])').ariaLabel]"
    )
    before = page.run(state)
    page.browser.get("about:blank")
    page.browser.back()
    page.browser.execute_async_script("setTimeout(arguments[0])")
    assert page.run(state) == before and before[4] == "2 of 5 flights"


def test_a_whole_day_is_all_there_and_prints_in_full(page, examples):
    scenario = airlane.load(examples / "oceanic-day.lane")
    result = airlane.solve(scenario, gap=0.5)
    page.open(schedule_page(scenario, result))
    page.point_at("#lanes summary")
    page.find("#lanes summary").click()
    assert len(page.names()) == len(page.texts(".chart [data-row]")) == 1300
    assert not re.search(r"(2[4-9]|3[0-9]):[0-9]{2}", page.run("return document.body.innerText"))
    assert page.texts("#demand .day")[:2] == ["Day 1", "Day 2"]
    assert page.texts("#map .track-name") == list("ABCDEFSTUVWXYZ")
    assert sum(int(each or 0) for each in page.texts(".histogram span")) == sum(
        row.delay > 0 for row in result.flights
    )
    page.sort_by("Cost")
    page.sort_by("Cost")
    assert page.names()[0] == max(result.flights, key=lambda flight: flight.cost).name
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert page.find(".scroller").size["height"] >= page.find("#rows").size["height"]
        assert not page.find("#search").is_displayed()
    finally:
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def test_violations_are_listed_and_marked(page, solved, tmp_path):
    rows = f"FIRST,A,350,10:00\n{MARKUP},A,350,10:08\nCLIMBS,A,360,10:01\nOUT10,B,360,10:01\n"
    (tmp_path / "s.csv").write_text("flight,track,level,time\n" + rows)
    page.open(schedule_page(solved[0], airlane.verify(solved[0], tmp_path / "s.csv")))
    missing, close = page.texts("#violations li")
    assert "OUT9" in missing and MARKUP in close and "2 min short" in close
    page.find("option[value=trouble]").click()
    assert page.names() == ["OUT9", "FIRST", MARKUP]
    assert len(page.texts(".chart .ring")) == 3


def test_no_schedule_shows_the_conflict(page, examples):
    scenario = airlane.load(examples / "overload.lane")
    result = airlane.solve(scenario)
    page.open(schedule_page(scenario, result))
    assert result.conflict.reason in page.find("#conflict").text
    assert result.conflict.mends[0].message in page.find("#conflict").text
    page.find("option[value=trouble]").click()
    assert page.names() == result.conflict.flights


def row(formulation, status, cost, seconds, **more):
    common = {"scenario": MARKUP, "formulation": formulation, "solver": "scip"}
    return {**common, "status": status, "cost": cost, "seconds": seconds, **more}


def comparison_page(rows):
    return study_page(Study(rows, False, [], []))


def sweep_page(rows):
    return study_page(Study(rows, True, [], []))


def dots(page):
    return [page.find(f'svg [data-row="{n}"] .target').rect["x"] for n in range(3)]


def test_a_comparison_plots_times_on_a_logarithmic_scale(page):
    rows = [row("auto", "optimal", 26, 0.1), row("slots", "optimal", 26, 1), row("split", "feasible", 30, 10)]
    page.open(comparison_page([*rows, row("order", "error", None, None, error="no licence")]))
    fast, middle, slow = dots(page)
    assert middle - fast == pytest.approx(slow - middle, abs=0.2) and slow > fast
    assert (len(page.texts(".chart .proven")), len(page.texts(".chart .unproven"))) == (2, 1)
    assert page.point_at('svg [data-row="2"] .target').startswith(f"{MARKUP}\nFormulation: split")
    assert (page.texts(".alarm h2"), page.texts("#failures pre")) == (["Failed runs"], ["no licence"])
    page.open(comparison_page([rows[0], row("slots", "optimal", 27, 1, bound=27)]))
    assert "slots on scip proves a bound of 27" in page.find(".alarm").text


def test_a_comparison_fits_a_phone(page):
    rows = [row("auto", "optimal", 26, 0.1), row("split", "feasible", 30, 10, bound=15)]
    page.resize(390, 800)
    page.open(comparison_page(rows))
    assert page.shows('svg [data-row="0"] .proven') and page.shows('svg [data-row="1"] .unproven')
    assert page.texts("#plot .above")[1] == "split on scip: 10 s, not proven (gap 50.00%)"


def test_a_sweep_plots_costs_and_gives_each_parameter_a_column(page):
    rows = [row("auto", "optimal", cost, 1, params={"spacing": cost // 10}) for cost in (0, 50, 100)]
    page.open(sweep_page([*rows, row("auto", "infeasible", None, 1, params={"spacing": 20})]))
    low, middle, high = dots(page)
    assert middle - low == pytest.approx(high - middle, abs=0.2) and high > low
    page.find("option[value=infeasible]").click()
    assert page.texts("#rows tbody td")[page.texts("thead th").index("spacing")] == "20"


def test_many_days_get_a_panel_each():
    scenario = airlane.loads(scenario_text("flow", 60, 1, days=3))
    html = schedule_page(scenario, airlane.Result("unknown"))
    assert len(re.findall("<figcaption>", html)) == 3


def test_pages_with_nothing_to_show(solved):
    assert "0 rows" in comparison_page([]) and "0 rows" in sweep_page([])
    assert "stopped before" in schedule_page(replace(solved[0], flights=()), airlane.Result("unknown"))
