"""What a simulation assumes of the day, read from the user's words."""

from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from airlane.inputs.arguments import check_count, check_seed
from airlane_dsl.model.expressions import Number
from airlane_dsl.notation.values import BadValue, number_in, read_duration, tidy
from airlane_dsl.wording import counted, figure

_USUAL_CLEAR, _USUAL_EVERY = 60, 15
#: With other traffic each run plans a whole day, and with jitter alone it only checks one.
_RUNS_WITH_TRAFFIC, _RUNS_WITH_JITTER, _MOST_RUNS = 10, 100, 100_000
_MOST_TRAFFIC, _MOST_JITTER, _LEAST_EVERY = 10, 12 * 60, Fraction(1, 60)


class BadCondition(ValueError):
    """`option` is the name of the argument at fault."""

    def __init__(self, option: str, cause: str) -> None:
        super().__init__(f"{option}: {cause}")
        self.option, self.cause = option, cause


@dataclass(frozen=True)
class Conditions:
    """Times are minutes. The first three are None if every request is known in advance."""

    notice: Number | None = None
    clear: Number | None = None
    every: Number | None = None
    #: As a share of the scenario's.
    traffic: Number = 1
    jitter: Number = 0
    runs: int = 1
    seed: int = 0

    @property
    def draws(self) -> int:
        """How many days are planned."""
        return 1 if self.traffic == 1 else self.runs

    def in_words(self, flights: int, drawn: int) -> list[str]:
        """The scenario has so many `flights`, and each run so many `drawn`."""
        lines = []
        if self.notice is not None:
            notice, clear, every = (figure(each or 0) for each in (self.notice, self.clear, self.every))
            known = f"Requests are known {notice} min ahead"
            lines.append(f"{known}, planned every {every} min, and fixed {clear} min ahead.")
            if (late := (self.every or 0) - self.notice) > 0:
                lines.append(
                    f"So a flight may be up to {figure(late)} min late by the time it is first planned."
                )
        if self.traffic != 1:
            sizes = f"{counted(drawn, 'flight')} in place of {flights:,}"
            how = ", with copies that are up to an hour off" * (drawn > flights)
            lines.append(f"The traffic is generated: {sizes}{how}.")
        if self.jitter:
            off = f"each entry is up to {figure(self.jitter)} min early or late, evenly and independently"
            lines.append(f"The jitter is assumed, not measured: {off}.")
        return lines


def conditions_of(
    notice: object, clear: object, every: object, traffic: object, jitter: object, runs: int | None, seed: int
) -> Conditions:
    """Raises BadCondition, or as the other arguments do for `runs` and `seed`."""
    known, fixed, period = _minutes("notice", notice), _minutes("clear", clear), _minutes("every", every)
    if known is None:
        for option in (name for name, given in (("clear", fixed), ("every", period)) if given is not None):
            raise BadCondition(option, "it needs a notice, which says when a request becomes known")
    else:
        fixed, period = (
            min(known, _USUAL_CLEAR) if fixed is None else fixed,
            _USUAL_EVERY if period is None else period,
        )
        if fixed > known:
            raise BadCondition("clear", f"a request is known only {figure(known)} min before its time")
        if period < _LEAST_EVERY:
            raise BadCondition("every", "it must be at least a second")
    share, off = _share(traffic), _minutes("jitter", jitter) or 0
    if off > _MOST_JITTER or 0 < 60 * off < 1:
        raise BadCondition("jitter", f"it must be from a second to {_MOST_JITTER // 60} h")
    is_random = share != 1 or off
    runs = (_RUNS_WITH_TRAFFIC if share != 1 else _RUNS_WITH_JITTER) if runs is None else runs
    check_count("runs", runs)
    check_seed(seed)
    if runs > _MOST_RUNS:
        raise BadCondition("runs", f"the limit is {_MOST_RUNS:,}")
    return Conditions(known, fixed, period, share, off, int(runs) if is_random else 1, int(seed))


def _minutes(option: str, given: object) -> Number | None:
    if given is None:
        return None
    text = f"{given.total_seconds()} s" if isinstance(given, timedelta) else str(given).strip()
    try:
        # `1:30` could be an hour and a half, or a minute and a half.
        if ":" not in text and (minutes := read_duration(text)) >= 0:
            return minutes
    except BadValue:
        pass
    raise BadCondition(option, f"{text!r} is no duration; write one as 90min, 1.5h or 30s")


def _share(given: object) -> Number:
    if given is None:
        return 1
    text = str(given).strip()
    number = number_in(text.removesuffix("%").strip())
    if number is None:
        raise BadCondition("traffic", f"{text!r} is no share; write one as 120% or 1.2")
    share = tidy(Fraction(number, 100 if text.endswith("%") else 1))
    if not 0 < share <= _MOST_TRAFFIC:
        raise BadCondition(
            "traffic", f"it must be above 0 and at most {100 * _MOST_TRAFFIC}%, as in 120% or 1.2"
        )
    return share
