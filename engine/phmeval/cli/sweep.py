"""phmeval sweep"""

import codecs
from pathlib import Path
from typing import Annotated, Literal

import typer

from phmeval import Answer, Sweep
from phmeval.cli import console
from phmeval.cli.answers import answer_json, show_answer
from phmeval.cli.options import (
    FleetFile,
    Full,
    Pack,
    ReadingsFile,
    Settings,
    check_out,
    load_model,
    naming_options,
    overrides_of,
    split_names,
)
from phmeval.cli.plot_file import PlotFile, check_plot_file, save_plot
from phmeval.cli.sweep_axes import parse_axes
from phmeval.export.replacing import replacing
from phmeval.export.sweep import sweep_csv, sweep_document, sweep_view
from phmeval.language import tr
from phmeval.plots.sweep import sweep_chart
from phmeval.problems import Diagnostics, Location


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
    readings: ReadingsFile = None,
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
        what = tr("a sweep cannot be written as {name}", name=out.name)
        found.problem(Location("--out"), what, tr("end the name in .csv or .json"))
    with found.gathering():
        check_plot_file(plot)
    with found.gathering():
        axes = parse_axes(keys)
    found.raise_problems()
    # At the first point, since the pack may be whole only with a value for the swept keys.
    overrides = {key: value for key, value in overrides.items() if key not in axes}
    overrides |= {key: values[0] for key, values in axes.items()}
    with console.showing_progress() as progress:
        model = load_model(context, pack, fleet, overrides, progress, readings=readings)
        check_out(model, out, found)
        found.raise_problems()
        with naming_options():
            swept = model.sweep(axes, split_names(metrics), nodes=nodes or (), asset=asset, progress=progress)
    if out:
        _save(swept, out)
    else:
        _print(swept, format_name, full)
    if plot:
        save_plot(sweep_chart(swept), plot)
    console.finish(swept.crashes)


def _save(swept: Sweep, out: Path) -> None:
    is_csv = out.suffix.lower() == ".csv"
    with replacing(out) as stream:
        if is_csv:
            stream.write(codecs.BOM_UTF8)
            stream.writelines(piece.encode() for piece in sweep_csv(swept))
        else:
            answer = Answer([], sweep_document(swept), swept.warnings)
            stream.write(answer_json(answer, ascii_only=False).encode())
    console.tell_written(out)
    if is_csv:
        console.warn(swept.warnings)


def _print(swept: Sweep, format_name: str, full: bool) -> None:
    if format_name == "csv":
        console.write_data(sweep_csv(swept))
        console.warn(swept.warnings)
    elif format_name == "json":
        show_answer(Answer([], sweep_document(swept), swept.warnings), format_name, full)
    else:
        show_answer(Answer([sweep_view(swept)], {}, swept.warnings), format_name, full)
