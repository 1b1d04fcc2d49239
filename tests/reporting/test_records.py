"""The pages of `check`, `diff` and `simulate`, and measures on the others."""

import pytest

import airlane

MARKUP = "<img src=x onerror=alert(1)>"
DAY = f"""title "{MARKUP}"
unit EUR
param gap = 10
separation gap
limits delay 30 min
flight "{MARKUP}" time 12:00, origin EGLL
flight BAW2 time 12:04, origin "{MARKUP}", delay_cost 10
flight UAL3 time 12:30, origin LFPG
measure "{MARKUP}": max(delay(f) for f in flights)
"""
ROUTES = """lateral 50 NM
levels west FL350
levels east FL350
separation 10 min
default level FL350, mach 0.84
flight W route "00N020W 00N030W", time 23:00
flight N route "05S025W 05N025W", time 23:04
rule late: delay(N) >= 1
"""


def difference():
    return airlane.diff(airlane.loads(DAY), airlane.loads(DAY, {"gap": 4}), by="origin")


def simulation():
    return airlane.simulate(airlane.loads(DAY), notice=60, every=1, jitter=3, runs=40, threads=1)


def description():
    return airlane.check(airlane.loads(DAY))


def test_a_difference_says_who_gains(page):
    page.report(difference())
    assert page.words(".headline") == "B costs 14 EUR (100.0%) less than A: 0 against 14."
    assert "one of several" in page.words("#notes")
    figures = page.rows("#figures tbody tr")
    assert figures[0] == ["Cost, EUR", "14", "0", "−14"] and figures[-1] == [MARKUP, "14", "0", "−14"]
    assert page.rows(".groups tbody tr")[0] == ["EGLL", "1", "1", "0", "14", "0", "−14"]
    assert page.rows("#best tbody tr") == [[MARKUP, "14 min late", "as requested", "−14"]]
    assert (page.words("#count"), page.names()) == ("1 of 1 flights", [MARKUP])
    page.choose("#kind", "Those that lose")
    assert page.names() == []


def test_the_groups_that_lose_are_not_lost_among_many(page):
    flights = "".join(f"flight F{n} time {n:02}:00, gate G{n}, max_delay 5\n" for n in range(20))
    a, b = (airlane.loads(f"{flights}rule late: delay({name}) >= 1") for name in ("F3", "F19"))
    page.report(airlane.diff(a, b, by="gate"))
    assert [(row[0], row[-1]) for row in page.rows(".groups > div tbody tr")] == [("G3", "−1"), ("G19", "+1")]
    page.find(".all-of summary").click()
    assert len(page.rows(".all-of tbody tr")) == 20


def test_a_difference_with_no_schedule_has_no_figures(page):
    page.report(airlane.diff(airlane.loads(DAY), airlane.loads(DAY, {"gap": 99})))
    assert page.words(".headline") == "B: no schedule exists." and not page.texts("#figures")


def test_a_simulation_says_what_it_assumed(page):
    found = page.report(simulation())
    assert page.words(".headline") == "The rolling plan costs 60 EUR: as much as first come, first served."
    assert "assumed, not measured" in page.words("#notes")
    assert page.rows("#figures tr")[:2] == [
        ["With hindsight", "Rolling", "First come"],
        ["Cost, EUR", "14", "60", "60"],
    ]
    with_loss = found.losses["runs_with_loss"]
    assert page.texts("#spread span") == [str(40 - with_loss), str(with_loss)]
    assert page.rows("#pairs tr")[0][0] == f"{MARKUP} and BAW2"


def test_a_simulation_of_a_day_with_no_schedule(page):
    page.report(airlane.simulate(airlane.loads(DAY, {"gap": 99}), jitter=3, runs=2, threads=1))
    assert "No valid schedule exists" in page.words("#notes") and "2 flights unplaced" in page.words(
        ".headline"
    )


def test_a_check_lists_the_conflicts_over_the_map(page):
    page.report(airlane.check(airlane.loads(ROUTES)))
    assert "2 conflicts among the requests" in page.words(".headline")
    (row,) = page.rows("#conflicts tbody tr")
    assert (row[:3], row[4:7]) == (["W and N", "00N025W", "FL350"], ["crossing", "90°", "10"])
    assert "rule late" in page.words("#conflicts ul") and page.texts("#places th") == ["near 00N025W"]
    assert "Nothing was solved." in page.words("#solver")


@pytest.mark.parametrize("answer", [difference, simulation, description])
def test_a_page_fits_a_phone_and_keeps_text_as_text(page, answer):
    page.resize(390, 800)
    page.report(answer())
    assert page.words("h1") == MARKUP and page.run("return document.images.length") == 0
    assert page.run("return document.documentElement.scrollWidth") <= 390


def test_a_schedule_has_its_measures_beside_first_come(page):
    page.report(airlane.solve(airlane.loads(DAY)))
    assert page.rows("#measures tbody tr") == [
        ["With the requested time", "66.7%", "66.7%"],
        [MARKUP, "14", "6"],
    ]


def test_a_sweep_adds_up_its_days_and_plots_its_measures(page, tmp_path):
    for day in (days := [tmp_path / "monday.lane", tmp_path / "tuesday.lane"]):
        day.write_text(DAY)
    study = airlane.sweep(days, {"gap": [4, 10]}, threads=1)
    page.report(study.with_totals())
    assert not page.texts("#totals")
    page.report(study)
    assert [row[:4] for row in page.rows("#totals tbody tr")[2:]] == [
        ["total of 2", "10", "optimal", "28"],
        ["mean of 2", "10", "optimal", "14"],
    ]
    assert page.texts(".curve h2") == ["Cost, against gap", f"Measure {MARKUP}, against gap"]
