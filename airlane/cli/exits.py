"""Exit statuses, and the one that each result and each error gets."""

from airlane.output.terminal import tell
from airlane_dsl.messages import ScenarioError

DONE = 0
NO_SCHEDULE = 1
BAD_INPUT = 2
LIMIT_REACHED = 3
FAULT = 70
INTERRUPTED = 130

OF_STATUS = {
    "optimal": DONE,
    "feasible": DONE,
    "infeasible": NO_SCHEDULE,
    "invalid": NO_SCHEDULE,
    "unknown": LIMIT_REACHED,
}


def report(error: Exception, verbose: bool) -> int:
    """Tell the user what went wrong, and give the exit status."""
    if isinstance(error, ScenarioError):
        tell(str(error))
        return BAD_INPUT
    if isinstance(error, MemoryError):
        tell("airlane: error: out of memory\n  tighter limits or a longer step make the model smaller")
        return FAULT

    from airlane_backends.interface import SolverFault, SolverUnavailable
    from airlane_search.settings import InternalFault

    if isinstance(error, SolverUnavailable):
        tell(f"airlane: error: {error}")
        return BAD_INPUT
    if verbose:
        import traceback

        tell("".join(traceback.format_exception(error)).rstrip())
    cause = (
        str(error) if isinstance(error, InternalFault | SolverFault) else f"{type(error).__name__}: {error}"
    )
    hint = "this is a bug in Airlane or the solver" + ("" if verbose else "; --verbose shows where it arose")
    tell(f"airlane: internal error: {cause}\n  {hint}")
    return FAULT
