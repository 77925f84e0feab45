"""The language in which results speak to people, and each package's gettext catalogue of it."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import Concatenate, Literal, ParamSpec, Protocol, TypeVar, get_args

Language = Literal["en", "zh"]
ENGLISH: Language = "en"
LANGUAGES: tuple[Language, ...] = get_args(Language)
_ENGINE = "phmeval"
_current: ContextVar[Language] = ContextVar("language", default=ENGLISH)


class Translator:
    """Gives messages in the language of the run, from `locale/zh.po` in the folder of a package.

    Make one with `tr = Translator(__package__)`, and call `tr("{count} left", count=3)`. A message
    that the catalogue lacks is taken from the engine's, or else stays in English.
    """

    def __init__(self, package: str | None) -> None:
        self._package = (package or _ENGINE).partition(".")[0]

    def __call__(self, message: str, /, **values: object) -> str:
        language = _current.get()
        if language != ENGLISH:
            translation = _catalogue(self._package, language).get(message)
            translation = translation or _catalogue(_ENGINE, language).get(message, message)
            try:
                return translation.format(**values) if values else translation
            except (LookupError, ValueError, AttributeError, TypeError):
                # A slip in a translation must not cost the results.
                pass
        return message.format(**values) if values else message


tr = Translator(_ENGINE)


def translatable(message: str) -> str:
    """Marks a constant for the catalogue. Pass it to a Translator where it is used."""
    return message


@cache
def _catalogue(package: str, language: Language) -> Mapping[str, str]:
    import polib

    for folder in getattr(sys.modules.get(package), "__path__", ()):
        if (path := Path(folder, "locale", f"{language}.po")).is_file():
            return {entry.msgid: entry.msgstr for entry in polib.pofile(path).translated_entries()}
    return {}


def current_language() -> Language:
    return _current.get()


def speak(language: Language) -> None:
    """For the rest of the enclosing `speaking`."""
    _current.set(language)


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


class _Speaker(Protocol):
    @property
    def language(self) -> Language: ...


SpeakerT = TypeVar("SpeakerT", bound=_Speaker)
P = ParamSpec("P")
T = TypeVar("T")


def in_its_language(method: Callable[Concatenate[SpeakerT, P], T]) -> Callable[Concatenate[SpeakerT, P], T]:
    """For a public method that makes text, so that models of two languages can be used side by side."""

    @wraps(method)
    def spoken(speaker: SpeakerT, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with speaking(speaker.language):
            return method(speaker, *args, **kwargs)

    return spoken
