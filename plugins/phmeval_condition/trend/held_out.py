"""What a trend would have foretold of units that it was not fitted to."""

import numpy as np

from phmeval_condition.language import tr
from phmeval_condition.outlook import Lives
from phmeval_condition.scoring import FOLDS, HeldOut, Target
from phmeval_condition.series import Floats, Indices, Series
from phmeval_condition.trend.filtering import state_of
from phmeval_condition.trend.fitting import fit_wiener
from phmeval_condition.trend.model import Scale, outlook_of

_MOST_ROWS = 4_000_000
"""To filter in all. Each prediction takes its unit's readings up to then."""
_MOST_PREDICTIONS = 20_000


def held_out_trend(series: Series, scale: Scale, noise: float | None, target: Target) -> HeldOut | str:
    """The predictions, or why there are none.

    `series` is on the rising scale. A unit fails when it reads the limit.
    """
    failures = _crossings(series, scale.level_of_limit)
    if np.isnan(failures).all():
        return tr("no unit of the histories reaches the limit")
    ends = np.fmin(failures, series.ages[series.lasts])
    rows = _affordable(series, np.flatnonzero(series.ages < ends[series.unit]))
    unit = series.unit[rows]
    fold_of = np.arange(len(series.counts)) % FOLDS
    lives = np.empty((len(Lives._fields), len(rows)))
    for fold in np.unique(fold_of[unit]):
        model = fit_wiener(series.of_units(fold_of != fold), noise)
        if isinstance(model, str):
            return tr("with some units held out there is no estimate, since {reason}", reason=model)
        is_held = fold_of[unit] == fold
        state = state_of(series.up_to(rows[is_held]), model)
        outlook = outlook_of(scale, model, state, series.values[0][rows[is_held]], np.zeros(is_held.sum()))
        lives[:, is_held] = outlook.lives(*target)
    seen_for = ends[unit] - series.ages[rows]
    failed = ~np.isnan(failures[unit])
    return HeldOut(unit, seen_for, failed, *lives)


def _affordable(series: Series, rows: Indices) -> Indices:
    """As many of `rows` as can be predicted at, evenly spaced."""
    rows_to_filter = (rows - series.starts[series.unit[rows]] + 1).sum()
    step = int(max(rows_to_filter // _MOST_ROWS, len(rows) // _MOST_PREDICTIONS)) + 1
    return rows[::step]


def _crossings(series: Series, limit: float) -> Floats:
    """For each unit, the age at which a line through its readings first meets the limit; NaN if none does."""
    levels = series.values[0]
    past = np.flatnonzero(levels >= limit)
    units, first = np.unique(series.unit[past], return_index=True)
    after = past[first]
    before = np.maximum(after - 1, series.starts[units])
    share = np.divide(
        limit - levels[before], levels[after] - levels[before], np.zeros(len(after)), where=after > before
    )
    ages = np.full(len(series.counts), np.nan)
    ages[units] = series.ages[before] + share * (series.ages[after] - series.ages[before])
    return ages
