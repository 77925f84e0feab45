"""Ordered bands that turn a number into a score, a grade or any other outcome."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from phmeval.knowledge.schema import Invalid, Table
from phmeval.language import tr
from phmeval.numeric import Floats, Range, compare, plain_number


class Band(Table):
    """One band of a list. Subclass it to add the outcome. `up_to` includes its edge; `below` does not."""

    up_to: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _one_edge(self) -> Self:
        if self.up_to is not None and self.below is not None:
            raise Invalid(tr("a band has both 'up_to' and 'below'"), tr("keep one"), "below")
        return self

    @staticmethod
    def spans(bands: Sequence["Band"]) -> list[Range]:
        """The values that each band of the list matches."""
        spans = []
        low = -math.inf
        open_low = False
        for band in bands:
            edge = band.below if band.up_to is None else band.up_to
            high = math.inf if edge is None else float(plain_number(edge))
            spans.append(Range(low, high, open_low, band.below is not None))
            low, open_low = max((low, open_low), (high, band.below is None))
        return spans

    @staticmethod
    def check(bands: Sequence["Band"], within: Range, key: str) -> None:
        """Raise Invalid unless each value `within` matches a band, and each band can match."""
        if not bands:
            raise Invalid(tr("the list of bands is empty"), tr("add a band, or remove the list"), key)
        for index, span in enumerate(Band.spans(bands)):
            left = span.overlap(within)
            if left.low > left.high or (left.low == left.high and (left.open_low or left.open_high)):
                remedy = tr("list the bands by rising edge, for values that are {within}", within=within)
                raise Invalid(tr("this band can never match"), remedy, (key, index))
        if bands[-1].up_to is not None or bands[-1].below is not None:
            remedy = tr("remove its edge, so that it takes every larger value")
            raise Invalid(tr("the last band has an edge"), remedy, (key, len(bands) - 1))

    @staticmethod
    def match(bands: Sequence["Band"], values: Floats) -> Floats:
        """The position of the first band that each value matches; NaN for an unknown value."""
        index = np.where(np.isnan(values), np.nan, 0.0)
        for band in bands:
            if band.up_to is not None:
                index += compare(np.greater, values, band.up_to)
            elif band.below is not None:
                index += compare(np.greater_equal, values, band.below)
        return index
