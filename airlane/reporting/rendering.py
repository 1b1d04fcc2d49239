"""The Jinja2 templates: a page with its style sheets and scripts, or a lone chart for a notebook."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from airlane.output.summary import mach_name
from airlane.reporting.amounts import amount, percent, value_text
from airlane.reporting.entries import Traffic
from airlane.reporting.folders import Folder
from airlane.reporting.sections.demand import demand_of
from airlane.results.result import Result
from airlane_dsl.messages import printable
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import counted, figure, listed, plain, shown

_WIDTH = 720
_SHARED_ASSETS = ("page.css", "charts.css", "table.js")


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("airlane.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    filters = amount, counted, figure, listed, mach_name, percent, plain, shown, value_text
    made.filters.update({each.__name__: each for each in filters})
    return made


def render_page(template: str, assets: Sequence[str], **values: object) -> str:
    """`assets` names the files of `assets/` that only this page holds, in the order in which they apply.

    Paths are shown from the value `folder`, or else from the folder of the value `scenario`.
    """
    scenario = values.get("scenario")
    values.setdefault("folder", Folder.of(scenario) if isinstance(scenario, Scenario) else Folder())
    folder, assets = files("airlane.reporting") / "assets", (*_SHARED_ASSETS, *assets)
    style, script = (
        "".join((folder / name).read_text(encoding="utf-8") for name in assets if name.endswith(suffix))
        for suffix in (".css", ".js")
    )
    # The page's content policy lets this script run, and no other.
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment().get_template(template)
    return page.render(style=Markup(style), script=Markup(script), script_hash=Markup(script_hash), **values)


@pass_context
def _shown(context: Context, value: object) -> object:
    """All text that a template writes passes through here."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    folder = context.get("folder")
    return folder.shown(value) if folder else printable(value)


def demand_svg(scenario: Scenario, result: Result | None = None) -> str:
    """The requests over time, against what was served. Empty if there are no flights."""
    traffic = Traffic(scenario, result or Result("unknown"))
    if not traffic.entries:
        return ""
    demand = demand_of(traffic, (), width=_WIDTH, left=56)
    template = environment().get_template("figure.svg")
    return template.render(demand=demand, width=_WIDTH, scheduled=traffic.schedule is not None)
