"""The period of validity in the heading of a North Atlantic message or a briefing, in capitals."""

import re
from datetime import date

from airlane_dsl.files.tracks.published_tracks import MONTHS, Period, Stamp, period_between, stamp_of
from airlane_dsl.notation.dates import clear_day
from airlane_dsl.notation.times import DAY

_MONTH = rf"(?:{'|'.join(MONTHS)})[A-Z]{{0,6}}"
_YEAR = r"(?:20)?[0-9]{2}"
_ISO_DATE = r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
_DATE = (
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]{0,6},? )?"
    rf"(?P<date>[0-9]{{1,2}}(?:ST|ND|RD|TH)?[ -]?{_MONTH}(?:[ -]?{_YEAR})?"
    rf"|{_MONTH} ?[0-9]{{1,2}}(?:,? 20[0-9]{{2}})?"
    rf"|{_ISO_DATE}|[0-9]{{1,2}}[-/.][0-9]{{1,2}}[-/.]{_YEAR}|(?:20)?[1-9][0-9][01][0-9][0-3][0-9])"
)
_TIME = r"(?P<hour>[0-9]{2}|[0-9](?=:))[:.H]?(?P<minute>[0-9]{2})(?::00)?(?![0-9])(?:Z| ?UTC| ?GMT)?"
_STAMPS = (
    rf"{_DATE} ?(?:[/,T]|AT)? ?{_TIME}",
    rf"{_TIME} ?(?:[/,]|ON)? ?{_DATE}",
    rf"(?P<day>[0-9]{{2}}){_TIME} ?(?P<date>{_MONTH}(?: ?{_YEAR})?)",
    _TIME,
)
*_DATED_FORMS, _UNDATED = (re.sub(r"\?P<\w+>", "?:", each) for each in _STAMPS)
_DATED = f"(?:{'|'.join(_DATED_FORMS)})"
_TO = r"(?:-|TO|(?:UN)?TILL?|THRU|THROUGH)"
#: Its groups `opens` and `closes` go to `period_in`. What follows must not change the meaning of the last.
PERIOD = (
    rf"(?:VALID:? )?(?:FROM )?(?<![0-9])(?<!\bTO )(?<!:[0-9]{{2}}[-+])"
    # A page's number may stand before JUN 01/1130Z TO JUN 01/1900Z.
    rf"(?![0-9]{{1,2}} {_MONTH}[^A-Z]{{5,20}}Z? ?{_TO} ?{_MONTH})"
    rf"(?P<opens>{_DATED}|{_UNDATED}(?= ?{_TO} ?{_DATED}))"
    rf"(?: Z)? ?(?:{_TO}:?|/(?= ?{_DATED})) ?(?P<closes>{_DATED}|{_UNDATED})"
    r"(?![0-9L]|(?:Z| ?UTC| ?GMT)?[-+:][0-9]| TO | ?(?:[AP]M|LT|LOCAL|[ABCEMP][SD]T|CES?T)\b)"
)
_SENT = rf"(?:{'|'.join(MONTHS)}) [0-9]{{2}}/[0-9]{{4}}Z"
PERIOD_AS_SENT = rf"\b(?P<opens>{_SENT}) TO (?P<closes>{_SENT})(?=\sPART)"
_CLOCK = r"[0-9][:.H]?[0-9]{2}"
_DAY = rf"(?:[0-9] ?{_MONTH}|\b{_MONTH} ?[0-9])"
_LIKE_A_PERIOD = (
    rf"[0-9]{_CLOCK}.{{0,12}}{_TO}.{{0,25}}[0-9]{_CLOCK}|{_DAY}.{{0,20}}(?:{_TO} ?[0-9]|{_DAY})"
    rf"|{_CLOCK}Z.{{0,20}}{_CLOCK}Z|\b(?:VALID|EFFECTIVE).{{0,30}}[0-9]"
)
_TIME_BUT_NO_YEAR = r"(?!20)[0-9]{4}(?![0-9])|[0-9]:[0-9]{2}|[0-9]Z\b"


def looks_like_period(line: str, in_heading: bool) -> bool:
    """In a heading, one time is enough."""
    line = re.sub(_ISO_DATE, "", line[:500])
    return bool(re.search(_LIKE_A_PERIOD, line) or (in_heading and re.search(_TIME_BUT_NO_YEAR, line)))


def period_in(opens: str, closes: str) -> Period | None:
    """None if they make no period, or leave it in doubt. One of the two may lack its date."""
    start, end = _stamp(opens), _stamp(closes)
    if not (start and end):
        return None
    if not end[1]:
        end = (*start[:3], *end[3:])
        # The end is the next such time, which may be after midnight.
        if end[3:] < start[3:] and (back := period_between(end, start)):
            return back._replace(start=back.end, end=back.start + DAY)
    if not start[1]:
        start = (*end[:3], *start[3:])
    if end[0] and not start[0]:
        start = (end[0] - (start[1] > end[1]), *start[1:])
    return period_between(start, end)


def _stamp(text: str) -> Stamp | None:
    """Its month is 0 if it has no date."""
    text = " ".join(text.split())
    found = next(filter(None, (re.fullmatch(each, text) for each in _STAMPS))).groupdict("")
    written, clock = found.get("day", "") + found.get("date", ""), (found["hour"], found["minute"])
    if not written:
        return stamp_of(None, "", "0", *clock)
    if month := re.search(_MONTH, written):
        day, *year = re.findall("[0-9]+", written)
        return stamp_of("20" + year[0][-2:] if year else None, month[0][:3], day, *clock)
    if written.isdigit():
        written = "20" + written[-6:]
    if (ordinal := clear_day(written, True if "." in written else None)) is None:
        return None
    return *date.fromordinal(ordinal).timetuple()[:3], int(clock[0]), int(clock[1])
