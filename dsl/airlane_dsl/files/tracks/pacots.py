"""Tracks of the Pacific Organised Track System. Their messages give points and a period, but no levels.

Oakland sends a track definition message for each westbound track: `(TDM TRK A 260601190001 2606011900
2606020800 points RTS/... RMK/...)`. Fukuoka sends the eastbound tracks as a NOTAM: `EASTBOUND PACOTS TRACKS
... TRACK 1. FLEX ROUTE : points JAPAN ROUTE : ...`. Both come wrapped in any way, so lines do not count.
"""

import re
from collections.abc import Sequence

from airlane_dsl.files.tracks.published_tracks import (
    POSITION,
    Period,
    PublishedTrack,
    Stamp,
    flown_towards,
    joined,
    period_between,
    points_in,
    stamp_of,
)
from airlane_dsl.messages import Faults, Place, fault

_START = re.compile(r"\bTDM TRK\b|\b(EAST|WEST)BOUND PACOTS TRACKS?\b")
_DEFINITION = re.compile(r"TDM TRK (\w{1,8}) (?:[0-9]{12} )?([0-9]{10}) ([0-9]{10}) ")
_AFTER_DEFINITION = re.compile(r"\bRTS ?/|\bRMK ?/|\)")
_NUMBERED = re.compile(r"\bTRACK ([0-9]{1,2}|[A-Z]) ?\.? FLEX ROUTE ?:")
_AFTER_FLEX = re.compile(r"\S{1,20} ROUTE ?:|\bRMK ?:|\bTRACK \w+ ?\.|[.)]|\b[A-G]\)")
_DATED = r"([0-9]{2}) ([A-Z]{3}) ([0-9]{2}):([0-9]{2}) ([0-9]{4})"
_UNTIL = re.compile(f"{_DATED} UNTIL {_DATED}")
_NOTAM_PERIOD = re.compile(r"\bB\) ?([0-9]{10}) ?C\) ?([0-9]{10})")
_AIRWAY = re.compile(r"DCT|(?![HN][0-9]{4})[A-Z]{1,3}[0-9]{1,3}[A-Z]?")
_GLUED = (
    r"(?<=\w)(?=TDM TRK|(?:EAST|WEST)BOUND PACOTS|TRACK \w{1,2} ?\.|FLEX ROUTE|(?:RTS|RMK) ?[/:])"
    r"|(?<=\w)(?=(?:JAPAN|NAR|[A-Z]{4}/[A-Z]{4}) ROUTE ?:)|(?<=[0-9]{10})(?=[A-Z])|(?<=\.)(?=FLEX)"
    # The label of another route, after a position or a name.
    r"|(?:(?<=[0-9]{3}[EW])|(?<=\b[A-Z]{5}))(?=[A-Z]{4} ROUTE ?:)"
    # The start of a period after the time of issue, and a point after its end.
    r"|(?<=\b[0-9]{12})(?=[0-9]{10})|(?<=\b[0-9]{10})(?=" + POSITION + ")"
)


def read_pacots(lines: Sequence[Place], faults: Faults) -> list[PublishedTrack]:
    text, place_at = joined(lines, _GLUED)
    text = text.replace("\n", " ")
    starts = list(_START.finditer(text))
    bounds = [0, *(start.start() for start in starts), len(text)]
    tracks = []
    for index, start in enumerate(starts, 1):
        body = text[bounds[index] : bounds[index + 1]]
        with faults:
            if not start[1]:
                tracks.append(_definition(body, place_at(start.start())))
                continue
            period = _notam_period(text[bounds[index - 1] : bounds[index]], body)
            numbered = list(_NUMBERED.finditer(body))
            if not numbered or len(numbered) < body.count("FLEX ROUTE"):
                hint = "each is written TRACK 1. FLEX ROUTE : and its points; copy the whole message again"
                raise fault(place_at(start.start()), "a track of this PACOTS message is incomplete", hint)
            for track in numbered:
                end = _AFTER_FLEX.search(body, track.end())
                place = place_at(start.start() + track.start())
                points = _points(track[1], body[track.end() : end.start() if end else None], place)
                levels: dict[str, tuple[int, ...]] = {start[1].lower(): ()}
                tracks.append(PublishedTrack(track[1], place, points, levels, period, system="PACOTS"))
    return tracks


def _definition(body: str, place: Place) -> PublishedTrack:
    if not (head := _DEFINITION.match(body)):
        hint = "it starts (TDM TRK A 260601190001 2606011900 2606020800, and the points follow"
        raise fault(place, "this track definition lacks its name or its period", hint)
    if not (end := _AFTER_DEFINITION.search(body, head.end())):
        raise fault(place, f"the definition of track {head[1]} is cut off", "copy the whole message again")
    if not (period := period_between(_stamp(head[2]), _stamp(head[3]))):
        raise fault(place, f"'{head[2]} {head[3]}' is not a period of time", "each is written YYMMDDHHMM")
    points = _points(head[1], body[head.end() : end.start()], place)
    # A definition does not say which way it leads. Oakland's lead west, but others use the form too.
    return PublishedTrack(
        head[1], place, points, {flown_towards(points) or "west": ()}, period, system="PACOTS"
    )


def _points(name: str, text: str, place: Place) -> tuple[str, ...]:
    points = tuple(word for word in points_in(text) if not _AIRWAY.fullmatch(word))
    if stray := next((word for word in points if not re.fullmatch("[A-Z0-9/]{2,15}", word)), None):
        raise fault(place, f"'{stray}' in track {name} is not a point")
    if len(points) < 2:
        raise fault(place, f"track {name} has fewer than two points", "copy the whole message again")
    return points


def _stamp(digits: str) -> Stamp:
    year, month, day, hour, minute = (int(digits[i : i + 2]) for i in range(0, 10, 2))
    return 2000 + year, month, day, hour, minute


def _notam_period(before: str, body: str) -> Period | None:
    """A NOTAM in the ICAO form has its period before the text, and one in the FAA's form after it."""
    if stated := _NOTAM_PERIOD.findall(before[-200:]):
        return period_between(_stamp(stated[-1][0]), _stamp(stated[-1][1]))
    if until := _UNTIL.search(body):
        return period_between(stamp_of(*until.group(5, 2, 1, 3, 4)), stamp_of(*until.group(10, 7, 6, 8, 9)))
    return None
