"""How scenarios and results show in a notebook."""

from typing import Any

from airlane.results.result import Result
from airlane_dsl.model.scenario import Scenario


def install() -> None:
    """Gives both types the methods that notebooks look for. They lie below the code that draws them."""
    for kind in (Scenario, Result):
        kind._repr_html_ = _html  # type: ignore[union-attr]
        kind._repr_pretty_ = _pretty  # type: ignore[union-attr]


def _html(shown: Scenario | Result) -> str:
    from airlane.notebook.display import html_of

    return html_of(shown)


def _pretty(shown: Scenario | Result, printer: Any, _cycle: bool) -> None:
    from airlane.notebook.display import summary_lines

    printer.text("\n".join(summary_lines(shown)))
