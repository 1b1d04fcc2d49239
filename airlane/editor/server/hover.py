"""What a word is: its type, its value, its definition or the manual's line. The texts are Markdown."""

import re
from collections.abc import Iterator, Sequence

from airlane.editor import vocabulary
from airlane.editor.server import manual
from airlane.editor.server.analysis import locate, short
from airlane.editor.server.names import Definition, Names, first_word
from airlane.editor.source import Span, Statement
from airlane_dsl.loading.records import GEOMETRIC_PARTS, PARTS
from airlane_dsl.messages import printable
from airlane_dsl.model.expressions import Value
from airlane_dsl.notation.attributes import BUILT_IN, GEOMETRIC, attribute_name
from airlane_dsl.resolving.terms import KINDS, Term
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import clock, figure, level_span, listed, quoted_name, shown

_MOST_LINES, _MOST_VALUES, _WIDEST_LINE = 12, 8, 200
#: The kinds of term whose constant is the value that the user would write.
_PLAIN_KINDS = ("number", "truth", "text")
#: For each unit of a term: what it is called, and how a value of it is written.
_UNITS = {
    "time": ("a time", "{clock}"),
    "duration": ("a duration", "{figure} min"),
    "level": ("a level", "{figure}"),
    "distance": ("a distance", "{figure} NM"),
    "longitude": ("a longitude", "{figure} degrees east"),
    "latitude": ("a latitude", "{figure} degrees north"),
    "mach": ("a Mach number", "{figure}"),
    "rate": ("a rate of climb", "{figure} levels a minute"),
}


def hover(names: Names, offset: int) -> tuple[Span, str] | None:
    if (found := names.source.token_at(offset)) is None:
        return None
    text = "\n\n".join(filter(None, _paragraphs(names, *found)))
    return (names.source.span(found[1]), text) if text else None


def _paragraphs(names: Names, statement: Statement, token: Syntax) -> Iterator[str]:
    word, parent = token.text.lower(), statement.parents.get(token)
    is_first = token is statement.tokens[0]
    if is_first or statement.acts_as_keyword(token):
        if token.kind == "WORD" and (not is_first or word in vocabulary.statement_keywords()):
            yield manual.on_keyword(word, is_first, [each.text.lower() for each in statement.tokens])
    elif statement.is_attribute(token):
        yield from _attribute(names, statement, token)
    elif meaning := names.meaning(statement, token):
        yield from _defined(names, statement, token, *meaning)
    elif statement.beside(token, 1) == '"("' and word in vocabulary.BUILT_IN_FUNCTIONS:
        yield _typed(names, parent, f"{word}(...)")
        yield manual.on_function(word, parent is not None and parent.kind == "aggregate")
    elif token.kind == "WORD" and word in vocabulary.BUILT_IN_NAMES:
        yield manual.on_keyword(word, False, ["for", "in"]) or manual.on_attribute(word)
    elif token.kind == "STRING" and (file := names.path_named(token)):
        yield from _file(names, statement, file)
    else:
        node = parent if parent and parent.kind == "quantity" else token
        setting = statement.parents.get(node)
        if typed := _typed(names, node, node.literal or token.text):
            yield typed
        elif setting and setting.kind == "setting":
            # A plain value on a flight's line is read as data, and never as an expression.
            yield from _attribute(names, statement, setting.children[0])


def _attribute(names: Names, statement: Statement, token: Syntax) -> Iterator[str]:
    name, is_read = attribute_name(token.text), statement.beside(token, -1) == '"."'
    if is_read:
        yield _typed(names, statement.parents.get(token), name)
        if rows := names.table_behind(statement, statement.index(token) - 1):
            yield f"A column of {code(rows.children[0].text)}."
            return
    else:
        for word in PARTS.keys() & {each.text.lower() for each in statement.tokens[:2] if each is not token}:
            name = (PARTS[word] | GEOMETRIC_PARTS[word]).get(name, name)
    if name in BUILT_IN or (name in GEOMETRIC and names.has_geometry):
        yield manual.on_attribute(name)
    if name not in ("track", "name"):
        yield _spread(names, name)


def _spread(names: Names, attribute: str) -> str:
    """The values that the flights have."""
    if names.world is None:
        return ""
    flights = [flight for _, flight in names.world.data.flights.values()]
    given = [flight.data[attribute] for flight in flights if attribute in flight.data]
    if not given:
        return ""
    unit = "time" if attribute == "time" or names.world.data.holds_times(attribute) else ""
    values = list(dict.fromkeys(given))
    numbers = sorted(each for each in values if not isinstance(each, bool | str))
    if len(numbers) == len(values) > _MOST_VALUES:
        spread = f"{code(_spelled(numbers[0], unit))} to {code(_spelled(numbers[-1], unit))}"
    else:
        ordered: Sequence[Value] = numbers if len(numbers) == len(values) else values
        spread = listed((code(_spelled(each, unit)) for each in ordered), most=_MOST_VALUES)
    return f"In {len(given):,} of {len(flights):,} flights: {spread}"


def _defined(
    names: Names, statement: Statement, token: Syntax, category: str, definition: Definition
) -> Iterator[str]:
    parent, tree = statement.parents.get(token), definition.statement
    if category == "flight":
        yield from _flight(names, token.text, definition)
    elif category in ("track", "direction"):
        yield from _airspace(names, category, token.text)
    elif category == "variable":
        uses = (each for each in statement.tokens if each.text == token.text)
        same = (each for each in uses if names.meaning(statement, each) == (category, definition))
        yield next(filter(None, (_typed(names, each, token.text) for each in same)), "")
    elif tree:
        yield _definition_text(names, tree)
        if category in ("param", "let"):
            yield _described(names.analysis.terms_of(tree.line.file, tree.children[-1]), token.text)
        elif parent and parent.kind in ("call", "lookup") and token is parent.children[0]:
            yield _typed(names, parent, token.text + ("(...)" if parent.kind == "call" else "[...]"))
        elif category == "var":
            yield _typed(names, token, token.text)
        if category == "rows":
            yield _column_list(names, tree)


def _definition_text(names: Names, tree: Syntax) -> str:
    """The statement, with the comment just above it."""
    location = locate(names.analysis, tree.place)
    statement = location.source.statement_at(location.span.start) if location else None
    if location is None or statement is None:
        return ""
    lines, first = location.source.lines, tree.line.number - 1
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    shown_lines = lines[first : statement.tokens[-1].line.number]
    return _block([*shown_lines[:_MOST_LINES], *["..."] * (len(shown_lines) > _MOST_LINES)])


def _flight(names: Names, name: str, definition: Definition) -> Iterator[str]:
    yield f"{code(name)}: a flight, from {code(short(definition.place))}"
    world = names.world
    if world and world.airspace and name in world.data.flights:
        record, flight = world.data.flights[name]
        parts = (
            [] if flight.track is None else [f"track {quoted_name(world.airspace.tracks[flight.track].name)}"]
        )
        parts += [f"level {flight.level}", f"time {world.calendar.spelled(flight.time)}"]
        for each in dict.fromkeys(("direction", *record.values)):
            if each in flight.data and each not in ("track", "level", "time"):
                unit = "time" if world.data.holds_times(each) else ""
                parts.append(f"{quoted_name(each)} {_spelled(flight.data[each], unit)}")
        yield _block([f"flight {quoted_name(name)} {', '.join(parts)}"])


def _airspace(names: Names, category: str, name: str) -> Iterator[str]:
    yield f"{code(name)}: a {category}"
    if (airspace := names.airspace) is None:
        return
    for direction in airspace.directions:
        if category == "direction" and direction.name == name:
            tracks = listed(code(airspace.tracks[track].name) for track in direction.tracks)
            yield f"Levels {code(level_span(direction.levels))}" + (f" on tracks {tracks}" if tracks else "")
        levels = [lane.level for lane in direction.lanes if airspace.tracks[lane.track].name == name]
        if category == "track" and levels:
            yield f"Open to {code(direction.name)} at {code(level_span(levels))}"


def _file(names: Names, statement: Statement, file: str) -> Iterator[str]:
    yield code(file)
    if statement.tree and first_word(statement.tree) in ("flights", "rows", "table", "alternatives"):
        yield _column_list(names, statement.tree)


def _column_list(names: Names, tree: Syntax) -> str:
    columns = names.columns(tree)
    return f"Columns: {listed(code(each.header) for each in columns)}" if columns else ""


def _typed(names: Names, node: Syntax | None, label: str) -> str:
    return _described(names.analysis.terms_of(names.file, node), label) if node else ""


def _described(terms: Sequence[Term], label: str) -> str:
    if not terms:
        return ""
    kinds = dict.fromkeys(_UNITS[t.unit][0] if t.unit in _UNITS else KINDS.get(t.kind, t.kind) for t in terms)
    text = f"{code(label)}: {listed(kinds, 'or')}"
    values = {term.value for term in terms}
    if any(term.node.decides for term in terms):
        return f"{text}, which the solver decides"
    if len(values) == 1 and (value := terms[0].value) is not None and terms[0].kind in _PLAIN_KINDS:
        spelled = _spelled(value, terms[0].unit)
        text += f", {code(spelled)}" if spelled != label else ""
        text += f" ({code(shown(value))} as a number)" if terms[0].unit == "time" else ""
    return text


def _spelled(value: Value, unit: str) -> str:
    if isinstance(value, bool | str) or unit not in _UNITS:
        return shown(value)
    return _UNITS[unit][1].format(clock=clock(value), figure=figure(value))


def _backticks(text: str, least: int) -> str:
    """More than any run in the text, so that the user's text stays text."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def code(text: str) -> str:
    text = printable(text[:_WIDEST_LINE])
    fence, space = _backticks(text, 1), " " * ("`" in text)
    return f"{fence}{space}{text}{space}{fence}"


def _block(lines: Sequence[str]) -> str:
    text = "\n".join(printable(line.expandtabs(4)[:_WIDEST_LINE]) for line in lines)
    fence = _backticks(text, 3)
    return f"{fence}lane\n{text}\n{fence}"
