"""Values that could be read as something else: each is read as meant, refused, or warned of."""

import pytest

from airlane_dsl.checking.separation import separations
from airlane_dsl.model.expressions import Constant, descendants

ASKS = "default track A, level 350\n"
X = ASKS + "flight X time 11:30\n"
LATEST = "rule r: for f in flights: time(f) <= f.latest"


def said(loaded):
    return "\n".join(map(str, loaded.warnings))


def table(header, *cells):
    rows = (f"T{index},12:0{index},{cell}" for index, cell in enumerate(cells))
    return "\n".join([f"flight,time,{header}", *rows])


def column(loaded, name="latest"):
    return [flight.data[name] for flight in loaded.flights]


def gap(loaded):
    return separations(loaded).between(0, 1)


@pytest.mark.parametrize(
    "machs",
    [("0.84", "0.83"), ("84", "83"), ("084", "083"), ("M084", "M083"), ("84", "0.83"), ("M.84", "M83")],
)
@pytest.mark.parametrize("name", ["mach", "speed"])
def test_the_library_reads_mach_in_any_spelling(scenario, machs, name):
    text = f'use icao\nseparation mach_gap(leader.{name}, follower.{name}, 1800)\nflights from "f.csv"'
    loaded = scenario(ASKS + text, f_csv=table(name, *machs))
    assert (gap(loaded), separations(loaded).between(1, 0), said(loaded)) == (10, 13, "")


def test_a_formula_in_hundredths_is_compared_as_written(scenario):
    text = 'separation if max(leader.mach, follower.mach) + 1 > 86 then 15 else 10\nflights from "f.csv"'
    assert gap(scenario(ASKS + text, f_csv=table("mach", 82, 84))) == 10


def test_the_library_refuses_knots(refusal):
    assert "a Mach number belongs here" in refusal("use icao\nseparation mach_gap(480, 0.8, 600)")


def test_a_formula_of_the_users_keeps_hundredths_and_gains_a_warning(scenario):
    text = 'separation 10 + follower.mach - leader.mach\nflights from "f.csv"'
    loaded = scenario(ASKS + text, f_csv=table("mach", 82, 84))
    assert gap(loaded) == 12
    assert "reads 84 and not 0.84" in said(loaded)


@pytest.mark.parametrize("machs", [(82, 84), (0.82, 0.84), ("M082", "M084")])
@pytest.mark.parametrize("limit", ["0.83", "83"])
def test_mach_numbers_compare_whatever_their_spelling(scenario, machs, limit):
    text = f"separation if leader.mach < {limit} and follower.mach > {limit} then 15 else 10\n"
    text += 'flights from "f.csv"'
    loaded = scenario(ASKS + text, f_csv=table("mach", *machs))
    assert (gap(loaded), said(loaded)) == (15, "")


@pytest.mark.parametrize(
    ("leader", "follower", "minutes"), [(0.82, 0.85, 9), (0.84, 0.84, 0), (0.86, 0.8, 0), (82, 83, 3)]
)
def test_pbcs_flights_keep_their_catch_up_time(scenario, leader, follower, minutes):
    pair = f"({leader}, {follower}, 1800)"
    loaded = scenario(f"use icao\nparam gained = catch_up{pair}\nparam needed = pbcs_gap{pair}")
    assert loaded.params == {"gained": minutes, "needed": 5 + minutes}


@pytest.mark.parametrize(
    "text",
    [
        "flight Y time 1155",
        "flight Y time 1155 + 5",
        "param t = 1155\nflight Y time t",
        "rule r: time(X) <= 1155",
        "rule r: 1155 >= time(X) + 5",
        "rule r: time(X) in 1155..1300",
        "rule r: time(X) not in [1155]",
        "rule r: X.time > 1155 implies track(X) == B",
        "param t = 1155\nrule r: time(X) <= t + 10 min",
        "let before(f, t) = time(f) <= t\nrule r: before(X, 1155)",
        "rule r: time(X) <= (if X.level > 300 then 1155 else 13:00)",
        "rule r: for h in 1155..1355 by 100: time(X) != h",
        "cost c: max(0, time(X) - 1155)",
        "rule r: max(time(f) for f in flights) <= 1155",
        "flight Y time 11:40, latest 1155\nrule r: time(Y) <= Y.latest",
    ],
)
def test_digits_that_may_be_a_clock_time_get_a_warning(scenario, text):
    assert "1155 is read as 1155 minutes after midnight, which is 19:15" in said(scenario(X + text))


@pytest.mark.parametrize(
    "text",
    [
        X + "rule r: time(X) <= 1155 min",
        X + "rule r: time(X) <= X.time + 120",
        X + "rule r: time(X) - X.time <= 120 and time(X) - 120 >= 09:00",
        X + "flight Y time 11:40, off 09:00\nrule r: time(Y) - Y.off >= 130",
        X + "flight Y time 11:40, taxi 130\nrule r: time(Y) - Y.taxi >= 09:00",
        X + "flight Y time 11:40, latest 1155 min\nrule r: time(Y) <= Y.latest",
        X + "rule r: delay(X) + -5 <= 120",
        ASKS + "flight X time 96\nflight Y time 129\nflight Z time 188\nrule r: time(X) <= 559",
    ],
)
def test_plain_minutes_stay_quiet(scenario, text):
    assert said(scenario(text)) == ""


def test_digits_set_from_outside_get_a_warning(scenario):
    assert "--set t: warning: 1155" in said(
        scenario(X + "param t = 12:00\nrule r: time(X) <= t", {"t": "1155"})
    )


@pytest.mark.parametrize(
    ("cells", "rule", "minutes"),
    [
        (("1202", "1230"), LATEST, [722, 750]),
        (("1202", "0305"), LATEST, [722, 185]),
        (("0305", "0410"), LATEST, [185, 250]),
        (("305", "20:02"), LATEST, [185, 1202]),
        (("1202", ""), "default latest 20:02\n" + LATEST, [722, 1202]),
        (("1202", "0305"), "day starts 06:00\n" + LATEST, [722, 1625]),
        (("1202", "1230"), "rule r: for f in flights: time(f) in 11:00..f.latest + 5", [722, 750]),
        (("1202", "1230"), "cost c: for f in flights: max(0, time(f) - f.latest)", [722, 750]),
        (("1202", "1230"), "rule r: for f in flights where f.latest < 12:15: delay(f) == 0", [722, 750]),
        (("1202", "1230"), "cost c: for f in flights: f.latest * delay(f)", [1202, 1230]),
        (("120", "130"), "rule r: for f in flights: time(f) - f.latest >= 10:00", [120, 130]),
        (("1202 min", "1230 min"), LATEST, [1202, 1230]),
    ],
)
def test_times_as_clock_covers_the_columns_that_are_times(scenario, cells, rule, minutes):
    loaded = scenario(ASKS + f'flights from "f.csv", times as clock\n{rule}', f_csv=table("latest", *cells))
    assert (column(loaded), said(loaded)) == (minutes, "")


@pytest.mark.parametrize("test", ["f.first <= f.latest", "f.latest - f.first > 30"])
def test_a_column_compared_with_such_a_column_is_a_time_too(scenario, test):
    rule = f"rule r: for f in flights where {test}: time(f) <= f.latest"
    loaded = scenario(
        ASKS + f'flights from "f.csv", times as clock\n{rule}', f_csv=table("first,latest", "1155,1230")
    )
    assert column(loaded, "first") + column(loaded) == [715, 750]


def test_codes_with_leading_zeros_are_no_times(refusal):
    text = ASKS + 'flights from "f.csv", times as clock\nrule r: T0.squawk == 1202 implies track(T0) == B'
    assert "text squawk" in refusal(text, f_csv=table("squawk", "1202", "0305"))


def test_without_times_as_clock_a_column_keeps_its_minutes(scenario, refusal):
    files = {"f_csv": table("latest", 1202, 1230)}
    loaded = scenario(ASKS + f'flights from "f.csv"\n{LATEST}', **files)
    assert column(loaded) == [1202, 1230]
    assert "times as clock" in said(loaded)
    assert said(scenario(ASKS + f'flights from "f.csv", times as minutes\n{LATEST}', **files)) == ""
    text = ASKS + f'flights from "f.csv", times as clock\n{LATEST}'
    assert "1275 is not a clock time" in refusal(text, f_csv=table("latest", 1275))


@pytest.mark.parametrize(
    "span",
    [
        "11:00-11:20",
        "11:00-11:30",
        "11:00 - 11:20",
        "11:00–11:20",
        "1100-1120",
        "11:00Z-11:20Z",
        "13:00-14:00",
        "11:00..11:20",
        "2026-05-05T11:00-11:20",
    ],
)
def test_a_span_is_no_time(refusal, span):
    assert "max_delay" in refusal(ASKS + f"flight X time {span}")


@pytest.mark.parametrize("span", ["11:00-11:20", "1100-1120", "1100Z-1200"])
def test_a_span_in_a_table_is_no_time(refusal, span):
    assert "looks like a span" in refusal(ASKS + 'flights from "f.csv"', f_csv=f"flight,time\nX,{span}")


@pytest.mark.parametrize(
    ("time", "minutes", "warns"),
    [
        ("08:00-09:00", 1020, True),
        ("08:00 UTC-09:00", 1020, False),
        ("08:00-05:00", 780, False),
        ("08:00-03:30", 690, False),
    ],
)
def test_a_real_offset_is_kept(scenario, time, minutes, warns):
    loaded = scenario(ASKS + f"flight X time {time}")
    assert (loaded.flights[0].time, "not as a span" in said(loaded)) == (minutes, warns)


def test_a_span_in_another_column_is_not_compared_as_a_time(refusal):
    assert "latest" in refusal(ASKS + f'flights from "f.csv"\n{LATEST}', f_csv=table("latest", "11:00-11:20"))


@pytest.mark.parametrize(
    "rule",
    [
        "delay(X) <= 00:10",
        "time(X) - X.time <= 00:10",
        "time(X) <= X.time + 00:10",
        "|time(X) - X.time| <= gap",
    ],
)
def test_day_starts_does_not_move_a_duration(scenario, rule):
    loaded = scenario(X + f"day starts 06:00\nparam gap = 00:10\nrule r: {rule}")
    assert [each.value for each in descendants(loaded.rules[0].instances) if isinstance(each, Constant)] == [
        10
    ]


@pytest.mark.parametrize("separation", ["gap", "if leader.level > 300 then 00:10 else 00:20", "leader.own"])
def test_day_starts_does_not_move_a_separation(scenario, separation):
    text = f"day starts 06:00\nparam gap = 00:10\nflight Y time 12:00, max_delay gap\nseparation {separation}"
    loaded = scenario(X + "default own 00:10\n" + text)
    assert (gap(loaded), loaded.flights[1].max_delay) == (10, 10)


def test_day_starts_does_not_move_the_step_of_a_range(scenario):
    loaded = scenario(X + "day starts 06:00\nrule r: for h in 10:00..11:00 by 00:30: time(X) != h")
    assert loaded.rules[0].instances.loops[0].domain == (600, 630, 660)


def test_a_long_duration_like_a_stopwatchs_gets_a_warning(scenario):
    assert "read as 300 min" in said(scenario(X + "rule r: delay(X) <= 5:00"))


@pytest.mark.parametrize(
    "text", ["flight Y time 11:00 +- 5", "flight Y time 11:00+-5 min", "rule r: time(X) == 11:30 + - 5"]
)
def test_plus_minus_gets_a_warning(scenario, text):
    assert "only subtracts" in said(scenario(X + text))


@pytest.mark.parametrize("sign", ["±", "+/-"])
def test_other_tolerances_are_refused_with_the_fix(refusal, sign):
    assert "max_early and max_delay" in refusal(ASKS + f"flight Y time 11:00 {sign} 5")


@pytest.mark.parametrize(
    ("header", "cell", "meant"),
    [
        ("flight_level", 360, "level"),
        ("Requested FL", 360, "level"),
        ("altitude", 36000, "level"),
        ("NAT track", "B", "track"),
        ("Maximum delay", 5, "max_delay"),
        ("delay limit", 5, "max_delay"),
        ("cost of delay", 5, "delay_cost"),
        ("cancel penalty", 500, "drop_cost"),
        ("dir", "W", "direction"),
        ("wake category", "H", "wake"),
    ],
)
def test_an_unread_column_that_a_default_hides_gets_a_warning(scenario, header, cell, meant):
    text = 'default wake M\nseparation if leader.wake == M then 5 else 10\nflights from "f.csv"'
    assert f'" as {meant}' in said(scenario(ASKS + text, f_csv=table(header, cell)))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("level,exit_level", "350,370"),
        ("exit time", "15:00"),
        ("airline,seats", "UAL,300"),
    ],
)
def test_other_unread_columns_stay_quiet(scenario, header, cell):
    assert said(scenario(ASKS + 'flights from "f.csv"', f_csv=table(header, cell))) == ""


@pytest.mark.parametrize(
    "text", ["flight Y time 11.45", "rule r: time(X) <= 11.45", "param t = 11.45\nflight Y time t"]
)
def test_a_point_for_the_colon_gets_a_warning(scenario, text):
    assert "for the clock time, write 11:45" in said(scenario(X + text))


@pytest.mark.parametrize(
    "text",
    [
        "rule r: time(X) == 11:00 - 11:20",
        "param t = 11:00 - 11:20",
        "flight Y time 11:00/11:20",
        "default slot 11:00 - 11:20",
    ],
)
def test_a_span_that_is_arithmetic_gets_a_warning(scenario, text):
    assert "is no span" in said(scenario(X + text))


@pytest.mark.parametrize(
    ("cells", "option"), [(("12:05", "12:07"), ""), (("1205", "1207"), ", times as clock")]
)
@pytest.mark.parametrize("use", [LATEST, "cost c: for f in flights: max(0, time(f) - f.latest)"])
def test_a_row_s_other_clock_times_are_on_its_date(scenario, cells, option, use):
    rows = table("date,latest", f"2026-05-05,{cells[0]}", f"2026-05-06,{cells[1]}")
    loaded = scenario(f'{ASKS}flights from "f.csv"{option}\n{use}', f_csv=rows)
    assert (column(loaded), said(loaded)) == ([725, 1440 + 727], "")


@pytest.mark.parametrize("use", ["time(f) - f.taxi >= 11:00", "delay(f) <= f.taxi", "2 * f.taxi >= delay(f)"])
def test_a_duration_beside_a_date_column_stays_a_duration(scenario, use):
    rows = table("date,taxi", "2026-05-05,00:10", "2026-05-06,00:12")
    loaded = scenario(f'{ASKS}flights from "f.csv"\nrule r: for f in flights: {use}', f_csv=rows)
    assert column(loaded, "taxi") == [10, 12]


@pytest.mark.parametrize(
    ("flights", "words"),
    [
        ("flight X time 23:55, latest 00:05", "latest is read as 00:05, but X asks for 23:55"),
        (
            "flight X time 2026-05-05T11:00Z, latest 11:05\nflight Y time 2026-05-06T11:00Z, latest 11:07",
            "latest is read as 2026-05-05 11:07, but Y asks for 2026-05-06 11:00",
        ),
        ("flight X time 08:00, latest 23:59", ""),
        ("day starts 18:00\nflight X time 23:55, latest 00:05", ""),
    ],
)
def test_a_flight_s_own_time_on_another_day_is_warned_of(scenario, flights, words):
    warned = said(scenario(f"{ASKS}{flights}\n{LATEST}"))
    assert words in warned and bool(words) == bool(warned)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ASKS + "flight X time 23:50 - 00:10", "is no span"),
        (X + "rule r: time(X) != 23:50 - 00:10", "is no span"),
        (X + "rule r: time(X) >= 11:50 - 00:10", ""),
        (X + "day starts 18", "for the hour, write 18:00"),
    ],
)
def test_a_span_over_midnight_and_an_hour_without_minutes(scenario, text, words):
    warned = said(scenario(text))
    assert words in warned and bool(words) == bool(warned)
