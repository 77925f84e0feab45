"""When a pack is refused for an unknown name, point to the plugins that failed to load."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from phmeval.language import tr, translatable
from phmeval.plugins import Plugins
from phmeval.problems import InputError, Location, Problem

_OF_UNKNOWN_NAMES = (
    translatable("unknown key '{key}'{where}"),
    translatable("unknown input '{name}' in {table}"),
    translatable("there is no metric '{name}'"),
    translatable("there is no input '{name}'"),
    translatable("{name} needs the metric {need}"),
)
_ANYTHING = "\0"


@contextmanager
def naming_skipped_plugins(plugins: Plugins) -> Iterator[None]:
    """What a skipped plugin would have declared cannot be known, so any unknown name may be its own."""
    try:
        yield
    except InputError as error:
        problems = list(error.problems)
        if plugins.failures and any(map(_is_of_an_unknown_name, problems)):
            remedy = tr("if the pack needs it, repair or reinstall it")
            for package, why in plugins.failures.items():
                what = tr("{package} failed to load: {why}", package=package, why=why)
                problems.append(Problem(Location("plugins"), what, remedy))
        raise InputError(problems) from None


def _is_of_an_unknown_name(problem: Problem) -> bool:
    """By its wording, since plugins report unknown inputs too, and `Node.problem` takes only text."""
    return any(re.search(_pattern_of(message), problem.what, re.DOTALL) for message in _OF_UNKNOWN_NAMES)


def _pattern_of(message: str) -> str:
    """It matches the message in the language of the run, whatever its fields hold."""
    fields = dict.fromkeys(re.findall(r"{(\w+)}", message), _ANYTHING)
    fixed_pieces = filter(None, tr(message, **fields).split(_ANYTHING))
    return ".*".join(map(re.escape, fixed_pieces))
