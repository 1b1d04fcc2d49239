"""Numbers, durations, levels and truth values, from the text that spells them."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TypeGuard

from airlane_dsl import limits
from airlane_dsl.messages import Place, ScenarioError, fault
from airlane_dsl.model.expressions import Number, Value

_SECOND = Fraction(1, 60)
#: What one of each unit is in minutes.
DURATION_UNITS: dict[str, Number] = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), _SECOND),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60),
}
#: Feet become flight levels.
FEET: dict[str, Number] = dict.fromkeys(("ft", "feet"), Fraction(1, 100))
UNITS = DURATION_UNITS | FEET
#: What one of each is in NM. Only expressions know these: in a table, `50 NM` is text.
DISTANCE_UNITS: dict[str, Number] = {"nm": 1, "km": Fraction(1000, 1852)}
LEAST_MACH, MOST_MACH = Fraction(3, 10), 3
TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
#: A level this high is no flight level, so it is in feet.
LEAST_FEET = 1_000

_NUMBER = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_QUANTITY = re.compile(r"([-+0-9.]+(?:e[-+][0-9]+)?) ?([a-z]+)\.?")
_FLIGHT_LEVEL = re.compile(r"(?:FL ?([0-9]{1,3})|F([0-9]{3}))", re.IGNORECASE)
_CLOCK_DURATION = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")


class BadValue(Exception):
    """A value that cannot be used. Whoever catches it knows the place."""

    def __init__(self, cause: str, hint: str = "") -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint

    def at(self, place: Place) -> ScenarioError:
        return fault(place, self.cause, self.hint)


class reported_at:
    """Makes a `BadValue` in the block a fault. It is a class since a generator is slow for every row."""

    def __init__(self, place: Place | Callable[[], Place], before: str = "", after: str = "") -> None:
        """A place that takes work can wait until it is needed. `before` and `after` go round the cause."""
        self._place, self._before, self._after = place, before, after

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, bad: BaseException | None, trace: object) -> None:
        if isinstance(bad, BadValue):
            place = self._place() if callable(self._place) else self._place
            raise fault(place, self._before + bad.cause + self._after, bad.hint) from None


def tidy(number: Number) -> Number:
    """An int if the number is whole: ints are many times faster."""
    return number.numerator if number.denominator == 1 else number


def is_number(value: object) -> TypeGuard[Number]:
    return isinstance(value, int | Fraction) and not isinstance(value, bool)


def size(number: Number) -> Number:
    return -number if number < 0 else number


def too_large(what: str) -> BadValue:
    return BadValue(f"{what} is too large: the limit is {limits.MAX_NUMBER:,}")


def number_in(text: str) -> Number | None:
    """None if the text is not a number."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return int(text)
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, whole, decimals, exponent = match.groups("")
    decimals = decimals.rstrip("0")
    digits = (whole + decimals).lstrip("0")
    if not digits:
        return 0
    # Sizes are judged from the digits, so that 1e999999999 is never worked out.
    shift = max(-1e6, min(1e6, float(exponent or 0))) - len(decimals)
    name = text if len(text) < 40 else "this number"
    if -shift > limits.MAX_DECIMALS:
        raise BadValue(f"{name} has too many decimals: the limit is {limits.MAX_DECIMALS}")
    if len(digits) + shift > len(str(limits.MAX_NUMBER)):
        raise too_large(name)
    number = tidy(int(sign + digits) * Fraction(10) ** int(shift))
    if size(number) > limits.MAX_NUMBER:
        raise too_large(name)
    return number


def quantity_in(text: str, units: dict[str, Number]) -> Number | None:
    """`20 min` or `90s`. None if the text is not a number with one of the units."""
    match = _QUANTITY.fullmatch(text.lower())
    if not match or match[2] not in units or (number := number_in(match[1])) is None:
        return None
    return tidy(number * units[match[2]])


def amount_in(text: str, units: dict[str, Number]) -> Number | None:
    """A number with one of the units, or with none."""
    return quantity_in(text, units) if (number := number_in(text)) is None else number


def flight_level_in(text: str) -> int | None:
    match = _FLIGHT_LEVEL.fullmatch(text)
    return int(match[1] or match[2]) if match else None


def read_duration(text: str) -> Number:
    if (minutes := amount_in(text, DURATION_UNITS)) is not None:
        return minutes
    if match := _CLOCK_DURATION.fullmatch(text):
        if int(match[1]) and not match[3]:
            raise BadValue(
                f"{text} could be hours and minutes, or minutes and seconds", "write 20 min or 90 s"
            )
        return tidy(60 * int(match[1]) + int(match[2]) + Fraction(match[3] or 0) / 60)
    raise BadValue(f"'{text}' is not a duration", "write 20 min, 90 s, 1 h, or a number of minutes")


def read_level(text: str) -> Number:
    for level in (amount_in(text, FEET), flight_level_in(text)):
        if level is not None:
            return level
    raise BadValue(f"'{text}' is not a level", "write 2, 350, FL350 or 35000 ft")


def read_flight_level(text: str) -> int:
    """`350`, `FL350`, `35000` or `35,000 ft`."""
    level = read_level(re.sub(r"(?<=[0-9])[, ](?=[0-9]00\b)", "", text))
    level = Fraction(level, 100) if level >= LEAST_FEET else level
    if not 0 <= level < LEAST_FEET or level.denominator != 1:
        raise BadValue(f"'{text}' is not a flight level", "write 350, FL350 or 35000 ft")
    return int(level)


def mach_in(value: Value) -> Number | None:
    """`0.84`, `84`, `084`, `M084` and `M.84` are the same. None if the value is no Mach number."""
    if isinstance(value, str):
        match = re.fullmatch(r"(?i)(?:M|Mach)? ?([0-9]{0,4}[.,]?[0-9]{1,20})", value.strip())
        value = (match and number_in(match[1].replace(",", "."))) or 0
    if isinstance(value, bool):
        return None
    mach = tidy(Fraction(value, 100)) if value > MOST_MACH else value
    return mach if LEAST_MACH <= mach <= MOST_MACH else None


def read_mach(value: object) -> Number:
    if not isinstance(value, int | Fraction | str) or (mach := mach_in(value)) is None:
        text = f"{float(value):g}" if is_number(value) else str(value)
        raise BadValue(f"'{text}' is not a Mach number from 0.3 to 3", "write 0.84, M084 or 84")
    return mach


def read_degrees(value: object) -> Number:
    written = re.fullmatch(r"([0-9.]{1,20}) ?(?:deg|degrees?|°)?", str(value).lower())
    number = value if is_number(value) else number_in(written[1]) if written else None
    if number is None or number < 0:
        raise BadValue("this must be a number of degrees of latitude", "for example: 2 deg")
    return number


def kind_of(value: Value) -> str:
    return "truth" if isinstance(value, bool) else "text" if isinstance(value, str) else "number"
