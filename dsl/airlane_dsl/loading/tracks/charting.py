"""Named points and the points of tracks: `point`, `points from` and `track ... via`."""

from collections.abc import Sequence

from airlane_dsl.files.options import reading_of
from airlane_dsl.limits import MAX_ROUTE_WORDS
from airlane_dsl.messages import Place, already_reported, fault
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.points import SAME_PLACE, SPELLINGS, coordinates_in, distance
from airlane_dsl.notation.routes import Chart, TrackLine, check_legs, nearest_of, unknown_point
from airlane_dsl.notation.values import BadValue
from airlane_dsl.sources.program import Program, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax


def chart_of(program: Program) -> Chart:
    """A `point` statement wins over the points of that name in files."""
    listed: dict[Point, None] = {}
    for statement in program.all("points"):
        from airlane_dsl.files.points import read_points

        with program.faults:
            name, *options = statement.children
            reading, file = reading_of(name, options), program.open(name)
            listed |= dict.fromkeys(read_points(file.data, file.name, reading, program.faults))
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


def _coordinates(word: str, place: Place) -> Point | None:
    try:
        return coordinates_in(word)
    except BadValue as bad:
        raise fault(place, bad.cause, bad.hint) from None


def _named_point(name: Syntax, position: Syntax) -> Point:
    called = checked_name(name.text, name.place).upper()
    if called == "DCT" or len(called.split()) > 1 or "/" in called or "," in called:
        hint = "a point's name is one word other than DCT, with no slash or comma"
        raise fault(name.place, f"a route could not name the point {name.text}", hint)
    if (point := _coordinates(_spelled(position), position.place)) is None:
        raise fault(position.place, f"{_spelled(position)} is not a position", SPELLINGS)
    return point._replace(name=called)


def published_line(words: Sequence[str], place: Place, chart: Chart) -> TrackLine:
    """A message's names that the chart lacks are passed over."""
    return _line(words, [_places(word, place, chart) for word in words])


def stated_points(statement: Syntax, chart: Chart, program: Program) -> tuple[Point, ...]:
    """Those that follow the statement's name. Each must be known."""
    words = _words(statement)
    choices = [_places(word, place, chart) for word, place in words]
    for (word, place), places in zip(words, choices, strict=True):
        if not places and program.lacks("point", "points"):
            raise already_reported()
        if not places and "/" in word and not word.replace("/", "").isdigit():
            hint = "speeds and levels belong in a flight's route"
            raise fault(place, f"{word} is not a point of a track", hint)
        if not places:
            bad = unknown_point(word, chart)
            raise fault(place, bad.cause, bad.hint)
    return _line([], choices).points


def _words(statement: Syntax) -> list[tuple[str, Place]]:
    spots = statement.children[1:]
    return [(word, spot.place) for spot in spots for word in _spelled(spot).split() if word != "DCT"]


def stated_line(statement: Syntax, chart: Chart, program: Program, needs_places: bool) -> TrackLine:
    name, *spots = statement.children
    if len(spots) > MAX_ROUTE_WORDS:
        raise fault(statement.place, f"this track is too long: the limit is {MAX_ROUTE_WORDS:,} points")
    words = _words(statement)
    if not needs_places:
        return _line([word for word, _ in words], [_places(word, place, chart) for word, place in words])
    line = TrackLine(stated_points(statement, chart, program), tuple(word for word, _ in words))
    if len(line.points) < 2:
        raise fault(statement.place, f"track {name.text} needs two points or more")
    try:
        check_legs(line.points)
    except BadValue as bad:
        raise fault(statement.place, bad.cause, bad.hint) from None
    return line


def _places(word: str, place: Place, chart: Chart) -> Sequence[Point]:
    if word in chart.points:
        return chart.points[word]
    return [point] if (point := _coordinates(word, place)) else []


def _line(words: Sequence[str], choices: Sequence[Sequence[Point]]) -> TrackLine:
    points: list[Point] = []
    for point in nearest_of(choices, [each[0] for each in choices if len(each) == 1]):
        if point and not (points and distance(points[-1], point) < SAME_PLACE):
            points.append(point)
    return TrackLine(tuple(points), tuple(words))
