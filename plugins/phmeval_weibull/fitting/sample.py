"""Life data as arrays: each row says that `count` units failed between `lower` and `upper`."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

import phmeval
from phmeval_weibull.distribution import Floats, added_hazard

Flags = NDArray[np.bool_]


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
            low, high = np.asarray(lower, dtype=np.float64), np.asarray(upper, dtype=np.float64)
            if low.ndim != 1 or high.shape != low.shape:
                raise ValueError
            weights = np.broadcast_to(np.asarray(1 if count is None else count, dtype=np.float64), low.shape)
            start = np.broadcast_to(np.asarray(0 if entry is None else entry, dtype=np.float64), low.shape)
        except (TypeError, ValueError):
            what, remedy = (
                "the arguments are not lists of numbers of one length",
                "give one number for each row",
            )
            raise phmeval.InputError([phmeval.Problem(phmeval.Location("fit"), what, remedy)]) from None
        checks = [
            (~((low >= 0) & (low < np.inf)), "lower is not a finite age of 0 or more", "correct it"),
            (np.isnan(high), "upper is NaN", "give inf for a unit that is still running"),
            *order_faults(low, high, None if entry is None else start),
        ]
        if count is not None:
            checks.append((~((weights >= 0) & (weights < np.inf)), "count is not 0 or more", "correct it"))
        if entry is not None:
            checks.append(
                (~(start >= 0), "entry is not an age of 0 or more", "give 0 for a unit seen from new")
            )
        problems = [
            phmeval.Problem(phmeval.Location("fit"), f"at index {row}, {what}", remedy)
            for faulty, what, remedy in checks
            if faulty.any()
            for row in np.flatnonzero(faulty)[:10]
        ]
        if problems:
            raise phmeval.InputError(problems)
        # "Failed by upper" can only mean since observation began.
        sample = cls(low if entry is None else np.maximum(low, start), high, weights, start)
        return sample if count is None or weights.all() else sample.rows(weights > 0)

    def rows(self, chosen: Flags | NDArray[np.intp]) -> "Sample":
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
        ages = (self.lower, np.where(self.failed, self.upper, 0), self.entry)
        sums = [self.count.sum(), *((self.count * np.sqrt(each)).sum() for each in ages)]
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

    @property
    def ends_at_a_failure(self) -> bool:
        """Whether all units were watched from new until they failed, or until the last failure."""
        if self.interval.any() or self.entry.any():
            return False
        last_failure = self.lower.max(where=self.failed, initial=0)
        return bool((self.failed | (self.lower == last_failure) | (self.lower == 0)).all())

    def log_likelihood(self, shape: float, scale: float) -> float:
        exact, interval = self.rows(self.exact), self.rows(self.interval)
        survived = added_hazard(shape, scale, self.entry, self.lower - self.entry)
        within = added_hazard(shape, scale, interval.lower, interval.upper - interval.lower)
        with np.errstate(divide="ignore"):
            rates = np.log(shape / scale) + (shape - 1) * np.log(exact.lower / scale)
            chances = np.log(-np.expm1(-within))
        return float(
            (exact.count * rates).sum() + (interval.count * chances).sum() - (self.count * survived).sum()
        )


def order_faults(lower: Floats, upper: Floats, entry: Floats | None) -> list[tuple[Flags, str, str]]:
    """The rows whose ages cannot be in that order, each kind with its complaint and remedy."""
    faults = [
        (upper < lower, "upper is below lower", "swap them, or correct one"),
        (upper == 0, "a unit fails at age 0", "give its real age, or leave out a unit that never worked"),
    ]
    if entry is not None:
        failed_by = (lower == 0) & (upper < np.inf)
        late = ((entry > lower) & ~failed_by) | ((entry >= upper) & (upper > 0))
        faults.append((late, "entry is not before the unit's age", "give the age at which observation began"))
    return faults
