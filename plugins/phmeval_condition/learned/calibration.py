"""From a prediction to a distribution: the true lives of held-out units that got a similar one."""

from dataclasses import dataclass

import numpy as np

from phmeval_condition.outlook import Outlook
from phmeval_condition.series import Flags, Floats, Indices, nan_where_unknown

_LEVELS = 101
_TIMES = 501
"""The rows and the columns of the table of survival."""
_SHARE_OF_NEIGHBOURS = 0.03
_NEIGHBOURS_FOR_A_UNIT = 3
_FEWEST_NEIGHBOURS = 30
"""Each row rests on the predictions nearest to its level: as many as the most that these three ask for."""


@dataclass(frozen=True)
class Calibration:
    horizon: float
    survival: Floats
    """By prediction, from 0 to the horizon; and by time, from 0 to twice that."""
    least_risk: float
    """The lowest that so many failed units can show."""

    @classmethod
    def of(
        cls, predicted: Floats, seen_for: Floats, failed: Flags, failures: int, horizon: float
    ) -> "Calibration":
        """The arrays are by prediction."""
        wanted = max(
            _SHARE_OF_NEIGHBOURS * len(predicted), _NEIGHBOURS_FOR_A_UNIT * failures, _FEWEST_NEIGHBOURS
        )
        count = int(min(wanted, len(predicted) / 2))
        times = np.linspace(0, 2 * horizon, _TIMES)
        rows = []
        for level in np.linspace(0, horizon, _LEVELS):
            distances = np.abs(predicted - level)
            is_near = distances <= np.partition(distances, count)[count]
            rows.append(_kaplan_meier(seen_for[is_near], failed[is_near], times))
        return cls(horizon, np.array(rows), 1 / (failures + 1))

    def _survival_at(self, predicted: Floats, times: Floats) -> Floats:
        """Interpolated in both directions."""
        level, to_next_level = _grid_position(predicted / self.horizon, _LEVELS)
        time, to_next_time = _grid_position(times / (2 * self.horizon), _TIMES)

        def in_row(row: Indices) -> Floats:
            return self.survival[row, time] * (1 - to_next_time) + self.survival[row, time + 1] * to_next_time

        return np.asarray(in_row(level) * (1 - to_next_level) + in_row(level + 1) * to_next_level)

    def outlook(self, predicted: Floats, since: Floats) -> Outlook:
        """A part that has outlasted nearly all such units counts as spent."""

        def log_survival(parts: Indices, times: Floats) -> Floats:
            with np.errstate(divide="ignore"):
                return np.log(self._survival_at(predicted[parts], times))

        since = since + nan_where_unknown(predicted)
        is_spent = self._survival_at(predicted, since) < self.least_risk
        return Outlook(log_survival, since, is_spent, is_capped_by_mean=True)


def _grid_position(shares: Floats, count: int) -> tuple[Indices, Floats]:
    """In a grid of so many points: the one before, and the share of the way to the next."""
    position = np.clip(np.nan_to_num(shares), 0, 1) * (count - 1)
    before = np.minimum(position.astype(np.intp), count - 2)
    return before, position - before


def _kaplan_meier(seen_for: Floats, failed: Flags, times: Floats) -> Floats:
    """The share that lasts longer than each of `times`."""
    order = np.lexsort((~failed, seen_for))
    at_risk = np.arange(len(order), 0, -1)
    survival = np.append(1, np.cumprod(1 - failed[order] / at_risk))
    return survival[np.searchsorted(seen_for[order], times, side="right")]
