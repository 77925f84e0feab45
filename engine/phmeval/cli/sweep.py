"""phmeval sweep"""

import codecs
from pathlib import Path
from typing import Annotated, Literal

import typer

from phmeval.cli import terminal
from phmeval.cli.answers import answer_json, show_answer
from phmeval.cli.options import (
    FleetFile,
    Full,
    Pack,
    Settings,
    check_name,
    check_out,
    overrides_of,
    plugins_of,
    selected_metrics,
)
from phmeval.cli.plot_file import PlotFile, check_plot_file, save_plot
from phmeval.decoding import shown_path
from phmeval.export.replacing import replacing
from phmeval.export.sweep import sweep_csv, sweep_document, sweep_view
from phmeval.loading.loader import Loader
from phmeval.plots.sweep import sweep_chart
from phmeval.plugin_api.answer import Answer
from phmeval.problems import Diagnostics, Location, Notice, listing
from phmeval.review.sweep import Sweep, parse_axes


def sweep(
    context: typer.Context,
    pack: Pack,
    keys: Annotated[
        list[str],
        typer.Argument(metavar="KEY=VALUES", help="One or two of KEY=START:STOP:STEPS, or KEY=A,B,C."),
    ],
    metrics: Annotated[str, typer.Option(metavar="A,B", help="The metrics to follow.")],
    nodes: Annotated[
        list[str] | None, typer.Option("--node", metavar="ID", help="Only this node. Repeatable.")
    ] = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this asset.")] = None,
    fleet: FleetFile = None,
    settings: Settings = None,
    format_name: Annotated[
        Literal["text", "json", "csv"], typer.Option("--format", help="What to print.")
    ] = "text",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv or .json file.", readable=False)
    ] = None,
    plot: PlotFile = None,
    full: Full = False,
) -> None:
    """Show how metrics answer to one or two knowledge values."""
    found = Diagnostics()
    overrides = overrides_of(settings, found)
    if out and out.suffix.lower() not in (".csv", ".json"):
        found.problem(
            Location("--out"), f"a sweep cannot be written as {out.name}", "end the name in .csv or .json"
        )
    with found.gathering():
        check_plot_file(plot)
    with found.gathering():
        swept = Sweep(parse_axes(keys), nodes or (), asset)
    found.raise_problems()
    loader, points = Loader(plugins_of(context), pack, fleet), list(swept.settings())
    with terminal.showing_progress() as progress:
        for number, point in enumerate(points, start=1):
            progress(f"Point {number:,} of {len(points):,}", (number - 1) / len(points))
            model = loader.load({key: value for key, value in overrides.items() if key not in point} | point)
            check_name("asset", asset, model._pack.fleet.assets, found)
            check_out(model, out, found)
            for node in swept.nodes:
                check_name("node", node, model.hierarchy.parts, found)
            with found.gathering():
                names = selected_metrics(model, metrics)
            found.raise_problems()
            results = model.evaluate(metrics=names, chunk_size=len(model._pack.fleet.assets))
            swept.add(point, results._evaluated, names)
    if absent := swept.metrics.keys() - {metric for _, metric in swept.columns}:
        swept.warnings[
            Notice("not-computed", "", f"there is no {listing(sorted(absent))} at these nodes")
        ] = None
    elif swept.is_flat:
        message = "no result moves; check that a node or the fleet file does not override the key"
        swept.warnings[Notice("flat-sweep", "", message)] = None
    _show(swept, out.suffix.lower()[1:] if out else format_name, out, full)
    if plot:
        save_plot(sweep_chart(swept), plot)
    terminal.finish(list(swept.crashes))


def _show(swept: Sweep, format_name: str, out: Path | None, full: bool) -> None:
    answer = Answer(
        [sweep_view(swept)], sweep_document(swept) if format_name == "json" else {}, list(swept.warnings)
    )
    if out:
        with replacing(out) as stream:
            stream.write(
                codecs.BOM_UTF8 if format_name == "csv" else answer_json(answer, ascii_only=False).encode()
            )
            stream.writelines(piece.encode() for piece in (sweep_csv(swept) if format_name == "csv" else ()))
        terminal.complain([f"Wrote {shown_path(out)}"])
    elif format_name == "csv":
        terminal.write_data(sweep_csv(swept))
    else:
        show_answer(answer, format_name, full)
    if format_name == "csv":
        terminal.complain(f"warning: {warning.message}" for warning in swept.warnings)
