"""What the page of a schedule answers, in a real browser."""

from dataclasses import replace
from textwrap import dedent

import pytest

import airlane

MARKUP = "<b>€'\\\"</b>"
SHOWN = MARKUP.replace("\\", "")
#: First come, SWF1 keeps 10:00, and HRN1 waits 9 minutes at 5 each. It is cheaper for SWF1 to wait 11.
TWO = """
tracks A
levels west FL350
separation 10 min
limits delay 30 min
flight SWF1 track A, level FL350, time 10:00, seats 100, ready 09:10
flight HRN1 track A, level FL350, time 10:01, seats 300, delay_cost 5
flight HRN2 track A, level FL350, time 11:00, seats 100
"""


@pytest.fixture
def show(page):
    return lambda text, **options: page.report(airlane.solve(airlane.loads(text), **options))


def test_the_questions_come_in_order_with_the_saving_and_who_pays(page, show):
    show(f'title "{MARKUP}"\nunit "{MARKUP}"\n{TWO}')
    assert page.texts("h1") == [SHOWN]
    assert page.texts(".question > h2") == [
        "What did we gain?",
        "Who pays?",
        "Where is it tight?",
        "What changed?",
    ]
    assert page.words("#gain .lead") == (
        f"The schedule saves 34 {SHOWN}, or 76%, against first come, first served. "
        "It is proven that no schedule costs less."
    )
    assert "hindsight" in page.words("#hindsight") and page.texts("#hindsight code") == ["airlane simulate"]
    assert page.words("#delays p") == "1 flight is 11 min late, and no other has a delay."
    assert page.rows("#worst tbody tr") == [["SWF1", "11 min late", "11"]]
    # Flights, changed, delay, cost per flight, cost, and cost first come.
    assert page.rows("#breakdowns tbody tr") == [
        ["SWF", "1", "1", "11", "11", "11", "0"],
        ["HRN", "2", "0", "0", "0", "0", "45"],
    ]
    page.choose("#attribute", "seats")
    assert [row[:2] for row in page.rows("#breakdowns tbody tr")] == [["100", "2"], ["300", "1"]]
    page.choose("#attribute", "ready")
    assert [row[:2] for row in page.rows("#breakdowns tbody tr")] == [
        ["09:00 to 10:00", "1"],
        ["(not given)", "2"],
    ]
    assert "solver" in page.words("footer") and "solver" not in page.words("header")


def test_no_saving_is_claimed_against_a_baseline_that_leaves_a_flight_out(page, show):
    show(TWO.replace("delay_cost 5", "max_delay 0"))
    assert "leaves 1 flight without a place" in page.words("#gain .lead")
    assert "saves" not in page.words("#gain") and "First come" not in page.words("#breakdowns")
    assert not page.texts("#hindsight")


def test_the_storm_is_shaded_on_its_track_with_its_cap(page, examples):
    page.report(airlane.solve(airlane.load(examples / "storm.lane")))
    assert "Track B is closed 11:30 to 11:59" in page.words("#tight .lead")
    assert page.rows("#caps tbody tr") == [["rate", "4", "12", "12", "full"]]
    shade, track = page.find("#lanes .chart .closure").rect, page.find("#lanes .band:not(.odd)").rect
    assert track["y"] <= shade["y"] and 0.9 * track["height"] < shade["height"] <= track["height"]
    shaded = page.find("#demand .flow:has(.closure)")
    assert page.texts("#demand .chart .closure") == ["Closed: track B, 11:30 to 11:59"]
    assert shaded.find_element("css selector", ".flow-name").text == "B"
    for name in ("W159", "W155"):
        card = page.card(name)
        assert list(card) == ["Why", "Requested", "Assigned"]
        assert card["Why"].splitlines() == [
            "Whatever the other flights do, its request is ruled out:",
            "rule closure (for f in flights: not (track(f) == B and stormy(f)))",
        ]


def test_soft_rules_priorities_and_variables(page, show):
    statements = dedent(
        """
        var extra: 0..3
        cost staff: 2 * extra
        rule early costs 7: for f in flights: time(f) <= 10:30
        rule never costs 9: for f in flights: time(f) <= 12:00
        rule rate: count(f for f in flights where time(f) < 12:00) <= 1 + extra
        minimize staff, then total
        """
    )
    show(TWO + statements)
    assert "no schedule costs less" not in page.words("#gain .lead")
    assert [row[:2] for row in page.rows("#priorities tbody tr")] == [["1. staff", "4"], ["2. total", "22"]]
    assert page.texts("#variables li") == ["extra 2"]
    assert [" ".join(each.split()) for each in page.texts("#soft-rules p")] == [
        "early is broken once, at a cost of 7.",
        "never is kept.",
    ]
    assert page.texts(".breaches li") == ["for HRN2: time is 11:00, and must be at most 10:30"]
    assert page.rows("#caps tbody tr") == [["rate", "3", "3", "3", "full"]]
    assert "11 is not charged to single flights" in page.words("#payers .lead")
    page.choose("#kind", "In a broken soft rule")
    assert page.names() == ["HRN2"]


def test_what_changed_since_the_earlier_schedule(page, show):
    earlier = airlane.solve(airlane.loads(TWO))
    today = TWO.replace(
        "HRN2 track A, level FL350, time 11:00", "NEW track A, level FL350, time 10:11, max_delay 0"
    )
    show(today, previous=earlier, now="10:05")
    assert page.words("#changes .lead").startswith(
        "Since the earlier schedule, 1 flight changed, 1 is new, 1 is cancelled. By 10:05, 1 flight had"
    )
    assert page.rows("#replan tbody tr") == [
        ["SWF1", "track A, FL350, 10:11", "track A, FL350, 10:21", "displaced: 10 min later"]
    ]
    assert page.texts("#demand .chart .now") == ["Now, 10:05"]
    page.choose("#kind", "Frozen")
    assert page.names() == ["HRN1"]
    page.find("#search").send_keys("hrn2")
    assert page.words("#found") == "HRN2 was cancelled"


def test_an_area_is_hatched_while_it_is_closed_at_the_level_that_is_picked(page, show):
    show(
        f"""
        levels west FL340..FL360
        separation 10 min
        lateral 50 NM
        area "{MARKUP}" 53N032W 56N032W 56N028W 53N028W
        area "{MARKUP}" closed 11:30..12:00, FL350
        flight UA1 route "54N020W 55N030W 54N040W", level FL350, mach 0.84, time 11:00
        """
    )
    assert page.texts(".area-name") == [f"{SHOWN}: some levels closed 11:30 to 12:00"]
    assert "ruled out:\nthe closure (area " in page.card("UA1")["Why"] and not page.texts("#card b")
    page.press("ESCAPE")
    assert page.texts(".area.closure")
    page.choose("#level", page.rows("#rows tbody tr")[0][3])
    assert not page.texts(".area.closure")
    page.choose("#level", "FL350")
    assert page.texts(".area.closure")
    page.run("time.value = 12 * 60 + 1; time.dispatchEvent(new Event('input'))")
    assert not page.texts(".area.closure")


def test_a_runway_has_no_tracks_or_levels_to_show(page, show):
    show("separation 2 min\nflight ONE time 10:00\nflight TWO time 10:01")
    assert page.rows("#rows tbody tr")[0] == ["TWO", "10:01", "10:02", "1", "1", "1 min late"]
    assert not {"track", "level"} & set(page.words("main").lower().split())


def test_a_schedule_without_a_proof_says_so_with_its_gap(page, show):
    def status():
        return page.words(".status"), page.find(".status").value_of_css_property("background-color")

    result = show(TWO)
    _, green = status()
    page.report(replace(result, status="feasible", bound=8.25))
    assert page.words(".headline").startswith("Not proven cost 11 (gap 25.00%)") and status()[1] != green
    ranked = airlane.solve(airlane.loads(TWO + "minimize level, then total"))
    goals = [ranked.objectives[0], replace(ranked.objectives[1], bound=5.5)]
    page.report(replace(ranked, status="feasible", objectives=goals))
    assert "(gap 50.00% in total)" in page.words(".headline")
    page.report(airlane.verify(result.scenario, result))
    assert status() == ("Feasible", green) and not page.texts("#hindsight")


def test_minutes_and_costs_add_up_to_the_tiles(page):
    text = """
        separation 10 min
        limits delay 10 min, early 10 min
        costs early 1, delay 2
        flight ONE time 10:00, max_delay 0, max_early 0, side x
        flight EARLY time 09:55, side x
        flight LATE time 10:07, side y
        flight OFFER time 10:00, max_delay 0, max_early 0, side y
        alternatives from "offers.csv"
        cost toll: 3 * count(f for f in flights where time(f) > 10:20)
        """
    (page.path.parent / "offers.csv").write_text("flight,time,cost\nOFFER,10:40,4\n")
    page.report(airlane.solve(airlane.loads(dedent(text), folder=page.path.parent)))
    tiles = dict(zip(page.texts(".tiles dt"), page.texts(".tiles b"), strict=True))
    totals = [tiles[name] for name in ("Total delay", "Total early", "Later by alternatives", "Total cost")]
    assert totals == ["3", "5", "40", "18"]
    assert page.rows("#rows :is(tbody, tfoot) tr") == [
        ["LATE", "10:07", "10:10", "3", "0", "0", "6", "3 min late"],
        ["EARLY", "09:55", "09:50", "0", "5", "0", "5", "5 min early"],
        ["OFFER", "10:00", "10:40", "0", "0", "40", "4", "alternative 1 (40 min later)"],
        ["ONE", "10:00", "10:00", "0", "0", "0", "0"],
        ["Not charged to single flights", "3"],
        ["Total of all 4 flights", *totals],
    ]
    assert page.rows("#breakdowns :is(tbody, tfoot) tr") == [
        ["y", "2", "2", "3", "0", "40", "5", "10"],
        ["x", "2", "1", "0", "5", "0", "2.5", "5"],
        ["Not charged to single flights", "3"],
        ["Total", "4", "3", *totals],
    ]


def test_gains_in_fuel_read_as_gains(page, examples):
    result = page.report(airlane.solve(airlane.load(examples / "airline.lane"), gap=0.1))
    figure, unit = (page.find(f".tiles {part}").rect for part in ("b", "small"))
    assert unit["x"] > figure["x"] + figure["width"]
    best = min(result.flights, key=lambda row: row.cost)
    assert page.rows("#best tbody tr")[0][0] == best.name and "gain by the change" in page.words("#payers")
    assert not any(row[-1].startswith("−") for row in page.rows("#worst tbody tr"))
    assert f"saves {-best.extra_fuel} kg of fuel" in page.card(best.name)["Why"]
    widths = page.run("return [...breakdowns.querySelectorAll('.bar i')].map((bar) => bar.style.width)")
    assert max(float(each.rstrip("%")) for each in widths) == 100
    column = page.texts("#rows thead button").index("Later by reroute")
    shifts = [float(each.replace("−", "-")) for each in page.texts(f"#rows tbody td:nth-child({column + 1})")]
    later = sum(row.minute - row.requested.minute - row.delay for row in result.flights)
    assert sum(shifts) == pytest.approx(later) != 0


def test_all_the_flights_that_a_fix_drops_can_be_listed(page, show):
    result = show(
        "separation 10 min\nlimits delay 0\n" + "".join(f"flight D{n} time 10:00\n" for n in range(25))
    )
    (fix,) = (each for each in result.to_dict()["conflict"]["mends"] if each["kind"] == "drop")
    assert len(fix["flights"]) == 24 and fix["flights"][-1] not in page.words("#conflict h3 + ul")
    page.find("#conflict summary").click()
    assert page.words("#conflict details") == "All 24 " + ", ".join(fix["flights"])
