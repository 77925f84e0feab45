"""A plugin's function as a command: the engine adds the output options and shows the answer."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from phmeval.cli import console
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, Full
from phmeval.cli.plot_file import PlotFile, check_plot_file, save_plot
from phmeval.language import tr
from phmeval.plugins import Offer
from phmeval.problems import InputError
from phmeval.tracebacks import describe_error


def as_command(name: str, offer: Offer) -> Callable[..., None]:
    def command(*, format_name: str, full: bool, plot_file: Path | None, **arguments: Any) -> None:
        check_plot_file(plot_file)
        try:
            with console.showing_progress() as progress:
                progress(tr("Running {name}", name=name), None)
                answer = offer.thing(**arguments)
                chart = answer.plot() if plot_file and answer.plot else None
        except (InputError, typer.Exit, typer.BadParameter):
            raise
        except Exception as error:
            message = tr(
                "the command '{name}' of {package} crashed: {error}",
                name=name,
                package=offer.package,
                error=describe_error(error),
            )
            console.complain([message])
            raise typer.Exit(console.CRASHED) from None
        show_answer(answer, format_name, full)
        if plot_file:
            save_plot(chart, plot_file)

    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    parameters = [
        *inspect.signature(offer.thing, eval_str=True).parameters.values(),
        keyword("format_name", default="text", annotation=AnswerFormat),
        keyword("plot_file", default=None, annotation=PlotFile),
        keyword("full", default=False, annotation=Full),
    ]
    command.__doc__ = offer.thing.__doc__
    command.__annotations__ = {
        each.name: each.annotation for each in parameters if each.annotation is not each.empty
    }
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command
