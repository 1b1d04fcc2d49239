"""Check and price a schedule that came from outside: a solver's solution file, or a table."""

import gzip
import io
import os
import time
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from airlane.operations.replanning import schedule_data
from airlane.results.assembly import priced_result
from airlane.results.result import Result
from airlane.solving.verdicts import judge
from airlane.warning import with_route_warnings
from airlane_backends.solutions import BadSolution, looks_like_solution, read_solution
from airlane_dsl import limits
from airlane_dsl.files.text import decode, read_bytes
from airlane_dsl.messages import Place, ScenarioError, fault
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import Schedule, Violation
from airlane_dsl.schedules.formats import looks_like_schedule
from airlane_dsl.schedules.reader import completed, read_saved

#: A solver may list every column of a complete model, so this is far above the limit on other files.
MAX_SOLUTION_BYTES = 1_000_000_000
#: Enough of a file to tell its format.
_HEAD_BYTES = 4096
_AGAIN = "have the solver write it again"
#: The cause and the hint, by the kind of a `BadSolution` or an `Unreadable`.
_REFUSALS = {
    "no solution": (
        "this file holds no solution",
        "the solver found none; `airlane solve` says whether a schedule exists, and if not, why",
    ),
    "cut off": ("this file is cut off", _AGAIN),
    "malformed": ("", _AGAIN),
    "unknown": (
        "this is neither a schedule nor a solver's solution",
        "verify reads a schedule as CSV, Excel or JSON, and solutions of Xpress (.slx, .asc), SCIP, HiGHS, "
        "CBC, Gurobi and CPLEX",
    ),
    "incomplete": ("this solution is incomplete", f"the file may be cut off; {_AGAIN}"),
    "fractional": (
        "this solution is fractional",
        "it may be that of the LP relaxation; have the solver keep the integer columns",
    ),
}


def verify(scenario: Scenario, source: object) -> Result:
    """`source` is a file, a Result or a frame. The result is `feasible` or `invalid`.

    A source that holds no schedule raises ScenarioError.
    """
    started = time.monotonic()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path and (solution := _solution_text(path)) is not None:
        schedule, disclaimer = _solver_schedule(scenario, solution, path)
        missing: list[Violation] = []
        given = {}
    else:
        saved = read_saved(scenario, *schedule_data(path or source, "the schedule"))
        (schedule, missing), disclaimer, given = completed(scenario, saved), "", saved.variables
        scenario = scenario.warned(saved.warnings)
    result = _judged(scenario, schedule, given, missing)
    if path and result.violations and disclaimer:
        raise _refusal(Place(str(path)), "no solution", disclaimer)
    return replace(result, seconds=time.monotonic() - started)


def verify_values(scenario: Scenario, values: Mapping[str, float]) -> Result:
    """Those of the columns of an export, by name."""
    return _judged(scenario, _schedule_in(scenario, values, Place("values")), {}, [])


def _judged(
    scenario: Scenario, schedule: Schedule, given: Mapping[str, float], missing: list[Violation]
) -> Result:
    verdict = judge(scenario, schedule, given)
    # A flight that the file leaves out stands in the schedule as dropped; say it only once.
    absent = {violation.flights for violation in missing}
    found = [each for each in verdict.violations if not (each.kind == "drop" and each.flights in absent)]
    violations = [*missing, *found]
    result = priced_result("invalid" if violations else "feasible", scenario, schedule, verdict)
    warnings = with_route_warnings(scenario, schedule, result.warnings)
    return replace(result, violations=violations, warnings=warnings)


def _solution_text(path: Path) -> str | None:
    """None if the file is a schedule."""
    head = read_bytes(path, limit=_HEAD_BYTES, cut=True).replace(b"\0", b"").replace(b"\r", b"")
    if not looks_like_solution(head.decode("ascii", "ignore")) and looks_like_schedule(path):
        return None
    data = _unpacked(read_bytes(path, limit=MAX_SOLUTION_BYTES), path)
    _refuse_binary_solution(data, path)
    return decode(data, str(path))


def _unpacked(data: bytes, path: Path) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_SOLUTION_BYTES + 1)
    except (EOFError, OSError, zlib.error):
        raise fault(Place(str(path)), "this compressed file is cut off or damaged", _AGAIN) from None
    if len(data) > MAX_SOLUTION_BYTES:
        raise limits.exceeded(
            Place(str(path)), "this file is too large unpacked", MAX_SOLUTION_BYTES, "bytes"
        )
    return data


def _refuse_binary_solution(data: bytes, path: Path) -> None:
    # Text in UTF-16 has zero bytes too, but never two in a row.
    if path.suffix.lower() == ".sol" and b"\0\0" in data[:_HEAD_BYTES] and data[:2] != b"\xff\xfe":
        hint = "have Xpress write a .slx file instead: WRITESLXSOL, or problem.writeSlxSol in Python"
        raise fault(Place(str(path)), "this file is binary, as the .sol files of Xpress are", hint)


def _solver_schedule(scenario: Scenario, text: str, path: Path) -> tuple[Schedule, str]:
    """The schedule, and the file's own words if it denies that it holds a solution."""
    try:
        solution = read_solution(text)
    except BadSolution as error:
        raise _refusal(Place(str(path), error.line), error.kind, error.detail) from None
    return _schedule_in(scenario, solution.values, Place(str(path)), solution.disclaimer), solution.disclaimer


def _schedule_in(
    scenario: Scenario, values: Mapping[str, float], place: Place, disclaimer: str = ""
) -> Schedule:
    from airlane_compiler.formulations.readback import Unreadable, read_back

    try:
        return read_back(scenario, values)
    except Unreadable as error:
        if error.kind == "foreign":
            hint = "give the scenario and the --set values that were exported, or export it again"
            # SCIP lists the column that names the scenario last, so a cut file may show no sign of ours.
            if not any(name.startswith("one(") for name in values):
                hint += "; or else the file is cut off"
            raise fault(place, f"this solution is not for {scenario.name}: {error.detail}", hint) from None
        kind = "no solution" if error.kind == "empty" or disclaimer else error.kind
        raise _refusal(place, kind, disclaimer or error.detail) from None


def _refusal(place: Place, kind: str, detail: str) -> ScenarioError:
    cause, hint = _REFUSALS[kind]
    return fault(place, ": ".join(filter(None, [cause, detail])), hint)
