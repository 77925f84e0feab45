"""Life data as arrays: each row says that `count` units failed between `lower` and `upper`."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import phmeval
from phmeval_weibull.distribution import Floats, added_hazard
from phmeval_weibull.errors import argument_error
from phmeval_weibull.language import tr

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_MOST_ROWS_NAMED = 10


class Fault(NamedTuple):
    """One way in which rows can be wrong."""

    rows: Flags
    what: str
    remedy: str


@dataclass(frozen=True)
class Sample:
    """`upper` is inf for a running unit. `entry` is the age at which observation began."""

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats

    @classmethod
    def of(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> "Sample":
        """Raises InputError for rows that cannot be."""
        try:
            low = np.asarray(lower, dtype=np.float64)
            high = np.asarray(upper, dtype=np.float64)
            if low.ndim != 1 or high.shape != low.shape:
                raise ValueError
            weights = _for_each_row(1 if count is None else count, len(low))
            start = _for_each_row(0 if entry is None else entry, len(low))
        except (TypeError, ValueError):
            what = tr("the arguments are not lists of numbers of one length")
            raise argument_error("fit", what, tr("give one number for each row")) from None
        is_an_age = (low >= 0) & (low < np.inf)
        faults = [
            Fault(~is_an_age, tr("lower is not a finite age of 0 or more"), tr("correct it")),
            Fault(np.isnan(high), tr("upper is NaN"), tr("give inf for a unit that is still running")),
            *order_faults(low, high, None if entry is None else start),
        ]
        if count is not None:
            is_a_count = (weights >= 0) & (weights < np.inf)
            faults.append(Fault(~is_a_count, tr("count is not 0 or more"), tr("correct it")))
        if entry is not None:
            remedy = tr("give 0 for a unit seen from new")
            faults.append(Fault(~(start >= 0), tr("entry is not an age of 0 or more"), remedy))
        _refuse(faults)
        # "Failed by upper" can only mean since observation began.
        sample = cls(low if entry is None else np.maximum(low, start), high, weights, start)
        return sample if count is None or weights.all() else sample.rows(weights > 0)

    def rows(self, chosen: Flags | Indices) -> "Sample":
        return Sample(self.lower[chosen], self.upper[chosen], self.count[chosen], self.entry[chosen])

    def in_order(self) -> "Sample":
        """Sorted, so that sums round the same way whatever the order of the rows."""
        order = np.lexsort((self.count, self.entry, self.upper, self.lower))
        return self.rows(order[self.count[order] > 0])

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(np.stack([self.lower, self.upper, self.count, self.entry]).tobytes()).digest()

    @cached_property
    def signature(self) -> int:
        """Tells samples apart. Unlike `digest`, it is blind to rounding noise and to how rows are grouped."""
        sums = [self.count.sum()]
        for ages in (self.lower, np.where(self.failed, self.upper, 0), self.entry):
            sums.append((self.count * np.sqrt(ages)).sum())
        text = " ".join(f"{each:.7e}" for each in sums)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])

    @cached_property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @cached_property
    def exact(self) -> Flags:
        return np.asarray(self.lower == self.upper)

    @cached_property
    def interval(self) -> Flags:
        """Failed at a time that is not known exactly."""
        return self.failed & ~self.exact

    @cached_property
    def failures(self) -> float:
        return float((self.count * self.failed).sum())

    @cached_property
    def oldest(self) -> float:
        """The highest age in the records; NaN if they have none."""
        return float(np.where(self.failed, self.upper, self.lower).max(initial=0)) or np.nan

    @property
    def in_words(self) -> str:
        left = self.interval & (self.lower == self.entry)
        kinds = {
            tr("exact"): self.exact,
            tr("left-censored"): left,
            tr("interval-censored"): self.interval & ~left,
            tr("still running"): ~self.failed,
            tr("observed from a later age"): self.entry > 0,
        }
        counts = (f"{self.count[rows].sum():,.0f} {kind}" for kind, rows in kinds.items() if rows.any())
        listed = ", ".join(counts) or tr("none")
        return tr("{count:,.0f} units: {kinds}", count=self.count.sum(), kinds=listed)

    def thinned(self, most: int) -> "Sample":
        """At most this many rows, evenly by age, which stand for as many units as all did."""
        if len(self.count) <= most:
            return self
        ordered = self.in_order()
        each = self.count.sum() / most
        kept = ordered.rows(np.searchsorted(np.cumsum(ordered.count), (np.arange(most) + 0.5) * each))
        return Sample(kept.lower, kept.upper, np.full(most, each), kept.entry)

    def joined(self, other: "Sample") -> "Sample":
        return Sample(
            lower=np.concatenate([self.lower, other.lower]),
            upper=np.concatenate([self.upper, other.upper]),
            count=np.concatenate([self.count, other.count]),
            entry=np.concatenate([self.entry, other.entry]),
        )

    @property
    def is_mostly_in_wide_spans(self) -> bool:
        """Whether most failures are known no better than to half their age, as after a single inspection."""
        return bool(self.count @ (self.failed & (self.lower < self.upper / 2)) > self.failures / 2)

    @property
    def ends_at_a_failure(self) -> bool:
        """Whether all units were watched from new until they failed, or until the last failure."""
        if self.interval.any() or self.entry.any():
            return False
        last_failure = self.lower.max(where=self.failed, initial=0)
        return bool((self.failed | (self.lower == last_failure) | (self.lower == 0)).all())

    def log_likelihood(self, shape: float, scale: float) -> float:
        exact = self.rows(self.exact)
        interval = self.rows(self.interval)
        survived = added_hazard(shape, scale, self.entry, self.lower - self.entry)
        within = added_hazard(shape, scale, interval.lower, interval.upper - interval.lower)
        with np.errstate(divide="ignore"):
            rates = np.log(shape / scale) + (shape - 1) * np.log(exact.lower / scale)
            chances = np.log(-np.expm1(-within))
        return float(
            (exact.count * rates).sum() + (interval.count * chances).sum() - (self.count * survived).sum()
        )


def order_faults(lower: Floats, upper: Floats, entry: Floats | None) -> list[Fault]:
    """The rows whose ages cannot be in that order."""
    faults = [
        Fault(upper < lower, tr("upper is below lower"), tr("swap them, or correct one")),
        Fault(
            upper == 0,
            tr("a unit fails at age 0"),
            tr("give its real age, or leave out a unit that never worked"),
        ),
    ]
    if entry is not None:
        left_censored = (lower == 0) & (upper < np.inf)
        late = ((entry > lower) & ~left_censored) | ((entry >= upper) & (upper > 0))
        remedy = tr("give the age at which observation began")
        faults.append(Fault(late, tr("entry is not before the unit's age"), remedy))
    return faults


def _for_each_row(numbers: ArrayLike, rows: int) -> Floats:
    return np.broadcast_to(np.asarray(numbers, dtype=np.float64), (rows,))


def _refuse(faults: list[Fault]) -> None:
    problems = []
    for fault in faults:
        if not fault.rows.any():
            continue
        for row in np.flatnonzero(fault.rows)[:_MOST_ROWS_NAMED]:
            what = tr("at index {row}, {what}", row=row, what=fault.what)
            problems.append(phmeval.Problem(phmeval.Location("fit"), what, fault.remedy))
    if problems:
        raise phmeval.InputError(problems)
