"""`airlane format` and `airlane lsp`."""

import signal
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import exits, options
from airlane.output import terminal
from airlane.output.files import whole_file
from airlane_dsl import limits
from airlane_dsl.messages import Place, ScenarioError, fault, printable

#: With --check, the exit status when a file would change.
_WOULD_CHANGE = 1
_STANDARD_INPUT = "<stdin>"


def format(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Scenario files, or - to go from standard input to output."),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Change nothing, and exit with 1 if a file would change.")
    ] = False,
    quiet: options.Quiet = False,
) -> None:
    """Give scenario files the standard layout."""
    status = exits.DONE
    for name in dict.fromkeys(files):
        try:
            changed = _format(name, check)
        except ScenarioError as error:
            terminal.tell(str(error))
            status = exits.BAD_INPUT
            continue
        if changed and check:
            status = max(status, _WOULD_CHANGE)
        if changed and not quiet and (check or name != "-"):
            shown = _STANDARD_INPUT if name == "-" else printable(name)
            terminal.tell(f"{'Would format' if check else 'Formatted'} {shown}")
    raise typer.Exit(status)


def _format(name: str, check: bool) -> bool:
    """Whether the layout differs from the one that the file had."""
    from airlane.editor.formatting import formatted_bytes
    from airlane_dsl.files.text import read_bytes

    if name != "-":
        data = read_bytes(Path(name), limit=limits.MAX_SCENARIO_BYTES)
        result = formatted_bytes(data, name)
        if result != data and not check:
            with whole_file(name) as file:
                file.write(result)
        return result != data
    result = data = _standard_input()
    try:
        result = formatted_bytes(data, _STANDARD_INPUT)
    finally:
        # An editor that filters its text through this command must get it back, even with errors.
        if not check:
            sys.stdout.buffer.write(result)
            sys.stdout.buffer.flush()
    return result != data


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise fault(Place(_STANDARD_INPUT), "standard input is closed")
    data = sys.stdin.buffer.read(limits.MAX_SCENARIO_BYTES + 1)
    if len(data) > limits.MAX_SCENARIO_BYTES:
        raise limits.exceeded(
            Place(_STANDARD_INPUT), "this text is too long", limits.MAX_SCENARIO_BYTES, "bytes"
        )
    return data


def lsp(
    # Many editors add this option to the command of any server.
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True,
) -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output."""
    if find_spec("pygls") is None:
        hint = "install Airlane with its extra: pip install 'airlane[editor]', or in a checkout '.[editor]'"
        raise fault(Place("airlane"), "the language server needs pygls, which is not installed", hint)
    from airlane.editor.server.protocol import serve

    if sys.stdin.isatty():
        terminal.tell("This command is for an editor to start: see docs/editors.md. Ctrl-C ends it.")
    # There is nothing to save, and the thread that waits for input cannot be interrupted.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    raise typer.Exit(serve())
