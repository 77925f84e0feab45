"""phmeval check"""

import typer

from phmeval.cli import terminal
from phmeval.cli.options import FleetFile, Pack, Settings, load_pack
from phmeval.evaluation.part_rows import part_row_warnings
from phmeval.problems import Diagnostics, counted
from phmeval.review.unused import review


def check(context: typer.Context, pack: Pack, fleet: FleetFile = None, settings: Settings = None) -> None:
    """Validate a pack, and show how each of its files was read."""
    with terminal.showing_progress() as progress:
        base, found = load_pack(context, pack, fleet, settings, progress)._base, Diagnostics()
        found.extend((*base.warnings, *base.fleet.warnings, *part_row_warnings(base, base.fleet)))
        crashes = review(base, found)
    counts = (
        (len(base.hierarchy.parts), "node"),
        (len(base.rules), "rule"),
        (len(base.fleet.assets), "asset"),
    )
    page = terminal.new_page(full=True)
    state = "could not be checked whole" if crashes else "is valid"
    page.heading(f"{base.name} {state}: {', '.join(counted(*each) for each in counts)}")
    page.line(f"Fingerprint: {base.fingerprint}")
    page.heading("How each file was read")
    for name, encoding in base.files.encodings.items():
        page.line(name, (f"  TOML in {encoding}", "dim"))
    for reading in base.readings(base.fleet):
        page.line(reading.name)
        for note in (reading.summary, *reading.notes):
            page.paragraph((note, "dim"), lead=["  "])
    page.warnings(found.warnings)
    page.show()
    terminal.finish(crashes)
