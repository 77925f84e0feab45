"""phmeval check"""

import typer

from phmeval.cli import terminal
from phmeval.cli.options import FleetFile, Pack, Settings, load_pack
from phmeval.problems import Diagnostics, counted
from phmeval.review.check import review
from phmeval.scheduling.part_rows import part_row_warnings


def check(context: typer.Context, pack: Pack, fleet: FleetFile = None, settings: Settings = None) -> None:
    """Validate a pack, and show how each of its files was read."""
    with terminal.showing_progress() as progress:
        prepared_pack, found = load_pack(context, pack, fleet, settings, progress)._pack, Diagnostics()
        found.extend(
            (
                *prepared_pack.warnings,
                *prepared_pack.fleet.warnings,
                *part_row_warnings(prepared_pack, prepared_pack.fleet),
            )
        )
        crashes = review(prepared_pack, found)
    counts = (
        (len(prepared_pack.hierarchy.parts), "node"),
        (len(prepared_pack.rules), "rule"),
        (len(prepared_pack.fleet.assets), "asset"),
    )
    page = terminal.new_page(full=True)
    state = "could not be checked whole" if crashes else "is valid"
    page.heading(f"{prepared_pack.name} {state}: {', '.join(counted(*each) for each in counts)}")
    page.line(f"Fingerprint: {prepared_pack.fingerprint}")
    page.heading("How each file was read")
    for name, encoding in prepared_pack.files.encodings.items():
        page.line(name, (f"  TOML in {encoding}", "dim"))
    for reading in prepared_pack.readings(prepared_pack.fleet):
        page.line(reading.name)
        for note in (reading.summary, *reading.notes):
            page.paragraph((note, "dim"), lead=["  "])
    page.warnings(found.warnings)
    page.show()
    terminal.finish(crashes)
