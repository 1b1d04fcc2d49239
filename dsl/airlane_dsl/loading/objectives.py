"""`minimize`: the entries of `costs`, in the order in which they matter."""

from airlane_dsl.messages import did_you_mean
from airlane_dsl.model.scenario import TOTAL, Scenario
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import listed

_OTHER_WORDS = {
    **dict.fromkeys(("cost", "costs", "sum", "objective", "obj"), TOTAL),
    **dict.fromkeys(("dropped", "cancellations"), "drop"),
}


def read_objectives(program: Program, scenario: Scenario) -> tuple[str, ...]:
    if (statement := program.single("minimize")) is None:
        return ()
    own = scenario.cost_names
    known = [*dict.fromkeys([*scenario.price_names, "replan", *own]), TOTAL]
    written = {each.children[0].text for each in program.all("cost", "rule")}
    hard = {rule.name for rule in scenario.rules}
    objectives: list[str] = []
    for word in statement.children:
        name = word.text if word.text in known or word.text.lower() not in known else word.text.lower()
        if name in objectives:
            program.faults.add(word.place, f"{name} is named twice")
        elif name in known:
            objectives.append(name)
            if f"cost {name}" in own:
                cause = f"{name} is the built-in entry here, and not your cost of that name"
                program.faults.warn(word.place, cause, f'for your own, write "cost {name}"')
            elif name == TOTAL and name in own:
                cause = "total is the sum of all costs here, and not your cost of that name"
                program.faults.warn(word.place, cause, "give your cost another name")
        elif name in hard:
            hint = f"to price each broken instance, write rule {name} costs 1:"
            program.faults.add(word.place, f"rule {name} must hold, so it has no cost", hint)
        elif name not in written and not program.lacks("cost", "rule"):
            hint = f"they are {listed(known)}; for one of your own, write cost {name}: ..."
            hint = did_you_mean(_OTHER_WORDS.get(name.lower(), name), known, hint)
            program.faults.add(word.place, f"there is no cost called {name}", hint)
    return tuple(dict.fromkeys([*objectives, TOTAL]))
