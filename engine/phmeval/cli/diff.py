"""phmeval diff"""

from pathlib import Path
from typing import Annotated

import typer

from phmeval import Answer
from phmeval.cli import console
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, FleetFile, Full, ReadingsFile, Settings, load_pack
from phmeval.problems import Diagnostics
from phmeval.terminal.differences import diff_on


def diff(
    context: typer.Context,
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The pack as it was.", readable=False)],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The pack as it is proposed.", readable=False)],
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
) -> None:
    """Show what changed in a pack, and which results move."""
    found = Diagnostics()
    with console.showing_progress() as progress:
        with found.gathering():
            before = load_pack(context, old, fleet, settings, progress, readings=readings)
        with found.gathering():
            after = load_pack(context, new, fleet, settings, progress, readings=readings)
        found.raise_problems()
        changes = before.diff(after, progress=progress)
    if format_name == "json":
        show_answer(Answer([], changes.to_dict(), changes.warnings), format_name, full)
    else:
        page = console.new_page(full=full)
        diff_on(page, changes)
        page.show()
    console.finish(changes.crashes)
