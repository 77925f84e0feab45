"""phmeval assign"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from phmeval import Location, Records
from phmeval.cli import console
from phmeval.cli.options import (
    AnswerFormat,
    FleetFile,
    Full,
    KeepGoing,
    Pack,
    ReadingsFile,
    Settings,
    check_out,
    load_pack,
)
from phmeval.language import tr
from phmeval.problems import Diagnostics


def assign(
    context: typer.Context,
    pack: Pack,
    missions: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of mission, priority and inputs.", readable=False)
    ],
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    allow: Annotated[Literal["go", "caution"], typer.Option(help="The worst verdict that may fly.")] = "go",
    format_name: AnswerFormat = "text",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a .html, .xlsx, .json or .txt file.", readable=False),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet that has the missions.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=HEADER", help="Read a column of the missions. Repeatable."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="Set a column of the missions aside. Repeatable."),
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="Their decimal mark, where the file leaves it unclear.")
    ] = None,
    full: Full = False,
    keep_going: KeepGoing = False,
) -> None:
    """Say which asset to send on which mission."""
    found = Diagnostics()
    named = _named_columns(columns or [], found)
    records = Records(file=str(missions), sheet=sheet, columns=named, ignore=ignore or [], decimal=decimal)
    with console.showing_progress() as progress:
        with found.gathering():
            model = load_pack(context, pack, fleet, settings, progress, keep_going, readings)
            check_out(model, out, found, missions)
        found.raise_problems()
        assignment = model.assign(records, allow=allow, progress=progress)
    if out:
        assignment.save(out)
        console.tell_written(out)
        console.warn_except_of_crashes(assignment.warnings)
    elif format_name == "json":
        with console.data_stream() as stream:
            assignment.write(stream, "json", ascii_only=not console.stdout_is_utf8())
    else:
        assignment.show(console.new_console(), full=full)
    console.finish(assignment.crashes)


def _named_columns(pairs: list[str], found: Diagnostics) -> dict[str, str]:
    named = {}
    for pair in pairs:
        name, equals, header = pair.partition("=")
        if not equals:
            what = tr("'{pair}' has no =", pair=pair)
            found.problem(Location("--column"), what, tr("write it as duration=HEADER"))
        named[name.strip()] = header.strip()
    return named
