"""The trend's filter, first passage and fit, against their definitions and against simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from phmeval_condition.series import Series
from phmeval_condition.trend.filtering import Wiener, state_of
from phmeval_condition.trend.fitting import fit_wiener
from phmeval_condition.trend.passage import Passage, log_survival
from simulated_wear import DIFFUSION, DRIFT, DRIFT_SD, LIMIT, as_csv, trend_histories, trends


def kalman(ages, values, model):
    """The textbook filter, one reading at a time."""
    mean = np.array([values[0], model.drift_mean])
    covariance = np.diag([model.noise**2, model.drift_sd**2])
    surprise = 0
    for time, value in zip(np.diff(ages), values[1:], strict=True):
        move = np.array([[1, time], [0, 1]])
        mean = move @ mean
        covariance = move @ covariance @ move.T + np.diag([model.diffusion**2 * time, 0])
        spread = covariance[0, 0] + model.noise**2
        gain = covariance[0] / spread
        surprise = (value - mean[0]) / spread**0.5
        mean = mean + gain * (value - mean[0])
        covariance = covariance - np.outer(gain, gain) * spread
    return mean[0], covariance[0, 0], mean[1], covariance[1, 1], covariance[0, 1], surprise


def uneven(seed, counts):
    chance = np.random.default_rng(seed)
    ages = [chance.uniform(1, 60, count).cumsum() for count in counts]
    values = [
        chance.normal(0.01, 0.004) * x
        + chance.normal(0, 0.15, len(x)).cumsum()
        + chance.normal(0, 0.2, len(x))
        for x in ages
    ]
    return ages, values, Series(np.concatenate(ages), [np.concatenate(values)], np.array(counts))


@pytest.mark.parametrize(
    "model", [Wiener(0.01, 0.004, 0.03, noise) for noise in (0, 0.2, 5)] + [Wiener(0.01, 0, 0.03, 0.2)]
)
def test_the_state_is_a_kalman_filters(model):
    ages, values, series = uneven(0, [1, 7, 2, 40, 1])
    expected = [kalman(*each, model) for each in zip(ages, values, strict=True)]
    assert pytest.approx(np.array(expected), abs=1e-12) == np.array(state_of(series, model)).T


def failed_by(time, distance, drift, variance, diffusion):
    """The method's formula."""
    width = np.sqrt(diffusion**2 * time + variance * time**2)
    exponent = 2 * drift * distance / diffusion**2 + 2 * variance * distance**2 / diffusion**4
    tail = stats.norm.logcdf(
        -(distance + drift * time + 2 * variance * distance * time / diffusion**2) / width
    )
    return stats.norm.cdf((drift * time - distance) / width) + np.exp(exponent + tail)


def test_with_a_known_drift_it_is_the_inverse_gaussian_far_into_both_tails():
    times = np.array([5, 50, 200, 2000, 50000.0])
    passage = Passage(*(np.full(5, each) for each in (2, 0, 0.01, 0, 0)))
    expected = stats.invgauss(0.05**2 / (2 * 0.01), scale=4 / 0.05**2).logsf(times)
    assert log_survival(passage, 0.05, times) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("diffusion", [0.002, 0.05])
@pytest.mark.parametrize("distance", [0.05, 0.5, 0.99, 1.01, 3])
@pytest.mark.parametrize("drift", [0.01, -0.002])
def test_with_an_unsure_level_it_is_the_average_over_that(distance, diffusion, drift):
    times = np.array([0, 1, 10, 60, 300.0])
    passage = Passage(*(np.full(5, each) for each in (distance, 0.2**2, drift, 0.001**2, -0.003)))

    def spared(time):
        def at(x):
            lasts = 1 - failed_by(time, x, drift - 0.003 * (x - distance), 0.001**2, diffusion) if time else 1
            return stats.norm.pdf(x, distance, 0.2) * lasts

        return integrate.simpson(at(grid := np.linspace(0, distance + 1.5, 40001)), x=grid)

    expected = np.array([spared(time) for time in times])
    found = np.exp(log_survival(passage, diffusion, times))
    assert 1 - found[1:] / found[0] == pytest.approx(1 - expected[1:] / expected[0], rel=5e-3, abs=4e-7)


@pytest.mark.parametrize("noise", [None, 0, 0.1])
def test_the_fit_is_the_maximum_of_the_joint_normal_likelihood(noise):
    ages, values, series = uneven(1, [12, 20, 1, 15, 9, 25, 18, 14])

    def loss(x):
        error = np.exp(x[3]) if noise is None else noise
        total = 0
        for age, value in zip(ages, values, strict=True):
            if len(age) > 1:
                time = age[1:] - age[0]
                covariance = (x[1] / 1000) ** 2 * np.outer(time, time) + np.exp(2 * x[2]) * np.minimum.outer(
                    time, time
                )
                covariance += error**2 * (np.eye(len(time)) + 1)
                total -= stats.multivariate_normal.logpdf(value[1:] - value[0], x[0] / 100 * time, covariance)
        return total

    best = optimize.minimize(loss, [1, 4, -3.5, -1.6]).x
    expected = [
        best[0] / 100,
        abs(best[1]) / 1000,
        np.exp(best[2]),
        np.exp(best[3]) if noise is None else noise,
    ]
    # With no noise, the best spread of the drift is 0.
    assert list(vars(fit_wiener(series, noise)).values()) == pytest.approx(expected, rel=2e-3, abs=1e-6)


STATED = f"drift = {{ mean = {DRIFT}, sd = {DRIFT_SD} }}, diffusion = {DIFFUSION}, reading_noise = 0.4"


@pytest.mark.parametrize("keys", [STATED, 'histories = "h.csv"'], ids=["stated", "fitted"])
def test_on_noisy_trends_the_lower_bound_holds_and_the_risk_is_calibrated(load, keys):
    pack = f'mission.duration = 100\nnodes.a.condition = {{ signal = "wear", limit = {LIMIT}, horizon = 3000, {keys} }}'
    model = load(pack, {"h.csv": trend_histories(0, 40, 0.4)})
    chance = np.random.default_rng(2)
    fleet = []
    rows = []
    left = []
    for unit, (life, ages, values) in enumerate(trends(1, 2500, 0.4)):
        # At an age that does not depend on its life, if it still works then.
        age = chance.uniform(0, 1300)
        if age < life:
            fleet.append({"asset": unit, "age": age})
            rows += [(unit, *row) for row in zip(ages[ages <= age], values[ages <= age], strict=True)]
            left.append(life - age)
    with open("r.csv", "w") as file:
        file.write(as_csv("asset,age,wear", rows))
    results = model.evaluate(fleet, readings="r.csv")
    lower, median, upper, risk = (
        results.values(f"condition.{x}", "a")
        for x in ("remaining_lower", "remaining", "remaining_upper", "risk")
    )
    assert 0.87 <= np.mean(lower <= left) <= 0.93
    assert 0.45 <= np.mean(median <= left) <= 0.55
    assert np.mean(upper >= left) >= 0.86
    assert risk.sum() == pytest.approx(np.sum(np.less(left, 100)), rel=0.12)
