"""phmeval run"""

import sys
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

import typer

from phmeval.cli import terminal
from phmeval.cli.options import (
    FleetFile,
    Full,
    Pack,
    Settings,
    check_name,
    check_out,
    load_pack,
    plugins_of,
    selected_metrics,
)
from phmeval.decoding import shown_path
from phmeval.evaluation.binding import describe_error
from phmeval.evaluation.results import Results
from phmeval.output.briefing import brief
from phmeval.output.csv_text import csv_pieces
from phmeval.output.formats import Format, replacing, write_text
from phmeval.output.json_text import json_pieces
from phmeval.plugins import GROUP, Offer, Plugins
from phmeval.problems import Diagnostics, InputError, Location, refusal, suggest
from phmeval.rules.rule import UNKNOWN, VERDICTS


def run(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    settings: Settings = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="A,B", help="Compute only these, and what they and the rules need.")
    ] = None,
    format_name: Annotated[
        str | None, typer.Option("--format", metavar="text|json|csv", help="What to print.  [default: text]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write to a file; its extension picks the format.", readable=False),
    ] = None,
    fail_on: Annotated[
        Literal["caution", "unknown", "no-go"] | None,
        typer.Option(help="Exit with 1 if any asset has this verdict, a worse one, or unknown."),
    ] = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="In text, show this asset alone.")] = None,
    full: Full = False,
) -> None:
    """Say go or no-go for each asset of a fleet, and why."""
    found = Diagnostics()
    with terminal.showing_progress() as progress:
        with found.gathering():
            offer = _chosen_format(plugins_of(context), format_name, out)
        with found.gathering():
            model = load_pack(context, pack, fleet, settings, progress)
            check_name("asset", asset, model._base.fleet.assets, found)
            check_out(model, out, found)
            names = None if metrics is None else selected_metrics(model, metrics)
        found.raise_problems()
        results = model.evaluate(metrics=names, progress=progress)
        focus = None if asset is None else results.assets.index(asset)
        if out:
            progress(f"Writing {out}")
            with replacing(out) as stream:
                _write(offer, results, stream, focus, full)
    if out:
        terminal.complain([f"Wrote {shown_path(out)}"])
    else:
        _print(offer, results, focus, full)
    if offer.thing.name != "json" and (out or offer.thing.name != "text"):
        terminal.complain(
            f"warning: {each.message}" for each in results.warnings if each.code != "plugin-crashed"
        )
    failing = VERDICTS[min(VERDICTS.index(fail_on), UNKNOWN) :] if fail_on else ()
    terminal.finish(results.crashes, failed=not set(failing).isdisjoint(results.verdicts.values()))


def _chosen_format(plugins: Plugins, name: str | None, out: Path | None) -> Offer:
    by_extension = {offer.thing.extension: key for key, offer in plugins.formats.items()}
    implied = by_extension.get(out.suffix.lower()) if out else "text"
    if name is not None and name not in plugins.formats:
        raise refusal(Location("--format"), f"there is no format '{name}'", suggest(name, plugins.formats))
    if out and name and implied and name != implied:
        raise refusal(
            Location("--format"), f"{out.name} is a name for {implied}, not {name}", "drop --format"
        )
    if (chosen := name or implied) is None:
        remedy = f"end the name in one of {', '.join(by_extension)}"
        raise refusal(Location("--out"), f"no format is known for {out}", remedy)
    return plugins.formats[chosen]


def _write(offer: Offer, results: Results, stream: BinaryIO, focus: int | None, full: bool) -> None:
    chosen: Format = offer.thing
    try:
        if chosen.name == "text":
            write_text(results, stream, focus, full)
        else:
            chosen.write(results, stream)
    except Exception as error:
        if offer.package == GROUP or isinstance(error, OSError | InputError):
            raise
        terminal.complain([f"the format '{chosen.name}' of {offer.package} crashed: {describe_error(error)}"])
        raise typer.Exit(terminal.CRASHED) from None


def _print(offer: Offer, results: Results, focus: int | None, full: bool) -> None:
    if offer.thing.name == "text":
        page = terminal.new_page(full=full)
        brief(results._evaluation, page, focus)
        page.show()
    elif offer.thing.name == "json":
        terminal.write_data(json_pieces(results, ascii_only=not terminal.stdout_is_utf8()))
    elif offer.thing.name == "csv":
        terminal.write_data(csv_pieces(results))
    else:
        _write(offer, results, sys.stdout.buffer, focus, full)
