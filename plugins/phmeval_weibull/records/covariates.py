"""The columns of life records that say in what conditions each unit ran."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phmeval import Column, Input, Sheet, listing
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.life_data import Covariate
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr

_ONE_IN = 8
"""At most one value in so many can be outlying, at each end."""
_WIDEST_GAP = 4
"""In spans of all values but the lowest and the highest eighth."""
_MARKS = (99, 999, 9999, 99999, 999999, 999.9, 9999.9)


def covariate_of(declared: Input) -> Covariate:
    return Covariate(declared.name, declared.choices)


def with_covariates(columns: Sequence[Column], covariates: Sequence[Input]) -> list[Column]:
    """A covariate's header is its own, even where it is also a usual one of another column."""
    taken = {name.casefold() for each in covariates for name in (each.name, *each.aliases)}
    others = [
        replace(column, aliases=tuple(alias for alias in column.aliases if alias not in taken))
        for column in columns
    ]
    return [*others, *(Column(each.name, each.aliases, each.unit) for each in covariates)]


def outlying(values: Floats) -> Flags:
    """The few that lie far beyond all the others. One such value can flatten a hazard ratio."""
    known = np.sort(values[~np.isnan(values)])
    few = len(known) // _ONE_IN
    if not few or known[few] == known[-1 - few]:
        return np.zeros(len(values), dtype=bool)
    span = known[-1 - few] - known[few]
    # By a gap, so that the long tail of a skewed covariate is none.
    gaps = np.flatnonzero(np.diff(known) > _WIDEST_GAP * span)
    low = known[gaps[gaps < few].max(initial=-1) + 1]
    high = known[gaps[gaps >= few].min(initial=len(known) - 1)]
    return np.asarray((values < low) | (values > high))


def why_outlying(name: str, value: float) -> str:
    return tr(
        "{name} is {value:g}, far from all its other values, and may decide the hazard ratio alone; "
        "correct it if it is a slip",
        name=name,
        value=value,
    )


def _checked_numbers(sheet: Sheet, declared: Input) -> Floats:
    name = declared.name
    values = sheet.numbers(name, declared.range)
    is_odd = outlying(values)
    is_a_mark = is_odd & np.isin(np.abs(values), _MARKS)

    def what(row: int) -> str:
        cell = sheet.text(name, row)
        return tr("{name} is {cell}, which looks like a mark for no value", name=name, cell=cell)

    sheet.refuse(is_a_mark, what, tr("give the real value"))
    if is_odd.any():
        row = int(is_odd.argmax())
        sheet.warn("odd-covariate", why_outlying(name, float(values[row])), row)
    return values


def read_covariate(sheet: Sheet, declared: Input) -> Floats:
    """For each row: the number, or the word's position among the choices."""
    name = declared.name
    sheet.require(name)
    is_empty = sheet.is_empty(name)
    remedy = tr("fill it in, as a fit needs it of every unit")
    sheet.refuse(is_empty, tr("{name} is empty", name=name), remedy)
    if declared.flag:
        return sheet.flags(name)
    if not declared.choices:
        return _checked_numbers(sheet, declared)
    return _checked_choices(sheet, declared, is_empty)


def _checked_choices(sheet: Sheet, declared: Input, is_empty: Flags) -> Floats:
    name = declared.name
    word_of, words = sheet.words(name)
    values = np.array([declared.choice(word) for word in words], dtype=np.float64)[word_of]

    def what(row: int) -> str:
        word = words[word_of[row]]
        choices = listing(declared.choices)
        return tr("{name} is '{word}', but must be one of {choices}", name=name, word=word, choices=choices)

    remedy = tr("correct it, or add it to the input's choices")
    sheet.refuse(np.isnan(values) & ~is_empty, what, remedy, by=name)
    return values
