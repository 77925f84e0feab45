"""The best whole number of sensors, and the least that reaches a target, for all assets at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phmeval import compare
from phmeval_availability.arrays import Flags, Floats, Number, common_shape, nan_where_unknown, select_assets
from phmeval_availability.sensors.model import Equipment

SENSORS_PER_MODE = 6
"""By then coverage is within 1e-12 of 1, so a further sensor adds only its own failures."""

_GRID = np.linspace(0, 1, 49)[:, None] ** 2
_ASSETS_AT_ONCE = 1024


@dataclass(frozen=True)
class _Peaks:
    """The counts at which availability may be highest. Each asset has at least one entry."""

    asset: NDArray[np.intp]
    count: Floats
    unavailability: Floats


def best_count(equipment: Equipment, target: Number = np.nan) -> tuple[Floats, Floats]:
    """The count with the highest availability, and the least count that reaches `target`.

    The first is NaN where every further sensor still helps, and the second where no count will do.
    """
    shape = common_shape(equipment, target)
    targets = np.broadcast_to(target, shape or 1)
    best = np.empty(len(targets))
    least = np.empty(len(targets))
    for start in range(0, len(targets), _ASSETS_AT_ONCE):
        chunk = slice(start, start + _ASSETS_AT_ONCE)
        chunk_equipment = select_assets(equipment, chunk)
        chunk_targets = targets[chunk]
        most = np.ceil(SENSORS_PER_MODE * chunk_equipment.fault_modes + np.zeros_like(chunk_targets))
        peaks = _peaks(chunk_equipment, most)
        best[chunk] = _highest_peak(chunk_equipment, peaks, most)
        least[chunk] = _least_for_target(chunk_equipment, peaks, chunk_targets)
    return best.reshape(shape), least.reshape(shape)


def _peaks(equipment: Equipment, most: Floats) -> _Peaks:
    """Availability can have a peak at 0 and another further on, so every peak up to `most` is found."""
    grid = np.round(_GRID * most)
    rising = _rises(equipment, grid)
    step, turning = np.nonzero(rising[:-1] & ~rising[1:])
    turning_equipment = select_assets(equipment, turning)
    turns = _bisect(
        lambda count: ~_rises(turning_equipment, count), grid[step, turning], grid[step + 1, turning]
    )
    every_asset = np.arange(len(most))
    no_sensors = nan_where_unknown(most)
    still_rising = np.flatnonzero(rising[-1])
    asset = np.concatenate([every_asset, turning, still_rising])
    count = np.concatenate([no_sensors, turns, most[still_rising]])
    return _Peaks(asset, count, select_assets(equipment, asset).unavailability(count))


def _highest_peak(equipment: Equipment, peaks: _Peaks, most: Floats) -> Floats:
    # Sorted by asset, then by unavailability, then by count, so that each asset's first is its best.
    order = np.lexsort((peaks.count, peaks.unavailability, peaks.asset))
    highest = order[np.searchsorted(peaks.asset[order], np.arange(len(most)))]
    count = peaks.count[highest]
    # With no burden, a peak that far out is only where the gain drops below rounding.
    is_true_peak = (count < most) & ((equipment.sensor_burden > 0) | (count <= most / 2))
    is_known = ~np.isnan(peaks.unavailability[highest])
    return np.where(is_true_peak & is_known, count, np.nan)


def _least_for_target(equipment: Equipment, peaks: _Peaks, targets: Floats) -> Floats:
    is_enough = compare(np.greater_equal, 1 - peaks.unavailability, targets[peaks.asset])
    first_peak_enough = np.full(len(targets), np.nan)
    np.fmin.at(first_peak_enough, peaks.asset[is_enough], peaks.count[is_enough])

    def reaches_target(count: Floats) -> Flags:
        return compare(np.greater_equal, equipment.availability(count), targets)

    below_zero = nan_where_unknown(first_peak_enough) - 1
    return _bisect(reaches_target, below_zero, first_peak_enough)


def _rises(equipment: Equipment, count: Floats) -> Flags:
    return equipment.unavailability(count + 1) < equipment.unavailability(count)


def _bisect(holds: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    """The first whole number above `low` that `holds`, given that `high` does."""
    apart = high - low > 1
    while apart.any():
        middle = np.where(apart, np.floor((low + high) / 2), high)
        found = holds(middle) | ~apart
        low = np.where(found, low, middle)
        high = np.where(found, middle, high)
        apart = high - low > 1
    return high
