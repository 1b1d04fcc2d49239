"""Reading the earlier schedule and the present time, and saying what changed since."""

from datetime import UTC, datetime, time, timedelta

import pytest

import airlane

AIRSPACE = "tracks A, B\nlevels west FL350, FL360\nseparation 10 min\ncosts track 50, level 50\n"
HEADER = "flight,track,level,time\n"


def scenario(more="", **times):
    lines = (f"flight {name} track A, level FL350, time {each}\n" for name, each in times.items())
    return airlane.loads(AIRSPACE + "".join(lines) + more)


@pytest.fixture
def replan(tmp_path):
    def run(rows, now="10:05", today=None):
        (tmp_path / "earlier.csv").write_text(HEADER + rows)
        today = today or scenario(X="10:00", Y="10:20")
        return airlane.solve(today, previous=tmp_path / "earlier.csv", now=now)

    return run


def test_the_command_says_what_changed(cli, tmp_path):
    line = "flight {} track A, level FL350, time {}\n".format
    (tmp_path / "a.lane").write_text(
        AIRSPACE + line("X", "10:00") + line("Y", "10:04") + line("GONE", "12:00")
    )
    (tmp_path / "b.lane").write_text(
        AIRSPACE + line("X", "10:00") + line("Y", "10:30") + line("NEW", "10:01")
    )
    assert cli("solve", "a.lane", "-o", "a.csv").status == 0
    options = "--from", "a.csv", "--now", "10:05"
    run = cli("solve", "b.lane", *options, "-o", "b.json")
    assert "Replanned at 10:05: 1 frozen, 1 changed, 1 new, 1 cancelled" in run.out
    assert "20 min later" in run.out and "new: 9 min late" in run.out and "Cancelled: GONE" in run.out
    record = cli("verify", "b.lane", "b.json", *options, "--json").json
    assert record["replan"] == {
        "now": "10:05", "minute": 605, "frozen": ["X"], "changed": ["Y"], "new": ["NEW"],
        "cancelled": ["GONE"], "conflicts": [], "refiled": ["Y"], "displaced": [],
    }  # fmt: skip
    assert record["flights"][1]["previous"] == {"track": "A", "level": 350, "time": "10:10", "minute": 610}
    refused = cli("solve", "b.lane", *options, "-o", "a.csv")
    assert refused.status == 2 and "would be overwritten" in refused.err


def test_frozen_flights_that_are_too_close_are_reported(replan):
    result = replan("X,A,350,10:00\nY,A,350,10:03\n", today=scenario(X="10:00", Y="10:03", Z="10:06"))
    assert (result.status, [row.time for row in result.flights]) == ("optimal", ["10:00", "10:03", "10:13"])
    assert [(each.kind, each.flights) for each in result.replan.conflicts] == [("separation", ("X", "Y"))]


@pytest.mark.parametrize("form", ["result", "pandas", "polars", ".csv", ".json"])
def test_the_earlier_schedule_may_start_on_another_date(form, tmp_path):
    night = {"Y": "2026-05-06T00:01Z", "Z": "2026-05-06T00:02Z"}
    previous = earlier = airlane.solve(scenario(X="2026-05-05T22:00Z", **night))
    if form.startswith("."):
        airlane.save(earlier, previous := tmp_path / f"earlier{form}")
    elif form != "result":
        pytest.importorskip(form)
        previous = earlier.to_frame(form)
    result = airlane.solve(scenario(**night), previous=previous, now="2026-05-06T00:05Z")
    assert [row.previous.time for row in result.flights] == ["00:01", "00:11"]
    assert (result.replan.frozen, result.replan.changed, result.replan.cancelled) == (["Y"], [], ["X"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("P,A,350,10:00\n", "no flight in common"),
        ("", "has no flights"),
        ("X,A,350,34:00\nY,A,350,34:20\n", "for another day .* X has 34:00 here, and asks for 10:00"),
        ("X,C,350,10:00\n", "earlier.csv:2:2: error: track C is not one of"),
        ("X,A,390,10:00\n", "earlier.csv:2:3: error: level 390 is not one of"),
        ("X,A,350,10:00:30\n", "earlier.csv:2:4: error: X is frozen at 10:00:30, which is between two steps"),
        ("X,A,350,10:00\nX,A,350,10:30\n", "X is in the schedule twice"),
        ("X,A,350,\n", "X has no time"),
    ],
)
def test_a_schedule_that_does_not_fit(replan, rows, words):
    with pytest.raises(airlane.ScenarioError, match=words):
        replan(rows)


def test_an_assignment_that_is_no_option_any_more_is_changed(replan):
    assert replan("X,A,350,10:00\nY,A,390,10:20:30\n").replan.changed == ["Y"]


def test_a_result_without_a_schedule_is_no_start():
    none = airlane.solve(scenario("limits delay 0, track 0, level 0", X="10:00", Y="10:00"))
    with pytest.raises(airlane.ScenarioError, match="holds no schedule"):
        airlane.solve(scenario(X="10:00"), previous=none)


@pytest.mark.parametrize(
    "now",
    ["10:05", "1005Z", 605, time(10, 5), timedelta(minutes=605), datetime(2026, 5, 5, 10, 5, tzinfo=UTC)],
)
def test_the_spellings_of_now(now):
    result = airlane.solve(scenario(X="2026-05-05T10:00Z"), now=now)
    assert (result.replan.now, result["X"].time, result.cost) == ("10:05", "10:06", 6)


@pytest.mark.parametrize(
    ("now", "words"),
    [("1005", "could be a clock time"), ("noon", "is not a time"), ("2026-05-05T10:05Z", "has a date")],
)
def test_a_bad_now(now, words):
    with pytest.raises(airlane.ScenarioError, match=words):
        airlane.solve(scenario(X="10:00"), now=now)


@pytest.mark.parametrize(
    ("more", "now", "hint"),
    [("", "00:30", "write 24:30"), ("", "21:00", None), ("day starts 18:00", "00:30", None),
     ("day starts 18:00", "17:30", "write 1050 min")],
)  # fmt: skip
def test_a_now_that_may_mean_another_day(more, now, hint):
    warnings = airlane.check(scenario(more, X="22:00", Y="26:00"), now=now).warnings
    assert [hint in each for each in warnings] == [True] * bool(hint)


def test_a_flight_may_refile_from_a_route_to_a_track_and_keeps_its_way_once_it_has_entered():
    text = "track A via 54N020W 55N030W\nlevels west FL350\nlateral 50 NM\n"
    text += "flight X level FL350, time 10:00, mach 0.84, "
    on_route, on_track = (airlane.loads(text + way) for way in ('route "50N020W 51N030W"', "track A"))
    for before, today in ((on_route, on_track), (on_track, on_route)):
        earlier = airlane.solve(before)
        assert airlane.solve(today, previous=earlier, now="09:00").replan.changed == ["X"]
        assert airlane.solve(today, previous=earlier, now="10:00")["X"].route == earlier["X"].route
        with pytest.raises(airlane.ScenarioError, match="X is frozen on"):
            airlane.solve(today, previous=earlier.to_frame().drop(columns="flown_path"), now="10:00")


@pytest.mark.parametrize("closure", ["track A closed", "track A west FL360", "track A closed 09:00..11:00"])
def test_a_frozen_flight_stays_on_a_lane_that_is_closed_now(replan, closure):
    result = replan("X,A,350,10:00\n", today=scenario(closure, X="10:00", Y="10:20"))
    assert (result["X"].track, result["X"].level, len(result.replan.conflicts)) == ("A", 350, 1)
    assert (result["Y"].track, result["Y"].level) != ("A", 350)


def named(*names):
    return scenario(**{f'"{name}"': f"{10 + at}:00" for at, name in enumerate(names)})


def rows_named(*names):
    return "".join(f'"{name}",A,350,{10 + at}:00\n' for at, name in enumerate(names))


def renamings(result):
    return [each.cause for each in result.warnings if each.code == "renamed-flight"]


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("0123", "123"), ("123", "123.0"), ("0123", "123,00"), ("123", "0123"), ("1E02", "1.00E+02"),
        ("1E02", "100"), ("1234E5", "1,23E+08"), ("1.50", "1.5"), ("123456789012", "1.23457E+11"),
        ("1234567890123456789", "1234567890123450000"), ("1234567890123456789", "1.2345678901234568e+18"),
        ("MAR1", "01-Mar"),
    ],
)  # fmt: skip
def test_a_name_that_a_spreadsheet_changed_is_matched(name, saved, replan, tmp_path):
    today = named(name, "0456")
    result = replan(rows_named(saved, "456"), today=today)
    assert (result.replan.frozen, result.replan.new, result.replan.cancelled) == ([name], [], [])
    path = tmp_path / "earlier.csv"
    for each in (result, airlane.verify(today, path), airlane.solve(today, start=path)):
        assert (each.cost, renamings(each)) == (
            0,
            [f"this schedule is read with {saved} as {name} and 456 as 0456"],
        )


@pytest.mark.parametrize(
    ("names", "saved"),
    [
        (("0123", "00123"), ("123",)),
        (("0123", "123"), ("123", "123")),
        (("0123",), ("123", "123.0")),
        (("123456789012", "123456789013"), ("1.23457E+11", "1.23457E+11")),
    ],
)
def test_a_changed_name_that_leaves_doubt_is_refused(names, saved, replan):
    with pytest.raises(airlane.ScenarioError, match="not clear which row is which flight"):
        replan(rows_named(*saved), today=named(*names))


def test_names_that_are_only_alike_stay_apart(replan):
    result = replan(rows_named("X", "007", "1.23E+03", "12", "012"), today=named("X", "07", "1234", "12"))
    assert (result.replan.cancelled, renamings(result)) == (["007", "1.23E+03", "012"], [])
    result = replan(rows_named("123"), today=named("123", "0123"))
    assert result.replan.new == ["0123"] and "may be that of" in renamings(result)[0]
    result = airlane.solve(named("X", "0123"), previous=airlane.solve(named("X", "123")))
    assert result.replan.cancelled == ["123"] and "may be one flight" in renamings(result)[0]


def test_a_flight_is_frozen_on_a_track_without_points_only_by_its_recorded_path(replan):
    today = scenario("lateral 50 NM\ndefault mach 0.84\ntrack A via 55/20 55/30\ntrack B closed", X="10:00")
    assert replan("X,B,350,10:10", today=today).replan.changed == ["X"]
    with pytest.raises(airlane.ScenarioError, match="frozen on track B, whose points are not known"):
        replan("X,B,350,10:00", today=today)
    row = {"flight": "X", "track": "B", "level": 350, "time": "10:00"}
    previous = [row | {"flown_path": "track B: 56N20W/M0.84F350 56N30W"}]
    assert airlane.solve(today, previous=previous, now="10:05").replan.frozen == ["X"]
