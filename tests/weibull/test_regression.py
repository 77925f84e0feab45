import math

import numpy as np
import pytest
from scipy import stats

from phmeval_weibull import rank_regression
from phmeval_weibull.fitting.regression import plotting_positions
from phmeval_weibull.fitting.sample import Sample


def positions(failures, units, ranks):
    times = np.arange(1.0, units + 1)
    return plotting_positions(Sample.of(times, times), ranks)[1][:failures]


def test_the_papers_table_2_is_exact_median_ranks_of_137():
    assert positions(3, 137, "exact") == pytest.approx([0.005046691, 0.012220428, 0.019470747], abs=1e-9)


def test_the_papers_table_7_is_its_own_formula_with_42():
    assert positions(3, 42, (0.3, 0.4)) == pytest.approx([0.030660, 0.054245, 0.077830], abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_it_equals_johnsons_recurrence_and_scipys_regression(seed):
    chance = np.random.default_rng(seed)
    times, failed, count = chance.integers(1, 12, 15), chance.random(15) < 0.6, chance.integers(1, 4, 15)
    units = sorted(zip(np.repeat(times, count), ~np.repeat(failed, count), strict=True))
    n, number, points = len(units), 0, []
    for position, (time, running) in enumerate(units):
        if not running:
            number += (n + 1 - number) / (1 + n - position)
            points.append((math.log(time), math.log(-math.log(1 - (number - 0.3) / (n + 0.4)))))
    line = stats.linregress(*zip(*points, strict=True))
    result = rank_regression(times, np.where(failed, times, np.inf), count, ranks="benard")
    expected = (line.slope, math.exp(-line.intercept / line.slope), line.rvalue)
    assert (result.shape, result.scale, result.correlation) == pytest.approx(expected)


def test_one_age_gives_no_line():
    assert math.isnan(rank_regression([5, 5, 9], [5, 5, np.inf]).shape)
