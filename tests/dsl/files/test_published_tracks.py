"""What a scenario makes of a track message: order, distance, validity and reserved lanes."""

import pytest

import airlane
from airlane_dsl.loading.loader import loads


def message(*tracks, day=1, hours=("1130", "1900"), remarks=""):
    lines = [
        "(NAT-1/1 TRACKS FLS 340/400 INCLUSIVE",
        f"JUN {day:02}/{hours[0]}Z TO JUN {day:02}/{hours[1]}Z",
        "PART ONE OF ONE PART-",
    ]
    for track in tracks:
        points, _, east = track.partition(" east")
        levels = (
            ["EAST LVLS 350 370", "WEST LVLS NIL"]
            if track.endswith("east")
            else ["EAST LVLS NIL", "WEST LVLS 350 360 390"]
        )
        lines += [points + east, *levels]
    return "\n".join([*lines, *(["REMARKS.", remarks] if remarks else []), "END OF PART ONE OF ONE PART)\n"])


A, B, C = "A 58/20 58/30 58/40", "B 57/20 57/30 57/40", "C 56/20 56/30 56/40"
CROSSED = message("X 41/60 43/50 45/40 47/30 east", "Y 40/60 41/50 42/40 east", "Z 42/50 44/40 46/30 east", A)
RESERVED = message(
    A, B, C, remarks="1. PBCS OTS LEVELS 350-360. PBCS TRACKS AS FOLLOWS\nTRACK B\nEND OF PBCS OTS"
)


@pytest.fixture
def day(scenario):
    return lambda text, tracks: scenario('tracks from "m"' + text, airspace="", m=tracks)


def said(loaded):
    return "\n".join(map(str, loaded.warnings))


def order(loaded):
    return "".join(track.name for track in loaded.tracks)


def test_the_letters_keep_their_order_unless_told_otherwise(day):
    assert order(day("", CROSSED)) == "AXYZ"
    assert "eastbound tracks lie X, Z, Y" in said(day("", CROSSED))
    loaded = day(", ordered by latitude", CROSSED)
    assert (order(loaded), said(loaded)) == ("AXZY", "")


def test_letters_from_south_to_north_are_in_order(day):
    assert said(day("", message("A 56/20 56/30", "B 57/20 57/30", "C 58/20 58/30"))) == ""


def test_tracks_are_ordered_where_both_run(day):
    # On its own longitudes B lies far south of the middle of A, yet north of A itself.
    tracks = message("A 60/20 55/30 50/40 45/50 40/60", "B 46/50 41/60")
    assert order(day(" ordered by latitude", tracks)) == "BA"


def test_only_latitude_orders_tracks(refusal):
    assert "ordered by latitude" in refusal('tracks from "m", ordered by name', airspace="", m=CROSSED)


def test_far_neighbours_get_a_warning_while_a_flight_could_change_between_them(day):
    tracks = message(A, "B 45/20 45/30 45/40")
    assert "A and B (780 NM)" in said(day("", tracks))
    assert said(day("\ntrack B closed", tracks)) == ""
    assert said(day("\nlimits track 0\nflight X track A, level 350, time 12:00", tracks)) == ""


@pytest.mark.parametrize(
    ("time", "warns"),
    [
        ("12:00", False),
        ("10:30", False),
        ("03:00", True),
        ("19:30", True),
        ("2026-06-01T12:00Z", False),
        ("2026-06-02T12:00Z", True),
        ("5", False),
    ],
)
def test_flights_outside_the_validity_get_a_warning(day, time, warns):
    assert (
        "outside the validity" in said(day(f"\nflight X track A, level 350, time {time}", message(A)))
    ) == warns


@pytest.mark.parametrize("times", ["time 23:30", "time 23:30\nday starts 18:00", "time 2026-05-31T23:30Z"])
def test_an_entry_before_midnight_is_in_time_for_the_night_tracks(day, times):
    tracks = message("Z 50/50 50/40 50/30 east", hours=("0100", "0800"))
    assert said(day(f"\nflight X track Z, level 350, {times}", tracks)) == ""


def test_two_days_get_a_warning_and_the_two_directions_of_a_day_do_not(day, scenario):
    assert "two days" in said(day("", message(A, B) + message(A, day=2)))
    assert "two days" in said(
        scenario('tracks from "m"\ntracks from "n"', airspace="", m=message(A), n=message(B, day=2))
    )
    assert said(day("", message(A) + message("Z 50/50 50/40 east", day=2, hours=("0100", "0800")))) == ""


def solved(tmp_path, text, tracks):
    (tmp_path / "m").write_text(tracks)
    return airlane.solve(loads('tracks from "m"\ndefault time 12:00\n' + text, folder=tmp_path))


@pytest.mark.parametrize(
    ("flight", "cost"),
    [
        ("level 350, pbcs false", 2),
        ("level 350, pbcs N", 2),
        ("level 350, pbcs 0", 2),
        ("level 390, pbcs false", 0),
        ("level 350, pbcs true", 0),
        ("level 350", 0),
    ],
)
def test_flights_without_pbcs_keep_off_reserved_lanes(tmp_path, flight, cost):
    assert solved(tmp_path, f"costs track 5\nflight X track B, {flight}", RESERVED).cost == cost


@pytest.mark.parametrize(
    "rule",
    [
        "not (track(X) in pbcs_tracks and level(X) in pbcs_levels)",
        "for t in pbcs_tracks for l in pbcs_levels: track(X) != t or level(X) != l",
    ],
)
def test_rules_can_read_the_reserved_lanes(tmp_path, rule):
    text = f"costs track 5\nflight X track B, level 350\nrule mine: {rule}"
    assert solved(tmp_path, text, RESERVED).cost == 2
    assert solved(tmp_path, text, message(A, B)).cost == 0


@pytest.mark.parametrize(("levels", "cost"), [("FL350-360", 2), ("FL360 TO FL390", 0), ("FLS 350, 390", 1)])
def test_reserved_levels_may_follow_their_tracks(tmp_path, levels, cost):
    text = message(A, B, remarks=f"1. PBCS TRACKS: B {levels}\n2. TMI IS 152")
    assert solved(tmp_path, "costs track 5\nflight X track B, level 350, pbcs false", text).cost == cost


@pytest.mark.parametrize(
    ("remark", "warned"),
    [
        ("TRACK B IS PBCS FL350-390", True),
        ("PBCS REQUIRED ON TRACK B", True),
        ("FILE PBCS CODES. TRACK B IS NEW", False),
    ],
)
def test_a_remark_that_ties_pbcs_to_a_track_in_other_words_is_warned_of(tmp_path, remark, warned):
    result = solved(tmp_path, "flight X track B, level 350", message(A, B, remarks=f"1. {remark}"))
    assert any("no track is reserved" in str(each) for each in result.warnings) == warned


@pytest.mark.parametrize(
    ("points", "direction"), [("ALPHA 57/20 58/30", "west"), ("58/30 57/20 BRAVO", "east")]
)
def test_a_listed_track_without_a_direction_runs_as_its_points_do(tmp_path, points, direction):
    listed = f'[{{"identifier": "A", "last_routeing": "{points}", "flight_levels": [35000]}}]'
    (tmp_path / "tracks.json").write_text(listed)
    assert [each.name for each in loads('tracks from "tracks.json"', folder=tmp_path).directions] == [
        direction
    ]


@pytest.mark.parametrize(("level", "cost"), [("FL380", 1), ("38000", 1), ("FL410", 1), ("FL310", 1)])
def test_a_level_that_no_track_has_today_is_a_closed_lane(tmp_path, level, cost):
    assert solved(tmp_path, f"flight X track A, level {level}", message(A, "Z 50/50 50/40 east")).cost == cost


def test_a_level_that_no_aircraft_flies_is_still_an_error(refusal):
    text = 'tracks from "m"\nflight X track A, level 38, time 12:00'
    assert "level 38 is not one of" in refusal(text, airspace="", m=message(A))


ROUTES = "\nlateral 50 NM\nlevels west FL310..FL390\ndefault mach 0.84, level 350, time 12:00\n"
UNPLACED = message("A ALPHA BRAVO", "B CHARL 57/20 DELTA", C)


@pytest.mark.parametrize("order", ["", ", ordered by latitude"])
def test_a_track_without_two_known_points_is_closed(day, order):
    loaded = day(f"{order}{ROUTES}flight X track C", UNPLACED)
    assert [each.tracks for each in loaded.directions] == [(2,)]
    assert [(each.code, each.cause[:24]) for each in loaded.warnings] == [
        ("unknown-point", f"track {name} is not available") for name in "AB"
    ]
    loaded = day(f"{order}{ROUTES}track A closed\ntrack B via 57/20 57/30", UNPLACED)
    assert ([each.tracks for each in loaded.directions], said(loaded)) == ([(1, 2)], "")


def test_a_track_that_is_closed_for_lack_of_points_needs_no_levels(day):
    tracks = "(TDM TRK A 2606010500 2606012100 ALPHA BRAVO)(TDM TRK B 2606010500 2606012100 39N150W 39N140W)"
    assert "track A is not available" in said(day("\nlateral 50 NM\nlevels east FL350", tracks))


@pytest.mark.parametrize("name", "AB")
def test_a_flight_cannot_have_a_track_without_two_known_points(name, scenario, refusal):
    cause, text = f"fewer than two of the points of track {name} are known", 'tracks from "m"' + ROUTES
    for request in (f"track {name}", f"track {name}, level 330", f'route "57/10 NAT{name} 57/50"'):
        assert cause in refusal(f"{text}levels east FL330\nflight X {request}", airspace="", m=UNPLACED)
    files = {"m": UNPLACED, "f": f"flight,track,route\nX,{name},\nY,,57/10 NAT{name} 57/50\nZ,C,"}
    assert refusal(text + 'flights from "f"', airspace="", **files).count(cause) == 2
    skipped = scenario(text + 'flights from "f", skip faulty', airspace="", **files).skipped
    assert [cause in each.cause for each in skipped] == [True, True]
