"""A plugin's function as a command: the engine adds the output options and shows the answer."""

import functools
import inspect
import json
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from phmeval.cli import terminal
from phmeval.cli.options import Full
from phmeval.evaluation.binding import describe_error
from phmeval.output.answer import Answer
from phmeval.output.json_text import with_nulls
from phmeval.plugins import Offer
from phmeval.problems import InputError

AnswerFormat = Annotated[Literal["text", "json"], typer.Option("--format", help="What to print.")]
_MOST_ROWS = 40


def as_command(name: str, offer: Offer) -> Callable[..., None]:
    def command(*, format_name: str, full: bool, **arguments: Any) -> None:
        try:
            with terminal.showing_progress() as progress:
                progress(f"Running {name}")
                answer = offer.thing(**arguments)
        except (InputError, typer.Exit, typer.BadParameter):
            raise
        except Exception as error:
            terminal.complain([f"the command '{name}' of {offer.package} crashed: {describe_error(error)}"])
            raise typer.Exit(terminal.CRASHED) from None
        show_answer(answer, format_name, full)

    keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    parameters = [
        *inspect.signature(offer.thing, eval_str=True).parameters.values(),
        keyword("format_name", default="text", annotation=AnswerFormat),
        keyword("full", default=False, annotation=Full),
    ]
    command.__doc__ = offer.thing.__doc__
    command.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command


def show_answer(answer: Answer, format_name: str, full: bool) -> None:
    if format_name == "json":
        data = {**with_nulls(answer.data), "warnings": [vars(warning) for warning in answer.warnings]}
        terminal.write_data([json.dumps(data, indent=1, ensure_ascii=not terminal.stdout_is_utf8()), "\n"])
        return
    page = terminal.new_page(full=full)
    for view in answer.views:
        page.view(view, _MOST_ROWS)
    page.warnings(answer.warnings)
    page.show()
