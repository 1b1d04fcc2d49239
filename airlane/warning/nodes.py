"""Takes the expressions of a statement apart."""

from collections.abc import Iterator

from airlane_dsl.model.expressions import Aggregate, Apply, Constant, Loop, Node, children, joined_by, negated
from airlane_dsl.model.scenario import Cost, Measure, Rule


def title(statement: Rule | Cost | Measure) -> str:
    if isinstance(statement, Measure):
        return f"measure {statement.name}"
    if isinstance(statement, Rule) and statement.is_closure:
        return f"the closure ({statement.shown_name})"
    return f"{'rule' if isinstance(statement, Rule) or statement.soft else 'cost'} {statement.name}"


def roots(statement: Rule | Cost) -> tuple[Aggregate, ...]:
    return (statement.instances,) if isinstance(statement, Rule) else statement.parts


def within_loops(statement: Rule | Cost | Measure) -> Iterator[tuple[Node, tuple[Loop, ...]]]:
    """Each node once, before its children, with the loops around it."""
    seen: set[Node] = set()
    tops = [statement.node] if isinstance(statement, Measure) else roots(statement)
    pending: list[tuple[Node, tuple[Loop, ...]]] = [(root, ()) for root in reversed(tops)]
    while pending:
        node, loops = pending.pop()
        if node not in seen:
            seen.add(node)
            yield node, loops
            inner = (*loops, *node.loops) if isinstance(node, Aggregate) else loops
            pending += [(child, inner) for child in reversed(children(node))]


def conditions(node: Aggregate) -> list[Node]:
    """All that a term must pass to matter: its `where`, and a condition that opens its body."""
    tests, body = [node.condition] if node.condition else [], node.body
    if isinstance(body, Apply) and body.operator == "implies" and node.reduction == "all":
        tests.append(body.operands[0])
    elif isinstance(body, Apply) and body.operator == "if":
        otherwise = body.operands[2]
        if isinstance(otherwise, Constant) and otherwise.value == (node.reduction == "all"):
            tests.append(body.operands[0])
    elif isinstance(body, Apply) and node.reduction == "all":
        # `not (c and ...)` and `d or ...` mean `c implies ...` and `not d implies ...`.
        if body.operator == "not":
            tests += [each for each in joined_by("and", body.operands[0]) if not each.decides]
        elif body.operator == "or":
            tests += [negated(each) for each in joined_by("or", body) if not each.decides]
    return [each for test in tests for each in joined_by("and", test)]
