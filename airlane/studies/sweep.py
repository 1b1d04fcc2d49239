"""Every combination of files and parameter values, each solved once."""

import itertools
import json
import math
import queue
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from airlane.inputs.sources import Source
from airlane.studies.jobs import Answer, Job, Options, Row, failed, packed
from airlane.studies.journal import Journal, key_of
from airlane.studies.pools import Pool
from airlane.warning import with_warnings
from airlane_dsl.messages import Message, ScenarioError

MAX_RUNS = 100_000
_POLL_SECONDS = 0.1

Warn = Callable[[Sequence[Message]], None]


@dataclass(frozen=True)
class Case:
    source: Source
    #: As typed after `--set`.
    params: Mapping[str, str]


def cases_of(sources: Sequence[Source], values: Mapping[str, Sequence[str]]) -> list[Case]:
    """Raises ValueError if there are too many."""
    if (count := len(sources) * math.prod(map(len, values.values()))) > MAX_RUNS:
        raise ValueError(f"this makes {count:,} runs; the limit is {MAX_RUNS:,}")
    return [
        Case(source, dict(zip(values, chosen, strict=True)))
        for source in sources
        for chosen in itertools.product(*values.values())
    ]


class Sweep:
    """`answers` fills as `run` goes, and keeps what has finished if `run` is interrupted."""

    def __init__(
        self, cases: Sequence[Case], options: Options, journal: Journal | None = None, fresh: bool = False
    ) -> None:
        self.cases = cases
        self.options = options
        self.answers: dict[int, Answer] = {}
        #: How many of the answers came from the journal.
        self.reused = 0
        self.inputs: set[Path] = set()
        self.load_errors: list[ScenarioError] = []
        self._journal = journal
        self._fresh = fresh
        self._finished: queue.SimpleQueue[tuple[int, str | None, Answer]] = queue.SimpleQueue()
        self._running = 0

    def run(self, pool: Pool, warn: Warn = lambda warnings: None) -> Iterator[int]:
        """Yields the index of each case as its answer comes in. If `warn` raises, the case fails."""
        waiting = iter(range(len(self.cases)))
        while len(self.answers) < len(self.cases):
            # Scenarios are loaded only a little ahead of the pool, so that a long study needs little memory.
            has_room = self._finished.empty() and self._running < 2 * max(pool.capacity(), 1)
            index = next(waiting, None) if has_room else None
            if index is None:
                with suppress(queue.Empty):
                    yield self._take(*self._finished.get(timeout=_POLL_SECONDS))
            elif answer := self._start(index, pool, warn):
                self.answers[index] = answer
                yield index

    def _start(self, index: int, pool: Pool, warn: Warn) -> Answer | None:
        """The answer, if the case needs no run."""
        case, loaded_at = self.cases[index], time.time()
        source = case.source.with_params(case.params)
        try:
            scenario = with_warnings(source.load())
            self.inputs.update(scenario.inputs)
            warn(scenario.warnings)
            job = Job(packed(scenario), self.options)
        except ScenarioError as error:
            self.load_errors.append(error)
            return failed(str(error), is_fault=False)
        except Exception as error:
            return failed(f"{type(error).__name__}: {error}", is_fault=True)
        key = key_of(scenario, source, self.options, loaded_at) if self._journal else None
        if self._journal and key and not self._fresh and (answer := self._journal.get(key)):
            self.reused += 1
            return answer
        self._running += 1
        pool.submit(job, lambda found: self._finished.put((index, key, found)))
        return None

    def _take(self, index: int, key: str | None, answer: Answer) -> int:
        self._running -= 1
        self.answers[index] = answer
        # A failure may not repeat, so it is tried again next time.
        if self._journal and key and answer.status != "error":
            self._journal.add(key, answer)
        return index

    def rows(self) -> list[Row]:
        return [self.row(index) for index in sorted(self.answers)]

    def row(self, index: int) -> Row:
        case, answer = self.cases[index], self.answers[index]
        return {
            "scenario": case.source.name,
            "params": {name: _as_json(text) for name, text in case.params.items()},
            "formulation": self.options.formulation,
            "solver": self.options.solver,
            "status": answer.status,
            "cost": answer.cost,
            "bound": answer.bound,
            "seconds": round(answer.seconds, 3),
            "moved": answer.figures.get("moved"),
            "dropped": answer.figures.get("dropped"),
            "costs": answer.figures.get("costs", {}),
            "error": answer.error,
        }


def _as_json(text: str) -> object:
    """A plain number or truth value as such; anything else, like `5 min`, as it was typed."""
    is_plain = re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?|true|false", text)
    return json.loads(text) if is_plain else text
