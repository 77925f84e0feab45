"""The option --lang, which every command that gives results has."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Annotated, Any

import typer

from phmeval.language import ENGLISH, Language, speak

_PARAMETER = inspect.Parameter(
    "lang",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[
        Language | None, typer.Option("--lang", help="The language of the results; by default the pack's.")
    ],
)
asked_language: ContextVar[Language | None] = ContextVar("asked_language", default=None)


def with_language_option(command: Callable[..., None]) -> Callable[..., None]:
    signature = inspect.signature(command, eval_str=True)
    if _PARAMETER.name in signature.parameters:
        return command

    @wraps(command)
    def spoken(*, lang: Language | None = None, **arguments: Any) -> None:
        token = asked_language.set(lang)
        speak(lang or ENGLISH)
        try:
            command(**arguments)
        finally:
            asked_language.reset(token)

    parameters = [*signature.parameters.values(), _PARAMETER]
    spoken.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    spoken.__annotations__ = {each.name: each.annotation for each in parameters}
    return spoken
