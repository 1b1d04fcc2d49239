"""`routes via`: the meridians that a flight between two airports passes, and its quickest route."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from airlane_dsl.files.options import meridian_of
from airlane_dsl.messages import fault
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.points import eastward
from airlane_dsl.notation.values import BadValue, read_degrees, reported_at
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.syntax.tree import Syntax

#: In degrees. A finer step gains seconds, and its work grows with the square.
_STEPS = Fraction(1, 4), 10
_MOST_MERIDIANS = 60


class Meridians(NamedTuple):
    lons: Sequence[float]
    #: Of latitude.
    step: float

    def between(self, origin: Point, destination: Point) -> list[float]:
        """The short way round, in the order flown."""
        span = eastward(origin.lon, destination.lon)
        shares = {lon: eastward(origin.lon, lon) / span for lon in self.lons} if span else {}
        return sorted((lon for lon in shares if 0 < shares[lon] < 1), key=shares.__getitem__)


def read_meridians(statement: Syntax, resolver: Resolver) -> Meridians:
    names, *steps = statement.children
    lons: list[float] = []
    for word in names.children:
        lon = meridian_of(word, "routes via 15W, 20W, 30W, 40W, 50W")
        if any(eastward(lon, other) == 0 for other in lons):
            raise fault(word.place, f"{word.text} is named twice")
        if abs(lon * 60 - round(lon * 60)) > 1e-6:
            raise fault(word.place, "a meridian must be a whole number of minutes of arc")
        lons.append(lon)
    if not 2 <= len(lons) <= _MOST_MERIDIANS:
        raise fault(names.place, f"routes need from 2 to {_MOST_MERIDIANS} meridians")
    step = Fraction(1)
    for written in steps:
        with reported_at(written.place):
            step = Fraction(read_degrees(written.literal or resolver.fixed_value(written, "the step")))
            if not _STEPS[0] <= step <= _STEPS[1] or (60 * step).denominator != 1:
                raise BadValue("the step must be from 0.25 to 10 degrees, in whole minutes of arc")
    return Meridians(lons, float(step))
