"""The map and a flight's card, in a real browser."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

import airlane
from airlane.reporting.pages import schedule_page
from airlane.results.assembly import priced_result
from airlane_dsl.checking.checker import check
from airlane_dsl.model.schedule import Assignment

MARKUP = "<img src=x onerror=a()>'"
AIRSPACE = """
levels west FL330..FL390
levels east FL330..FL390
separation 10 min
lateral 50 NM
limits delay 15 min, level 1
costs level 20
"""
#: The first two cross the date line at midnight of New Year's Eve, and the third flies over the pole.
FAR = f"""{AIRSPACE}
track P via 50N170E 50N180E 50N170W
flight LEAD track P, level FL350, mach 0.84, time 2026-12-31T23:12Z, max_delay 0
flight "{MARKUP}" track P, level FL350, mach 0.84, time 2026-12-31T23:16Z, crew "</script>"
flight POLAR route "80N170W 88N170W/M084F390 80N010E", level FL370, mach 0.84, time 2026-12-31T23:30Z
"""


@pytest.fixture(scope="module")
def far():
    scenario = airlane.loads(FAR)
    return scenario, airlane.solve(scenario)


def set_time(page, minute):
    page.run("time.value = arguments[0]; time.dispatchEvent(new Event('input'))", minute)


def aircraft(page):
    """Where each one that is displayed is, by its flight's index."""
    found = page.run(
        "return [...document.querySelectorAll('#aircraft use:not([hidden])')].map((mark) =>"
        " [Number(mark.dataset.row), mark.transform.baseVal[0].matrix.e, mark.transform.baseVal[0].matrix.f])"
    )
    return {index: (x, y) for index, x, y in found}


def is_on(page, selector, place):
    script = (
        "return [...document.querySelectorAll(arguments[0])]"
        ".some((path) => path.isPointInStroke(new DOMPoint(...arguments[1])))"
    )
    return page.run(script, selector, place)


def test_the_slider_moves_aircraft_along_their_routes_over_the_date_line_and_the_pole(page, far):
    page.open(schedule_page(*far))
    lead = far[1].flights[0].route
    set_time(page, 23 * 60 + 12)
    assert list(aircraft(page)) == [0]
    assert page.words("#now") == "31 Dec 2026, 23:12 UTC · 1 en route"
    places = []
    for minute in range(23 * 60 + 30, math.floor(lead[-1].minute), 10):
        set_time(page, minute)
        places.append(aircraft(page))
        assert is_on(page, "#routes path", places[-1][0]) and is_on(page, "#routes path", places[-1][2])
    assert page.words("#now").startswith("1 Jan 2027, 00:")
    for flight in (0, 2):
        steps = [math.dist(a[flight], b[flight]) for a, b in pairwise(places)]
        assert min(steps) == pytest.approx(max(steps), rel=0.05) and min(steps) > 5


def test_the_script_draws_the_routes_where_they_are_without_it(page, far):
    boxes = (
        "return [...routes.children].map((path) => path.getBBox())"
        ".flatMap((box) => [box.x, box.y, box.width, box.height])"
    )
    html = schedule_page(*far)
    page.open(html[: html.index("<script>")])
    still = page.run(boxes)
    assert len(page.names()) == 3 and not page.texts("#time, #search")
    page.open(html)
    assert page.run(boxes) == pytest.approx(still, abs=0.5) and max(still) > 100


def test_a_level_can_be_picked_out(page, far):
    page.open(schedule_page(*far))
    set_time(page, 23 * 60 + 40)
    on_track = aircraft(page)[0]
    assert set(aircraft(page)) == {0, 1, 2}
    assert page.texts("#spots circle") == ["1 conflict near 50N170E"]
    page.choose("#level", "FL370")
    assert (list(aircraft(page)), page.texts("#spots circle")) == ([2], [])
    assert not is_on(page, "#routes path", on_track)
    # It has climbed by now.
    set_time(page, 25 * 60)
    assert not aircraft(page)
    page.choose("#level", "FL390")
    assert list(aircraft(page)) == [2]


def test_a_click_on_an_aircraft_shows_its_card_and_names_stay_text(page, far):
    page.open(schedule_page(*far))
    page.point_at('#aircraft [data-row="1"]')
    page.find('#aircraft [data-row="1"]').click()
    assert (page.words("#card-name"), page.words("#card-change")) == (MARKUP, "6 min late · cost 6")
    assert page.texts("#card dd") == [
        "It makes room. With the other flights where they are, its request is blocked by:"
        "LEAD (they are in trail near 50N170E at FL350)",
        "track P, FL350, M0.84, 23:16",
        "track P, FL350, M0.84, 23:22",
        "crew </script>",
    ]
    assert page.rows("#card-points tr")[1] == ["50N180E", "00:10", "FL350"]
    assert len(page.texts("#profile .got, #profile .asked, #chosen-route path")) == 4
    page.find("#card dd button").click()
    assert page.words("#card-change") == "as requested · cost 0"
    assert page.texts("#card dd button") == [MARKUP]
    assert page.run("return [document.images.length, document.scripts.length]") == [0, 1]


def test_all_of_it_works_by_keyboard(page, far):
    page.open(schedule_page(*far))
    page.run("document.querySelector('#rows thead tr:last-child th:last-child button').focus()")
    page.press("TAB", "DOWN", "DOWN", "ENTER")
    assert page.words("#card-name") == "POLAR"
    assert [row[2] for row in page.rows("#card-points tr")] == ["FL370", "FL390", "FL390"]
    page.press("ESCAPE")
    assert (page.texts("#card"), page.run("return document.activeElement.textContent")) == ([], "POLAR")

    page.run("document.getElementById('map-view').focus()")
    page.press("+", "RIGHT")
    assert page.find("#map-view").get_dom_attribute("viewBox").split()[::2] == ["252.5", "425"]
    page.press("TAB", "TAB", "TAB", "TAB", "TAB", "HOME", "RIGHT")
    assert page.words("#now").startswith("31 Dec 2026, 23:13 UTC")


def camera(page):
    return [float(each) for each in page.find("#map-view").get_dom_attribute("viewBox").split()]


def test_aircraft_are_reached_and_opened_by_keyboard(page, far):
    page.open(schedule_page(*far))
    set_time(page, 23 * 60 + 40)
    names = [far[0].flights[index].name for index, _ in sorted(aircraft(page).items(), key=lambda x: x[1])]
    page.run("document.getElementById('map-view').focus()")
    page.press("+", "+", "+", "TAB")
    assert page.shows("#aircraft :focus")
    page.press("HOME")
    assert page.texts("#tip strong") == names[:1] and page.shows("#aircraft :focus")
    page.press("RIGHT", "RIGHT", "ENTER")
    assert page.words("#card-name") == names[2]
    page.press("ESCAPE", "LEFT", "SPACE")
    assert page.words("#card-name") == names[1]


def test_the_wheel_a_double_click_and_a_hot_spot_zoom(page, far):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    def act():
        return ActionChains(page.browser, duration=0)

    def under_pointer():
        left, top, width, height = camera(page)
        return left + width * (0.5 + 100 / view.rect["width"]), top + height * (
            0.5 + 50 / view.rect["height"]
        )

    page.resize(1300, 2400)
    page.open(schedule_page(*far))
    view, whole = page.find("#map-view"), camera(page)
    place = under_pointer()
    act().scroll_from_origin(ScrollOrigin.from_element(view, 100, 50), 0, -200).perform()
    page.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    assert camera(page)[2] == pytest.approx(whole[2] / 2) and under_pointer() == pytest.approx(place, abs=2)
    act().move_to_element_with_offset(view, 100, 50).double_click().perform()
    assert camera(page)[2] == pytest.approx(whole[2] / 4) and under_pointer() == pytest.approx(place, abs=2)
    for selector in ("#spots circle", "#places button"):
        page.run("for (const _ of [1, 2]) document.getElementById('zoom-out').click()")
        assert camera(page) == whole
        page.find(selector).click()
        assert camera(page)[2] == whole[2] / 4 and page.shows("#spots circle")


@pytest.mark.parametrize("screen", [(1366, 625), (390, 800)])
def test_show_on_the_map_finds_the_aircraft_whatever_hides_it(page, far, screen):
    page.resize(*screen)
    page.open(schedule_page(*far))
    page.run("for (const _ of [1, 2, 3]) document.getElementById('zoom-in').click()")
    page.choose("#level", "FL350")
    page.find("#search").send_keys("LEAD")
    page.card("POLAR")
    set_time(page, 0)
    page.find("#card-locate").click()
    assert page.shows('#aircraft [data-row="2"]') and page.shows("#card-name")


def test_on_a_phone_the_card_leaves_the_map_in_sight(page, far):
    page.resize(390, 800)
    page.open(schedule_page(*far))
    page.run("document.getElementById('map-view').scrollIntoView(false)")
    page.find('#aircraft [data-row="2"]').click()
    view, card = (
        page.run(f"return document.getElementById('{x}').getBoundingClientRect()")
        for x in ("map-view", "card")
    )
    assert view["top"] >= 0 and view["bottom"] <= card["top"] + 1 and page.words("#card-name") == "POLAR"
    assert page.run("return document.documentElement.scrollWidth") <= 390


def test_fifteen_hundred_flights_on_routes_of_their_own_fit_in_three_megabytes(tmp_path):
    draw = random.Random(1)
    rows = ["flight,time,level,mach,airline,registration,seats,route"]
    for number in range(1500):
        north = draw.randrange(38, 66)
        route = " ".join(
            f"{north + draw.randrange(3)}{draw.choice(['00', '30'])}N0{west}00W" for west in range(10, 61, 5)
        )
        data = f"Airline {draw.randrange(80)},N{number}XY,{draw.randrange(400)}"
        rows.append(
            f"F{number},{draw.randrange(1440)} min,{draw.randrange(330, 390, 10)},0.84,{data},{route}"
        )
    (tmp_path / "demand.csv").write_text("\n".join(rows))
    scenario = airlane.loads(AIRSPACE + 'flights from "demand.csv"', folder=tmp_path)
    # Every flight is moved, which doubles the paths that the page holds.
    moved = [
        Assignment(None, each.level + 10, each.time + 5, 1, each.route[0].mach) for each in scenario.flights
    ]
    result = priced_result("feasible", scenario, moved, check(replace(scenario, separation=None), moved))
    assert len(schedule_page(scenario, result).encode()) < 3_000_000
