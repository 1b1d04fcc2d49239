"""The text of North Atlantic track messages, as they are sent and as airline briefings print them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from airlane_dsl.files.tracks.periods import PERIOD, PERIOD_AS_SENT, looks_like_period, period_in
from airlane_dsl.files.tracks.published_tracks import Period, PublishedTrack, joined, points_in
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.wording import listed

_NUMBER_WORDS = ("ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE", "TEN")
#: A longer line is several, so an error quotes only the part that it concerns.
_LONGEST_LINE = 160
_HEADER = re.compile(r"\(? ?NAT ?- ?([0-9]{1,2}) ?/ ?([0-9]{1,2})\b")
_PART = re.compile(r"(END OF )?PART (\w+) OF (\w+) PARTS?\b")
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
_MORE_LEVELS = re.compile(r"[0-9 ]+\Z|(?:FL?)?[0-9]{2}[05]\b")
_BRIEFING = r"(?:NAT )?(?:EAST|WEST)(?:BND|BOUND) (?:NAT )?TRACKS\b"
_LETTER = rf"\b(?:(?:(?:TRACK|TRK|NAT) |NAT)(?=.:? {_ROUTE}))?[A-Z]:? "
#: A letter, points and then levels are a track, wherever the lines end.
_WHOLE_TRACK = (
    rf"{_LETTER}(?=(?:{_ROUTE}\w+(?: [A-Z0-9/]{{2,}}){{1,99}}?|{_POINT}(?: {_POINT}){{1,99}}?)"
    rf"-? {_LEVELS_OF})"
)
_AFTER_TRACK = r"(?:(?<=-)|(?<=[-0-9] )|(?<=NIL )|(?<=[0-9][A-Z] ))"
#: Where a line break was dropped with no space in its place.
_GLUED = (
    rf"(?<=\w)(?=(?:EAST|WEST) LVLS(?! {_DIRECTION})|(?:LVLS|LEVELS) {_DIRECTION}\b|EUR RTS|REMARKS[.:]"
    r"|END OF P|PART \w+ OF \w+ PART|NAT ?- ?[0-9]|NAT (?:EAST|WEST)B|TRACK [A-Z]|NO ASSIGNED)"
    r"|(?<=INCLUSIVE)\B|(?<=FOLLOWS)\B|(?<=REMARKS)\B|(?<=TRACKS)\B|(?<=TRACK [A-Z])(?=[0-9]{1,2} ?\.)"
    # After NIL, a level or a route's number.
    r"|(?:(?<=\bNIL)|(?<=\b[0-9]{2}[05])|(?<=\b[0-9]{2}[05][0-9]{2}[05])|(?<=[0-9][A-Z]))"
    rf"(?=NAR\b|[A-Z] (?:{_ROUTE}|[A-Z]{{5}} [A-Z]{{5}}))"
)


def _across_lines(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", r"\s"))


_A_TRACK = _across_lines(_WHOLE_TRACK)
#: What follows a period that belongs to a heading, and not to a remark.
_AFTER_HEADING = rf"[ *=_)-]*(?:{_WHOLE_TRACK}|PART \w+ OF|{_BRIEFING})"
_NOT_PROSE = _across_lines(
    r"\W*(?:FLS? ?[0-9]{3} ?(?:[/-]|TO)|VALID|FROM|TMI|[A-Z]{0,9} ?[0-9]{1,2}\W|[0-9]|[A-Z] )"
)
_BEFORE_PERIOD = re.compile(r"\b(?:TRACKS|NAT|OTS|TMI|(?:EAST|WEST)B\w+|VALID\w*|EFFECTIVE|PERIOD)\b")
_STARTS_DATED = r"\W*(?!NAR)(?:FROM:? )?(?:[A-Z]{3,9},? ){0,2}[0-9]"
_AS_SENT = _across_lines(r"(?:VALID:? )?(?:FROM )?[A-Z]{3} ?[0-9]{1,2} ?/ ?[0-9]{4}Z? (?:TO|-) [A-Z]{3}")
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


def _marks(text: str) -> re.Pattern[str]:
    """What begins a line of the message as it is sent. Copying may have lost any break, and made others."""
    # Compiling the pattern for every spelling of a period takes as long as reading a day's flights.
    is_as_sent = len(re.findall(PERIOD_AS_SENT, text)) == len(_HEADER.findall(text)) > 0
    period = PERIOD_AS_SENT if is_as_sent and not re.search(r"BND|BOUND TRACKS|LVLS [EW]B", text) else PERIOD
    return _across_lines(
        rf"(?P<header>\(?\bNAT ?- ?[0-9]{{1,2}} ?/ ?[0-9]{{1,2}}\b)|(?P<briefing>\b{_BRIEFING})"
        rf"|(?P<part>\b(?:END OF )?PART \w+ OF \w+ PARTS?\b)|(?P<period>{period})"
        r"|(?P<remarks>\bREMARKS(?:[.:]|(?= 1 ?\.)))"
        rf"|(?:{_WHOLE_TRACK}|{_AFTER_TRACK}{_LETTER}(?={_ROUTE}))\S+(?: (?!{_LEVELS_OF}))?"
        rf"|\b{_LEVELS_OF} ?:? ?|\b(?:EUR RTS|NAR|NORTH ATLANTIC|NAT TRACKS|TDM TRK|PAGE [0-9]+"
        r"|TMI(?=:| IS| [0-9]{3}\b)|NOTES?(?=:))\b"
        r"|[*=_-]{3,}|(?P<end>\n)"
    )


def read_nat(lines: Sequence[Place], faults: Faults) -> list[PublishedTrack]:
    reader = _Reader(*joined(lines, _GLUED), faults)
    reader.read_all()
    reader.check_parts()
    return reader.tracks()


def _count(word: str, place: Place) -> int:
    if word in _NUMBER_WORDS:
        return _NUMBER_WORDS.index(word) + 1
    if re.fullmatch("[0-9]{1,2}", word):
        return int(word)
    raise fault(place, f"'{word}' is not the number of a part")


def _levels(place: Place, text: str) -> tuple[int, ...]:
    words = re.sub(r"(?<=\b[0-9]{2}[05])(?=[0-9]{2}[05]\b)", " ", text).replace(",", " ").split()
    for word in words or [""]:
        if not re.fullmatch("(?:FL?)?[0-9]{2}[05]", word):
            raise fault(place, f"'{word}' is not a flight level", "levels are written 310 320 330, or NIL")
    return tuple(int(word[-3:]) for word in words)


class _Reader:
    def __init__(self, text: str, place_at: Callable[[int], Place], faults: Faults) -> None:
        self._text, self._place_at, self._faults = text, place_at, faults
        self._parts: list[_Part] = []
        self._tracks: list[PublishedTrack] = []
        self._track: PublishedTrack | None = None
        #: What may go on in the next line: `points`, or the levels of a direction. After a period, `period`.
        self._open: str | None = None
        self._period: Period | None = None
        #: For each message, the lines that are no part of a track.
        self._remarks: dict[Period | None, list[tuple[Place, str]]] = {}
        self._in_remarks = self._in_heading = False
        #: Whether a period has been read since the last track.
        self._has_new_period = False
        #: A line that seems to give the period of the next track, but cannot be read.
        self._unread_period: tuple[Place, str] | None = None

    def read_all(self) -> None:
        start = 0
        for mark in _marks(self._text).finditer(self._text):
            if self._begins_line(mark, start):
                self._read_piece(start, mark.start())
                start = mark.start()
                # These are read at once, since they change what the next marks mean.
                if mark.lastgroup:
                    self._read_piece(start, mark.end(), mark)
                    start = mark.end()
        self._read_piece(start, len(self._text))

    def _begins_line(self, mark: re.Match[str], start: int) -> bool:
        """`start` is where the unread text begins. Remarks may hold almost any words."""
        text, end = self._text, mark.end()
        is_first = mark.start() == 0 or text[mark.start() - 1] == "\n"
        match mark.lastgroup:
            case "end":
                return True
            case "part":
                return is_first or mark[0].startswith("END") or not self._in_remarks
            case "header":
                return is_first or not self._in_remarks or text.startswith("TRACKS", end + 1)
            case "briefing":
                after = text[end : end + 300]
                stands_alone = is_first and re.match(r" FLS? ?[0-9]|[ )-]*(?:\n|\Z)", after)
                leads_on = _NOT_PROSE.match(after) and _A_TRACK.search(after)
                return not self._in_part() and bool(stands_alone or leads_on)
            case "period":
                as_sent = bool(_AS_SENT.match(mark[0]))
                if as_sent and self._in_heading and not self._in_remarks:
                    return True
                leads = bool(_across_lines(_AFTER_HEADING).match(text, end))
                if self._in_remarks:
                    return not self._in_part() and (leads or (as_sent and is_first))
                if self._in_heading or self._is_dated():
                    return as_sent or not self._is_dated()
                before = text[max(start, mark.start() - 80) : mark.start()]
                # A time alone at its end may be a flight's arrival, at the top of a page.
                leads &= self._period is None or not re.fullmatch(r"[0-9:]{4,5}\s?[A-Z]*", mark["closes"])
                return leads or as_sent or is_first or bool(_BEFORE_PERIOD.search(before))
        return not self._in_remarks

    def _read_piece(self, start: int, end: int, mark: re.Match[str] | None = None) -> None:
        if not (line := " ".join((written := self._text[start:end]).split())):
            return
        place = self._place_at(end - len(written.lstrip()))
        if len(place.text) > _LONGEST_LINE:
            place = replace(place, text=line)
        with self._faults:
            if mark and mark["period"]:
                self._set_period(place, line, period_in(mark["opens"], mark["closes"]))
            elif mark and mark["briefing"]:
                # A period just above the heading holds, unless the heading has its own.
                self._period, self._has_new_period = self._period if self._open == "period" else None, False
                self._in_remarks, self._in_heading, self._track, self._open = False, True, None, None
            elif self._open != "period" or re.search(r"\w\w", line):
                self._read(place, line.rstrip("-) "))

    def _read(self, place: Place, line: str) -> None:
        going_on, self._open = self._open, None
        if header := _HEADER.match(line):
            self._begin(_Part(place, int(header[1]), int(header[2])))
        elif part := _PART.match(line):
            self._mark_part(_Part(place, _count(part[2], place), _count(part[3], place)), ends=bool(part[1]))
        elif line.startswith("REMARKS"):
            self._in_remarks, self._track = True, None
            self._remark(place, line)
        elif (levels := _LEVELS.match(line)) and (not self._in_remarks or "LVLS" in line):
            direction = levels[1] or levels[2] or levels[3]
            self._add_levels(place, "east" if direction[0] == "E" else "west", levels[4])
        elif self._in_remarks:
            self._remark(place, line)
        elif track := _TRACK.fullmatch(" ".join(points_in(line))):
            self._add_track(place, track[1], track[2])
        elif self._track and going_on == "points" and _MORE_POINTS.fullmatch(" ".join(points_in(line))):
            if len(self._track.points) < 1000:
                self._track.points += points_in(line)
            self._open = going_on
        elif self._track and going_on in self._track.levels and _MORE_LEVELS.match(line):
            self._track.levels[going_on] = tuple({*self._track.levels[going_on], *_levels(place, line)})
            self._open = going_on
        else:
            self._remark(place, line)
            # Between tracks, the top of a page may show the times of a flight.
            may_be_heading = self._in_heading or _BEFORE_PERIOD.search(line) or re.match(_STARTS_DATED, line)
            if may_be_heading and not self._is_dated() and looks_like_period(line, self._in_heading):
                self._unread_period = place, line

    def _add_track(self, place: Place, name: str, points: str) -> None:
        if self._unread_period and not self._is_dated():
            self._set_period(*self._unread_period, None)
        self._track = PublishedTrack(name, place, tuple(points.split()), {}, self._period)
        self._tracks.append(self._track)
        self._open, self._unread_period = "points", None
        self._in_heading = self._has_new_period = False

    def _in_part(self) -> bool:
        return bool(self._parts) and not self._parts[-1].ended

    def _is_dated(self) -> bool:
        """Whether the next track already has a period of its own message."""
        return self._has_new_period or (self._in_part() and bool(self._parts[-1].validity))

    def _remark(self, place: Place, line: str) -> None:
        self._remarks.setdefault(self._period, []).append((place, line))

    def _set_period(self, place: Place, written: str, period: Period | None) -> None:
        self._period, self._unread_period, self._open = period, None, "period"
        self._has_new_period, self._in_remarks = True, False
        if period is None:
            cause = f"'{written}' cannot be read as a period of time, so these tracks count as always valid"
            self._faults.warn("unread-remark", place, cause, "it is written JUN 01/1130Z TO JUN 01/1900Z")
        if self._in_part():
            self._parts[-1].validity = str(period or "")

    def _begin(self, part: _Part) -> None:
        self._parts.append(part)
        self._in_remarks, self._in_heading, self._track = False, True, None

    def _mark_part(self, part: _Part, ends: bool) -> None:
        last = self._parts[-1] if self._parts else None
        if last is None or last.ended or (last.number, last.count) != (part.number, part.count):
            self._begin(part)
            if ends:
                cause = f"the start of part {part.number} of {part.count} is missing"
                self._faults.add(part.place, cause, "copy the whole message again")
        if ends:
            self._parts[-1].ended = True
            self._in_remarks = self._in_heading = self._has_new_period = False
            self._track = self._unread_period = None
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
        if not self._parts:
            self._share_remarks(reserved)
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

    def _share_remarks(self, reserved: dict[Period | None, dict[str, set[int]]]) -> None:
        """A briefing may put the remarks of both directions in one place."""
        own = {(track.period, track.name) for track in self._tracks}
        others = {
            name: levels
            for period, tracks in reserved.items()
            for name, levels in tracks.items()
            if (period, name) not in own
        }
        for period, _ in own:
            reserved[period] = reserved.get(period) or others

    def _reserved(self, remarks: list[tuple[Place, str]]) -> dict[str, set[int]]:
        """By letter, the levels that one message's remarks keep for PBCS flights."""
        text = " ".join(line for _, line in remarks)
        reserved: dict[str, set[int]] = {}
        if lost := _A_TRACK.search(text):
            cause = f"track {lost[0].strip(': ')[-1]} stands among the remarks, so it is not read"
            hint = "put a heading such as NAT EASTBND TRACKS above it"
            place = next((place for place, line in remarks if lost[0] in line), remarks[0][0])
            self._faults.warn("unread-remark", place, cause, hint)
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
