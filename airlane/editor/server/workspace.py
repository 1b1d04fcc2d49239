"""The open files, and the checks that follow their changes.

Scenarios are loaded in one thread and compiled in another, so that a slow compile holds up neither the
errors of the next edit nor a completion. Work that an edit has overtaken is skipped.
"""

import asyncio
import gc
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

from airlane.editor.server.analysis import Analysis, Finding, Unsaved, findings
from airlane.editor.source import Source

#: Seconds between looks at the files that are named but not open. Not every editor can report changes.
_WATCH_INTERVAL = 1.0


class Document(NamedTuple):
    uri: str
    version: int
    #: Its name is the file's path.
    source: Source
    #: False for a table that the editor sends along.
    is_scenario: bool


class Workspace:
    """Files are known by their real paths. All methods are for the thread of the event loop."""

    def __init__(self, publish: Callable[[str, list[Finding]], None]) -> None:
        self.documents: dict[str, Document] = {}
        self._publish = publish
        self._analyses: dict[str, Analysis] = {}
        #: For each scenario that no other open one includes: the analysis that was last published.
        self._published: dict[str, tuple[Analysis, list[Finding]]] = {}
        self._finishing: dict[str, tuple[Analysis, asyncio.Task[None]]] = {}
        self._loader, self._compiler = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._changed, self._loaded = asyncio.Event(), asyncio.Event()

    def put(self, key: str, document: Document | None) -> None:
        """None closes it."""
        if document:
            self.documents[key] = document
        else:
            self.documents.pop(key, None)
            self._analyses.pop(key, None)
        self.look_again()

    def look_again(self) -> None:
        self._loaded.clear()
        self._changed.set()

    async def analysis(self, key: str, timeout: float | None = None) -> Analysis | None:
        """Of the scenario that the file is part of. After `timeout` seconds, an older one will do."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._until_loaded(), timeout if key in self._analyses else None)
        owners = (self._analyses[root] for root in self._roots())
        return next((each for each in owners if each.name_of(key)), None)

    async def findings(self, key: str) -> list[tuple[Analysis, Finding]]:
        """Those in a file, once its scenario is checked."""
        await self._until_loaded()
        if tasks := [task for analysis, task in self._finishing.values() if analysis.name_of(key)]:
            await asyncio.wait(tasks)
        return [(it, each) for it, found in self._published.values() for each in found if each.key == key]

    async def _until_loaded(self) -> None:
        while not self._loaded.is_set():
            await self._loaded.wait()

    async def run(self) -> None:
        self._compiler.submit(import_module, "airlane.warning.statements")
        has_garbage = False
        while True:
            try:
                await asyncio.wait_for(self._changed.wait(), _WATCH_INTERVAL)
            except TimeoutError:
                # An old analysis is full of cycles, and the command line has made the collector lazy.
                if has_garbage:
                    gc.collect()
                has_garbage = False
            self._changed.clear()
            has_garbage |= await self._load_changed()
            if not self._changed.is_set():
                self._loaded.set()
                self._finish_roots()

    def _unsaved(self) -> Unsaved:
        return {key: document.source for key, document in self.documents.items()}

    async def _load_changed(self) -> bool:
        any_changed, unsaved = False, self._unsaved()
        for key, document in list(self.documents.items()):
            known = self._analyses.get(key)
            if document.is_scenario and not (known and known.is_current(unsaved)):
                any_changed = True
                work = self._loader.submit(Analysis, document.source.name, unsaved)
                analysis = await asyncio.wrap_future(work)
                if key in self.documents:
                    self._analyses[key] = analysis
        return any_changed

    def _roots(self) -> list[str]:
        """A file that an open scenario includes is checked as a part of that, and not on its own."""
        reads = {key: {each.key for each in it.inputs.values()} for key, it in self._analyses.items()}
        return [key for key in reads if not any(key in reads[o] and o not in reads[key] for o in reads)]

    def _finish_roots(self) -> None:
        roots = self._roots()
        for key, (analysis, task) in list(self._finishing.items()):
            if key not in roots or analysis is not self._analyses[key]:
                task.cancel()
                del self._finishing[key]
        for key in self._published.keys() - roots:
            self._tell([self._published.pop(key)[0]])
        for key in roots:
            if key not in self._finishing:
                analysis = self._analyses[key]
                self._finishing[key] = analysis, asyncio.create_task(self._finish(key, analysis))

    async def _finish(self, key: str, analysis: Analysis) -> None:
        if not analysis.is_finished:
            await asyncio.wrap_future(self._compiler.submit(analysis.finish))
        # An edit that has come meanwhile cancels this task, unless it was to some other scenario.
        await self._until_loaded()
        before = self._published.get(key, (analysis, []))[0]
        self._published[key] = analysis, findings(analysis)
        self._tell([before, analysis])

    def _tell(self, analyses: Iterable[Analysis]) -> None:
        for key in dict.fromkeys(each.key for analysis in analyses for each in analysis.inputs.values()):
            found = (
                each for _, all_found in self._published.values() for each in all_found if each.key == key
            )
            self._publish(key, list({(each.span, each.text): each for each in found}.values()))
