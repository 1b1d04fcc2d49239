import json
import textwrap

import pytest

from airlane_dsl.files.tracks.track_messages import read_tracks
from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import Faults

FIRST = """\
(NAT-1/2 TRACKS FLS 340/360 INCLUSIVE
JUN 01/1130Z TO JUN 01/1900Z
PART ONE OF TWO PARTS-
A ALPHA 57/20 5730/30 BRAVO
EAST LVLS NIL
WEST LVLS 340 350 360
NAR NIL-
END OF PART ONE OF TWO PARTS)
"""
SECOND = """\
(NAT-2/2 TRACKS FLS 340/360 INCLUSIVE
JUN 01/1130Z TO JUN 01/1900Z
PART TWO OF TWO PARTS-
C 56/20 56/30
EAST LVLS 320
WEST LVLS 350
REMARKS.
TRACK A C 350
A NOTE THAT LOOKS LIKE ROUTE
END OF PART TWO OF TWO PARTS)
"""
MESSAGE = FIRST + SECOND
SAME = {
    "plain": MESSAGE,
    "parts out of order and repeated": SECOND + FIRST + SECOND,
    "lower case and indented": MESSAGE.lower().replace("\n", "\r\n  "),
    "wrapped levels": MESSAGE.replace("350 360", "350\n360"),
    "page": "<html><pre>\x02"
    + MESSAGE.replace("\n", "<br>").replace("LVLS ", "<b>LVLS</b>&nbsp;")
    + "</pre>",
    "json": json.dumps([{"condition_message": part.replace("\n", "\r\n")} for part in (FIRST, SECOND)]),
    "utf-16": MESSAGE.encode("utf-16"),
    "tracks alone": "A ALPHA 57/20\nWEST LVLS 340 350 360\nC 56/20 56/30\nEAST LVLS 320\nWEST LVLS 350",
}
REFUSED = {
    "part 2 of 2 is missing": FIRST,
    "part 1 of 2 is missing": FIRST.replace("JUN 01", "JUN 02") + SECOND.replace("JUN 01", "JUN 02") + SECOND,
    "part 2 of 2 is cut off": MESSAGE[: MESSAGE.index("REMARKS")],
    "start of part 1 of 2 is missing": MESSAGE[MESSAGE.index("A ALPHA") :],
    "track A has no WEST LVLS": MESSAGE.replace("WEST LVLS 340 350 360\n", ""),
    "belong to no track": MESSAGE.replace("C 56/20 56/30\n", ""),
    "'35' is not a flight level": MESSAGE.replace("340 350", "340 35"),
    "given twice": MESSAGE + FIRST.replace("340 350", "340"),
    "not valid JSON": SAME["json"][:-9],
    "no tracks": "<html>Service unavailable</html>",
}


@pytest.mark.parametrize("form", SAME)
def test_a_message_as_people_save_it(form, scenario):
    loaded = scenario('tracks from "m"', airspace="", m=SAME[form])
    assert [track.name for track in loaded.tracks] == ["A", "C"]
    assert {each.name: each.lanes for each in loaded.directions} == {
        "west": ((0, 340), (0, 350), (0, 360), (1, 350)),
        "east": ((1, 320),),
    }


@pytest.mark.parametrize("cause", REFUSED)
def test_a_damaged_message_is_refused(cause, refusal):
    assert cause in refusal('tracks from "m"', airspace="", m=REFUSED[cause])


def test_a_track_line_replaces_what_the_message_opens(scenario):
    (west,) = scenario('tracks from "m"\ntrack C west 340', airspace="", m=MESSAGE).directions
    assert west.lanes[-1] == (1, 340)


def test_a_track_and_a_level_that_disagree_leave_the_direction_open(refusal):
    text = 'tracks from "m"\nflight X track A, level 320, time 08:00'
    assert "direction is not clear" in refusal(text, airspace="", m=MESSAGE)


@pytest.mark.parametrize(
    ("file", "letters", "lanes"),
    [("faa-2016-02-10.html", "ABCDEFSTUVWXYZ", [50, 52]), ("faa-2026-05-05.json", "ABCDEF", [36])],
)
def test_published_messages(file, letters, lanes, shared):
    loaded = loads(f'tracks from "{file}"', folder=shared / "data" / "nat")
    assert "".join(track.name for track in loaded.tracks) == letters
    assert [len(direction.lanes) for direction in loaded.directions] == lanes


TRACK = "A ALPHA 57N020W 58N030W\n58N040W\nBRAVO\nLVLS WB 340 350\n360\nLVLS EB NIL\n"
BRIEFING = f"""\
NAT WESTBND TRACKS FL 340/360 INCLUSIVE 01JUN1130-01JUN1900Z
********
{TRACK}EUR RTS WEST NIL
NAR N123A N125B
B ANILO 56N020W 57N030W
LVLS EB NIL
LVLS WB 340 350
C DELTA BEAST
LVLS WB 340
LVLS EB NIL
REMARKS.
1. PBCS OTS LEVELS 350-390. PBCS TRACKS AS FOLLOWS
TRACK A
TRACK B
2. AREA C IS ACTIVE
01JUN1200-01JUN1400Z
NAT EASTBND TRACKS FL 340/350 INCLUSIVE
02JUN0100-02JUN0800Z
Z 49/50 50/40
5130/30 ECHOO
FOXTR
LVLS EB 340
LVLS WB NIL
"""
PACOTS = """\
(TDM TRK A 260601190001
2606011900 2606020800
ALPHA 45N140W
47N160W BRAVO
RTS/KSFO ALPHA
RMK/0)
B) 2606010700 C) 2606012100 E) EASTBOUND PACOTS TRACKS BETWEEN JAPAN AND HAWAII
TRACK 1.
FLEX ROUTE : BRAVO 40N160E 43N180E
JAPAN ROUTE : CHARL OTR5 BRAVO
TRACK 2.
FLEX ROUTE : 39N160E 41N180E DELTA
PHNL ROUTE : DELTA PHNL
RMK : NONE
"""


def read(text):
    faults = Faults()
    tracks = read_tracks(text, "m", faults)
    told = [(x.name, " ".join(x.points), x.levels, str(x.period), x.pbcs_levels) for x in tracks]
    return told, [each.cause for each in faults.warnings]


def test_a_briefing_of_both_directions():
    day, night = "JUN 01/1130Z to JUN 01/1900Z", "JUN 02/0100Z to JUN 02/0800Z"
    assert read(BRIEFING)[0] == [
        ("A", "ALPHA 57N020W 58N030W 58N040W BRAVO", {"west": (340, 350, 360)}, day, (350, 360)),
        ("B", "ANILO 56N020W 57N030W", {"west": (340, 350)}, day, (350,)),
        ("C", "DELTA BEAST", {"west": (340,)}, day, ()),
        ("Z", "49/50 50/40 5130/30 ECHOO FOXTR", {"east": (340,)}, night, ()),
    ]


@pytest.mark.parametrize("text", [MESSAGE, BRIEFING, PACOTS], ids=["message", "briefing", "PACOTS"])
def test_line_breaks_may_be_lost_or_moved(text):
    expected = read(text)[0], []
    for instead in (" ", "", "\\r\\n"):
        assert read(text.replace("\n", instead)) == expected
        for at in (at for at, char in enumerate(text) if char == "\n"):
            assert read(text[:at] + instead + text[at + 1 :]) == expected, text[:at]
    for width in range(14, 80, 5):
        assert read(textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False)) == expected


@pytest.mark.parametrize("cause", [each for each in REFUSED if "JSON" not in each])
def test_a_damaged_message_on_one_line_is_refused(cause, refusal):
    assert cause in refusal('tracks from "m"', airspace="", m=REFUSED[cause].replace("\n", " "))


def test_a_track_that_ran_into_remarks_is_not_lost_in_silence():
    text = f"{TRACK}REMARKS: NONE. B 56/20 56/30 LVLS WB 340 LVLS EB NIL"
    assert read(text)[1] == ["track B stands among the remarks, so it is not read"]


def test_remarks_at_the_end_of_a_briefing_hold_for_both_directions():
    text = BRIEFING.replace("PBCS", "OTHER") + "REMARKS. PBCS TRACKS AS FOLLOWS TRACK C TRACK Z"
    assert [track[-1] for track in read(text)[0]] == [(), (), (340,), (340,)]


def under_headings(period):
    """Each after an earlier message, whose period it must not take over."""
    earlier = "MAY 31/0100Z TO MAY 31/0800Z\nZ 49/50 50/40\nLVLS EB 340\nLVLS WB NIL\n"
    for heading in ("NAT WESTBND TRACKS FL 340/360 {}", "{}\nNAT WESTBND TRACKS", "NAT TRACKS ({}) TMI 152"):
        text = f"{earlier}{heading.format(period)}\n{TRACK}"
        yield read(text)
        if not heading.startswith("{"):
            yield read(text.replace("\n", " "))


@pytest.mark.parametrize(
    "period",
    [
        "01JUN2030-02JUN0800Z", "01JUN 2030Z TO 02JUN 0800Z", "01JUN26/2030 - 02JUN26/0800",
        "01JUN2026 2030Z-02JUN2026 0800Z", "Valid from Mon 1st June 20:30 UTC until Tue 2nd June 8:00 UTC",
        "JUN01/2030Z-JUN02/0800Z", "2026-06-01T20:30:00Z/2026-06-02T08:00:00Z", "2606012030-2606020800",
        "2030Z 01JUN - 0800Z 02JUN", "012030Z JUN 26 - 020800Z JUN 26", "01.06.2026 20:30-08:00",
        "01JUN 2030-0800Z",
    ],
)  # fmt: skip
def test_the_period_in_a_heading(period):
    for tracks, warnings in under_headings(period):
        assert (tracks[1][3], warnings) == ("JUN 01/2030Z to JUN 02/0800Z", [])


@pytest.mark.parametrize(
    "period",
    [
        "31JUN1130-31JUN1900Z", "01JUX1130-01JUX1900Z", "01JUN1900-01JUN1130Z", "VALID 1130-1900Z",
        "011130-011900", "01/06/2026 11:30-19:00", "01JUN 11:30-7:00 PM", "01JUN 1130-1900 LT",
        "2026-06-01T11:30-04:00 TO 2026-06-01T19:00-04:00",
    ],
)  # fmt: skip
def test_a_period_that_cannot_be_read_gets_a_warning(period):
    for tracks, (warning,) in under_headings(period):
        assert tracks[1][3] == "None" and "cannot be read as a period" in warning


def test_a_date_alone_is_no_period():
    assert read(f"PRINTED 2026-06-01 05:10\nNAT WESTBND TRACKS 01JUN2026\n{TRACK}")[1] == []


@pytest.mark.parametrize("line", ["PAGE 3 OF 12", "BA117 01JUN 1000-1700", "WESTBOUND TRACKS ARE BUSY"])
def test_other_lines_leave_the_period_alone(line):
    text = f"{line}\nJUN 01/1130Z TO JUN 01/1900Z\n{TRACK}{line}\nB 56/20 56/30\nLVLS WB 340"
    tracks, warnings = read(text)
    assert ({track[3] for track in tracks}, warnings) == ({"JUN 01/1130Z to JUN 01/1900Z"}, [])
