"""phmeval check"""

import csv
import io
from dataclasses import astuple
from pathlib import Path
from typing import Annotated

import typer

from phmeval import Check
from phmeval.cli import console
from phmeval.cli.options import FleetFile, KeepGoing, Pack, ReadingsFile, Settings, check_out, load_pack
from phmeval.export.replacing import replacing
from phmeval.language import tr
from phmeval.problems import Diagnostics, counted


def check(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    rows: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write what became of each row of the log, as CSV.", readable=False
        ),
    ] = None,
    keep_going: KeepGoing = False,
) -> None:
    """Validate a pack, and show how each of its files was read."""
    found = Diagnostics()
    with console.showing_progress() as progress:
        model = load_pack(context, pack, fleet, settings, progress, keep_going, readings)
        check_out(model, rows, found, option="--rows")
        found.raise_problems()
        checked = model.check()
    if rows:
        _write_rows(checked, rows)
    counts = [
        counted(checked.nodes, "node"),
        counted(checked.rules, "rule"),
        counted(checked.assets, "asset"),
    ]
    state = tr("could not be checked whole") if checked.crashes else tr("is valid")
    page = console.new_page(full=True)
    page.heading(f"{model.name} {state}: {', '.join(counts)}")
    page.line(tr("Fingerprint: {fingerprint}", fingerprint=model.fingerprint))
    page.heading(tr("How each file was read"))
    for name, encoding in checked.encodings.items():
        page.line(name, (tr("  TOML in {encoding}", encoding=encoding), "dim"))
    for reading in checked.readings:
        page.line(reading.name)
        for note in (reading.summary, *reading.notes):
            page.paragraph((note, "dim"), lead=["  "])
    page.warnings(checked.warnings)
    page.show()
    console.finish(checked.crashes)


def _write_rows(checked: Check, path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([("line", "outcome", "reason"), *map(astuple, checked.log_rows())])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode("utf-8-sig"))
    console.tell_written(path)
