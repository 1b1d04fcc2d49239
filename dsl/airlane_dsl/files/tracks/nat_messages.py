"""The text of North Atlantic track messages, as they are sent and as airline briefings print them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from airlane_dsl.files.tracks.published_tracks import Period, PublishedTrack, period_between, stamp_of
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.wording import listed

_NUMBER_WORDS = ("ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN")
_HEADER = re.compile(r"\(? ?NAT ?- ?([0-9]{1,2}) ?/ ?([0-9]{1,2})\b")
_BRIEFING = re.compile(r"(?:NAT )?(?:EAST|WEST)(?:BND|BOUND) (?:NAT )?TRACKS\b(?: FLS? ?[0-9]|\Z)")
_PART = re.compile(r"(END OF )?PART (\w+) OF (\w+) PARTS?\b")
_STAMP = r"([A-Z]{3}) ?([0-9]{1,2}) ?/ ?([0-9]{2})([0-9]{2})Z?"
_VALIDITY = re.compile(rf"(?:VALID:? )?(?:FROM )?{_STAMP} (?:TO|-) {_STAMP}")
_POINT = r"(?:[A-Z]{3,5}|[0-9]{2,4}[/N][0-9]{2,5}W?|[0-9]{2}[0-9N]{3}|[HN][0-9]{4})"
#: Names, then a position: remarks do not go on like this.
_ROUTE = r"(?:[A-Z]{3,5} ){0,4}[0-9]{2,4}[/N]"
_TRACK = re.compile(
    rf"(?:(?:(?:TRACK|TRK|NAT) |NAT)(?=.:? {_ROUTE}))?([A-Z])(?::(?= {_ROUTE}))? ({_POINT}(?: [A-Z0-9/]+)+)"
)
_MORE_POINTS = re.compile(rf"(?!(?:EUR|NAR|NIL|END|PAGE)\b){_POINT}(?: {_POINT})*")
_DIRECTION = r"(?:(?:EAST|WEST)(?:BOUND|BND)?|[EW]/?B)"
_LEVELS_OF = (
    rf"(?:({_DIRECTION}) (?:LVLS|LEVELS)|(?:LVLS|LEVELS) ({_DIRECTION}))(?= ?:? ?(?:NIL\b|(?:FL?)?[0-9]))"
)
_LEVELS = re.compile(rf"(?:{_LEVELS_OF}|(EAST|WEST) LVLS\b) ?:? ?(.*)")
_END_OF_PART = re.compile(r" (?=END OF PART \w+ OF \w+ PART)")
#: Where a new line begins in the message as it is sent, if a briefing or a web page has run lines together.
_BREAK = re.compile(
    rf"(?<!LVLS)(?<!LEVELS) (?={_LEVELS_OF}|EUR RTS\b|NAR\b|REMARKS[.:]|END OF PART \w+ OF|\(?NAT-[0-9])"
    rf"|(?<!END OF) (?=PART \w+ OF \w+ PART)|(?<!TO)(?<!-) (?={_STAMP} TO )|- (?=[A-Z] {_ROUTE})"
)
_PBCS_TRACKS = re.compile(
    r"PBCS TRACKS?(?: ARE)?(?: AS FOLLOWS| ?:)(.{0,400}?)(?:END OF PBCS| [0-9]{1,2} ?\.|\Z)"
)
_LEVELS_AFTER_TRACKS = re.compile(r"(?:\bFLS?|\bLEVELS?|\bLVLS)((?: ?[0-9]{3}(?:[ ,/-]|TO|AND|FL)*)+)")
#: A remark that ties PBCS to tracks, in any wording.
_ABOUT_PBCS = r"PBCS (?:TRACK|OTS)|PBCS[^.]{0,40}\bTRACKS? [A-Z]\b|\bTRACKS? [A-Z]\b[^.]{0,40}PBCS"
_NO_PBCS = r"\bNO (?:ASSIGNED )?PBCS|FOLLOWS[:. ]*(?:NIL|NONE|END OF PBCS)"
_PBCS_LEVELS = re.compile(r"PBCS (?:OTS )?(?:LEVELS?|LVLS|FLS)(?: ARE)?((?:[ :,/-]|TO|AND|FL?|[0-9]{3})+)")


@dataclass
class _Part:
    place: Place
    number: int
    count: int
    validity: str = ""
    ended: bool = False


def read_nat(lines: Iterable[Place], faults: Faults) -> list[PublishedTrack]:
    reader = _Reader(faults)
    for place in lines:
        line = re.sub("[–—−]", "-", place.text.upper())
        start = 0
        while start < len(line):
            cut = (_END_OF_PART if reader.in_remarks else _BREAK).search(line, start)
            with faults:
                reader.read(place, line[start : cut.start() if cut else None].rstrip("-) "))
            start = cut.end() if cut else len(line)
    reader.check_parts()
    return reader.tracks()


def _count(word: str, place: Place) -> int:
    if word in _NUMBER_WORDS:
        return _NUMBER_WORDS.index(word) + 1
    if re.fullmatch("[0-9]{1,2}", word):
        return int(word)
    raise fault(place, f"'{word}' is not the number of a part")


def _levels(place: Place, text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    for word in words or [""]:
        if not re.fullmatch("(?:FL?)?[0-9]{2}[05]", word):
            raise fault(place, f"'{word}' is not a flight level", "levels are written 310 320 330, or NIL")
    return tuple(int(word[-3:]) for word in words)


class _Reader:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._parts: list[_Part] = []
        self._tracks: list[PublishedTrack] = []
        self._track: PublishedTrack | None = None
        #: What may go on in the next line: `points`, or the levels of a direction.
        self._open: str | None = None
        self._period: Period | None = None
        #: For each message, the lines that are no part of a track.
        self._remarks: dict[Period | None, list[tuple[Place, str]]] = {}
        self.in_remarks = False

    def read(self, place: Place, line: str) -> None:
        going_on, self._open = self._open, None
        if header := _HEADER.match(line):
            self._begin(_Part(place, int(header[1]), int(header[2])))
        elif part := _PART.match(line):
            self._mark_part(_Part(place, _count(part[2], place), _count(part[3], place)), ends=bool(part[1]))
        elif line.startswith("REMARKS"):
            self.in_remarks, self._track = True, None
            self._remark(place, line)
        elif (levels := _LEVELS.match(line)) and (not self.in_remarks or "LVLS" in line):
            direction = levels[1] or levels[2] or levels[3]
            self._add_levels(place, "east" if direction[0] == "E" else "west", levels[4])
        elif _BRIEFING.match(line) and not self._in_part():
            self.in_remarks, self._track, self._period = False, None, None
        elif (validity := _VALIDITY.match(line)) and not (self.in_remarks and self._in_part()):
            self._set_validity(place, validity)
        elif self.in_remarks:
            self._remark(place, line)
        elif track := _TRACK.fullmatch(line):
            self._track = PublishedTrack(track[1], place, tuple(track[2].split()), {}, self._period)
            self._tracks.append(self._track)
            self._open = "points"
        elif self._track and going_on == "points" and _MORE_POINTS.fullmatch(line):
            if len(self._track.points) < 1000:
                self._track.points += tuple(line.split())
            self._open = going_on
        elif self._track and going_on in self._track.levels and re.fullmatch("[0-9 ]+", line):
            self._track.levels[going_on] = tuple({*self._track.levels[going_on], *_levels(place, line)})
            self._open = going_on
        else:
            self._remark(place, line)

    def _in_part(self) -> bool:
        return bool(self._parts) and not self._parts[-1].ended

    def _remark(self, place: Place, line: str) -> None:
        self._remarks.setdefault(self._period, []).append((place, line))

    def _set_validity(self, place: Place, validity: re.Match[str]) -> None:
        start, end = (stamp_of(None, *validity.groups()[first : first + 4]) for first in (0, 4))
        self._period, self.in_remarks = period_between(start, end), False
        if self._period is None:
            cause = f"'{validity[0]}' is not a period of time, so these tracks count as always valid"
            self._faults.warn("unread-remark", place, cause, "it is written JUN 01/1130Z TO JUN 01/1900Z")
        if self._in_part():
            self._parts[-1].validity = str(self._period or validity[0])

    def _begin(self, part: _Part) -> None:
        self._parts.append(part)
        self.in_remarks, self._track = False, None

    def _mark_part(self, part: _Part, ends: bool) -> None:
        last = self._parts[-1] if self._parts else None
        if last is None or last.ended or (last.number, last.count) != (part.number, part.count):
            self._begin(part)
            if ends:
                cause = f"the start of part {part.number} of {part.count} is missing"
                self._faults.add(part.place, cause, "copy the whole message again")
        if ends:
            self._parts[-1].ended = True
            self.in_remarks, self._track = False, None
            if part.number == part.count and not self._parts[-1].validity:
                self._period = None

    def _add_levels(self, place: Place, direction: str, text: str) -> None:
        if self._track is None or direction in self._track.levels:
            hint = "the line above them should be a track, such as 'A SUNOT 57/20 57/30'"
            # The other direction's line belongs to the same lost track.
            self._track = PublishedTrack("", place, (), {direction: ()})
            raise fault(place, "these levels belong to no track", hint)
        self._track.levels[direction] = ()
        if text.rstrip(",;/| ") != "NIL":
            # Until they are read, the track has levels, so that an error in them is the only one.
            self._track.levels[direction] = (0,)
            self._track.levels[direction] = _levels(place, text.rstrip(";/|"))
            self._open = direction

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

    def tracks(self) -> list[PublishedTrack]:
        reserved = {period: self._reserved(lines) for period, lines in self._remarks.items()}
        found = []
        for track in self._tracks:
            levels = {name: tuple(sorted(set(each))) for name, each in track.levels.items() if each}
            if len(track.levels) < 2 and not (levels and not self._parts):
                lacking = [f"{name.upper()} LVLS" for name in ("east", "west") if name not in track.levels]
                self._faults.add(track.place, f"track {track.name} has no {listed(lacking, 'or')} line")
                continue
            kept = reserved.get(track.period, {}).get(track.name, set())
            pbcs = tuple(sorted({level for each in levels.values() for level in each if level in kept}))
            found.append(replace(track, levels=levels, pbcs_levels=pbcs))
        return found

    def _reserved(self, remarks: list[tuple[Place, str]]) -> dict[str, set[int]]:
        """By letter, the levels that one message's remarks keep for PBCS flights."""
        text = " ".join(line for _, line in remarks)
        reserved: dict[str, set[int]] = {}
        start = 0
        for remark in _PBCS_TRACKS.finditer(text):
            levels = set(range(1000))
            before = _PBCS_LEVELS.search(text, start, remark.start())
            if stated := before or _LEVELS_AFTER_TRACKS.search(remark[1]):
                numbers = [int(each) for each in re.findall("[0-9]{3}", stated[1])]
                if len(numbers) == 2 and "AND" not in stated[1] and "," not in stated[1]:
                    levels = set(range(min(numbers), max(numbers) + 1))
                elif numbers:
                    levels = set(numbers)
            for letter in _letters(remark[1]):
                reserved.setdefault(letter, set()).update(levels)
            start = remark.end()
        if not reserved and re.search(_ABOUT_PBCS, text) and not re.search(_NO_PBCS, text):
            place = next(place for place, line in remarks if "PBCS" in line)
            cause = "this remark on PBCS is in a form that Airlane does not read, so no track is reserved"
            hint = "write: PBCS OTS LEVELS 350-390. PBCS TRACKS AS FOLLOWS TRACK B TRACK C END OF PBCS OTS"
            self._faults.warn("unread-remark", place, cause, hint)
        return reserved


def _letters(text: str) -> set[str]:
    """The tracks in `TRACK B TRACK C`, `B C`, `B TO D` or `ALL TRACKS EXCEPT TRACK Y`."""
    named, _, excepted = text.partition("EXCEPT")
    named = re.sub(r"\bALL\b", "A-Z", named)
    letters = set(re.findall(r"\b[A-Z]\b", named))
    for first, last in re.findall(r"\b([A-Z]) ?(?:-|TO |THRU |THROUGH ) ?(?:TRACK )?([A-Z])\b", named):
        letters.update(map(chr, range(ord(first), ord(last))))
    return letters - set(re.findall(r"\b[A-Z]\b", excepted))
