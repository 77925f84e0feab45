"""What is wrong with the input, where, and what to do about it."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from phmeval.language import ENGLISH, current_language, tr, translatable

_MOST_SUGGESTED = 15


@dataclass(frozen=True)
class Location:
    """A place in a file. `line` is None where there are no lines, as in a command-line option."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


@dataclass(frozen=True)
class Problem:
    """One fault in the input."""

    location: Location
    what: str
    remedy: str

    def __str__(self) -> str:
        # A cell may hold line breaks, but each problem is one line.
        return " ".join(f"{self.location}: {self.what}; {self.remedy}".splitlines())


class InputError(ValueError):
    """The input is wrong. `problems` holds every fault found, in file and line order."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        distinct = dict.fromkeys(problems)
        self.problems = tuple(sorted(distinct, key=lambda p: (p.location.file, p.location.line or 0)))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


@dataclass(frozen=True)
class Notice:
    """A warning: the results stand, but the reader should know this. `code` is stable."""

    code: str
    node: str
    message: str


class Diagnostics:
    """Gathers problems and warnings, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._warnings: dict[Notice, None] = {}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(self._warnings)

    def problem(self, location: Location, what: str, remedy: str) -> None:
        self.problems.append(Problem(location, what, remedy))

    def warn(self, code: str, message: str, node: str = "") -> None:
        self._warnings[Notice(code, node, message)] = None

    def extend(self, warnings: Iterable[Notice]) -> None:
        self._warnings.update(dict.fromkeys(warnings))

    def absorb(self, other: "Diagnostics") -> None:
        self.problems += other.problems
        self.extend(other.warnings)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the problems of an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)


def refusal(location: Location, what: str, remedy: str) -> InputError:
    return InputError([Problem(location, what, remedy)])


def no_temporary_file(error: OSError) -> InputError:
    what = tr("cannot write the file ({reason})", reason=error.strerror or error)
    remedy = tr("make room on its disk, or name another folder in the environment variable TMPDIR")
    return refusal(Location(tr("a temporary file")), what, remedy)


def closest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The option that `word` is most likely a misspelling of."""
    by_folded = {option.casefold(): option for option in options}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


class _Untranslated(str):
    """A default argument, which is made before any language is known."""


_REMOVE_IT = _Untranslated(translatable("remove it"))


def suggest(word: str, options: Iterable[str], otherwise: str = _REMOVE_IT) -> str:
    """A remedy for an unknown name: the likely one, or else the first of those allowed."""
    return _suggestion(word, list(options), otherwise, most=_MOST_SUGGESTED)


def suggest_key(word: str, options: Iterable[str], otherwise: str = _REMOVE_IT) -> str:
    """As `suggest`, but the list is whole: unlike their own nodes, users cannot see these in their files."""
    allowed = list(options)
    return _suggestion(word, allowed, otherwise, most=len(allowed))


def suggest_metric(word: str, metrics: Collection[str]) -> str:
    """As `suggest_key`, but of one evaluator's metrics at most, since all together are over a hundred."""
    by_ending = next((name for name in metrics if name.endswith(f".{word}")), None)
    if match := by_ending or closest(word, metrics):
        return tr("did you mean '{match}'?", match=match)
    evaluator = word.partition(".")[0]
    if its_own := [name for name in metrics if name.startswith(f"{evaluator}.")]:
        return suggest_key(word, its_own)
    return tr("use a metric that phmeval plugins lists, such as life.risk")


def _suggestion(word: str, allowed: list[str], otherwise: str, most: int) -> str:
    if match := closest(word, allowed):
        return tr("did you mean '{match}'?", match=match)
    if allowed:
        return tr("use one of {allowed}", allowed=listing(allowed, most))
    return tr(_REMOVE_IT) if otherwise is _REMOVE_IT else otherwise


def listing(names: Iterable[str], most: int = 8) -> str:
    """The names with commas between them, and a count of those beyond the first `most`."""
    every = list(names)
    shown = ", ".join(every[:most])
    if len(every) <= most:
        return shown
    return tr("{shown} and {count:,} more", shown=shown, count=len(every) - most)


def counted(count: float, noun: str) -> str:
    """As in "1 row" and "1,200 rows". In a catalogue, its message is "{count} rows"."""
    if count == 1 and current_language() == ENGLISH:
        return f"1 {noun}"
    return tr(f"{{count}} {noun}s", count=f"{count:,.0f}")
