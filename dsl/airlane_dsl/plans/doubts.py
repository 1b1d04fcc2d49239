"""One warning for each kind of doubt about plans, so that hundreds of plans do not bury the others."""

from airlane_dsl.codes import Code
from airlane_dsl.messages import Faults, Place
from airlane_dsl.notation import plausibility
from airlane_dsl.plans.flight_plan import Plan
from airlane_dsl.wording import flights_named

_ADD_POINTS = 'add their places with a line such as: points from "fixes.csv"   or   point DOGAL 54N015W'
#: For each kind: the code, the part of the plan, what is said of the flights that it concerns, and the fix.
_KINDS: dict[str, tuple[Code, str, str, str]] = {
    "unknown": (
        "unknown-point",
        "route",
        "names that are not known are passed over, so the route goes straight past them",
        _ADD_POINTS,
    ),
    "ends": (
        "unknown-point",
        "route",
        "names that are not known are cut from the ends of a route, and its time is taken at what remains",
        _ADD_POINTS,
    ),
    "namesake": (
        "implausible-route",
        "route",
        "the only known point of a name lies far off the route, so it is passed over",
        _ADD_POINTS,
    ),
    "position": (
        "implausible-route",
        "route",
        "a word that looks like a position is not read as one, and is passed over",
        "write positions as 54N020W or 5430N02000W",
    ),
    "band": (
        "implausible-route",
        "route",
        "a route leaves the band and returns, and goes straight across in place of that",
        "widen the band, or check the position outside it",
    ),
    "backwards route": (
        "implausible-route",
        "route",
        "a route does not lead from its origin to its destination",
        "is it that of the flight back, or are the airports wrong?",
    ),
    "airway": (
        "long-airway",
        "route",
        "an airway is flown as one great circle, since its bends are not known",
        "add its points to the route",
    ),
    "climb": (
        "cruise-climb",
        "route",
        "a cruise climb is taken as a step to its first level",
        "to plan the levels above that, write the climb as steps, such as 55N030W/M084F370",
    ),
    "hold": (
        "delay-en-route",
        "route",
        "a planned delay on the way is not flown, so the times after it are too early",
        "end the route where the delay begins",
    ),
    "missed": (
        "track-mismatch",
        "route",
        "a route names a track, but has none of that track's points",
        "is the plan from another day than the tracks?",
    ),
    "estimates": ("estimate-mismatch", "eet", "a plan's estimates do not fit its route", plausibility.HINT),
    "no wind": (
        "missing-wind",
        "eet",
        "a plan's estimates imply a wind, but it is flown in still air",
        'add the weather of its day with a line such as: winds from "gfs.grib2"',
    ),
    "other wind": (
        "missing-wind",
        "eet",
        "a plan's estimates imply another wind than the one that it is flown in",
        "are the winds those of its day, and in the right units?",
    ),
    "detour": (
        "estimate-mismatch",
        "route",
        "no estimate gives the time, which is taken from the great circle, but the filed route is longer",
        "add an estimate such as EET/54N020W0145; or write cut at in place of within, to follow the route",
    ),
    "pbcs": (
        "no-equipment",
        "equipment",
        "a plan has P2 and RSP180, but not all that PBCS needs",
        "it needs RNP 4 (PBN/L1), ADS-C (D1) and RVSM (W) too",
    ),
    "backwards": (
        "doubtful-date",
        "dof",
        "a date is read as day, month, year, which puts it among the others",
        "DOF/ is YYMMDD",
    ),
    "stray": (
        "doubtful-date",
        "dof",
        "a date is far from that of most plans, and is taken as filed",
        "is it left over from another flight?",
    ),
    "undated": (
        "doubtful-date",
        "eobt",
        "a plan has no date and gets that of most plans, but its time fits those of another day",
        "give it its DOF/",
    ),
    "moved": (
        "doubtful-date",
        "eobt",
        "a message moves a departure by over 12 hours",
        "a DLA only delays; to bring a flight forward or to another day, use a CHG with items 13 and 18",
    ),
    "midnight": (
        "midnight",
        "eobt",
        "the plans have no dates, and some depart on each side of midnight, so only the time of day is kept",
        "give each its DOF/, or say which hours belong to the next day with a line such as: day starts 18:00",
    ),
    "repeated": ("repeated-plan", "flight", "a plan is in the file more than once, and counts once", ""),
}


class Doubts:
    def __init__(self) -> None:
        #: For each kind, the first place and each case.
        self._cases: dict[str, tuple[Place, list[str]]] = {}

    def add(self, kind: str, plan: Plan, detail: str = "") -> str:
        """Returns what is in doubt, in words."""
        if kind not in self._cases:
            self._cases[kind] = plan.place_of(_KINDS[kind][1]), []
        detail = detail and f" ({detail})"
        self._cases[kind][1].append(plan.name + detail)
        return _KINDS[kind][2] + detail

    def warn(self, faults: Faults) -> None:
        for kind, (place, cases) in self._cases.items():
            code, _, cause, hint = _KINDS[kind]
            faults.warn(code, place, f"{cause}: {flights_named(cases)}", hint)
