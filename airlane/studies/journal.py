"""The finished runs of a sweep, each saved under a key of everything that decides it."""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from airlane.inputs.sources import Source
from airlane.studies.jobs import Answer, Options, version_of
from airlane_dsl.messages import Place, fault
from airlane_dsl.model.scenario import Scenario

_FIRST_LINE = b'{"airlane sweep journal": 1}\n'


def key_of(scenario: Scenario, source: Source, options: Options, loaded_at: float) -> str | None:
    """None if a file has changed since `loaded_at`, since the scenario may then differ from its files."""
    given = [*source.files.values(), *([] if source.text is None else [source.text.encode(errors="replace")])]
    contents = [*source.files, *(hashlib.sha256(each).hexdigest() for each in given)]
    for path in scenario.inputs:
        try:
            contents.append(hashlib.sha256(path.read_bytes()).hexdigest())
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
        [contents, dict(source.params), asdict(options), versions], sort_keys=True, default=repr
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
        if not _FIRST_LINE.startswith(content[: len(_FIRST_LINE)]):
            raise fault(Place(str(path)), "this file is not the journal of a sweep", "move it, or change -o")
        #: What the file lacks before another line can follow.
        self._lead = _FIRST_LINE[len(content) :] or (b"" if content.endswith(b"\n") else b"\n")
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
