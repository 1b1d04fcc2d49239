"""Every combination of files and parameter values, each solved once, and the journal of finished runs."""

import hashlib
import json
import os
import pickle
import queue
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path

from airlane.inputs.arguments import FilePath, Options
from airlane.inputs.sources import Source
from airlane.studies.cases import Case, cases_of, typed_values
from airlane.studies.jobs import Answer, Job, failure_of, version_of
from airlane.studies.pools import Pool, open_pool
from airlane.studies.tables import Row, Study
from airlane.warning import with_warnings
from airlane_backends.solvers import solver_named
from airlane_dsl.messages import Message, Place, ScenarioError, fault
from airlane_dsl.model.scenario import Scenario

_JOURNAL_HEAD = b'{"airlane sweep journal": 1}\n'
#: A journal's runs are made again once a row has figures that they lack.
_FIGURES_VERSION = 2
_POLL_SECONDS = 0.1

Warn = Callable[[Sequence[Message]], None]


def _journal_key(scenario: Scenario, source: Source, options: Options, loaded_at: float) -> str | None:
    """None if a file has changed since `loaded_at`, since the scenario may then differ from its files."""
    given = [*source.files.values(), *([] if source.text is None else [source.text.encode(errors="replace")])]
    contents = [*source.files, *(hashlib.sha256(each).hexdigest() for each in given)]
    for path in scenario.inputs:
        try:
            with path.open("rb") as file:
                contents.append(hashlib.file_digest(file, "sha256").hexdigest())
            if loaded_at < path.stat().st_mtime <= time.time():
                return None
        except FileNotFoundError:
            # A frame stands in for it.
            if not source.files:
                return None
        except OSError:
            return None
    versions = [version_of(package) for package in ("airlane", "pyscipopt", "highspy", "xpress")]
    facts = json.dumps(
        [contents, dict(source.params), asdict(options), versions, _FIGURES_VERSION],
        sort_keys=True,
        default=repr,
    )
    return hashlib.sha256(facts.encode()).hexdigest()


class Journal:
    """A line of JSON for each run. Lines are only added, so a kill can tear the last one at most."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._answers: dict[str, Answer] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise fault(Place(str(path)), f"cannot read this journal: {error.strerror}") from None
        if not _JOURNAL_HEAD.startswith(content[: len(_JOURNAL_HEAD)]):
            raise fault(Place(str(path)), "this file is not the journal of a sweep", "move it, or change -o")
        #: What the file lacks before another line can follow.
        self._lead = _JOURNAL_HEAD[len(content) :] or (b"" if content.endswith(b"\n") else b"\n")
        for line in content.splitlines()[1:]:
            with suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                self._answers[entry["key"]] = Answer(**entry["answer"])

    def get(self, key: str) -> Answer | None:
        return self._answers.get(key)

    def add(self, key: str, answer: Answer) -> None:
        line = json.dumps({"key": key, "answer": asdict(answer)}).encode()
        try:
            with self.path.open("ab") as file:
                file.write(self._lead + line + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise fault(Place(str(self.path)), f"cannot write this journal: {error.strerror}") from None
        self._lead = b""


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
        self.load_errors: list[ScenarioError] = []
        self._journal = journal
        self._fresh = fresh
        self._inputs: set[Path] = set()
        self._warnings: dict[Message, None] = {}
        self._finished: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()
        #: Each with the index of its case, and its key in the journal.
        self._running: dict[Future[Answer], tuple[int, str | None]] = {}

    def run(self, pool: Pool, warn: Warn = lambda warnings: None) -> Iterator[int]:
        """Yields the index of each case as its answer comes in. If `warn` raises, the case fails."""
        waiting = iter(range(len(self.cases)))
        while len(self.answers) < len(self.cases):
            # Scenarios are loaded only a little ahead of the pool, so that a long study needs little memory.
            has_room = self._finished.empty() and len(self._running) < 2 * max(pool.capacity(), 1)
            index = next(waiting, None) if has_room else None
            if index is None:
                with suppress(queue.Empty):
                    yield self._take(self._finished.get(timeout=_POLL_SECONDS))
            elif answer := self._start(index, pool, warn):
                self.answers[index] = answer
                yield index

    def _start(self, index: int, pool: Pool, warn: Warn) -> Answer | None:
        """The answer, if the case needs no run."""
        case, loaded_at = self.cases[index], time.time()
        source = case.source.with_params(case.params)
        try:
            scenario = with_warnings(source.load())
            self._inputs.update(scenario.inputs)
            warn(scenario.warnings)
            self._warnings |= dict.fromkeys(scenario.warnings)
            job = Job(pickle.dumps(scenario), self.options)
        except Exception as error:
            if isinstance(error, ScenarioError):
                self.load_errors.append(error)
            return failure_of(error)
        key = _journal_key(scenario, source, self.options, loaded_at) if self._journal else None
        if self._journal and key and not self._fresh and (answer := self._journal.get(key)):
            self.reused += 1
            return answer
        future = pool.submit(job)
        self._running[future] = index, key
        future.add_done_callback(self._finished.put)
        return None

    def _take(self, future: Future[Answer]) -> int:
        index, key = self._running.pop(future)
        answer = self.answers[index] = future.result()
        # A failure may not repeat, so it is tried again next time.
        if self._journal and key and answer.status != "error":
            self._journal.add(key, answer)
        return index

    def study(self) -> Study:
        return Study(
            list(map(self.row, sorted(self.answers))), True, list(self._warnings), list(self._inputs)
        )

    def row(self, index: int) -> Row:
        case, answer = self.cases[index], self.answers[index]
        return {
            "scenario": case.source.name,
            "params": case.json_params,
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
            "flights": answer.figures.get("flights"),
            "shares": answer.figures.get("shares", {}),
            "measures": answer.figures.get("measures", {}),
        } | {key: answer.figures[key] for key in ("fuel",) if key in answer.figures}


def run_sweep(
    sources: Sequence[Source],
    params: Mapping[str, object],
    options: Options,
    cluster: str | None,
    journal: FilePath | None,
) -> Study:
    """A case with bad input is a row with an `error`. If no case loads, the first one's error is raised."""
    cases = cases_of(sources, typed_values(params))
    solver_named(options.solver)
    sweep = Sweep(cases, replace(options, threads=1), None if journal is None else Journal(Path(journal)))
    with closing(open_pool(cluster, options.threads)) as pool:
        list(sweep.run(pool))
    if len(sweep.load_errors) == len(cases):
        raise ScenarioError(sweep.load_errors[0].messages)
    return sweep.study()
