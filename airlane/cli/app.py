"""The Typer application. Each command is a function of its own name, in the module that `COMMANDS` gives.

A command makes a `Session`, prints through `airlane.output.terminal`, lets errors rise, and ends by
returning or with `typer.Exit`. `solve` is the pattern. Its module imports nothing heavy at the top.
"""

import functools
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from airlane.cli import exits
from airlane.cli.exits import interrupts
from airlane.output import terminal

COMMANDS = {
    "solve": "schedules", "check": "models", "compile": "models", "export": "models",
    "verify": "schedules", "compare": "studies", "sweep": "studies", "simulate": "questions",
    "diff": "questions", "generate": "instances", "format": "editor", "lsp": "editor",
}  # fmt: skip


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and give its exit status."""
    terminal.prepare_streams()
    interrupts.install()
    verbose = not {"--verbose", "-v"}.isdisjoint(arguments)
    status = exits.DONE
    try:
        _application(arguments, verbose)(list(arguments), prog_name="airlane")
    except SystemExit as leaving:
        if not isinstance(leaving.__context__, BrokenPipeError):
            status = int(leaving.code or exits.DONE)
    except Exception as error:
        status = exits.report(error, verbose)
    if interrupts.seen:
        terminal.tell("Interrupted.")
        return interrupts.status
    return status


def _application(arguments: Sequence[str], verbose: bool) -> typer.Typer:
    fancy = terminal.has_colour(sys.stdout) and terminal.has_colour(sys.stderr)
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich" if fancy else None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
    )
    app.callback()(_airlane)
    # Only the command that is asked for is loaded; help and misspellings need them all.
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(_guarded(getattr(import_module(f"airlane.cli.{COMMANDS[name]}"), name), verbose))
    if not arguments or arguments[0] not in COMMANDS:
        from airlane.cli.instances import airland

        formats = typer.Typer(no_args_is_help=True, help="Convert another format to a scenario.")
        formats.command()(_guarded(airland, verbose))
        app.add_typer(formats, name="import")
    return app


def _guarded(command: Callable[..., None], verbose: bool) -> Callable[..., None]:
    """Typer would turn these two into status 1, which here says that no schedule exists."""

    @functools.wraps(command)
    def guarded(**options: object) -> None:
        try:
            command(**options)
        except (EOFError, BrokenPipeError) as error:
            raise typer.Exit(exits.report(error, verbose)) from error

    return guarded


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.show(f"airlane {version('airlane')}")
        raise typer.Exit


def _airlane(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Schedule flights on oceanic tracks, at the least cost, with proof.

    To begin: airlane generate -o day.lane, then airlane solve day.lane
    """
