"""The Jinja2 templates, and a page made from one with its style sheets and scripts."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from airlane.output.layout import counted, figure
from airlane.output.summary import mach_name
from airlane.reporting.amounts import amount, percent, value_text
from airlane_dsl.messages import printable
from airlane_dsl.wording import listed, plain, shown


@cache
def environment() -> Environment:
    made = Environment(
        loader=PackageLoader("airlane.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    filters = amount, counted, figure, listed, mach_name, percent, plain, shown, value_text
    made.filters.update({each.__name__: each for each in filters})
    return made


def render_page(template: str, assets: Sequence[str], **values: object) -> str:
    """`assets` names the files of `assets/` that the page holds, in the order in which they apply."""
    folder = files("airlane.reporting") / "assets"
    style, script = (
        "".join((folder / name).read_text(encoding="utf-8") for name in assets if name.endswith(suffix))
        for suffix in (".css", ".js")
    )
    # The page's content policy lets this script run, and no other.
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment().get_template(template)
    return page.render(style=Markup(style), script=Markup(script), script_hash=Markup(script_hash), **values)


def _printable(value: object) -> object:
    """Control characters in the user's text are spelled out, as on the terminal."""
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
