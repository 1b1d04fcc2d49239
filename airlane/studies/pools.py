"""Where the jobs of a sweep run: on this machine, or on a Dask cluster.

Either way a thread waits for each job, and has a worker process of its own. A job carries its scenario, so
the machines of a cluster need no disk in common.
"""

import logging
import os
import threading
import time
import warnings
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeAlias
from uuid import uuid4

from airlane.studies.jobs import Answer, Job, Worker, failed
from airlane_dsl.messages import Place, fault

CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2.0
#: How often a worker asks the scheduler whether its run is still wanted.
_ASKING_SECONDS = 0.5
#: By the names of Dask's exceptions, which move between its modules.
_CAUSES = {
    "KilledWorker": "every worker that took it died",
    "FutureCancelledError": "the scheduler is gone, or cancelled it",
    "ClosedClientError": "the scheduler is gone, or cancelled it",
}
#: On a Dask worker, by thread.
_cluster_workers: dict[int, Worker] = defaultdict(Worker)


class LocalPool:
    def __init__(self, size: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._size = size or cores or 1
        self._threads = ThreadPoolExecutor(self._size)
        self._workers: dict[int, Worker] = defaultdict(Worker)
        self._closed = threading.Event()

    def capacity(self) -> int:
        """How many jobs can run at once, just now."""
        return self._size

    def submit(self, job: Job) -> Future[Answer]:
        """The future gets an answer, whatever becomes of the job."""
        return self._threads.submit(
            lambda: self._workers[threading.get_ident()].run(job, self._closed.is_set)
        )

    def close(self) -> None:
        """End the jobs that have not finished."""
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()


def run_on_worker(job: Job, key: str) -> Answer:
    """Runs in one of a Dask worker's threads. The solve has its own process, which that thread keeps."""
    from distributed import get_client, get_worker

    client, address = get_client(), get_worker().address
    cancelled, asked = False, time.monotonic()

    def unwanted() -> bool:
        # Dask cannot stop a running task. Its scheduler only forgets it, also when the client has vanished.
        nonlocal cancelled, asked
        if time.monotonic() - asked >= _ASKING_SECONDS:
            # A scheduler that does not answer has cancelled nothing. Once it is lost, the worker ends.
            with suppress(Exception):
                cancelled = key not in client.processing([address]).get(address, ())
            asked = time.monotonic()
        return cancelled

    answer = _cluster_workers[threading.get_ident()].run(job, unwanted)
    # Dask may want the task again after all, and must not take a run that was cut short for its result.
    return failed("the cluster cancelled this run", is_fault=True) if cancelled else answer


class ClusterPool:
    def __init__(self, address: str) -> None:
        place = Place(f"--cluster {address}")
        try:
            from distributed import Client
        except ImportError:
            hint = 'install it with the cluster extra, or with: pip install "dask[distributed]"'
            raise fault(place, "this needs Dask, which is not installed", hint) from None
        if not address.strip():
            raise fault(place, "the scheduler's address is missing", "it looks like tcp://HOST:8786")
        # Whatever goes wrong with a run is told in its row.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            hint = "start one with `dask scheduler`, and give the address that it prints"
            raise fault(place, f"cannot reach a Dask scheduler: {error}", hint) from None
        self._running: dict[str, Any] = {}
        self._threads, self._counted = 0, -_RECOUNT_SECONDS

    def capacity(self) -> int:
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            # If the scheduler is lost, the jobs fail and say so.
            with suppress(Exception):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def submit(self, job: Job) -> Future[Answer]:
        key, answer = f"airlane-{uuid4().hex}", Future[Answer]()

        def collect(future: Any) -> None:
            try:
                answer.set_result(future.result())
            except BaseException as error:
                answer.set_result(_lost(error))
            self._running.pop(key, None)

        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self._running[key] = self._client.submit(run_on_worker, job, key, key=key)
            future.add_done_callback(collect)
        except Exception as error:
            answer.set_result(_lost(error))
        return answer

    def close(self) -> None:
        """The scheduler drops the tasks of a client that leaves."""
        with suppress(Exception):
            self._client.close(timeout=1)


def _lost(error: BaseException) -> Answer:
    if isinstance(error, ImportError) or isinstance(error.__cause__, ImportError):
        return failed(
            "the cluster cannot import Airlane; install it on the scheduler and workers", is_fault=False
        )
    kind = type(error).__name__
    cause = _CAUSES.get(kind) or f"{kind}: {error}".partition("\n")[0]
    return failed(f"the cluster lost this run: {cause}", is_fault=True)


Pool: TypeAlias = LocalPool | ClusterPool


def open_pool(cluster: str | None, threads: int | None) -> Pool:
    return LocalPool(threads) if cluster is None else ClusterPool(cluster)
