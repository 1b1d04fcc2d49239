"""Solution files of Xpress, SCIP, HiGHS, CBC, Gurobi and CPLEX, told apart by their content."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias
from xml.parsers import expat

Kind: TypeAlias = Literal["cut off", "no solution", "malformed", "unknown"]


class BadSolution(Exception):
    def __init__(self, kind: Kind, detail: str, line: int = 0) -> None:
        super().__init__(detail)
        self.kind = kind
        self.detail = detail
        self.line = line


@dataclass
class Solution:
    solver: str
    #: By the column's name. Some formats leave out zeros.
    values: dict[str, float] = field(default_factory=dict)
    #: The file's own words, if it says that its values are no solution. It may be wrong.
    disclaimer: str = ""

    def add(self, name: str, text: str, line: int) -> None:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            raise BadSolution("malformed", f"the value of {name[:80]} is {text[:40]!r}, not a number", line)
        if self.values.setdefault(name, value) != value:
            raise BadSolution("malformed", f"{name[:80]} has two different values", line)


_Lines: TypeAlias = Iterator[tuple[int, str]]
_Reader: TypeAlias = Callable[[Solution, str], None]
_GUROBI_STATUSES = {"3": "infeasible", "4": "infeasible or unbounded", "5": "unbounded"}
_NO_SOLUTION = re.compile(r"infeasible|unbounded|no (integer )?solution", re.IGNORECASE)


def read_solution(text: str) -> Solution:
    """Raises BadSolution. Lines end in a line feed."""
    if (found := _format_of(text)) is None:
        raise BadSolution("unknown", "") if text.strip() else BadSolution("no solution", "it is empty")
    solver, reader = found
    solution = Solution(solver)
    try:
        reader(solution, text)
    except BadSolution as error:
        if error.kind == "malformed" and error.line == text.count("\n") + 1:
            raise BadSolution("cut off", "it ends in the middle of a line", error.line) from None
        raise
    if not solution.values:
        raise BadSolution("no solution", solution.disclaimer or "it lists no values")
    return solution


def looks_like_solution(text: str) -> bool:
    return _format_of(text) is not None


def _format_of(text: str) -> tuple[str, _Reader] | None:
    head = text[:4096].lstrip()
    return next(((solver, reader) for start, solver, reader in _FORMATS if re.match(start, head)), None)


def _lines(text: str) -> _Lines:
    """The lines that hold anything, each with its number."""
    return ((number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line)


def _unexpected(solution: Solution, number: int, line: str) -> BadSolution:
    return BadSolution("malformed", f"{line[:60]!r} is no line of a solution from {solution.solver}", number)


def _disclaimer(status: str) -> str:
    return f'it says "{status.strip()[:80]}"' if _NO_SOLUTION.search(status) else ""


def _xpress_slx(solution: Solution, text: str) -> None:
    lines = _lines(text)
    next(lines)
    for number, line in lines:
        fields = line.split()
        if fields[0] == "ENDATA":
            return
        # S, D and R are slacks, duals and reduced costs.
        if len(fields) != 3 or fields[0] not in ("C", "S", "D", "R"):
            raise _unexpected(solution, number, line)
        if fields[0] == "C":
            solution.add(fields[1], fields[2], number)
    raise BadSolution("cut off", "its last line, ENDATA, is missing")


def _xpress_asc(solution: Solution, text: str) -> None:
    for number, line in _lines(text):
        try:
            fields = next(csv.reader([line], skipinitialspace=True))
        except csv.Error:
            fields = []
        if len(fields) < 6:
            raise _unexpected(solution, number, line)
        if fields[2].strip() == "C":
            solution.add(fields[1].strip(), fields[4], number)


def _names_and_values(solution: Solution, text: str) -> None:
    """SCIP writes `name value (obj:cost)` under an optional status; Gurobi `name value` under comments."""
    if "(obj:" in text:
        solution.solver = "SCIP"
    priced = False
    for number, line in _lines(text):
        if line.startswith(("solution status:", "no solution available")):
            solution.disclaimer = solution.disclaimer or _disclaimer(line)
        elif not line.startswith(("#", "objective value:")):
            fields = line.split()
            was_priced, priced = (
                priced,
                len(fields) == 3 and re.fullmatch(r"\(obj:.*\)", fields[2]) is not None,
            )
            lost_its_price = was_priced and not priced and text.endswith((line, line + " ", line + " \t"))
            if lost_its_price or not (priced or len(fields) == 2):
                raise _unexpected(solution, number, line)
            solution.add(fields[0], fields[1], number)


def _highs(solution: Solution, text: str) -> None:
    lines = _lines(text)
    previous = ""
    for number, line in lines:
        if previous == "Model status":
            solution.disclaimer = _disclaimer(line)
        if previous == "# Primal solution values" and line == "None":
            return
        if line.startswith("# Columns"):
            # A negative count marks the sparse style, which adds each column's index to its line.
            count = re.match(r"# Columns (-?)(\d{1,12})\b", line)
            if not count:
                raise _unexpected(solution, number, line)
            _highs_columns(solution, lines, int(count[2]), 3 if count[1] else 2)
            return
        previous = line
    raise BadSolution("cut off", "it ends before its values begin")


def _highs_columns(solution: Solution, lines: _Lines, count: int, width: int) -> None:
    for read in range(count):
        number, line = next(lines, (0, "#"))
        if line.startswith("#"):
            raise BadSolution("cut off", f"it has {read:,} of the {count:,} values that it announces", number)
        fields = line.split()
        if len(fields) != width:
            raise _unexpected(solution, number, line)
        solution.add(fields[0], fields[1], number)


def _highs_table(solution: Solution, text: str) -> None:
    lines = _lines(text)
    status = re.search(r"^Model status: (.*)", text, re.MULTILINE)
    solution.disclaimer = _disclaimer(status[1]) if status else ""
    next(lines), next(lines)
    for number, line in lines:
        if line == "Rows":
            return
        # After the index: a status if there is a basis, both bounds, and the value if there is one.
        fields = line.split()
        figures = [each for each in fields[1:-1] if not each[0].isupper()]
        if len(figures) < 2:
            raise _unexpected(solution, number, line)
        if len(figures) > 2:
            solution.add(fields[-1], figures[2], number)
    raise BadSolution("cut off", "it ends among its columns")


def _cbc(solution: Solution, text: str) -> None:
    lines = _lines(text)
    solution.disclaimer = _disclaimer(next(lines)[1].partition(" - objective")[0])
    previous = -1
    for number, line in lines:
        fields = line.removeprefix("**").split()
        if len(fields) != 4 or not re.fullmatch(r"[0-9]{1,12}", fields[0]):
            raise _unexpected(solution, number, line)
        # With `printingOptions all`, the rows come first, and the index then starts again.
        if int(fields[0]) == 0 <= previous:
            solution.values.clear()
        previous = int(fields[0])
        solution.add(fields[1], fields[2], number)


def _cplex(solution: Solution, text: str) -> None:
    """Of a pool of solutions, the first."""
    parser = expat.ParserCreate("utf-8")
    solutions = 0

    def element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal solutions
        solutions += tag == "CPLEXSolution"
        if solutions == 1 and tag == "header":
            solution.disclaimer = _disclaimer(attributes.get("solutionStatusString", ""))
        elif solutions == 1 and tag == "variable":
            if "name" not in attributes:
                raise BadSolution("malformed", "a variable has no name", parser.CurrentLineNumber)
            solution.add(attributes["name"], attributes.get("value", ""), parser.CurrentLineNumber)

    def refuse_entities(*_: object) -> None:
        raise BadSolution("unknown", "it declares a document type")

    parser.StartElementHandler = element
    parser.StartDoctypeDeclHandler = refuse_entities
    try:
        parser.Parse(text.lstrip().encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        if not re.search(r"</CPLEXSolutions?>\s*$", text[-200:]):
            raise BadSolution("cut off", "its XML is not closed", error.lineno) from None
        raise BadSolution("malformed", f"its XML is broken: {expat.ErrorString(error.code)}") from None


def _json(text: str) -> Any:
    """Numbers stay text, as some versions write them anyway."""
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        if text.count("{") + text.count("[") > text.count("}") + text.count("]"):
            raise BadSolution("cut off", "its JSON is not closed", error.lineno) from None
        raise BadSolution("malformed", f"its JSON is broken: {error.msg}") from None
    except RecursionError:
        raise BadSolution("malformed", "its JSON is nested too deeply") from None


def _add_entries(solution: Solution, entries: Any, name_key: str, value_key: str) -> None:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise BadSolution("malformed", "its variables are not a list of objects")
    for entry in entries:
        if not isinstance(entry.get(name_key), str):
            raise BadSolution("malformed", f"a variable has no {name_key}")
        solution.add(entry[name_key], str(entry.get(value_key, "")), 0)


def _gurobi_json(solution: Solution, text: str) -> None:
    content = _json(text)
    info = content.get("SolutionInfo")
    if isinstance(info, dict):
        solution.disclaimer = _disclaimer(_GUROBI_STATUSES.get(str(info.get("Status")), ""))
    _add_entries(solution, content.get("Vars", []), "VarName", "X")


def _docplex_json(solution: Solution, text: str) -> None:
    """Of a pool of solutions, the first."""
    content = _json(text)
    pool = content.get("CPLEXSolutions") if isinstance(content, dict) else content
    first = pool[0] if isinstance(pool, list) and pool else content
    first = first.get("CPLEXSolution", first) if isinstance(first, dict) else None
    _add_entries(solution, first.get("variables", []) if isinstance(first, dict) else None, "name", "value")


def _model(solution: Solution, _: str) -> None:
    raise BadSolution("unknown", "it is a model, which a solver must solve first")


#: How a file starts, whose it is, and what fills a solution from it.
_FORMATS: tuple[tuple[str, str, _Reader], ...] = (
    (r"([*\\][^\n]*\n)*(NAME[^\n]*\nROWS|Minimize)\n", "", _model),
    (r"<(?s:.*)CPLEXSolution", "CPLEX", _cplex),
    (r'\{\s*"(SolutionInfo|Vars)"\s*:', "Gurobi", _gurobi_json),
    (r'(\[\s*)?\{\s*"CPLEXSolutions?"\s*:', "CPLEX", _docplex_json),
    (r"NAME\b[^,;\n]*(\n\s*([CSDR] |ENDATA)|\s*$)", "Xpress", _xpress_slx),
    (r'\d+, *"[^"\n]*", *"[A-Z]",', "Xpress", _xpress_asc),
    (r"Model status\n|# Primal solution values\n", "HiGHS", _highs),
    (r"Columns\n *Index +Status", "HiGHS", _highs_table),
    (r"[A-Z][^\n]* - objective value", "CBC", _cbc),
    (r"solution status:|objective value:|no solution available", "SCIP", _names_and_values),
    (r"# (Solution for model|Objective value)", "Gurobi", _names_and_values),
    (r"(#[^\n]*\n\s*)*[\w.]+\([\w.,]*\)[ \t]+[-+.\d]", "Gurobi", _names_and_values),
)
