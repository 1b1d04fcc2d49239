"""Writes an expression out again: as the language spells it, or as mathematics in LaTeX."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from airlane_dsl.messages import printable
from airlane_dsl.model.expressions import (
    Aggregate,
    Apply,
    Attribute,
    Constant,
    Decision,
    FlightRef,
    Lookup,
    Loop,
    Node,
    Passage,
    Presence,
    Value,
    Variable,
    VarValue,
)
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import figure, shown

#: From the loosest to the tightest.
_LEVELS = ("if", "implies", "or", "and", "not", "== != < <= > >=", "+ -", "sum", "* /", "neg", "^")
_BINDING = {operator: level for level, each in enumerate(_LEVELS) for operator in each.split()}
_TIGHTEST = len(_LEVELS)
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_MOST_VALUES = 6


def latex_text(text: str) -> str:
    """Any text as LaTeX sets it with its own fonts, where no character is a command."""

    def spelled(char: str) -> str:
        letter, marks = (parts := unicodedata.normalize("NFD", char))[0], parts[1:]
        if letter.isascii() and letter.isalpha() and marks in _ACCENTS:
            return f"\\{_ACCENTS[marks]}{{{letter}}}"
        if not char.isascii():
            return f"(U+{ord(char):04X})"
        if char.isalnum() or char in " .,:;()/+=":
            return char
        return {"_": r"\_", "-": "{-}"}.get(char, rf"\texttt{{\symbol{{{ord(char)}}}}}")

    return "".join(map(spelled, printable(unicodedata.normalize("NFC", text))))


class Plain:
    """As a scenario would have it, with its lets written out."""

    forms: Mapping[str, str] = {
        "abs": "|{}|", "neg": "-{}", "not": "not {}", "^": "{}^{}", "if": "if {} then {} else {}",
        "in": "{} in {}", "flights": "flights", "pairs": "{}, {} in pairs", "list": "[{}]", "dots": "...",
    }  # fmt: skip
    operators: Mapping[str, str] = {}

    def __init__(self, scenario: Scenario, bindings: Mapping[FlightRef, Any] | None = None) -> None:
        """A variable in `bindings` is written as its value."""
        self._scenario, self._bindings = scenario, bindings or {}

    def word(self, name: str) -> str:
        return name

    def variable(self, name: str) -> str:
        return self.word(name.partition("#")[0])

    def value(self, value: Value) -> str:
        return shown(value)

    def written(self, node: Node, within: int = 0) -> str:
        """In brackets if it binds less tightly than the level that it stands within."""
        text, level = (
            self._operation(node) if isinstance(node, Apply | Aggregate) else (self._leaf(node), _TIGHTEST)
        )
        return f"({text})" if level < within or (within > _BINDING["sum"] and text.startswith("-")) else text

    def _flight(self, flight: FlightRef) -> str:
        flight = self._bindings.get(flight, flight)
        return (
            self.variable(flight)
            if isinstance(flight, str)
            else self.word(self._scenario.flights[flight].name)
        )

    def _call(self, name: str, *arguments: str | Node, brackets: str = "()") -> str:
        inside = ", ".join(each if isinstance(each, str) else self.written(each) for each in arguments)
        return f"{self.word(name)}{brackets[0]}{inside}{brackets[1]}"

    def _leaf(self, node: Node) -> str:
        scenario = self._scenario
        match node:
            case Variable():
                is_bound = node.name in self._bindings
                return self.value(self._bindings[node.name]) if is_bound else self.variable(node.name)
            case Attribute():
                return self._flight(node.flight) + ("" if node.name == "name" else f".{self.word(node.name)}")
            case Decision():
                return self._call(node.name, self._flight(node.flight))
            case Passage():
                return self._call(node.name, self._flight(node.flight), node.meridian)
            case Presence():
                places: Sequence[Any] = scenario.tracks if node.is_track else scenario.areas
                index = getattr(node.area, "value", None)
                place = self.word(places[index].name) if isinstance(index, int) else node.area
                levels = [self.word("levels {}..{}".format(*node.levels))] if node.levels else []
                name = "time_in" if node.in_minutes else "along" if node.is_track else "inside"
                return self._call(name, self._flight(node.flight), place, *node.span, *levels)
            case VarValue(index=Constant(value=int() as index)):
                return self.word(scenario.vars[index].name)
            case VarValue():
                return (
                    self.written(replace(node.index, table=node.index.table.removeprefix("var ")))
                    if isinstance(node.index, Lookup)
                    else self._call("var", node.index, brackets="[]")
                )
            case Lookup():
                return self._call(node.table, *node.keys, brackets="[]")
        assert isinstance(node, Constant)
        return self.value(node.value)

    def _operation(self, node: Apply | Aggregate) -> tuple[str, int]:
        if isinstance(node, Aggregate):
            is_wrapper = not (node.loops or node.condition)
            return (
                self._operation(Apply(node.place, "+", (node.body,))) if is_wrapper else self.aggregate(node)
            )
        operator, operands, level = node.operator, node.operands, _BINDING.get(node.operator, _TIGHTEST)
        if (
            operator == "if"
            and [getattr(each, "value", None) for each in operands[1:]] == [1, 0]
            and "count" in self.forms
        ):
            return self.forms["count"].format(self.written(operands[0])), _TIGHTEST
        if operator in self.forms:
            within = {"if": (1, 1, 0), "^": (_TIGHTEST, _TIGHTEST), "neg": (level,), "not": (_TIGHTEST,)}.get(
                operator, (0,)
            )
            return self.forms[operator].format(*map(self.written, operands, within)), level
        if level == _TIGHTEST:
            return self._call(operator, *operands), level
        if operator == "+" and len(operands) > 1 and getattr(operands[0], "value", None) == 0:
            operands = operands[1:]
        if len(operands) == 1 and isinstance(operands[0], Apply | Aggregate):
            return self._operation(operands[0])
        if operator == "+":
            text = self.written(operands[0], level)
            for each in operands[1:]:
                term = each.operands[0] if isinstance(each, Apply) and each.operator == "neg" else each
                text += f" {'+' if term is each else '-'} {self.written(term, level + 1)}"
            return text, level
        # Only differences and products are read from the left without brackets.
        parts = (
            self.written(each, level + (at > 0 or level < _BINDING["+"])) for at, each in enumerate(operands)
        )
        return f" {self.operators.get(operator, operator)} ".join(parts), level

    def aggregate(self, node: Aggregate) -> tuple[str, int]:
        where = f" where {self.written(node.condition)}" if node.condition else ""
        return f"{node.reduction}({self.written(node.body)} for {self.loops(node.loops)}{where})", _TIGHTEST

    def loops(self, loops: Sequence[Loop]) -> str:
        return ", ".join(map(self._loop, loops))

    def _loop(self, loop: Loop) -> str:
        names, domain = [self.variable(each) for each in loop.variables], loop.domain
        if loop.named:
            return f"{names[0]} = {self.written(loop.named)}"
        if isinstance(domain, str):
            return (
                self.forms["pairs"].format(*names)
                if domain == "pairs"
                else self.forms["in"].format(names[0], self.forms[domain])
            )
        values = [self.value(each) for each in domain]
        if len(values) > _MOST_VALUES:
            is_even = not isinstance(domain[0], str) and len({b - a for a, b in pairwise(domain)}) == 1  # type: ignore[operator]
            values[2 if is_even else _MOST_VALUES - 1 : -1] = [self.forms["dots"]]
        return self.forms["in"].format(names[0], self.forms["list"].format(", ".join(values)))


class Latex(Plain):
    """No long part stands in braces, so that LaTeX can break the line anywhere."""

    forms: Mapping[str, str] = {
        "abs": r"\lvert {} \rvert", "floor": r"\lfloor {} \rfloor", "ceil": r"\lceil {} \rceil", "neg": "-{}",
        "not": r"\lnot {}", "^": "{}^{{{}}}", "count": r"[\,{}\,]",
        "if": r"\textbf{{if }} {} \textbf{{ then }}\allowbreak {} \textbf{{ else }}\allowbreak {}",
        "in": r"{} \in {}", "flights": "F", "pairs": r"{} < {} \in F", "list": r"\{{{}\}}", "dots": r"\ldots",
    }  # fmt: skip
    operators: Mapping[str, str] = {
        "==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "*": r"\cdot", "and": r"\land", "or": r"\lor",
        "implies": r"\Rightarrow",
    }  # fmt: skip

    def word(self, name: str) -> str:
        return rf"\textup{{{latex_text(name)}}}"

    def variable(self, name: str) -> str:
        name = name.partition("#")[0]
        return (
            name
            if len(name) == 1 and name.isascii() and name.isalpha()
            else rf"\textit{{{latex_text(name)}}}"
        )

    def value(self, value: Value) -> str:
        if isinstance(value, str | bool):
            return (
                rf"\textup{{``{latex_text(value)}''}}" if isinstance(value, str) else self.word(shown(value))
            )
        if "e" not in (text := figure(value)) and Fraction(text) == value:
            return text
        return rf"{'-' * (value < 0)}\tfrac{{{abs(value.numerator)}}}{{{value.denominator}}}"

    def aggregate(self, node: Aggregate) -> tuple[str, int]:
        loops, condition = self.loops(node.loops), self.written(node.condition) if node.condition else ""
        if node.reduction == "sum":
            factors = [self.forms["count"].format(condition)] if condition else []
            if not factors or getattr(node.body, "value", None) != 1:
                factors.append(self.written(node.body, _BINDING["sum"]))
            return rf"\sum_{{{loops}}} " + r" \cdot ".join(factors), _BINDING["sum"]
        mark = {"all": r"\bigwedge", "any": r"\bigvee"}.get(node.reduction, f"\\{node.reduction}")
        members = ", ".join(filter(None, [loops, condition]))
        return rf"{mark} \{{\, {self.written(node.body)} : {members} \,\}}", _TIGHTEST
