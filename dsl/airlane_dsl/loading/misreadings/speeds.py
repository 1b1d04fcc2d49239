"""Requests that no aircraft would fly, and prices under which speed is free."""

from fractions import Fraction

from airlane_dsl.messages import add_line
from airlane_dsl.model.expressions import Decision, Passage, descendants
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import figure, flights_named

_FASTEST_AIRLINER = Fraction(95, 100)
_TIMES = ("flight_time", "extra_time", "exit_time", "time_at", "mach", "mach_change")


def warn_of_speeds(scenario: Scenario, program: Program) -> None:
    faults, routes = program.faults, {id(each.route): each.route for each in scenario.flights}
    fastest = {key: max(each.mach for each in route[:-1]) for key, route in routes.items()}
    if max(fastest.values(), default=0) > _FASTEST_AIRLINER:
        fast = [each for each in scenario.flights if fastest[id(each.route)] > _FASTEST_AIRLINER]
        cases = flights_named([f"{each.name} ({figure(fastest[id(each.route)])})" for each in fast])
        faults.warn("unusual-mach", fast[0].place, f"no airliner flies at this Mach number: {cases}")
    if not scenario.has_aircraft:
        return
    if outside := [(each, words) for each in scenario.flights if (words := _outside_table(each))]:
        cases = flights_named([f"{each.name} ({words})" for each, words in outside])
        cause = f"a request lies outside its type's table, and gets the fuel flow of the edge: {cases}"
        faults.warn("outside-table", outside[0][0].place, cause)
    free = [each for each in scenario.flights if each.max_mach_steps and not each.flight_time_cost]
    nodes = (
        [each for cost in scenario.costs for part in cost.parts for each in descendants(part)] if free else []
    )
    read = {each.name for each in nodes if isinstance(each, Decision | Passage)}
    prices_fuel = any(each.fuel_cost for each in free) or not read.isdisjoint(("fuel", "extra_fuel", "co2"))
    if prices_fuel and read.isdisjoint(_TIMES):
        cause = "fuel has a price and flight time has none, so flights slow down to save fuel"
        place = next((each.place for each in program.all("limits")), free[0].place)
        faults.warn("free-speed", place, cause, add_line("costs flight_time 40"))


def _outside_table(flight: Flight) -> str:
    assert flight.aircraft
    aircraft, legs = flight.aircraft, flight.route[:-1]
    for form, axis, values in (
        ("at {:,.0f} kg", aircraft.masses, [flight.mass]),
        ("at Mach {:g}", aircraft.machs, [float(each.mach) for each in legs]),
        ("at FL{}", aircraft.levels, [each.level for each in legs]),
    ):
        # One entry is meant to hold throughout. Masses are rounded to the kilogram.
        for value in values if len(axis) > 1 else ():
            if not 0.9999 * axis[0] <= value <= 1.0001 * axis[-1]:
                return f"{aircraft.name} {form.format(value)}"
    return ""
