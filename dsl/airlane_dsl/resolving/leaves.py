"""The ends of an expression: literals, the names of flights and places, and flights' data."""

import re
from collections.abc import Collection

from airlane_dsl.messages import Fix, Hint, Place, already_reported, did_you_mean, fault, rewrite
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Constant, FlightRef, Variable
from airlane_dsl.model.minima import ANGLE, GENTLE, UPPER_LEVEL
from airlane_dsl.notation.attributes import BUILT_IN, DEFAULTS, MACH_DEFAULTS, REQUEST, attribute_name
from airlane_dsl.notation.points import latitude_in, longitude_in
from airlane_dsl.notation.times import is_padded_clock, moment_in
from airlane_dsl.notation.values import (
    DISTANCE_UNITS,
    DURATION_UNITS,
    TRUTHS,
    UNITS,
    BadValue,
    amount_in,
    flight_level_in,
    mach_in,
    number_in,
    quantity_in,
)
from airlane_dsl.resolving.checks import dimensions
from airlane_dsl.resolving.terms import Measure, Term, constant, flight_term, text_option
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL
from airlane_dsl.wording import listed, quoted_name, shown

_ALWAYS = {"name": "text", "direction": "text", "track": "track", "level": "number", "time": "number"} | {
    name: "number" for name, default in DEFAULTS.items() if default is not None
}
_OF_AN_ENCOUNTER = {ANGLE: ("number", ""), GENTLE: ("truth", ""), UPPER_LEVEL: ("number", "level")}
_UNITS = {"level": "level", "time": "time", "max_delay": "duration", "max_early": "duration"}


def number_term(text: str, place: Place, world: World) -> Term:
    if is_padded_clock(text) and len(text) == 4 and text not in world.flight_names:
        hint = rewrite(text, "write {} or {}", f"{text[:2]}:{text[2:]}", str(int(text)))
        raise fault(place, f"{text} could be a clock time or a number", hint)
    term = constant(place, number_in(text) or 0, text)
    world.note_spelling(term.node, text, place)
    return term


def time_term(text: str, place: Place, world: World) -> Term:
    if re.fullmatch(r"[0-9:.]+[-+][0-9:]+", text):
        hint = "put spaces round the sign for a sum, or write 09:00 UTC+01:00 for an offset"
        hint += "; for a span, write 11:00..11:20" * ("-" in text)
        raise fault(place, f"{text} could be a sum, or a time with its offset from UTC", hint)
    if (moment := moment_in(text)) is None:
        raise BadValue(f"'{text}' is not a time", "write 08:05, 0805Z or 2026-05-05T11:30Z")
    term = constant(place, world.calendar.minutes(moment), unit="time")
    world.note_spelling(term.node, text, place)
    world.note_time(term.node, text, moment, place)
    return term


def word_term(word: str, place: Place, world: World, defined: Collection[str]) -> Term:
    """A word that is no variable, param or let. `defined` holds those, for suggestions."""
    airspace, folded = world.airspace, word.lower()
    if folded in (LEADER, FOLLOWER):
        return flight_term(place, folded, word)
    if folded in ("true", "false"):
        return constant(place, TRUTHS[folded], word)
    if airspace and word in airspace.track_names.exact:
        return Term("track", Constant(place, airspace.tracks[airspace.track(word)].number), place, word)
    if airspace and word in airspace.direction_names:
        return constant(place, word, word)
    if word in world.flight_names and not flight_level_in(word):
        return flight_term(place, world.flight_names[word], word)
    if (level := flight_level_in(word)) is not None:
        return constant(place, level, word, "level")
    if word[0].isdigit():
        if (minutes := quantity_in(word, DURATION_UNITS)) is not None:
            return constant(place, minutes, word, "duration")
        if (number := amount_in(word, UNITS)) is not None:
            return constant(place, number, word)._replace(measure=dimensions.of_text(word))
        if moment_in(word):
            return time_term(word, place, world)
    if word in world.areas or world.has_text(word):
        return constant(place, world.spelling(word), word)
    if folded in TRUTHS:
        return constant(place, TRUTHS[folded], word)
    if word[0].isdigit():
        for unit, read in (("longitude", longitude_in), ("latitude", latitude_in)):
            if (degrees := read(word)) is not None:
                return constant(place, degrees, word, unit)
        if (miles := quantity_in(word, DISTANCE_UNITS)) is not None:
            return constant(place, miles, word, "distance")
    if folded[0] == "m" and (mach := mach_in(word)) is not None:
        return constant(place, mach, word, "mach")
    if world.program.has_geometry and (term := encounter_term(word, place)):
        return term
    if cost := world.cost_named(word, place):
        return Term("number", cost, place, word)
    if _may_be_lost(word, world):
        raise already_reported()
    raise fault(place, f"nothing is called {word}", _hint_for(word, world, defined))


def encounter_term(word: str, place: Place) -> Term | None:
    """What a minimum may read of two flights."""
    if (name := word.lower()) in (LEADER, FOLLOWER):
        return flight_term(place, name, word)
    kind, unit = _OF_AN_ENCOUNTER.get(name, ("", ""))
    return Term(kind, Variable(place, name), place, word, unit) if kind else None


def _may_be_lost(word: str, world: World) -> bool:
    """Whether something that had an error may have been meant to give the word its meaning."""
    program = world.program
    if word in program.broken_names or program.lacks() or not (world.flights_complete or word.islower()):
        return True
    declared = (each.text for statement in program.all("tracks", "levels") for each in statement.children)
    return world.airspace_failed and (bool(re.fullmatch("[A-Z]|west|east", word)) or word in declared)


def _hint_for(word: str, world: World, defined: Collection[str]) -> str:
    if attribute_name(word) in (*world.attributes, *BUILT_IN):
        decision = Hint(f", or {word}(f) for the decision", Fix("decision", word)) if word in REQUEST else ""
        return data_hint(word) + decision
    if word in _OF_AN_ENCOUNTER:
        return f"the minima of routes may read it; {NEEDS_LATERAL}"
    places = (*world.airspace.track_names.exact, *world.airspace.direction_names) if world.airspace else ()
    return (
        did_you_mean(word, [*defined, *places, *world.areas, LEADER, FOLLOWER])
        or did_you_mean(word, world.flight_names)
        or (
            rewrite(word, "if it is text, write {}", f'"{word}"')
            if len(word) > 1 or word.isupper()
            else f"is 'for {word} in flights' missing?"
        )
    )


def data_hint(name: str) -> Hint:
    return Hint(f"write f.{name} for a flight's data", Fix("data", name))


def attribute_term(flight: FlightRef, written: str, place: Place, world: World, probing: bool) -> Term:
    """`probing` is for a let that nothing uses: it may read data that these flights do not have."""
    name = attribute_name(written)
    world.require_data(place)
    node = Attribute(place, flight, name)
    if not probing:
        world.first_read.setdefault(name, place)
    if name in _ALWAYS:
        return Term(_ALWAYS[name], node, place, unit=_UNITS.get(name, ""))
    if name in ("mach", *MACH_DEFAULTS) and world.program.has_geometry:
        return Term("number", node, place, unit="mach" if name == "mach" else "")
    kinds = world.attributes.get(name, {})
    padded = kinds.keys() == {"number", "text"} and world.data.is_padded(name)
    if (len(kinds) == 1 or padded) and not probing:
        world.attributes_read.add(name)
        return _data_term(node, "digits" if padded else next(iter(kinds)), world)
    lost = (
        name in world.faulty_attributes or written in world.program.broken_names or not world.flights_complete
    )
    if probing or (lost and not kinds):
        raise already_reported()
    if kinds:
        examples = [
            f"{shown(record.values[name])} at {record.place_of(name)}"  # type: ignore[arg-type]
            for record in kinds.values()
        ]
        hint = f"it is {listed(examples)}"
        if "text" in kinds:
            hint += ". For text, use quotes, or " + text_option(quoted_name(name))
        raise fault(place, f"{name} is not the same kind of value for every flight", hint)
    if not world.flight_names:
        return Term("any", node, place)
    if name in ("delay", "early", "track_change", "level_change", "dropped", "replanned"):
        raise fault(place, f"{name} is a decision, not data", Hint(f"write {name}(f)", Fix("decision", name)))
    first = next(iter(world.flight_names))
    hint = did_you_mean(
        name, [*world.attributes, *_ALWAYS], f"add it to the flights, or add a line: default {name} ..."
    )
    raise fault(place, f"flight {first} has no {name}, and nor has any other", hint)


def _data_term(node: Attribute, kind: str, world: World) -> Term:
    if world.data.holds_times(node.name):
        return Term("number", node, node.place, unit="time")
    values = world.attribute_values.get(node.name, ())
    if node.name != "mach" or any(mach_in(value) is None for value in values):
        return Term(
            kind,
            node,
            node.place,
            measure=dimensions.of_attribute(node.name, world) if kind == "number" else Measure(),
        )
    if all(mach_in(value) == value for value in values):
        return Term(kind, node, node.place, unit="mach")
    if kind == "number":
        world.mach_as_written[node] = node.place
    return Term(kind, node, node.place, unit="spelled mach")
