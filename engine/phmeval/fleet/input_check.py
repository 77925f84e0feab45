"""The check of a fleet's cells against the declared input, whatever their source.

`tables.cells` says what a cell means. A source hands over its cells, and says where a refused one is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Range
from phmeval.plugin_api.declarations import Input
from phmeval.problems import suggest_key
from phmeval.tables.cells.states import failures_of, flags_of

_FEW_CELLS = 1000
"""Up to here, it is quicker to look at each cell than to find the lowest and the highest."""


@dataclass(frozen=True)
class Refusal:
    """Cells that do not fit their input. The functions take the position of one of them."""

    cells: Flags
    complaint: Callable[[int], str]
    """What follows the name of the input, such as "is -1, but must be at least 0"."""
    remedy: Callable[[int], str]
    is_of_words: bool = False
    """Whether the fault lies in the word, so that one report may stand for all cells that hold it."""


class InputColumn(Protocol):
    """The cells that a source has for one input, in one dimension."""

    def numbers(self) -> Floats:
        """NaN where a cell is unknown, or is refused as no number."""

    def words(self) -> tuple[NDArray[np.integer], list[str]]:
        """Each cell's position among the distinct texts, and those. An unknown cell is ""."""

    def text(self, position: int) -> str:
        """One cell, to quote in a message."""

    def refuse(self, refusal: Refusal) -> None: ...


def checked_values(column: InputColumn, declared: Input) -> Floats:
    """Each cell's number, or its position among the choices. NaN where it is unknown or refused."""
    if declared.flag:
        return _checked_flags(column, declared)
    if declared.choices:
        return _checked_choices(column, declared)
    return _checked_numbers(column, declared.range)


def _checked_numbers(column: InputColumn, allowed: Range) -> Floats:
    values = column.numbers()
    if len(values) > _FEW_CELLS:
        ends = [np.fmin.reduce(values), np.fmax.reduce(values)]
        if not allowed.excludes(ends).any():
            return values
    outside = allowed.excludes(values)
    if not np.count_nonzero(outside):
        return values
    refusal = Refusal(
        outside,
        complaint=lambda position: tr(
            "is {cell}, but must be {allowed}", cell=column.text(position), allowed=allowed
        ),
        remedy=lambda _: tr("correct the cell"),
    )
    column.refuse(refusal)
    # A copy, since the values may be a host's own array.
    return np.where(outside, np.nan, values)


def _checked_choices(column: InputColumn, declared: Input) -> Floats:
    word_of, words = column.words()
    choices = [_choice(word, declared) for word in words]
    is_stray = [word != "" and math.isnan(choice) for word, choice in zip(words, choices, strict=True)]
    if any(is_stray):
        refusal = Refusal(
            np.array(is_stray)[word_of],
            complaint=lambda position: tr(
                "is '{word}', which is not one of its choices", word=words[word_of[position]]
            ),
            remedy=lambda position: suggest_key(words[word_of[position]], declared.choices),
            is_of_words=True,
        )
        column.refuse(refusal)
    return np.array(choices, dtype=np.float64).take(word_of)


def _checked_flags(column: InputColumn, declared: Input) -> Floats:
    word_of, words = column.words()
    flags = failures_of(words) if declared == INOPERATIVE else flags_of(words)
    is_stray = [word != "" and flag is None for word, flag in zip(words, flags, strict=True)]
    if any(is_stray):
        refusal = Refusal(
            np.array(is_stray)[word_of],
            complaint=lambda position: tr(
                "is '{word}', which is not plainly yes or no", word=words[word_of[position]]
            ),
            remedy=lambda _: tr("write yes or no"),
            is_of_words=True,
        )
        column.refuse(refusal)
    return np.array(flags, dtype=np.float64).take(word_of)


def _choice(word: str, declared: Input) -> float:
    """NaN if the word is none of the choices."""
    choice = declared.choice(word)
    whole = word.removesuffix(".0")
    if choice is None and whole.removeprefix("-").isdecimal():
        # Whether a whole number arrives as 2 or as 2.0 depends only on the source.
        choice = declared.choice(f"{word}.0" if word == whole else whole)
    return math.nan if choice is None else float(choice)
