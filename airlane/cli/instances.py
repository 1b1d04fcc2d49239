"""`airlane generate` and `airlane import`, which write scenarios."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from airlane.cli import options
from airlane.cli.session import Session
from airlane.output import terminal
from airlane.output.files import write_file
from airlane_dsl.wording import counted


class Kind(StrEnum):
    classic = "classic"
    flow = "flow"
    day = "day"
    rush = "rush"
    mach = "mach"
    ocean = "ocean"


_KINDS = (
    "classic: outbound and inbound on numbered tracks. flow: one westbound flow. day: both directions, "
    "with closed lanes. rush: a congested flow. mach: separation by Mach number. "
    "ocean: both directions on routes of their own, with crossings and step climbs."
)


def generate(
    flights: Annotated[int, typer.Option("--flights", "-n", metavar="N", help="Flights a day.")] = 100,
    kind: Annotated[Kind, typer.Option(help=_KINDS)] = Kind.flow,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same scenario.")] = 1,
    days: Annotated[int, typer.Option(metavar="N", help="Repeat the day, so many times in a row.")] = 1,
    tracks: Annotated[
        int | None, typer.Option(metavar="N", help="Tracks; by default they grow with the flights.")
    ] = None,
    hours: Annotated[
        float | None, typer.Option(metavar="H", help="The span of each direction's requests; likewise.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save it, and do not print it.")
    ] = None,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Write a seeded scenario of a chosen size."""
    from airlane.instances.generator import scenario_text

    try:
        text = scenario_text(kind.value, flights, seed, days=days, tracks=tracks, hours=hours)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from error
    if output is None:
        terminal.show(text.removesuffix("\n"))
        return
    write_file(output, text)
    Session(quiet, verbose).tell(f"Wrote {output}: {counted(flights * days, 'flight')}")


def airland(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The instance, such as airland1.txt.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.lane", help="The scenario to write.")
    ],
    runways: Annotated[int, typer.Option(metavar="N", min=1, max=100, help="Each becomes a track.")] = 1,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Convert an OR-Library aircraft landing instance."""
    from airlane.instances.airland import import_airland

    written = import_airland(file, runways, output)
    Session(quiet, verbose).tell(f"Wrote {', '.join(map(str, written))}")
