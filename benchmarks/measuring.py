"""Runs a method on a case as a process of its own, and keeps what it took and what it found."""

import json
import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmarks.cases import Case, Catalogue
from benchmarks.peer_input import peer_input

_HERE = Path(__file__).parent
_AIRLANE = (sys.executable, "-m", "airlane")
#: A run is repeated only if it takes less than this.
_SHORT_SECONDS = 5


@dataclass(frozen=True)
class Run:
    case: str
    method: str
    time_limit: float
    seconds: float
    cpu_seconds: float
    megabytes: float
    #: As `solve` gives it; or `checked` for `check`, `killed` long after the limit, or `failed`.
    status: str
    cost: float | None
    bound: float | None
    #: Seconds from the start of the process to the first checked schedule.
    first_schedule: float | None
    #: The JSON result, less its flights; or for a failure, the end of the messages.
    answer: Mapping[str, Any] = field(repr=False)

    @property
    def proof_seconds(self) -> float:
        return self.seconds if self.status in ("optimal", "infeasible") else math.inf

    @property
    def gap(self) -> float:
        if self.cost is None or self.bound is None:
            return math.inf
        if not self.bound:
            return math.inf if self.cost else 0
        return (self.cost - self.bound) / abs(self.bound)


@dataclass
class Bench:
    catalogue: Catalogue
    scratch: Path
    #: For the runs whose limit no target fixes.
    time_limit: float
    repeats: int
    cpsat_python: str
    methods: Sequence[str]
    #: The best costs known from elsewhere, by case.
    known: Mapping[str, float]
    given_yardstick: float | None
    runs: dict[tuple[str, str, float], Run] = field(default_factory=dict)

    @cached_property
    def yardstick(self) -> float:
        """Y: the seconds that the complete `slots` model of a flow of 300 flights takes on SCIP."""
        if self.given_yardstick is not None:
            return self.given_yardstick
        case = self.catalogue.yardstick()
        run = self.run(case, "slots/scip", 1800)
        if run.status != "optimal":
            sys.exit(f"Y cannot be measured: slots/scip on {case.name} ended as {run.status}")
        return run.seconds

    def run(self, case: Case, method: str = "auto", time_limit: float | None = None) -> Run:
        """`method` is `FORMULATION`, `FORMULATION/SOLVER`, `cpsat` or `check`. Of repeats, the median."""
        key = case.name, method, round(time_limit or self.time_limit, 2)
        if key not in self.runs:
            runs = [self._once(case, *key[1:])]
            while (
                len(runs) < self.repeats and runs[-1].seconds < _SHORT_SECONDS and runs[-1].status != "failed"
            ):
                runs.append(self._once(case, *key[1:]))
            middle = sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
            run = self.runs[key] = runs[-1] if runs[-1].status == "failed" else middle
            print(
                f"{case.name} {method}: {run.status}, cost {run.cost}, {run.seconds:.2f} s", file=sys.stderr
            )
        return self.runs[key]

    def flights(self, case: Case) -> list[dict[str, Any]]:
        """Those of the case's best schedule, from a run that is not measured."""
        command = [*_AIRLANE, "solve", str(case.path), "--json", "--time-limit", str(self.time_limit)]
        return list(json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)["flights"])

    def _command(self, case: Case, method: str, time_limit: float, note: Path) -> list[str]:
        if method == "check":
            return [*_AIRLANE, "check", str(case.path)]
        if method == "cpsat":
            data = self.scratch / "peer.json"
            data.write_text(json.dumps(peer_input(case.path)))
            return [self.cpsat_python, str(_HERE / "cpsat.py"), str(data), str(time_limit), str(note)]
        formulation, _, solver = method.partition("/")
        choices = [
            "--formulation",
            formulation,
            "--solver",
            solver or "scip",
            "--time-limit",
            str(time_limit),
        ]
        return [
            sys.executable,
            str(_HERE / "runner.py"),
            str(note),
            "solve",
            str(case.path),
            "--json",
            *choices,
        ]

    def _once(self, case: Case, method: str, time_limit: float) -> Run:
        note, output, errors = (self.scratch / name for name in ("first.txt", "output.json", "errors.txt"))
        note.unlink(missing_ok=True)
        command, patience = self._command(case, method, time_limit, note), 1.5 * time_limit + 30
        with output.open("wb") as out, errors.open("wb") as err:
            started = time.monotonic()
            process = subprocess.Popen(command, stdout=out, stderr=err)
            watchdog = threading.Timer(patience, process.kill)
            watchdog.start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                seconds = time.monotonic() - started
                watchdog.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        if method == "check" and process.returncode == 0:
            answer: dict[str, Any] = {"status": "checked"}
        elif process.returncode in (0, 1, 3) and output.stat().st_size:
            answer = json.loads(output.read_bytes())
            if method == "cpsat" and answer["cost"] is not None:
                answer = self._verified(case, answer)
        else:
            answer = {
                "status": "killed" if seconds >= patience else "failed",
                "error": errors.read_text()[-600:],
            }
        answer.pop("flights", None)
        return Run(
            case.name,
            method,
            time_limit,
            seconds,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
            answer["status"],
            answer.get("cost"),
            answer.get("bound"),
            float(note.read_text()) - started if note.exists() else None,
            answer,
        )

    def _verified(self, case: Case, answer: dict[str, Any]) -> dict[str, Any]:
        """A peer's schedule must pass Airlane's check, at the cost that the peer says."""
        schedule = self.scratch / "peer-schedule.json"
        schedule.write_text(json.dumps({"flights": answer["flights"]}))
        done = subprocess.run(
            [*_AIRLANE, "verify", case.path, schedule, "--json"], capture_output=True, text=True
        )
        if done.returncode or not math.isclose(json.loads(done.stdout)["cost"], answer["cost"], abs_tol=1e-6):
            return {
                "status": "failed",
                "error": f"its schedule fails the check: {done.stderr or done.stdout[:600]}",
            }
        return answer

    def faults(self) -> list[str]:
        """Runs that failed, and answers that cannot both be true."""
        runs = list(self.runs.values())
        faults = [f"{r.case} {r.method} failed: {r.answer['error']}" for r in runs if r.status == "failed"]
        for run in runs:
            costs = [each.cost for each in runs if each.case == run.case and each.cost is not None]
            costs += [self.known[run.case]] if run.case in self.known else []
            bound = math.inf if run.status == "infeasible" else run.bound
            if costs and bound is not None and bound > min(costs) + 1e-6 * max(1, abs(min(costs))):
                faults.append(
                    f"{run.case} {run.method} claims the bound {bound}, but a schedule costs {min(costs)}"
                )
        return faults
