"""Keeps what has been worked out about a scenario, which itself never changes."""

from collections import deque
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Protocol, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

from airlane_dsl.model.scenario import Scenario

#: A study and the variation that it is trying.
_RECENT = 2


class _HoldsScenario(Protocol):
    @property
    def scenario(self) -> Scenario: ...


T = TypeVar("T")
Holder = TypeVar("Holder", bound=_HoldsScenario)


def cached_with_scenario(function: Callable[[Scenario], T]) -> Callable[[Scenario], T]:
    """The result lives as long as the scenario does, and must not refer to it."""
    known: WeakKeyDictionary[Scenario, T] = WeakKeyDictionary()

    @wraps(function)
    def cached(scenario: Scenario) -> T:
        if scenario not in known:
            known[scenario] = function(scenario)
        return known[scenario]

    return cached


def cached_while_in_use(function: Callable[[Scenario], Holder]) -> Callable[[Scenario], Holder]:
    """For a large result that refers to its scenario: kept while it is held, or among the last asked for.

    Scenarios that differ only in their warnings share one.
    """
    known: WeakValueDictionary[tuple[int, ...], Holder] = WeakValueDictionary()
    recent: deque[Holder] = deque(maxlen=_RECENT)

    @wraps(function)
    def cached(scenario: Scenario) -> Holder:
        # The result keeps these parts alive, so their ids are not reused.
        key = tuple(id(getattr(scenario, name)) for name in _PARTS)
        if (result := known.get(key)) is None:
            result = known[key] = function(scenario)
        if not any(each is result for each in tuple(recent)):
            recent.append(result)
        return result

    return cached


_PARTS = [each.name for each in fields(Scenario) if each.name not in ("warnings", "allowed", "readings")]
