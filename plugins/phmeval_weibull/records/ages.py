"""Columns of ages and counts."""

import re

import numpy as np

from phmeval import Range, Sheet
from phmeval_weibull.distribution import Floats
from phmeval_weibull.language import tr

AGE = Range(0)
_NINES = re.compile(r"9{4,}(\.9*0*)?")
_FAR_BEYOND = 3
"""Times the next highest age."""


def required_ages(sheet: Sheet, column: str) -> Floats:
    what = tr("{column} is empty", column=column)
    sheet.refuse(sheet.is_empty(column), what, tr("fill it in, or remove the row"))
    ages = sheet.numbers(column, AGE)
    refuse_nines(sheet, column, ages)
    return ages


def optional_numbers(sheet: Sheet, column: str, default: float) -> Floats:
    if column not in sheet:
        return np.full(len(sheet), float(default))
    return np.where(sheet.is_empty(column), default, sheet.numbers(column, AGE))


def counts(sheet: Sheet, column: str, default: float) -> Floats:
    values = optional_numbers(sheet, column, default)
    remedy = tr("give a whole number of units")
    sheet.refuse(
        values % 1 > 0,
        lambda row: tr("{column} is {cell}", column=column, cell=sheet.text(column, row)),
        remedy,
    )
    return values


def is_number(word: str) -> bool:
    """Plainly so: digits, with at most one point."""
    return word.replace(".", "", 1).isdigit()


def refuse_nines(sheet: Sheet, column: str, ages: Floats) -> None:
    """99999, far beyond every other age, is how some systems write "none"."""
    highest = float(np.fmax.reduce(ages, initial=0))
    others = ages[ages < highest]
    if _NINES.fullmatch(repr(highest)) and len(others) and highest > _FAR_BEYOND * others.max():
        what = tr(
            "{column} is {highest:.12g}, which looks like a mark for no value", column=column, highest=highest
        )
        remedy = tr("give the real age, or empty the cell for an open end; if it is real, add 0.1 to it")
        sheet.refuse(ages == highest, what, remedy, by=column)
