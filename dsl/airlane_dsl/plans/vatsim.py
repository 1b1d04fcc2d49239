"""The data feed of VATSIM, a flight-simulation network.

Only the callsign, the flight plan, and the aircraft's position and speed are read.
Members' names and numbers, and the text of their remarks,
reach neither the scenario nor a message.
"""

import re
from contextlib import suppress
from typing import Any

from airlane_dsl.files.documents import text_of
from airlane_dsl.messages import Place
from airlane_dsl.model.geometry import Point
from airlane_dsl.notation.points import distance
from airlane_dsl.notation.times import Moment, moment_in
from airlane_dsl.notation.values import BadValue
from airlane_dsl.plans.airports import aerodrome
from airlane_dsl.plans.flight_plan import BadPlan, LeftOut, Plan

#: By whether a flight has departed: how long before the feed its filed departure can be. Pilots are often
#: hours late, and some leave before their time.
_HOURS_BACK = {True: 21, False: 6}
_TAXI_KNOTS = 60
_PARTS = {
    "departure": "origin",
    "arrival": "destination",
    "deptime": "eobt",
    "cruise_tas": "speed",
    "altitude": "level",
    "route": "route",
}
#: `B77W/H-SDE2E3.../LB1` as ICAO has it, or `H/B77W/L`, where the last letter is equipment and not a wake.
_ICAO_AIRCRAFT = re.compile(r"([A-Z0-9]{2,4})/(?:([LMHJ])-(.*)|([MHJ]))")
_FAA_AIRCRAFT = re.compile(r"(?:([A-Z0-9])/)?([A-Z0-9]{2,4})(?:/[A-Z]?)?")


def feed_entries(document: object) -> list[Any] | None:
    """The pilots, then the plans filed ahead. None if the JSON is not the feed, nor a list cut from it."""
    lists = [document.get(key) for key in ("pilots", "prefiles")] if isinstance(document, dict) else []
    if any(isinstance(each, list) for each in lists):
        pilots, prefiles = (each if isinstance(each, list) else [] for each in lists)
        online = {_callsign(each) for each in pilots if _has_plan(each)}
        ahead = [each for each in prefiles if not _has_plan(each) or _callsign(each) not in online]
        filed = {_callsign(each) for each in ahead if _has_plan(each)}
        return [each for each in pilots if _has_plan(each) or _callsign(each) not in filed] + ahead
    entries = document if isinstance(document, list) else [document]
    return entries if any(isinstance(each, dict) and "flight_plan" in each for each in entries) else None


def _callsign(entry: object) -> str | None:
    return text_of(entry.get("callsign")) if isinstance(entry, dict) else None


def _has_plan(entry: object) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("flight_plan"), dict)


def feed_time(document: object) -> str:
    """When the feed was saved, or nothing."""
    general = document.get("general") if isinstance(document, dict) else None
    return text_of(general.get("update_timestamp"))[:40] if isinstance(general, dict) else ""


def read_feed(entries: list[Any], file: str, saved: str) -> list[Plan]:
    plans = [_plan(entry, number, Place(file)) for number, entry in enumerate(entries, 1)]
    with suppress(BadValue):
        if (now := moment_in(saved)) and now.day:
            for entry, plan in zip(entries, plans, strict=True):
                if not plan.fault and "dof" not in plan.parts:
                    hours = _HOURS_BACK[_has_departed(entry, plan)]
                    plan.departs_after = Moment(now.minute - 60 * hours).on(now.day)
    return plans


def _has_departed(entry: dict[str, object], plan: Plan) -> bool:
    """Whether it is in the air, or on the ground nearer to its destination than to its origin."""
    try:
        if float(text_of(entry.get("groundspeed"))) > _TAXI_KNOTS:
            return True
        here = Point("", float(text_of(entry.get("latitude"))), float(text_of(entry.get("longitude"))))
        origin, destination = aerodrome(plan, "origin"), aerodrome(plan, "destination")
        return bool(origin and destination and distance(here, destination) < distance(here, origin))
    except (ValueError, BadPlan):
        return False


def _plan(entry: Any, number: int, place: Place) -> Plan:
    callsign = _callsign(entry)
    plan = Plan(callsign or f"number {number}", place, lambda _: place)
    if not callsign:
        plan.fault = BadPlan("flight", "it has no callsign")
    elif not _has_plan(entry):
        plan.fault = LeftOut("", "it has filed no flight plan")
    else:
        filed = {key: text_of(value).upper() for key, value in entry["flight_plan"].items()}
        plan.parts = {part: filed[key] for key, part in _PARTS.items() if filed.get(key)}
        equipment = _add_aircraft(plan, filed.get("aircraft", ""))
        if filed.get("aircraft_short"):
            plan.values["type"] = filed["aircraft_short"]
        plan.add_other_information(equipment, filed.get("remarks", ""))
        if not re.fullmatch("[0-9]+", plan.parts.get("dof", "0")):
            plan.parts["dof"] = re.sub("[^0-9]", "?", plan.parts["dof"])
        plan.add_identity()
    return plan


def _add_aircraft(plan: Plan, text: str) -> str:
    """Returns item 10, if it is there."""
    if icao := _ICAO_AIRCRAFT.fullmatch(text):
        plan.values |= {"type": icao[1], "wake": icao[2] or icao[4]}
        return icao[3] or ""
    if faa := _FAA_AIRCRAFT.fullmatch(text):
        plan.values["type"] = faa[2]
        if faa[1] in ("H", "J", "M", "L"):
            plan.values["wake"] = faa[1]
    return ""
