"""The cases of a study: each scenario with each combination of the values of its params."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from airlane.inputs.sources import Source
from airlane_dsl.files.tables.formats import spelled
from airlane_dsl.messages import ScenarioError
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.notation.values import DURATION_UNITS
from airlane_dsl.wording import clock, figure

MAX_RUNS = 100_000
_RANGE = re.compile(r"([^\s.].*?) *\.\. *(.+?)(?: +by +(.+))?", re.I)
_AMOUNT = re.compile(r"(FL|M|)(-?\d{1,12}(?:\.\d{1,6})?)( ?[A-Za-z/%]+|)|(\d{1,4}):([0-5]\d)", re.I)


@dataclass(frozen=True)
class Case:
    source: Source
    #: As typed after `--set`.
    params: Mapping[str, str]

    @property
    def json_params(self) -> dict[str, object]:
        """A plain number or truth value as such; anything else, like `5 min`, as it was typed."""
        plain = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?|true|false"
        return {
            name: json.loads(text) if re.fullmatch(plain, text) else text
            for name, text in self.params.items()
        }


class Amount(NamedTuple):
    number: Fraction
    #: What stands around the number, as in `FL{}` or `{} min`. Empty for a clock time.
    form: str


def amount_of(text: str) -> Amount | None:
    if not (found := _AMOUNT.fullmatch(text.strip())):
        return None
    if found[4]:
        return Amount(Fraction(60 * int(found[4]) + int(found[5])), "")
    return Amount(Fraction(found[2]), f"{found[1].upper()}{{}}{found[3] and ' ' + found[3].strip()}")


def listed_values(text: str) -> list[str]:
    """Those between the commas. A comma inside double quotes belongs to its value."""
    return [value.strip() for value in re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', text)]


def typed_values(params: object) -> dict[str, list[str]]:
    """The values that a program gives, as they would be typed after `--set`."""
    if not isinstance(params, Mapping):
        raise TypeError('params must map names to lists of values, as in {"cap": [5, 10]}')
    typed = {}
    for name, values in params.items():
        given = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        if not given:
            raise ValueError(f"params has no values for {name}")
        typed[name] = [spelled(each.item() if hasattr(each, "item") else each) for each in given]
    return typed


def cases_of(sources: Sequence[Source], values: Mapping[str, Sequence[str]]) -> list[Case]:
    """A range is its values, unless its param is a text. Raises ValueError for a bad one, or too many."""

    @cache
    def loaded() -> Scenario | None:
        with suppress(ScenarioError):
            return sources[0].load()
        return None

    def spread(name: str, text: str) -> list[str]:
        if not (found := _RANGE.fullmatch(text)) or text.startswith('"'):
            return [text]
        scenario = loaded()
        return [text] if scenario and isinstance(scenario.params.get(name), str) else _range(name, found)

    lists = {
        name: list(dict.fromkeys(x for text in texts for x in spread(name, text)))
        for name, texts in values.items()
    }
    if (count := len(sources) * math.prod(map(len, lists.values()))) > MAX_RUNS:
        raise ValueError(f"this makes {count:,} runs; the limit is {MAX_RUNS:,}")
    return [
        Case(source, dict(zip(lists, chosen, strict=True)))
        for source in sources
        for chosen in itertools.product(*lists.values())
    ]


def _range(name: str, found: re.Match[str]) -> list[str]:
    what = f"{name}={found[0]}"
    low, high, by = (amount_of(each or "1") for each in found.groups())
    if low is None or high is None or by is None:
        raise ValueError(
            f"{what} is no range; write one as 0..10, 5..20 min by 5 min or 08:00..10:00 by 30 min"
        )
    # A plain number takes the unit of the other end. Beside a clock time it could be hours or minutes.
    forms = {low.form, high.form} - ({"{}"} if low.form and high.form else set()) or {"{}"}
    form, step = forms.pop(), by.number
    minutes = {each: DURATION_UNITS.get(each.removeprefix("{} ").lower()) for each in (form, by.form)} | {
        "": 1
    }
    if found[3] is None and form == "FL{}":
        step = Fraction(10)
    elif by.form not in (form, "{}") and (own := minutes[by.form]) and (unit := minutes[form]):
        step *= Fraction(own) / unit
    elif by.form not in (form, "{}"):
        forms.add(by.form)
    if forms:
        raise ValueError(f"{what} mixes units; write its ends and its step in one")
    if step <= 0 or low.number > high.number:
        raise ValueError(f"{what} has no values; the lower end comes first, and the step is more than 0")
    if found[3] is None and (high.number - low.number) % step:
        raise ValueError(f"{what} does not reach its upper end in steps of {step}; give the step with by")
    if (count := (high.number - low.number) // step + 1) > MAX_RUNS:
        raise ValueError(f"this makes {count:,} runs; the limit is {MAX_RUNS:,}")
    numbers = (low.number + step * index for index in range(count))
    return [form.format(figure(number)) if form else clock(number) for number in numbers]
