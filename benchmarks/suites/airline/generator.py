"""Generated airline demand and weather. `examples/airline.lane` has `files(80, 1, hours=1)`."""

import math
import random
from itertools import product

from airlane_dsl.wording import clock

#: A name stands as often as its share of the traffic.
_EUROPE = "EGLL EGLL EGLL EGLL EGKK EGCC EIDW LFPG LFPG EHAM EHAM EDDF EDDF EDDM LSZH LEMD LIRF LPPT EKCH"
_AMERICA = "KJFK KJFK KJFK KEWR KEWR KBOS KIAD KPHL KORD KORD KATL KMIA KDFW KLAX KSFO CYYZ CYYZ CYUL MDPC"
_TYPES = "B77W B77W B772 B789 B789 B788 A333 A333 A332 A359 B763 B763 B744 A388"

SCENARIO = """\
use nat
use aircraft
default pbcs false
winds from "{name}-winds.csv"
routes via 15W, 20W, 30W, 40W, 50W by 1 deg
flights from "{name}-demand.csv"

limits delay 20 min, level 2, reroute 2 deg, climbs 1
costs fuel 1, flight_time 40, delay 40, level 0, reroute 0, climb 30, drop 20000
unit kg
"""


def files(flights: int, seed: int, hours: float = 7) -> dict[str, str]:
    """By the end of each name. Eastbound take-offs lie around midnight, and westbound ones around noon."""
    dice, rows = random.Random(seed), ["flight,origin,destination,type,departure"]
    for number in range(flights):
        ends, peak = [dice.choice(each.split()) for each in (_EUROPE, _AMERICA)], 12 * 60
        if number % 2:
            ends, peak = ends[::-1], 24 * 60
        minute = round(peak + dice.triangular(-1, 1) * 45 * hours)
        rows.append(f"GEN{number + 1},{','.join(ends)},{dice.choice(_TYPES.split())},{clock(minute)}")
    return {"demand.csv": "\n".join(rows) + "\n", "winds.csv": _jet_stream(dice.uniform(0, 2 * math.pi))}


def _jet_stream(phase: float) -> str:
    """A jet of up to 120 kt that meanders around 50N, and is strongest at FL340."""
    rows = ["lat,lon,level,u,v"]
    for lat, lon, level in product(range(15, 80, 5), range(-130, 30, 10), (290, 340, 410)):
        wave = math.radians(4 * lon) + phase
        knots = 15 + (105 if level == 340 else 70) * math.exp(-(((lat - 50 - 7 * math.sin(wave)) / 8) ** 2))
        heading = 0.6 * math.cos(wave)
        rows.append(
            f"{lat},{lon},FL{level},{knots * math.cos(heading):.0f},{round(knots * math.sin(heading))}"
        )
    return "\n".join(rows) + "\n"
