"""The stated limits. Each is far above real use, and is checked before the work that it bounds."""

from typing import Self

from airlane_dsl.messages import Place, ScenarioError, fault


def exceeded(place: Place, what: str, limit: int, unit: str = "", hint: str = "") -> ScenarioError:
    return fault(place, f"{what}: the limit is {limit:,} {unit}".rstrip(), hint)


class Limit(int):
    """A limit whose error has the same words wherever it is met."""

    _what: str
    _unit: str

    def __new__(cls, most: int, what: str = "", unit: str = "") -> Self:
        limit = super().__new__(cls, most)
        limit._what, limit._unit = what, unit
        return limit

    def exceeded(self, place: Place) -> ScenarioError:
        return exceeded(place, self._what, self, self._unit)

    def check(self, size: int, place: Place) -> None:
        if size > self:
            raise self.exceeded(place)


MAX_FILE_BYTES = 64_000_000
#: Of all the files that one scenario reads.
MAX_TOTAL_BYTES = Limit(128_000_000, "the files are too large together", "bytes")
#: Of the .lane files of one scenario together.
MAX_SCENARIO_BYTES = 10_000_000
MAX_MESSAGE_BYTES = 2_000_000
MAX_SCHEDULE_BYTES = 64_000_000
#: Of a workbook once it is unpacked.
MAX_WORKBOOK_BYTES = 128_000_000
#: Of wind and temperature, read from NetCDF or GRIB. The file may have any size.
MAX_WEATHER_VALUES = 400_000_000
MAX_FILES = Limit(500, "the scenario reads too many files")
MAX_INCLUDE_DEPTH = Limit(20, "includes are nested too deeply", "levels")
#: Of a file that is no table.
MAX_LINES = Limit(250_000, "this file is too long", "lines")
#: Characters in one statement.
MAX_STATEMENT_LENGTH = Limit(200_000, "this statement is too long", "characters")
MAX_NAME_LENGTH = Limit(1_000, "this name is too long", "characters")
MAX_COLUMNS = Limit(2_000, "this row is too wide", "columns")
MAX_CELLS = Limit(6_000_000, "this table is too large", "cells")

MAX_FLIGHTS = Limit(100_000, "there are too many flights")
#: Different attribute names in one scenario.
MAX_ATTRIBUTES = Limit(200, "there are too many attributes")
MAX_TRACKS = Limit(200, "there are too many tracks")
#: Named points in one file.
MAX_POINTS = Limit(1_000_000, "there are too many points")
#: Words in one route or track.
MAX_ROUTE_WORDS = 500
#: Characters in one flight plan message. The network that carries them allows about 2,000.
MAX_PLAN_LENGTH = 20_000
#: Of all directions together.
MAX_LEVELS = Limit(500, "there are too many levels")
#: The lateral minimum, in NM.
MAX_LATERAL = 1_000
#: The vertical minimum, in levels.
MAX_VERTICAL = 100
#: The least and the most, in feet a minute.
CLIMB_RATES = 1, 20_000
#: Values in the range of a `for`.
MAX_RANGE = 100_000
#: `for` clauses of one rule or aggregate.
MAX_LOOPS = Limit(10, "there are too many for clauses here")
#: The user's own decisions, each index counted.
MAX_VARS = Limit(100_000, "there are too many variables")
#: Of one flight.
MAX_ALTERNATIVES = 100

#: The size of any number that is written, worked out from constants, or the result of a power.
MAX_NUMBER = 10**12
MAX_DECIMALS = 20
#: Digits in the denominator of an exact result.
MAX_DIGITS = 2_000
#: The size of an exponent.
MAX_EXPONENT = 100
#: The size of a flight's time, and of a duration.
MAX_MINUTES = 10_000_000

MAX_NESTING = Limit(100, "this is nested too deeply once every let is written out", "levels")
#: Operations in one expression, once every `let` is written out.
MAX_EXPRESSION_SIZE = Limit(
    100_000, "this expression is too large once every let is written out", "operations"
)
#: Operations written out from lets, and values from ranges, in the whole scenario.
MAX_TOTAL_SIZE = 1_000_000
MAX_RULE_INSTANCES = 2_000_000
#: Terms of all aggregates together.
MAX_TERMS = 50_000_000
#: (flight, lane, time) options.
MAX_OPTIONS = 40_000_000
MAX_NONZEROS = 100_000_000
#: Kinds of flight that a separation tells apart.
MAX_CLASSES = 4_000
#: Pairs of flights near enough to meet, in the formulations that have rows for each.
MAX_PAIRS = 5_000_000
#: Values over options that rules and costs keep.
MAX_TABLE_CELLS = 200_000_000
