"""The best whole number of sensors, and the least that reaches a target, for all assets at once."""

from collections.abc import Callable

import numpy as np

from phmeval import compare
from phmeval_availability.keys import Floats, Number, common_shape, of_assets
from phmeval_availability.sensors.model import Equipment

SENSORS_PER_MODE = 6
"""By then coverage is within 1e-12 of 1, so a further sensor adds only its own failures."""

_GRID = np.linspace(0, 1, 49)[:, None] ** 2
_ASSETS_AT_ONCE = 1024


def best_count(equipment: Equipment, target: Number = np.nan) -> tuple[Floats, Floats]:
    """The count with the highest availability, and the least count that reaches `target`.

    The first is NaN where every further sensor still helps, and the second where no count will do.
    """
    shape = common_shape(equipment, target)
    targets = np.broadcast_to(target, shape or 1)
    counts = np.empty((2, len(targets)))
    for start in range(0, len(targets), _ASSETS_AT_ONCE):
        chunk = slice(start, start + _ASSETS_AT_ONCE)
        counts[:, chunk] = _search(of_assets(equipment, chunk), targets[chunk])
    return counts[0].reshape(shape), counts[1].reshape(shape)


def _search(equipment: Equipment, targets: Floats) -> tuple[Floats, Floats]:
    # Availability can have a peak at 0 and another further on, so every peak is found and compared.
    limit = np.ceil(SENSORS_PER_MODE * equipment.fault_modes + np.zeros_like(targets))
    grid = np.round(_GRID * limit)
    rising = _rises(equipment, grid)
    step, asset = np.nonzero(rising[:-1] & ~rising[1:])
    each = of_assets(equipment, asset)
    inner = _first(lambda n: ~_rises(each, n), grid[step, asset], grid[step + 1, asset])
    every, endless = np.arange(len(targets)), np.flatnonzero(rising[-1])
    asset, peaks = np.concatenate([every, asset, endless]), np.concatenate([0 * limit, inner, limit[endless]])
    losses = of_assets(equipment, asset).unavailability(peaks)

    order = np.lexsort((peaks, losses, asset))
    winners = order[np.searchsorted(asset[order], every)]
    has_end = (peaks[winners] < limit) & ((equipment.sensor_burden > 0) | (peaks[winners] <= limit / 2))
    best = np.where(has_end & ~np.isnan(losses[winners]), peaks[winners], np.nan)

    nearest = np.full(len(targets), np.nan)
    enough = compare(np.greater_equal, 1 - losses, targets[asset])
    np.fmin.at(nearest, asset[enough], peaks[enough])
    least = _first(
        lambda n: compare(np.greater_equal, equipment.availability(n), targets), 0 * nearest - 1, nearest
    )
    return best, least


def _rises(equipment: Equipment, count: Floats) -> np.typing.NDArray[np.bool_]:
    return equipment.unavailability(count + 1) < equipment.unavailability(count)


def _first(holds: Callable[[Floats], np.typing.NDArray[np.bool_]], low: Floats, high: Floats) -> Floats:
    """By bisection, the first whole number above `low` that `holds`, given that `high` does."""
    while (apart := high - low > 1).any():
        middle = np.where(apart, np.floor((low + high) / 2), high)
        found = holds(middle) | ~apart
        low, high = np.where(found, low, middle), np.where(found, middle, high)
    return high
