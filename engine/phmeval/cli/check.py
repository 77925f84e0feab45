"""phmeval check"""

import typer

from phmeval.cli import console
from phmeval.cli.options import FleetFile, Pack, Settings, load_pack
from phmeval.problems import counted


def check(context: typer.Context, pack: Pack, fleet: FleetFile = None, settings: Settings = None) -> None:
    """Validate a pack, and show how each of its files was read."""
    with console.showing_progress() as progress:
        model = load_pack(context, pack, fleet, settings, progress)
        checked = model.check()
    counts = [
        counted(checked.nodes, "node"),
        counted(checked.rules, "rule"),
        counted(checked.assets, "asset"),
    ]
    state = "could not be checked whole" if checked.crashes else "is valid"
    page = console.new_page(full=True)
    page.heading(f"{model.name} {state}: {', '.join(counts)}")
    page.line(f"Fingerprint: {model.fingerprint}")
    page.heading("How each file was read")
    for name, encoding in checked.encodings.items():
        page.line(name, (f"  TOML in {encoding}", "dim"))
    for reading in checked.readings:
        page.line(reading.name)
        for note in (reading.summary, *reading.notes):
            page.paragraph((note, "dim"), lead=["  "])
    page.warnings(checked.warnings)
    page.show()
    console.finish(checked.crashes)
