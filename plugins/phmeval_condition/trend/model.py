"""A trend toward a limit: from readings as they are given, to each part's outlook."""

from dataclasses import dataclass, replace

import numpy as np

from phmeval_condition.outlook import Outlook
from phmeval_condition.series import Flags, Floats, Indices, Series, nan_where_unknown
from phmeval_condition.trend.filtering import State, Wiener
from phmeval_condition.trend.passage import Passage, log_survival


@dataclass(frozen=True)
class Scale:
    """The rising scale: the signal or its logarithm, negated if it falls, so that wear is always upward."""

    limit: float
    falls: bool
    is_log: bool

    def rising(self, values: Floats) -> Floats:
        """NaN for a reading that has no logarithm."""
        if self.is_log:
            values = np.log(np.where(values > 0, values, np.nan))
        return -values if self.falls else values

    def as_read(self, levels: Floats) -> Floats:
        values = -levels if self.falls else levels
        return np.exp(values) if self.is_log else values

    def of_series(self, series: Series) -> Series:
        return replace(series, values=[self.rising(series.values[0])])

    @property
    def level_of_limit(self) -> float:
        return float(self.rising(np.array(self.limit)))


def _is_past(scale: Scale, state: State, last_reading: Floats) -> Flags:
    """A reading at the limit counts, even if the filter would put it down to noise."""
    return np.asarray(np.maximum(state.level, last_reading) >= scale.level_of_limit)


def outlook_of(scale: Scale, model: Wiener, state: State, last_reading: Floats, since: Floats) -> Outlook:
    """All are by part. `last_reading` is on the rising scale."""
    drift_by_level = np.divide(
        state.covariance, state.level_variance, np.zeros(len(since)), where=state.level_variance > 0
    )
    passage = Passage(
        distance=scale.level_of_limit - state.level,
        distance_variance=state.level_variance,
        drift=state.drift,
        drift_variance=np.maximum(state.drift_variance - drift_by_level * state.covariance, 0),
        drift_by_distance=-drift_by_level,
    )

    def of_parts(parts: Indices, times: Floats) -> Floats:
        return log_survival(passage.of_parts(parts), model.diffusion, times)

    return Outlook(of_parts, since + nan_where_unknown(state.level), _is_past(scale, state, last_reading))
