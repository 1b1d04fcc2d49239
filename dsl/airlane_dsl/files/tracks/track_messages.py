"""`tracks from`: finds the messages in plain text, a saved web page or JSON, and reads natTrak's JSON."""

import re
from datetime import date
from typing import Any

from airlane_dsl import limits
from airlane_dsl.files.documents import is_json, nested, parse_json, text_of
from airlane_dsl.files.tracks.nat_messages import read_nat
from airlane_dsl.files.tracks.published_tracks import (
    Period,
    PublishedTrack,
    Stamp,
    flown_towards,
    period_between,
)
from airlane_dsl.messages import Faults, Place, ScenarioError, already_reported, fault
from airlane_dsl.notation.times import moment_in
from airlane_dsl.notation.values import BadValue, read_flight_level, reported_at

_FORMS = "North Atlantic and PACOTS messages as text, as a web page or in the FAA's JSON, and natTrak's JSON"
#: What gives away each kind of file that is taken for a track message.
_OTHER_FORMS = {
    r"\( ?FPL ?-": "flight plans, which belong in 'flights from'",
    r"(?i)<kml\b": "KML",
    r"(?i)\A\s*<\?xml(?![\s\S]{0,300}<html)": "XML",
    r'"FeatureCollection"': "GeoJSON",
    r"(?im)\A.{0,200}\b(?:track|identifier)\b.{0,200}[,;\t].{0,200}\b(?:route|levels?|points)\b": "a table",
}
_ROUTE_KEYS = ("last_routeing", "last_routing", "routeing")


def read_tracks(text: str, file: str, faults: Faults) -> list[PublishedTrack]:
    """In the order of the file. A name comes once for each message that has it."""
    failures = faults.failures
    tracks = _in_json(text, file, faults) if is_json(text) else _in_text(_lines(text, file), faults)
    if not tracks and faults.failures == failures:
        raise _no_tracks(text, file)
    found: dict[tuple[Period | None, str], PublishedTrack] = {}
    for track in tracks:
        if len(track.points) > limits.MAX_ROUTE_WORDS:
            raise limits.exceeded(track.place, "this track is too long", limits.MAX_ROUTE_WORDS, "points")
        first = found.setdefault((track.period, track.name), track)
        hint = "keep one message for each direction in the file"
        if first.levels != track.levels:
            faults.add(track.place, f"track {track.name} is given twice, with different levels", hint)
        elif first.points != track.points:
            cause = f"track {track.name} is given twice, with different points, and the first is used"
            faults.warn("repeated-track", track.place, cause, hint)
    limits.MAX_TRACKS.check(len({name for _, name in found}), Place(file))
    if faults.failures > failures:
        raise already_reported()
    return list(found.values())


def _in_text(lines: list[Place], faults: Faults) -> list[PublishedTrack]:
    text = " ".join(line.text for line in lines).upper()
    if "TDM TRK" not in text and "BOUND PACOTS" not in text:
        return read_nat(lines, faults)
    from airlane_dsl.files.tracks.pacots import read_pacots

    return read_pacots(lines, faults) + (read_nat(lines, faults) if "LVLS" in text else [])


def _in_json(text: str, file: str, faults: Faults) -> list[PublishedTrack]:
    document = parse_json(text, file)
    telling = re.compile(r"(?i)\bLVLS\b|\bPART \w+ OF\b|\bTDM\s+TRK\b|BOUND\s+PACOTS\b")
    parts = [text_of(item) for item in nested(document) if isinstance(item, str) and telling.search(item)]
    if not parts and (items := _listed_tracks(document)):
        return _read_track_list(items, file, faults)
    lines = _lines("\n".join(parts), file)
    return _in_text([Place(file, 0, 0, line.text) for line in lines], faults)


def _no_tracks(text: str, file: str) -> ScenarioError:
    form = next((name for pattern, name in _OTHER_FORMS.items() if re.search(pattern, text)), None)
    if not form and is_json(text) and re.search(r"\w", text):
        form = "JSON of another layout"
    if not form and re.search(r"(?i)\b[0-9]{2,4}(?:/[0-9]{2}|[NS][0-9]{3,5}[EW])\s+[0-9]{2,4}[/NS]", text):
        form = "routes in another layout"
    if form:
        cause = f"this file holds {form}, a form that Airlane does not read as tracks"
        return fault(
            Place(file), cause, f"it reads {_FORMS}; or write each as: track A via SUNOT 57/20 57/30"
        )
    hint = "a track is a line such as 'A SUNOT 57/20 57/30', then its EAST LVLS and WEST LVLS lines"
    return fault(Place(file), "there are no tracks in this file", hint)


def _lines(text: str, file: str) -> list[Place]:
    if "<" in text:
        import html

        text = re.sub(r"<[A-Za-z/!][^<>]*>", _instead_of_tag, text)
        text = re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text)
    limits.MAX_LINES.check(text.count("\n") + text.count("\v"), Place(file))
    return [
        Place(file, number, 0, line)
        for number, written in enumerate(text.split("\n"), 1)
        for piece in re.split(r"[\v\r]|(?:\\r)?\\n", written)
        if (line := " ".join(re.sub(r"[\x00-\x1f]", " ", piece).split()))
    ]


def _instead_of_tag(tag: re.Match[str]) -> str:
    """Keeps the page's line numbers: a break that the tag makes is a vertical tab."""
    breaks = re.match(r"(?i)</?(?:br|p|div|pre|tr|td)\b", tag[0])
    return "\n" * tag[0].count("\n") + ("\v" if breaks else "")


def _listed_tracks(document: object) -> list[dict[str, Any]]:
    """natTrak's JSON is a list with an object for each North Atlantic track."""
    return [
        item
        for item in nested(document)
        if isinstance(item, dict) and "identifier" in item and any(key in item for key in _ROUTE_KEYS)
    ]


def _read_track_list(items: list[dict[str, Any]], file: str, faults: Faults) -> list[PublishedTrack]:
    """The list keeps the tracks of earlier days, as not active, and Concorde's, which have no levels."""
    tracks = []
    for item in items:
        inactive = text_of(item.get("active")) in ("false", "0")
        if not inactive and text_of(item.get("concorde")) not in ("true", "1"):
            with faults:
                tracks.append(_track(item, Place(file)))
    if not tracks and not faults.failures:
        raise fault(Place(file), "none of the tracks in this list is active")
    return tracks


def _track(item: dict[str, Any], place: Place) -> PublishedTrack:
    name = text_of(item["identifier"]).upper()
    if not re.fullmatch("[A-Z0-9]{1,8}", name):
        raise fault(place, f"'{name}' is not the name of a track")
    points = next(text_of(item[key]) for key in _ROUTE_KEYS if key in item).upper().split()
    direction = text_of(item.get("direction")).lower().removesuffix("bound")
    if direction in ("", "unknown"):
        direction = flown_towards(points)
    if direction not in ("east", "west"):
        raise fault(place, f"track {name} has no direction", 'give it "direction": "west" or "east"')
    words = re.findall(r'[^\s,"\[\]]+', text_of(item.get("flight_levels")))
    if not words:
        raise fault(place, f"track {name} has no levels", 'give it "flight_levels": [35000, 36000]')
    with reported_at(place, after=f" (track {name})"):
        levels = tuple(sorted(set(map(read_flight_level, words))))
    period = None
    if all(ends := [text_of(item.get(key)) for key in ("valid_from", "valid_to")]):
        start, end = map(_stamp, ends)
        if not (period := period_between(start, end) if start and end else None):
            raise fault(place, f"track {name} is valid from {ends[0]} to {ends[1]}, which is no period")
    return PublishedTrack(name, place, tuple(points), {direction: levels}, period)


def _stamp(text: str) -> Stamp | None:
    try:
        moment = moment_in(text)
        if moment is None or moment.day is None:
            return None
        day = date.fromordinal(moment.day)
    except (BadValue, ValueError):
        return None
    return day.year, day.month, day.day, int(moment.minute // 60), int(moment.minute % 60)
