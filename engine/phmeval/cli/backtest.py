"""phmeval backtest"""

from typing import Annotated

import typer

from phmeval import Answer
from phmeval.cli import console
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, Full, KeepGoing, Pack, Settings, load_pack, naming_options
from phmeval.cli.plot_file import PlotFile, check_plot_file, save_plot


def backtest(
    context: typer.Context,
    pack: Pack,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Fit to the log as it stood then.")
    ] = None,
    second: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Count the failures up to then.")
    ] = None,
    settings: Settings = None,
    format_name: AnswerFormat = "text",
    plot_file: PlotFile = None,
    full: Full = False,
    keep_going: KeepGoing = False,
) -> None:
    """Say whether the pack would have foretold the failures in its own log and histories."""
    check_plot_file(plot_file)
    with console.showing_progress() as progress:
        model = load_pack(context, pack, None, settings, progress, keep_going)
        with naming_options():
            found = model.backtest(first, second)
    show_answer(Answer(found.views, found.data, found.warnings), format_name, full)
    if plot_file:
        save_plot(found.plot() if found.plot else None, plot_file)
    console.finish(found.crashes)
