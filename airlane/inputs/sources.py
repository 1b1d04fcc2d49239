"""All that it takes to load a scenario, so that a sweep can load it again with other params."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self
from weakref import WeakKeyDictionary

from airlane.inputs.arguments import FilePath, Tables, files_of
from airlane.warning import with_warnings
from airlane_dsl.model.expressions import Constant
from airlane_dsl.model.scenario import Scenario

_sources: "WeakKeyDictionary[Scenario, Source]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Source:
    #: That of the file, unless there is a text.
    name: str
    params: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    text: str | None = None
    folder: FilePath | None = None

    @classmethod
    def of(
        cls,
        name: str,
        params: Mapping[str, object] | None,
        tables: Tables | None,
        text: str | None = None,
        folder: FilePath | None = None,
    ) -> Self:
        """It keeps copies, so a frame that changes later does not change the scenario."""
        return cls(name, dict(params or {}), files_of(tables), text, folder)

    def with_params(self, params: Mapping[str, object]) -> Self:
        return replace(self, params={**self.params, **params})

    def load(self, explain: Sequence[str] = ()) -> Scenario:
        from airlane_dsl.loading import loader

        if self.text is None:
            return loader.load(self.name, self.params, files=self.files, explain=explain)
        return loader.loads(
            self.text, self.params, name=self.name, folder=self.folder, files=self.files, explain=explain
        )

    def evaluated(self) -> Scenario:
        """With its warnings, and after the errors that only evaluation shows, such as a division by zero."""
        scenario = self.load()
        if scenario.rules or scenario.costs or not all(isinstance(x, Constant) for x in scenario.minima):
            from airlane_compiler.problem import lower

            lower(scenario)
        scenario = with_warnings(scenario)
        _sources[scenario] = self
        return scenario


def source_of(scenario: Scenario | FilePath) -> Source:
    if not isinstance(scenario, Scenario):
        return Source(os.fspath(scenario))
    if scenario not in _sources:
        raise ValueError("this loads the scenario again, so it must come straight from load or loads")
    return _sources[scenario]
