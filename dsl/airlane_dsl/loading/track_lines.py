"""Named points, the points of tracks, and how tracks lie beside each other."""

from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from math import ceil, floor

from airlane_dsl.files.options import reading_of
from airlane_dsl.limits import MAX_ROUTE_WORDS
from airlane_dsl.messages import Place, already_reported, fault
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.plausibility import shortest_through
from airlane_dsl.notation.points import SAME_PLACE, SPELLINGS, coordinates_in, distance, eastward, latitude_at
from airlane_dsl.notation.routes import Chart, TrackLine, check_legs, unknown_point
from airlane_dsl.notation.values import BadValue, reported_at
from airlane_dsl.sources.program import Program, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax

#: In NM: a change of track counts one step for each of these.
TRACK_STEP = 60


def chart_of(program: Program) -> Chart:
    """A `point` statement wins over the points of that name in files, and those over a library's."""
    listed: dict[Point, None] = {}
    for statement in sorted(program.all("points"), key=program.is_built_in):
        from airlane_dsl.files.places import read_points

        with program.faults:
            name, *options = statement.children
            reading, file = reading_of(name, options), program.open(name)
            taken = {each.name for each in listed} if program.is_built_in(statement) else ()
            read = read_points(file.data, file.name, reading, program.faults)
            listed |= dict.fromkeys(each for each in read if each.name not in taken)
    points: dict[str, list[Point]] = {}
    for point in listed:
        points.setdefault(point.name, []).append(point)
    stated: dict[str, tuple[Point, Place]] = {}
    for statement in program.all("point"):
        with program.faults:
            point = _named_point(*statement.children)
            first, place = stated.setdefault(point.name, (point, statement.place))
            if first != point:
                raise fault(statement.place, f"point {point.name} is stated twice", also_at(place))
            points[point.name] = [point]
    return Chart(points)


def _spelled(written: Syntax) -> str:
    """`54/20` is three tokens."""
    return (written.text or "".join(each.text for each in written.children)).upper()


def _named_point(name: Syntax, position: Syntax) -> Point:
    called = checked_name(name.text, name.place).upper()
    if called == "DCT" or len(called.split()) > 1 or "/" in called or "," in called:
        hint = "a point's name is one word other than DCT, with no slash or comma"
        raise fault(name.place, f"a route could not name the point {name.text}", hint)
    with reported_at(position.place):
        if (point := coordinates_in(_spelled(position))) is None:
            raise BadValue(f"{_spelled(position)} is not a position", SPELLINGS)
    return point._replace(name=called)


def stated_line(
    spots: Sequence[Syntax], chart: Chart, program: Program, needs_places: bool = True
) -> TrackLine:
    words = [(word, spot.place) for spot in spots for word in _spelled(spot).split() if word != "DCT"]
    line = line_through(words, chart)
    for word, place in words:
        if needs_places and not chart.places(word):
            if program.lacks("point", "points"):
                raise already_reported()
            if "/" in word and not word.replace("/", "").isdigit():
                hint = "speeds and levels belong in a flight's route"
                raise fault(place, f"{word} is not a point of a track", hint)
            raise unknown_point(word, chart).at(place)
    return line


def stated_track(statement: Syntax, chart: Chart, program: Program) -> TrackLine:
    name, *spots = statement.children
    if len(spots) > MAX_ROUTE_WORDS:
        raise fault(statement.place, f"this track is too long: the limit is {MAX_ROUTE_WORDS:,} points")
    line = stated_line(spots, chart, program, program.has_geometry)
    if program.has_geometry:
        if len(line.points) < 2:
            raise fault(statement.place, f"track {name.text} needs two points or more")
        with reported_at(statement.place):
            check_legs(line.points)
    return line


def line_through(words: Sequence[tuple[str, Place]], chart: Chart) -> TrackLine:
    """Names that the chart lacks are passed over."""
    choices = []
    for word, place in words:
        with reported_at(place):
            choices.append(chart.places(word))
    points: list[Point] = []
    for point in shortest_through(choices):
        if point and not (points and distance(points[-1], point) < SAME_PLACE):
            points.append(point)
    return TrackLine(tuple(points), tuple(word for word, _ in words))


class Spacing:
    def __init__(self, lines: Mapping[str, Sequence[Point]], grain: float) -> None:
        """Latitudes are compared in the middle of each `grain` degrees of longitude."""
        self._lines = lines
        self._latitudes = {name: _latitudes(points, grain) for name, points in lines.items()}

    def _north_of(self, one: str, other: str) -> list[float]:
        """NM by which one track lies north of the other, at each longitude that both span."""
        theirs = self._latitudes[other]
        return [60 * (lat - theirs[lon]) for lon, lat in self._latitudes[one].items() if lon in theirs]

    def north_of(self, one: str, other: str) -> float:
        """The mean in NM. Tracks that span no longitude together are compared where they come nearest."""
        if gaps := self._north_of(one, other):
            return sum(gaps) / len(gaps)
        pairs = ((mine, theirs) for mine in self._lines[one] for theirs in self._lines[other])
        mine, theirs = min(pairs, key=lambda pair: abs(eastward(pair[0].lon, pair[1].lon)))
        return 60 * (mine.lat - theirs.lat)

    def apart(self, one: str, other: str) -> float:
        """The mean distance north or south. Failing that, from each point to the other track's nearest."""
        gaps = self._north_of(one, other) or [
            min(distance(point, each) for each in self._lines[second])
            for first, second in ((one, other), (other, one))
            for point in self._lines[first]
        ]
        return sum(map(abs, gaps)) / len(gaps)

    def steps(self, names: Sequence[str]) -> tuple[tuple[int, ...], ...]:
        """A track without points is closed, so its entries are never read."""
        table = [[int(one != other) for other in names] for one in names]
        for (i, one), (j, other) in combinations(enumerate(names), 2):
            if self._lines.get(one) and self._lines.get(other):
                table[i][j] = table[j][i] = max(1, floor(self.apart(one, other) / TRACK_STEP + 0.5 + 1e-9))
        return tuple(map(tuple, table))

    def north_to_south(self, names: Sequence[str]) -> list[str]:
        """Tracks of different lengths have no common longitude to sort by, so they are compared in pairs."""
        beyond: dict[str, set[str]] = {name: set() for name in names}
        for one, other in combinations(names, 2):
            if gap := sum(self._north_of(one, other)):
                beyond[other if gap > 0 else one].add(one if gap > 0 else other)
        left, order = list(names), []
        while left:
            counts = [len(beyond[name].intersection(left)) for name in left]
            first, *rivals = (name for name, count in zip(left, counts, strict=True) if count == min(counts))
            for rival in rivals:
                first = rival if self.north_of(rival, first) > 0 else first
            left.remove(first)
            order.append(first)
        return order


def _latitudes(points: Sequence[Point], grain: float) -> dict[int, float]:
    found: dict[int, float] = {}
    for leg in pairwise(points):
        west, east = sorted((leg[0].lon, leg[0].lon + eastward(leg[0].lon, leg[1].lon)))
        for index in range(ceil(west / grain - 0.5), floor(east / grain - 0.5) + 1):
            if (lat := latitude_at(leg, (index + 0.5) * grain)) is not None:
                found.setdefault(index % round(360 / grain), lat)
    return found
