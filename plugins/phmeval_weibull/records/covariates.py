"""The columns of life records that say in what conditions each unit ran."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phmeval import Column, Input, Sheet, listing
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.life_data import Covariate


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


def read_covariate(sheet: Sheet, declared: Input) -> Floats:
    """For each row: the number, or the word's position among the choices."""
    name = declared.name
    sheet.require(name)
    is_empty = sheet.is_empty(name)
    sheet.refuse(is_empty, f"{name} is empty", "fill it in, or remove it from covariates")
    if declared.flag:
        return sheet.flags(name)
    if not declared.choices:
        return sheet.numbers(name, declared.range)
    word_of, words = sheet.words(name)
    values = np.array([declared.choice(word) for word in words], dtype=np.float64)[word_of]
    sheet.refuse(
        np.isnan(values) & ~is_empty,
        lambda row: f"{name} is '{words[word_of[row]]}', but must be one of {listing(declared.choices)}",
        "correct it, or add it to the input's choices",
        by=name,
    )
    return values
