"""The process that runs jobs. It reads them from standard input, and answers on standard output."""

import os
import pickle
import queue
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from airlane.models.relaxation import relaxed
from airlane.output.figures import figures_of
from airlane.solving.supervisor import NotProven, reduced_model, run
from airlane.studies.jobs import Answer, Job, failed, failure_of, version_of
from airlane_backends.solver_thread import winding_down
from airlane_backends.solvers import solver_named
from airlane_compiler.problem import lower
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import plain
from airlane_search.direct import complete_model
from airlane_search.settings import Monitor, Settings

#: Tasks in a row share what has been worked out about their scenario. A solve that is timed must not.
_kept = lru_cache(maxsize=1)(pickle.loads)


def answer(job: Job) -> Answer:
    if job.version != version_of("airlane"):
        here = version_of("airlane")
        return failed(f"this worker has Airlane {here}; install {job.version} on it", is_fault=False)
    try:
        if callable(job.task):
            return Answer("feasible", figures=job.task(_kept(job.scenario)))
        scenario = pickle.loads(job.scenario)
        # Loading a library is no part of a formulation's time.
        _load_solvers(job)
        started = time.monotonic()
        found = (_solve if job.task == "solve" else _measure)(scenario, job.options.started())
        return replace(found, seconds=time.monotonic() - started)
    except Exception as error:
        return failure_of(error)


def _load_solvers(job: Job) -> None:
    """The fast path prices with HiGHS, whichever solver is chosen."""
    for solver in (job.options.solver, *(["highs"] if job.options.formulation == "auto" else [])):
        solver_named(solver)


def _solve(scenario: Scenario, settings: Settings) -> Answer:
    monitor = Monitor()
    result = run(scenario, settings, monitor)
    figures = {"nodes": monitor.nodes} | ({} if result.cost is None else figures_of(result))
    return Answer(result.status, result.cost, result.bound, figures=figures)


def _measure(scenario: Scenario, settings: Settings) -> Answer:
    if settings.formulation == "auto":
        try:
            mip = reduced_model(scenario, settings).mip
        except NotProven as error:
            return Answer(error.status)
    else:
        mip = complete_model(lower(scenario), settings.formulation, settings.deadline).mip
    outcome = relaxed(mip, settings.deadline)
    figures = {
        "rows": mip.row_count,
        "columns": mip.column_count,
        "nonzeros": mip.nonzero_count,
        "lp_bound": plain(round(outcome.objective, 6)) if outcome.status == "optimal" else None,
    }
    return Answer("unknown", figures=figures)


def main() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a solver prints must not get in among the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows, a library that looks at standard input as it loads hangs while a thread reads from it.
    # So the jobs move to a descriptor of their own, and nothing waits there until the solvers are loaded.
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    try:
        first = pickle.load(requests)
    except EOFError:
        return
    # The job's own answer tells of a solver that does not load.
    with suppress(Exception):
        _load_solvers(first)
    jobs.put(first)

    def listen() -> None:
        """When the parent is gone, however it ended, end too, even in the middle of a solve."""
        try:
            with suppress(EOFError):
                while True:
                    jobs.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        found = answer(jobs.get())
        pickle.dump((found, not found.is_fault and not winding_down()), replies)
        replies.flush()


if __name__ == "__main__":
    main()
