"""How SCIP is set for the small MIPs of the search."""

from airlane_search.state.bounds import GroupBounds

_SLOW_HEURISTICS = (
    "alns", "clique", "conflictdiving", "distributiondiving", "farkasdiving", "feaspump", "fracdiving",
    "guideddiving", "linesearchdiving", "locks", "objpscostdiving", "pscostdiving", "rens", "rootsoldiving",
    "shiftandpropagate", "vbounds", "veclendiving", "adaptivediving",
)  # fmt: skip


def solver_parameters(bounds: GroupBounds, tightened: bool = False) -> dict[str, bool | int | float | str]:
    """The models are small and already reduced, and their LPs are nearly whole, though slow to solve."""
    if bounds.total.settings.solver != "scip":
        return {}
    parameters: dict[str, bool | int | float | str] = {
        "propagating/probing/maxprerounds": 0,
        "presolving/maxrestarts": 0,
        "separating/aggregation/freq": -1,
    }
    if bounds.incumbent is not None and not bounds.group.side_rows.integer.any():
        # The tree is then tiny, so dives and long strong branching cost more than they save.
        parameters |= {f"heuristics/{name}/freq": -1 for name in _SLOW_HEURISTICS}
        parameters |= {
            "branching/relpscost/maxreliable": 1.0,
            "branching/relpscost/inititer": 50,
            "branching/relpscost/initcand": 20,
            "separating/gomory/freq": -1,
            "separating/maxstallroundsroot": 3,
        }
    if tightened:
        parameters |= {"separating/maxroundsroot": 0, "separating/maxrounds": 0, "presolving/maxrounds": 0}
    return parameters
