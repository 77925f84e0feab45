"""phmeval log"""

import os
from pathlib import Path
from typing import Annotated

import typer

from phmeval import Answer, Logbook, Notice
from phmeval.cli import console
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, Full
from phmeval.cli.plot_file import PlotFile, check_plot_file, save_plot
from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.problems import Diagnostics, Location
from phmeval.terminal.logbook import asset_plot, asset_view, run_views, runs_view


def log(
    path: Annotated[Path, typer.Argument(metavar="LOGBOOK", help="The file of run --log.", readable=False)],
    run: Annotated[int | None, typer.Option(metavar="N", help="Show what was stored of this run.")] = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Show this asset over time.")] = None,
    file: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --run, print this stored file.")
    ] = None,
    plot_file: PlotFile = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
) -> None:
    """List the runs of a logbook, or show one run or one asset."""
    _check_options(path, run, asset, file, plot_file)
    book = Logbook(path)
    if run is not None and file is not None:
        with console.data_stream() as stream:
            stream.write(book.file(run, file))
    elif run is not None:
        stored = book.run(run)
        warnings = [Notice(**each) for each in stored["warnings"]]
        show_answer(Answer(run_views(shown_path(path), stored), stored, warnings), format_name, full)
    elif asset is not None:
        entries = book.asset(asset)
        numbers = {entry["run"] for entry in entries}
        runs = [each for each in reversed(book.runs()) if each["run"] in numbers]
        metrics = {name: metric for each in runs for name, metric in each["metrics"].items()}
        view = asset_view(asset, entries, metrics)
        show_answer(Answer([view], {"asset": asset, "runs": entries}), format_name, full)
        if plot_file:
            save_plot(asset_plot(asset, entries, metrics), plot_file)
    else:
        runs = book.runs()
        show_answer(Answer([runs_view(shown_path(path), runs)], {"runs": runs}), format_name, full)


def _check_options(
    path: Path, run: int | None, asset: str | None, file: str | None, plot: Path | None
) -> None:
    found = Diagnostics()
    with found.gathering():
        check_plot_file(plot)
    if run is not None and asset is not None:
        found.problem(Location("--asset"), tr("it cannot go with --run"), tr("leave one of them out"))
    if file is not None and run is None:
        found.problem(Location("--file"), tr("it names a file of one run"), tr("add --run"))
    if plot and asset is None:
        found.problem(Location("--plot"), tr("the plot is of one asset"), tr("add --asset"))
    if plot and os.path.realpath(plot) == os.path.realpath(path):
        found.problem(Location("--plot"), tr("this is the logbook"), tr("choose another name"))
    found.raise_problems()
