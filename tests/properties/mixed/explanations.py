"""Each claim of an explanation, held against brute force."""

import re
from itertools import combinations

from pytest import approx

from tests.properties.mixed.brute_force import has_schedule, optimum, ranking_with_best_variables
from tests.properties.mixed.claims import is_at

#: That no delay helps cannot be tried in full. It is tried with so many minutes, for so many branches.
_LONG_DELAY, _PATIENCE = 60, 1500


def conflict_is_true(world, conflict):
    must_fly = [f.name for f in world.flights if "drop" not in f.prices and f.name not in world.frozen]
    assert set(conflict.flights) <= set(must_fly), f"{conflict.flights} need not all be placed"
    known = {each.name for each in world.statements if each.is_hard}
    rules = {name.replace("FL", "") for name in conflict.rules}
    assert rules <= known, f"{conflict.rules} are not all among {known}"
    _cannot_be_served(world, conflict, rules, set(must_fly))
    for mend in conflict.mends:
        if mend.kind == "delay":
            _delay_mends(world, mend)
        else:
            _drops_mend(world, mend, must_fly)
    _reason_is_true(world, conflict.reason, must_fly)


def _cannot_be_served(world, conflict, rules, must_fly):
    flights = set(conflict.flights)

    def can_serve(flights, rules):
        return has_schedule(world, optional=must_fly - flights, rules=rules)

    assert not can_serve(flights, rules), f"{conflict.flights} can be served under {conflict.rules}"
    if conflict.minimal:
        for name in sorted(flights | rules):
            assert can_serve(flights - {name}, rules - {name}), f"the conflict does not need {name}"


def _delay_mends(world, mend):
    # All times are whole minutes, and more delay only adds options.
    minutes = int(mend.amount)
    assert has_schedule(world, extra_delay=minutes), f"it does not work: {mend.message}"
    if mend.least:
        assert minutes == mend.amount
        assert not has_schedule(world, extra_delay=minutes - 1), f"less works: {mend.message}"


def _drops_mend(world, mend, must_fly):
    assert mend.amount == len(mend.flights)
    assert has_schedule(world, optional=mend.flights), f"it does not work: {mend.message}"
    if mend.least:
        for fewer in combinations(must_fly, len(mend.flights) - 1):
            assert not has_schedule(world, optional=fewer), f"dropping {fewer} works: {mend.message}"


def _reason_is_true(world, reason, must_fly):
    flights = {flight.name: flight for flight in world.flights}

    def times(name):
        return [time for asked in world.requests(flights[name]) for time in world.times(flights[name], asked)]

    if said := re.search(r"No extra delay (?:of up to ([\d,]+) min )?helps", reason):
        minutes = min(_LONG_DELAY, int(said[1].replace(",", ""))) if said[1] else _LONG_DELAY
        assert not has_schedule(world, extra_delay=minutes, patience=_PATIENCE), f"delay helps: {reason}"
    if "Dropping flights does not help" in reason:
        assert not has_schedule(world, optional=must_fly), f"dropping helps: {reason}"
    if said := re.search(r"(\w+) must enter [^.]*, but entries come in steps", reason):
        assert not times(said[1]), f"it has a time on a step: {reason}"
    if said := re.search(r"(\w+) must enter by [^.]* already", reason):
        assert all(time <= world.now for time in times(said[1])), f"it is not overdue: {reason}"


def why_is_true(world, schedule, best, why):
    (flight,) = (each for each in world.flights if each.name == why.flight)
    (got,) = (each for each in schedule if each.flight.name == flight.name)

    def is_request(option):
        as_filed = option.path and not option.moved and not option.alternative
        return as_filed and abs(option.time - flight.request.time) < world.step

    assert why.moved != bool(is_request(got)), f"{flight.name} got {got}: {why}"
    if not why.moved:
        return
    others = [each for each in schedule if each is not got]
    for place in (why.request, *why.alternatives):
        _place_is_as_said(world, flight, others, best, place)
    granted = optimum(world, lambda option: option.flight.name != flight.name or is_request(option))
    if why.grant.status == "infeasible":
        assert granted is None, f"the request can be granted, at {granted}: {why}"
    elif why.grant.proven:
        assert granted, f"the request cannot be granted: {why}"
        expected = (granted["total"], granted["total"] - best["total"])
        assert (why.grant.cost, why.grant.adds) == approx(expected), f"granting comes to {granted}: {why}"


def _place_is_as_said(world, flight, others, best, place):
    """A place does not show its row or its later points, so it may stand for several options."""
    slot = place.slot
    options = [each for each in world.options(flight) if each.path and is_at(each, slot)]
    rankings = [ranking_with_best_variables(world, [*others, each]) for each in options]
    adds = [each["total"] - best["total"] for each in rankings if each]
    if place.adds is not None:
        assert approx(place.adds) in adds, f"moving there adds one of {adds}: {place}"
        return
    if world.is_partial:
        # A path that leaves the airspace is none of the options, though one with a climb less may be.
        closed = any(each.kind == "closed" for each in place.blocked_by)
        assert len(adds) < max(1, len(options) + len(flight.rows) + closed), f"it is free: {place}"
        return
    rows = [
        each for each in world.requests(flight) if (each.route.track, each.level) == (slot.track, slot.level)
    ]
    assert len(adds) < max(1, len(rows)), f"it is free: {place}"
    if len(options) == max(1, len(rows)):
        for name in (block.name for block in place.blocked_by if block.kind == "flight"):
            (other,) = (each for each in others if each.flight.name == name)
            assert any(world.too_close(other, each) for each in options), f"{name} is not in the way: {place}"
