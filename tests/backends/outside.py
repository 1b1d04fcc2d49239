"""The real solvers as a user runs them: a model file in, a solution file and the optimal cost out."""

import re
import subprocess
import warnings

from tests.backends.mips import need

READERS = ("xpress", "scip", "highs", "cbc", "glpsol")


def solve_file(solver, model, solution=None):
    """The optimal cost, or None if the model is infeasible."""
    need(solver)
    if solution is None:
        solution = model.with_name(f"{solver}.slx" if solver == "xpress" else f"{solver}.sol")
    run = {"xpress": _xpress, "scip": _scip, "highs": solve_with_highs, "cbc": _cbc, "glpsol": _glpk}[solver]
    return run(model, solution)


def _is_lp(model):
    return ".lp" in model.suffixes


def _xpress(model, solution):
    import xpress

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xpress.LicenseWarning)
        problem = xpress.problem()
    problem.setControl({"outputlog": 0, "miprelstop": 0, "miprelcutoff": 0, "threads": 1})
    problem.readProb(str(model), "l" if _is_lp(model) else "")
    _, status = problem.optimize()
    if status == xpress.SolStatus.INFEASIBLE:
        return None
    assert status == xpress.SolStatus.OPTIMAL
    write = {".slx": problem.writeSlxSol, ".asc": problem.writeSol}
    write[solution.suffix](str(solution.with_suffix("")))
    return problem.attributes.objval


def _scip(model, solution):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return None
    assert scip.getStatus() == "optimal"
    scip.writeBestSol(str(solution))
    return scip.getObjVal()


def solve_with_highs(model, solution, style=0):
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(model)) == highspy.HighsStatus.kOk
    highs.run()
    highs.writeSolution(str(solution), style)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def _cbc(model, solution):
    done = subprocess.run(
        ["cbc", model, "solve", "solution", solution], capture_output=True, text=True, timeout=60
    )
    assert not re.search(r"### (ERROR|Coin)|[1-9]\d* errors", done.stdout + done.stderr), done.stdout
    status = solution.read_text().splitlines()[0]
    if "nfeasible" in status:
        return None
    assert status.startswith("Optimal"), status
    return float(status.split()[-1])


def _glpk(model, solution):
    command = ["glpsol", "--lp" if _is_lp(model) else "--freemps", model, "-w", solution]
    # With its defaults, GLPK takes minutes over four flights in the switch formulation.
    command += ["--cuts", "--pcost"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout
    if re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE", done.stdout):
        return None
    text = solution.read_text()
    assert "OPTIMAL" in text, text
    return float(re.search(r"^s .* (\S+)$", text, re.MULTILINE)[1])
