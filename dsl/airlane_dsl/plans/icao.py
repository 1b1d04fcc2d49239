"""ICAO flight plan messages (Doc 4444, appendix 3), and the messages that delay, change or cancel a plan.

A message stands in brackets, and a hyphen starts each item: `(FPL-7-8-9-10-13-15-16-18)`. Whatever stands
between messages, such as addresses and the network's own marks, is passed over.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

from airlane_dsl import limits
from airlane_dsl.messages import Faults, Place, fault
from airlane_dsl.notation.dates import packed_day
from airlane_dsl.notation.times import DAY
from airlane_dsl.plans.flight_plan import ITEMS, BadPlan, LeftOut, Plan
from airlane_dsl.wording import clock, listed

_KINDS = "FPL|CHG|DLA|CNL|CPL|DEP|ARR|APL|ACH|SPL|RQP|RQS|EST|CDN|ACP|ALR|RCF"
# The kind may be followed by the numbers of this message and of one that it answers.
_START = re.compile(
    rf"(?:\(\s{{0,9}}({_KINDS})|^ {{0,20}}(FPL)(?=-[\w/ ]{{2,15}}-[IVYZ][SGNMX]?\s*-))"
    r"(?:[A-Z]{1,4}/[A-Z]{1,4}[0-9]{3}){0,2}\s{0,80}-",
    re.MULTILINE,
)
_RULES = re.compile("[IVYZ] ?[SGNMX]?")
_AIRCRAFT = re.compile(r"(?:[0-9]{1,2} ?(?=[A-Z]))?([A-Z][A-Z0-9]{1,3}) ?/ ?([LMHJ])")
_EQUIPMENT = re.compile(r"[A-Z][A-Z0-9 ]*(?:/[A-Z0-9 ]*)?")
_DEPARTURE = re.compile(r"([A-Z0-9]{4}) ?([0-9]{2}:?[0-9]{2})Z?")
_DESTINATION = re.compile(r"([A-Z0-9]{4}) ?(?:[0-9]{2}:?[0-9]{2})?(?: ?[A-Z][A-Z0-9]{2,3}){0,4}")
_POSITION = r"[0-9]{2}(?:[0-9]{2})?[NS][0-9]{3}(?:[0-9]{2})?[EW]"
_GROUP = r"(?:M[0-9]{3}|[NK][0-9]{4})(?:[FA][0-9]{3}|[SM][0-9]{4})"
#: Words that are known for what they are, even if a printer broke them at its margin.
_UNBROKEN = re.compile(
    rf"(?:EET/)?{_POSITION}(?:[0-9]{{4}})?|(?:(?:{_POSITION}|[A-Z]{{2,5}})/)?{_GROUP}"
    r"|DOF/[0-9]{6}|EET/[A-Z]{2,5}[0-9]{4}|(?:SUR/)?RSP180"
)
_ORDER = (7, 8, 9, 10, 13, 15, 16, 18)
_ITEM_OF = (
    ITEMS
    | {"callsign": 7, "airline": 7, "wake": 9}
    | dict.fromkeys(("equipment", "pbcs", "adsb", "rvsm"), 10)
)
_EXAMPLES = {
    8: "IS",
    9: "B77W/H",
    10: "SDFGHIRWXY/LB1",
    13: "EGLL1030",
    16: "KJFK0715 KBOS",
}


class _Item(NamedTuple):
    text: str
    offset: int


class _Message(NamedTuple):
    kind: str
    offset: int
    pieces: list[_Item]
    fault: BadPlan | None


def holds_messages(text: str) -> bool:
    return any("FPL" in start.groups() for start in _START.finditer(_plain(text)))


def read_messages(text: str, file: str, faults: Faults) -> list[Plan]:
    limits.MAX_LINES.check(text.count("\n"), Place(file))
    reader = _Reader(text, file)
    for message in _messages(reader.text):
        if message.kind == "FPL":
            reader.file_plan(message)
        elif message.kind in ("CHG", "DLA", "CNL"):
            reader.amend(message, faults)
        else:
            cause = f"this {message.kind} message is passed over"
            faults.warn(
                "unread-message",
                reader.place(message.offset),
                cause,
                "Airlane reads FPL, CHG, DLA and CNL messages",
            )
        if len(reader.filings) > limits.MAX_FLIGHTS:
            raise limits.MAX_FLIGHTS.exceeded(Place(file))
    reader.check_nothing_lost()
    return [reader.plan(filing) for filing in reader.filings]


def _plain(text: str) -> str:
    """In capitals, with plain hyphens, and spaces for a teleprinter's signs and an e-mail's quote marks."""
    text = re.sub("[‐‑‒–—−]", "-", text)
    text = re.sub(r"[\x00-\x09\x0b-\x1f<>≡]", " ", text)
    return text.upper() if text.isascii() else re.sub("[a-z]+", lambda word: word[0].upper(), text)


def _messages(text: str) -> Iterator[_Message]:
    starts = list(_START.finditer(text))
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        body = text[start.end() : following.start() if following else None]
        end, bad = _closing_bracket(body), None
        if end is None:
            bad = BadPlan("", "the message is cut off: it has no closing bracket", "copy it again, whole")
        elif end > limits.MAX_PLAN_LENGTH:
            bad = BadPlan("", f"the message is too long: the limit is {limits.MAX_PLAN_LENGTH:,} characters")
        written = body[:end][: limits.MAX_PLAN_LENGTH].split("-")
        offsets = accumulate((len(piece) + 1 for piece in written), initial=start.end())
        pieces = [
            _Item(_unwrapped(piece), offset + len(piece) - len(piece.lstrip()))
            for piece, offset in zip(written, offsets, strict=False)
        ]
        # A hyphen typed at the end of one line and the start of the next makes an empty piece.
        yield _Message(start[1] or start[2], start.start(), [each for each in pieces if each.text], bad)


def _closing_bracket(body: str) -> int | None:
    """Remarks should hold no brackets, but some do."""
    depth = 1
    for bracket in re.finditer("[()]", body):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.start()
    return None


def _unwrapped(piece: str) -> str:
    words: list[str] = []
    for line in piece.split("\n"):
        more = line.split()
        if words and more and _UNBROKEN.fullmatch(words[-1] + more[0]) and not _UNBROKEN.fullmatch(more[0]):
            words[-1] += more.pop(0)
        words += more
    return " ".join(words)


class _Filing:
    """One plan's items, by their numbers, as later messages leave them."""

    def __init__(self, message: _Message) -> None:
        pieces = message.pieces
        # A registration may be typed with its hyphen.
        if len(pieces) > 2 and len(pieces[0].text) < 3 and _RULES.fullmatch(pieces[2].text):
            pieces = [_Item(pieces[0].text + pieces[1].text, pieces[0].offset), *pieces[2:]]
        self.items = dict(zip(_ORDER, pieces, strict=False))
        if 18 in self.items:
            self.items[18] = _Item(" ".join(piece.text for piece in pieces[7:]), pieces[7].offset)
        self.offset = message.offset
        self.fault = message.fault
        self.days_late = 0
        self.name = _callsign(self.text(7))
        #: Every time of departure that it has had. A later message may quote an earlier one.
        self.times = {self.minute()}
        #: Of the flight as it was filed or last changed. A delay past midnight leaves it.
        self.date = _date_in(self.text(18))
        self.doubts: dict[str, str] = {}

    def text(self, number: int) -> str:
        return self.items[number].text if number in self.items else ""

    def minute(self) -> int | None:
        return _minute_in(self.text(13))

    def is_on(self, date: str | None, also_late_by: int = 0) -> bool:
        """By the date that was filed, or the one that delays have led to."""
        if date is None or self.date is None or date == self.date:
            return True
        filed, quoted = packed_day(self.date), packed_day(date)
        return bool(filed and quoted) and (quoted or 0) - (filed or 0) in (
            self.days_late,
            self.days_late + also_late_by,
        )

    def delay_to(self, minute: int | None) -> int:
        """Minutes. A new time that is earlier on the clock is on the next day."""
        return ((minute or 0) - (self.minute() or 0)) % DAY


def _minute_in(departure: str) -> int | None:
    digits = found[2].replace(":", "") if (found := _DEPARTURE.fullmatch(departure)) else ""
    return 60 * int(digits[:2]) + int(digits[2:]) if digits else None


def _callsign(item: str) -> str:
    """The transponder's code may follow a slash."""
    return item.partition("/")[0].replace(" ", "")


def _date_in(text: str) -> str | None:
    found = re.search(r"\bDOF ?/ ?([0-9]{6})", text)
    return found[1] if found else None


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self.text = _plain(text)
        self._file = file
        self._lines = text.split("\n")
        self._line_starts = list(accumulate((len(line) + 1 for line in self._lines), initial=0))
        self.filings: list[_Filing] = []
        self._by_name: dict[str, list[_Filing]] = {}

    def place(self, offset: int) -> Place:
        index = bisect_right(self._line_starts, offset) - 1
        return Place(self._file, index + 1, offset - self._line_starts[index] + 1, self._lines[index])

    def file_plan(self, message: _Message) -> None:
        self.filings.append(filing := _Filing(message))
        self._by_name.setdefault(filing.name, []).append(filing)

    def check_nothing_lost(self) -> None:
        """A plan whose first characters are garbled would pass for text between messages."""
        starts = [0, *(start.end() for start in _START.finditer(self.text)), len(self.text)]
        departure = re.compile(rf"-\s*[A-Z]{{4}} ?[0-9]{{4}}\s*-\s*{_GROUP}")
        for start, end in pairwise(starts):
            closing = _closing_bracket(self.text[start:end]) if start else 0
            if closing is not None and (stray := departure.search(self.text, start + closing, end)):
                hint = "each plan starts with (FPL- and its callsign"
                raise fault(self.place(stray.start()), "these items belong to no flight plan", hint)

    def amend(self, message: _Message, faults: Faults) -> None:
        """These messages start with items 7, 13 and 16, and may give the plan's date in item 18."""
        name, place = message.pieces[0].text if message.pieces else "", self.place(message.offset)
        every = self._by_name.get(_callsign(name), [])[-100:]
        live = [each for each in every if not isinstance(each.fault, LeftOut)]
        if not (candidates := _matching(message, live)):
            cause = (
                f"this {message.kind} message for {name} follows no plan of that flight, so it is passed over"
            )
            plans = (f"{x.text(13)} to {x.text(16)[:4]}" + f" on {x.date}" * bool(x.date) for x in live)
            hint = f"its aerodromes, time and date must be the plan's: {listed(plans, 'or', 3)}" * bool(live)
            return faults.warn("unmatched-message", place, cause, hint)
        meant = candidates[-1]
        if not all(_same(each, meant) for each in candidates):
            line = self.place(meant.offset).line
            cause = f"this {message.kind} message fits several plans, and is taken for that in line {line}"
            faults.warn("unmatched-message", place, cause, "give it the plan's time and its DOF/")
        # A plan that was sent twice is amended twice.
        for filing in [each for each in candidates if _same(each, meant)]:
            filing.fault = filing.fault or message.fault
            if message.kind == "CNL":
                filing.fault = LeftOut("", f"it is cancelled in line {place.line}")
            elif message.kind == "DLA":
                _delay(filing, message.pieces[1])
            else:
                self._by_name[filing.name].remove(filing)
                _change(filing, message.pieces[2:])
                self._by_name.setdefault(filing.name, []).append(filing)
            filing.times.add(filing.minute())

    def plan(self, filing: _Filing) -> Plan:
        place = self.place(filing.offset)
        name = filing.name or f"in line {place.line}"
        plan = Plan(name, place, partial(self._place_of, filing), fault=filing.fault, doubts=filing.doubts)
        try:
            _fill(plan, filing)
        except BadPlan as bad:
            plan.fault = plan.fault or bad
        return plan

    def _place_of(self, filing: _Filing, part: str) -> Place:
        number = int(part[5:]) if re.fullmatch("item [0-9]+", part) else _ITEM_OF.get(part, 0)
        if number not in filing.items:
            return self.place(filing.offset)
        return replace(self.place(filing.items[number].offset), written=filing.text(number))


def _same(one: _Filing, other: _Filing) -> bool:
    return all(one.text(number) == other.text(number) for number in _ORDER)


def _matching(message: _Message, filings: list[_Filing]) -> list[_Filing]:
    """The plans that fit the message best. An item that it leaves out fits any."""
    _, departure, *rest = [*(piece.text for piece in message.pieces), "", ""]
    destination = rest[0][:4] if _DESTINATION.fullmatch(rest[0]) and not rest[0].isdigit() else ""
    dates = (re.match(r"(?:DOF ?/ ?)?([0-9]{6})\b", each) for each in rest[:2])
    date, minute = next((found[1] for found in dates if found), None), _minute_in(departure)
    filings = [x for x in filings if x.text(13)[:4] == departure[:4] and destination in ("", x.text(16)[:4])]
    if message.kind == "DLA":
        # Item 13 has the new time, so the flight is the one that it delays least.
        fits = [x for x in filings if x.is_on(date, also_late_by=(minute or 0) < (x.minute() or 0))]
        rank = {x: (date not in (None, x.date), x.delay_to(minute)) for x in fits}
    else:
        fits = [x for x in filings if x.is_on(date) and (minute is None or minute in x.times)]
        rank = {x: (date not in (None, x.date), minute not in (None, x.minute())) for x in fits}
    return [each for each in fits if rank[each] == min(rank.values())]


def _delay(filing: _Filing, departure: _Item) -> None:
    old, new = filing.minute(), _minute_in(departure.text)
    if old is not None and new is not None:
        filing.days_late += new < old
        if filing.delay_to(new) > DAY // 2:
            filing.doubts["moved"] = f"{clock(old)} to {clock(new)}" + " on the next day" * (new < old)
    filing.items[13] = departure


def _change(filing: _Filing, pieces: list[_Item]) -> None:
    """Each change is an item's number, a slash, and the whole new item."""
    changes = [(found, piece) for piece in pieces if (found := re.match("([0-9]{1,2}) ?/ ?", piece.text))]
    if not changes:
        filing.fault = filing.fault or BadPlan("", "a CHG message for it names no item to change")
    old = filing.minute()
    for found, piece in changes:
        filing.items[int(found[1])] = _Item(piece.text[found.end() :], piece.offset)
    new, numbers = filing.minute(), {found[1] for found, _ in changes}
    date = _date_in(filing.text(18)) if "18" in numbers else None
    # Item 18 is replaced whole, so a change to another part of it repeats the date as it was filed.
    if date and (date != filing.date or new != old):
        filing.date, filing.days_late = date, 0
    elif old is not None and new is not None and abs(new - old) > DAY // 2:
        filing.doubts["moved"] = f"{clock(old)} to {clock(new)} on the same day"
    filing.name = _callsign(filing.text(7))


def _checked(filing: _Filing, number: int, pattern: re.Pattern[str], what: str) -> re.Match[str]:
    if found := pattern.fullmatch(text := filing.text(number)):
        return found
    hint = f"it is written like {_EXAMPLES[number]}; is an item, or the hyphen before it, missing?"
    raise BadPlan(f"item {number}", f"'{text[:40]}' is not {what}" if text else f"it lacks {what}", hint)


def _fill(plan: Plan, filing: _Filing) -> None:
    if not re.fullmatch("[A-Z0-9]{2,10}", filing.name) or _AIRCRAFT.fullmatch(filing.text(8)):
        cause = "the callsign, or the flight rules after it, are missing or garbled"
        raise BadPlan("flight", cause, "a plan starts like (FPL-BAW117-IS")
    _checked(filing, 8, _RULES, "the flight rules and the type of flight")
    aircraft = _checked(filing, 9, _AIRCRAFT, "a type of aircraft with its wake category")
    _checked(filing, 10, _EQUIPMENT, "a list of equipment")
    if _DEPARTURE.fullmatch(filing.text(10)):
        raise BadPlan("item 10", "it lacks a list of equipment", f"it is written like {_EXAMPLES[10]}")
    departure = _checked(filing, 13, _DEPARTURE, "an aerodrome with a time of departure")
    if not re.match(r"(?:M ?\.?[0-9]{2,3}|[NK] ?[0-9]{3,4}) ?(?:[FASM]|VFR)", route := filing.text(15)):
        cause = f"it starts with '{route.partition(' ')[0][:40]}', not with a speed and a level"
        raise BadPlan("route", cause if route else "it is missing", "it starts like N0480F350 or M084F350")
    destination = _checked(filing, 16, _DESTINATION, "an aerodrome with the time to reach it")
    plan.parts |= {
        "origin": departure[1],
        "eobt": departure[2],
        "route": route,
        "destination": destination[1],
    }
    plan.days_late = filing.days_late
    plan.values |= {"type": aircraft[1], "wake": aircraft[2]}
    plan.add_other_information(filing.text(10), filing.text(18))
    if filing.date:
        plan.parts.setdefault("dof", filing.date)
    plan.add_identity()
