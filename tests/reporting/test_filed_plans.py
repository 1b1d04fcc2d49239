"""The page of filed plans, with their warnings, their dates, and the plans that were skipped."""

import pytest

import airlane

ROUTE = "350,.84,54N020W 55N030W 54N040W"
PLANS = f"""flight,dof,eobt,level,mach,route,eet,serial
F0012,210424,1136,{ROUTE},54N020W0100,12345
F001,210424,0805,{ROUTE},54N020W0100,1
F002,240421,1140,{ROUTE},LFFF0014 54N020W0100,1
F005,2021-04-24,14:00,{ROUTE},LFFF0104 54N020W0100,1
F010,210424,1075,{ROUTE},54N020W0100,1
"""
SCENARIO = """
levels west FL330..FL390
separation 10 min
lateral 50 NM
flights from "data/plans.csv", skip faulty
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("author")
    (folder / "data").mkdir()
    (folder / "data" / "plans.csv").write_text(PLANS)
    (folder / "day.lane").write_text(SCENARIO + "".join(f"rule idle{n}: 1 < 2\n" for n in range(8)))
    return airlane.solve(airlane.load(folder / "day.lane"))


def test_the_answer_comes_first_and_warnings_are_counted_and_folded(page, result):
    page.resize(1366, 625)
    page.report(result)
    assert page.shows(".tiles b") and page.shows("#costs .total")
    assert page.texts("header summary") == [f"{len(result.warnings)} warnings", "1 plan skipped"]
    assert not page.shows("#warnings li")
    page.find("#warnings summary").click()
    assert page.shows("#warnings li")
    assert {each.split(":")[0] for each in page.texts("#warnings small")} == {"day.lane", "data/plans.csv"}


def test_a_name_comes_first_and_enter_opens_it(page, result):
    page.report(result)
    search, order = page.find("#search"), page.names()
    search.send_keys("f010\n")
    assert (page.names(), page.texts("#card")) == ([], [])
    assert page.words("#found").startswith("F010 was skipped: item 13")
    search.send_keys("\b\b01\n")
    assert (page.names(), page.words("#card-name")) == (["F001", "F0012"], "F001")
    page.press("ESCAPE", *["BACKSPACE"] * 4)
    assert (page.names(), page.texts("#found")) == (order, []) and order.index("F0012") < order.index("F001")


def test_dates_and_times_read_as_such(page, result):
    page.report(result)
    for name, departure in {"F0012": "11:36", "F001": "08:05", "F002": "11:40", "F005": "14:00"}.items():
        assert f"dof 24 Apr 2021, eobt {departure}" in page.card(name)["Data"]
    assert "serial 12345" in page.card("F0012")["Data"]
    page.press("ESCAPE")
    page.choose("#attribute", "eobt")
    assert page.rows("#breakdowns tbody tr")[0][:2] == ["11:00 to 11:59", "2"]
