"""North Atlantic track messages: as plain text, as the FAA's web page, or as its JSON."""

import json
import re
from dataclasses import dataclass, field
from typing import TypeAlias

from airlane_dsl import limits
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.wording import listed

#: For each track's letter, the levels of each direction.
TrackLevels: TypeAlias = dict[str, dict[str, tuple[int, ...]]]

_NUMBER_WORDS = ("ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN")
_HEADER = re.compile(r"\(? ?NAT ?- ?([0-9]{1,2}) ?/ ?([0-9]{1,2})\b")
_PART = re.compile(r"(END OF )?PART (\w+) OF (\w+) PARTS?\b")
_VALIDITY = re.compile(r"[A-Z]{3} [0-9]{1,2}/[0-9]{4}Z? TO [A-Z]{3} [0-9]{1,2}/[0-9]{4}Z?")
_TRACK = re.compile(r"([A-Z]) (?:[A-Z]{3,5}|[0-9]{2,4}[/N][0-9]{2,5}W?)(?: [A-Z0-9/]+)+")
_LEVELS = re.compile(r"(EAST|WEST) LVLS\b ?(.*)")


@dataclass
class _Part:
    place: Place
    number: int
    count: int
    validity: str = ""
    ended: bool = False


@dataclass
class _Track:
    place: Place
    letter: str
    levels: dict[str, tuple[int, ...]] = field(default_factory=dict)


def read_track_message(text: str, file: str) -> TrackLevels:
    faults = Faults()
    message = _Message(faults)
    for place in _lines(text, file):
        with faults:
            message.read(place)
    message.check_parts()
    tracks = message.track_levels()
    faults.raise_any()
    if not tracks:
        hint = "a track is a line such as 'A SUNOT 57/20 57/30', then its EAST LVLS and WEST LVLS lines"
        raise fault(Place(file), "there are no tracks in this file", hint)
    return tracks


def _lines(text: str, file: str) -> list[Place]:
    numbered = not re.match(r'\s*(?:\[\s*[{"\]]|\{)', text)
    if not numbered:
        text = _text_in_json(text, file)
    elif "<" in text:
        import html

        text = re.sub(r"<[A-Za-z/!][^<>]*>", _instead_of_tag, text)
        text = re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text)
    if text.count("\n") + text.count("\v") > limits.MAX_LINES:
        raise limits.exceeded(Place(file), "this file is too long", limits.MAX_LINES, "lines")
    return [
        Place(file, number if numbered else 0, 0, line)
        for number, written in enumerate(text.split("\n"), 1)
        for piece in re.split("[\v\r]", written)
        if (line := " ".join(re.sub(r"[\x00-\x1f]", " ", piece).split()))
    ]


def _instead_of_tag(tag: re.Match[str]) -> str:
    """Keeps the page's line numbers: a break that the tag makes is a vertical tab."""
    breaks = re.match(r"(?i)</?(?:br|p|div|pre|tr|td)\b", tag[0])
    return "\n" * tag[0].count("\n") + ("\v" if breaks else "")


def _text_in_json(text: str, file: str) -> str:
    try:
        pending = [json.loads(text)]
    except json.JSONDecodeError as error:
        hint = "if it was cut off, download it again"
        raise fault(Place(file, error.lineno, error.colno), "this is not valid JSON", hint) from None
    except (RecursionError, ValueError):
        raise fault(Place(file), "this JSON is not a track message") from None
    parts = []
    while pending:
        item = pending.pop()
        if isinstance(item, dict | list):
            pending += reversed(item.values() if isinstance(item, dict) else item)
        elif isinstance(item, str) and re.search(r"(?i)\bLVLS\b|\bPART \w+ OF\b", item):
            parts.append(item)
    return "\n".join(parts)


def _count(word: str, place: Place) -> int:
    if word in _NUMBER_WORDS:
        return _NUMBER_WORDS.index(word) + 1
    if re.fullmatch("[0-9]{1,2}", word):
        return int(word)
    raise fault(place, f"'{word}' is not the number of a part")


class _Message:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._parts: list[_Part] = []
        self._tracks: list[_Track] = []
        self._track: _Track | None = None
        #: The direction whose levels may go on in the next line.
        self._direction: str | None = None
        self._in_remarks = False

    def read(self, place: Place) -> None:
        line = place.text.upper().replace("–", "-").rstrip("-) ")
        direction, self._direction = self._direction, None
        if header := _HEADER.match(line):
            self._begin(_Part(place, int(header[1]), int(header[2])))
        elif part := _PART.match(line):
            self._mark_part(_Part(place, _count(part[2], place), _count(part[3], place)), ends=bool(part[1]))
        elif line.startswith("REMARKS"):
            self._in_remarks, self._track = True, None
        elif levels := _LEVELS.match(line):
            self._add_levels(place, levels[1].lower(), levels[2])
        elif self._in_remarks:
            return
        elif _VALIDITY.match(line) and self._parts:
            self._parts[-1].validity = line
        elif track := _TRACK.fullmatch(line):
            self._track = _Track(place, track[1])
            self._tracks.append(self._track)
        elif direction and self._track and re.fullmatch("[0-9 ]+", line):
            self._track.levels[direction] += self._levels(place, line)
            self._direction = direction

    def _begin(self, part: _Part) -> None:
        self._parts.append(part)
        self._in_remarks, self._track = False, None

    def _mark_part(self, part: _Part, ends: bool) -> None:
        last = self._parts[-1] if self._parts else None
        if last is None or last.ended or (last.number, last.count) != (part.number, part.count):
            self._begin(part)
            if ends:
                cause = f"the start of part {part.number} of {part.count} is missing"
                self._faults.add(part.place, cause, "copy the whole message again")
        if ends:
            self._parts[-1].ended = True
            self._in_remarks, self._track = False, None

    def _add_levels(self, place: Place, direction: str, text: str) -> None:
        if self._track is None or direction in self._track.levels:
            hint = "the line above them should be a track, such as 'A SUNOT 57/20 57/30'"
            # The other direction's line belongs to the same lost track.
            self._track = _Track(place, "", {direction: ()})
            raise fault(place, "these levels belong to no track", hint)
        self._track.levels[direction] = ()
        if text != "NIL":
            self._track.levels[direction] = self._levels(place, text)
            self._direction = direction

    @staticmethod
    def _levels(place: Place, text: str) -> tuple[int, ...]:
        words = text.replace(",", " ").split()
        for word in words or [""]:
            if not re.fullmatch("(?:FL?)?[0-9]{2}[05]", word):
                raise fault(
                    place, f"'{word}' is not a flight level", "levels are written 310 320 330, or NIL"
                )
        return tuple(int(word[-3:]) for word in words)

    def check_parts(self) -> None:
        messages: dict[tuple[str, int], list[_Part]] = {}
        for part in self._parts:
            messages.setdefault((part.validity, part.count), []).append(part)
            if not part.ended:
                cause = f"part {part.number} of {part.count} is cut off: it has no END OF PART line"
                self._faults.add(part.place, cause, "copy the whole message again")
        for (_, count), parts in messages.items():
            numbers = {part.number for part in parts}
            if missing := [str(number) for number in range(1, count + 1) if number not in numbers]:
                which = (
                    f"part {missing[0]} of {count} is"
                    if len(missing) == 1
                    else f"parts {listed(missing)} of {count} are"
                )
                hint = "without every part, some tracks would be lost: copy the whole message again"
                self._faults.add(parts[0].place, f"{which} missing from this track message", hint)

    def track_levels(self) -> TrackLevels:
        found: TrackLevels = {}
        for track in self._tracks:
            levels = {name: tuple(sorted(set(each))) for name, each in track.levels.items() if each}
            if len(track.levels) < 2 and not (levels and not self._parts):
                lacking = [f"{name.upper()} LVLS" for name in ("east", "west") if name not in track.levels]
                self._faults.add(track.place, f"track {track.letter} has no {listed(lacking, 'or')} line")
            elif found.setdefault(track.letter, levels) != levels:
                cause = f"track {track.letter} is given twice, with different levels"
                self._faults.add(track.place, cause, "keep one message for each direction in the file")
        return found
