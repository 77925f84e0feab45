"""phmeval check"""

import typer

from phmeval.cli import terminal
from phmeval.cli.options import FleetFile, Pack, Settings, load_pack
from phmeval.problems import counted


def check(context: typer.Context, pack: Pack, fleet: FleetFile = None, settings: Settings = None) -> None:
    """Validate a pack and its records, without evaluating."""
    with terminal.showing_progress() as progress:
        base = load_pack(context, pack, fleet, settings, progress)._base
    crashes = [binding.crash for binding in base.bindings.values() if binding.crash]
    counts = (
        (len(base.hierarchy.parts), "node"),
        (len(base.rules), "rule"),
        (len(base.fleet.assets), "asset"),
    )
    page = terminal.new_page(full=True)
    state = "could not be checked whole" if crashes else "is valid"
    page.heading(f"{base.name} {state}: {', '.join(counted(*each) for each in counts)}")
    page.line(f"Fingerprint: {base.fingerprint}")
    page.warnings((*base.warnings, *base.fleet.warnings))
    page.show()
    terminal.complain(crashes)
    raise typer.Exit(terminal.CRASHED if crashes else terminal.EVALUATED)
