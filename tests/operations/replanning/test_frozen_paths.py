"""A frozen flight is where it really is, whatever today's scenario says."""

import pytest

import airlane

HEAD = """
lateral 50 NM
levels west FL350..FL370
separation 10 min
limits level 0
default mach 0.84, level FL350
"""
SOUTH, NORTH = '"55N020W 55N040W"', '"57N020W 57N040W"'
TRACKS = "track A via 55N020W 55N040W\ntrack B via 57N020W 57N040W\n"
FOLLOWER = f"flight N route {NORTH}, time 12:02\n"
ROWS = [{"flight": "Y", "cost": 1, "route": NORTH.strip('"')}]
OTHER = [{"flight": "Y", "cost": 1, "route": "50N020W 50N040W"}]
PREFER = "cost prefer: if alternative(Y) == 0 then 50 else 0\n"


def load(text, rows=None):
    text += 'alternatives from "rows.csv"\n' * bool(rows)
    return airlane.loads(HEAD + text, tables=rows and {"rows.csv": rows})


@pytest.fixture(params=["result", "frame", "csv", "json", "geojson"])
def saved(request, tmp_path):
    def save(result):
        if request.param in ("result", "frame"):
            return result if request.param == "result" else result.to_frame()
        airlane.save(result, path := tmp_path / f"{len([*tmp_path.iterdir()])}.{request.param}")
        return path

    return save


@pytest.fixture(scope="module")
def on_alternative():
    return airlane.solve(load(f"flight Y route {SOUTH}, time 12:00\n{PREFER}", ROWS))


@pytest.mark.parametrize(
    ("rows", "alternative", "cost"), [(ROWS, 1, 9), (OTHER + ROWS, 2, 9), (OTHER, 0, 8), (None, None, 8)]
)
def test_on_an_alternative_route(on_alternative, saved, rows, alternative, cost):
    today, previous = load(f"flight Y route {SOUTH}, time 12:00\n{FOLLOWER}", rows), saved(on_alternative)
    result = airlane.solve(today, previous=previous, now="12:01")
    assert (result.status, result.cost, result["N"].time) == ("optimal", cost, "12:10")
    assert (result["Y"].alternative, result["Y"].route) == (alternative, on_alternative["Y"].route)
    assert airlane.verify(today, result, previous=previous, now="12:01").cost == cost
    assert airlane.solve(today, previous=saved(result), now="12:05")["N"].time == "12:10"


@pytest.mark.parametrize(
    ("then", "today"),
    [
        (f"flight Y route {NORTH}", f"flight Y route {SOUTH}"),
        (f"{TRACKS}flight Y track B", f"{TRACKS}track B closed\nflight Y track A"),
        (f"{TRACKS}flight Y track B", f"{TRACKS.replace('57N', '59N')}flight Y track B"),
        (f"{TRACKS}flight Y track B", f"{TRACKS}flight Y route {SOUTH}"),
    ],
)
@pytest.mark.parametrize("formulation", ["auto", "order"])
def test_after_its_route_or_track_has_changed(saved, then, today, formulation):
    previous = saved(airlane.solve(load(f"{then}, time 12:00\n")))
    scenario = load(f"{today}, time 12:00\n{FOLLOWER}")
    assert (
        airlane.solve(scenario, previous=previous, now="12:01", formulation=formulation)["N"].time == "12:10"
    )


def test_on_a_closed_track_in_a_schedule_without_paths():
    today = load(f"{TRACKS}track B closed\nflight X track A, time 12:00\n{FOLLOWER}")
    previous = [{"flight": "X", "track": "B", "level": 350, "time": "12:00"}]
    assert airlane.solve(today, previous=previous, now="12:01").cost == 10


@pytest.mark.parametrize("rows", [ROWS, None])
def test_an_edited_row_means_what_it_says(on_alternative, rows):
    edited = on_alternative.to_frame().assign(level=360, shift=1, mach=0.82)
    result = airlane.solve(load(f"flight Y route {SOUTH}, time 12:00\n", rows), previous=edited, now="12:01")
    assert {(point.lat, point.level) for point in result["Y"].route} == {(58, 360)}
    assert "58N20W/M0.82F360" in result["Y"].flown_path


def test_a_lost_alternative_in_a_schedule_without_paths_gets_a_warning(on_alternative):
    previous = on_alternative.to_frame().drop(columns="flown_path")
    result = airlane.solve(load(f"flight Y route {SOUTH}, time 12:00\n"), previous=previous, now="12:01")
    assert ["Y took alternative 1" in each.cause for each in result.warnings] == [True]


def test_verify_refuses_a_path_that_the_scenario_does_not_give(on_alternative):
    (violation,) = airlane.verify(load(f"flight Y route {SOUTH}, time 12:00\n"), on_alternative).violations
    assert "Y flies a path from 57N020W to 57N040W" in violation.message


@pytest.mark.parametrize(
    "text",
    [
        "57N20W",
        "57N20W 57N40W",
        "57N20W/M0.84F350 57N20W",
        "97N20W/M0.84F350 57N40W",
        "x: 5N2W/M0.8F350 6N3W",
    ],
)
def test_a_damaged_path_is_an_error(on_alternative, text):
    with pytest.raises(airlane.ScenarioError, match=r"path.*flight Y"):
        airlane.verify(on_alternative.scenario, on_alternative.to_frame().assign(flown_path=text))


def plans(*flights):
    return "".join(
        f"(FPL-{name}-IS\n-B77W/H-SDE/LB1\n-EGLL{time}\n-M084F350 55N020W 55N040W\n-KJFK0700\n"
        f"-DOF/2606{day} EET/55N020W0100)\n"
        for name, time, day in flights
    )


@pytest.fixture
def filed(tmp_path):
    def loaded(*flights):
        (tmp_path / "plans.txt").write_text(plans(*flights))
        return airlane.load(tmp_path / "day.lane")

    (tmp_path / "day.lane").write_text(HEAD + 'flights from "plans.txt"\n')
    return loaded


def test_a_callsign_that_flies_daily_is_matched_by_date(filed):
    others = ("BBB2", "0500", "02"), ("CCC3", "0530", "02")
    earlier = airlane.solve(filed(("AAA1", "1000", "01"), ("AAA1", "1000", "02"), *others))
    today = filed(("AAA1", "1000", "02"), *others, ("NEW4", "1002", "02"))
    result = airlane.solve(today, previous=earlier, now="2026-06-02T11:01Z")
    assert (result["AAA1"].frozen, result["AAA1"].time, result["NEW4"].time) == (True, "11:00", "11:10")
    only_yesterday = airlane.solve(filed(("AAA1", "1000", "01"), *others))
    with pytest.raises(airlane.ScenarioError, match="AAA1 entered at 2026-06-01 11:00"):
        airlane.solve(today, previous=only_yesterday, now="2026-06-02T06:10Z")


def test_on_a_lane_that_now_carries_the_other_direction():
    text = "tracks A\nlevels west FL350\nlevels east FL360\ndefault track A, max_level_change 0\n"
    text += "separation if leader.heavy then 10 min else 4 min\n"
    text += "flight X direction east, level FL360, time 12:00, heavy true\n"
    text += "flight N direction west, level FL350, time 12:02, heavy false\n"
    previous = [{"flight": "X", "track": "A", "level": 350, "time": "12:00"}]
    assert airlane.solve(airlane.loads(text), previous=previous, now="12:01")["N"].time == "12:10"


def test_a_cleared_mach_is_the_requested_speed():
    scenario = load(f"flight Y route {SOUTH}, time 12:00, max_mach_change 0.02\nrule fast: mach(Y) >= 0.86\n")
    frame = airlane.solve(scenario).to_frame()
    assert airlane.verify(scenario, frame).flights[0].mach == 0.86
    assert airlane.verify(scenario, frame.drop(columns="mach")).flights[0].mach == 0.84


def test_a_speed_in_knots_survives_saving(saved):
    flight = 'flight Y route "55N020W/N0487F350 55N040W", time 12:00, max_mach_change 0.02\n'
    scenario = load(flight + "cost slow: -100 * mach(Y)\n")
    result = airlane.solve(scenario)
    again = airlane.verify(scenario, saved(result))
    assert (again.status, again.cost) == ("feasible", result.cost)
