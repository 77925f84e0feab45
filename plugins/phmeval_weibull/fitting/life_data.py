"""Life records, with what some models need beside the ages: the failures' modes, or covariates."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Flags, Indices, Sample

NO_MODE = -1


@dataclass(frozen=True)
class Covariate:
    """A number; or with `choices` one of those words, given by its position."""

    name: str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class LifeData:
    sample: Sample
    modes: tuple[str, ...] = ()
    mode: Indices | None = None
    """For each row, its position in `modes`; NO_MODE for a running unit."""
    covariates: tuple[Covariate, ...] = ()
    values: Sequence[Floats] = ()
    """For each covariate, its value in each row."""

    def rows(self, chosen: Flags | Indices) -> "LifeData":
        """With only the modes that those rows have."""
        some = replace(self, sample=self.sample.rows(chosen), values=[each[chosen] for each in self.values])
        if self.mode is None:
            return some
        mode = self.mode[chosen]
        kept = np.unique(mode[mode != NO_MODE])
        modes = tuple(self.modes[position] for position in kept)
        renumbered = np.where(mode == NO_MODE, NO_MODE, np.searchsorted(kept, mode))
        return replace(some, modes=modes, mode=renumbered)

    def without_modes(self) -> "LifeData":
        return replace(self, modes=(), mode=None)

    @property
    def _labels(self) -> list[Floats | Indices]:
        """What each row holds beside its ages."""
        if self.mode is None:
            return [*self.values]
        return [*self.values, self.mode]

    def in_order(self) -> "LifeData":
        """As `Sample.in_order`."""
        sample = self.sample
        order = np.lexsort((*self._labels, sample.count, sample.entry, sample.upper, sample.lower))
        return self.rows(order[sample.count[order] > 0])

    @cached_property
    def digest(self) -> bytes:
        names = repr((self.modes, self.covariates)).encode()
        labels = b"".join(each.tobytes() for each in self._labels)
        return hashlib.sha256(self.sample.digest + names + labels).digest()

    def of_mode(self, position: int) -> Sample:
        """With the failures of the other modes as running units.

        One that lies between two ages counts as running up to the middle, which is only a first guess.
        """
        sample = self.sample
        is_other = sample.failed & (self.mode != position)
        lower = np.where(is_other, (sample.lower + sample.upper) / 2, sample.lower)
        return Sample(lower, np.where(is_other, np.inf, sample.upper), sample.count, sample.entry).in_order()
