"""The distributions' arithmetic, against scipy and against quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from phmeval_weibull.families.competing import Competing
from phmeval_weibull.families.lognormal import Lognormal
from phmeval_weibull.families.weibull import Weibull


def weibull(shape, scale):
    return Weibull(np.array(shape, float), np.array(scale, float)), [stats.weibull_min(shape, scale=scale)]


def lognormal(sigma, median):
    return Lognormal(np.array(sigma, float), np.array(median, float)), [stats.lognorm(sigma, scale=median)]


def competing(*modes):
    return Competing([mode for mode, _ in modes]), [each for _, (each,) in modes]


MODELS = {
    "lognormal": lognormal(0.5, 1000),
    "wide lognormal": lognormal(2, 1000),
    "narrow lognormal": lognormal(0.05, 1000),
    "bathtub": competing(weibull(0.5, 5000), weibull(6, 1100)),
    "cliff": competing(weibull(0.3, 50000), weibull(1, 3000), weibull(60, 1200)),
    "two lognormals": competing(lognormal(1.2, 4000), lognormal(0.3, 1000)),
}
each_model = pytest.mark.parametrize(("model", "modes"), MODELS.values(), ids=MODELS)


def hazard(modes, age):
    return -sum(mode.logsf(age) for mode in modes)


def time_worked(modes, age, end):
    knots = age + (end - age) * np.append(0, np.geomspace(1e-14, 1, 120))
    start = hazard(modes, age)
    points, weights = np.polynomial.legendre.leggauss(200)
    halves = np.diff(knots)[:, None] / 2
    return (np.exp(start - hazard(modes, knots[:-1, None] + halves * (points + 1))) * weights * halves).sum()


@each_model
def test_the_hazard_and_its_inverse_are_scipys(model, modes):
    ages = np.array([0, 700, 1000, 1250.0])
    assert model.added_hazard(ages, np.array(20.0)) == pytest.approx(
        hazard(modes, ages + 20) - hazard(modes, ages), rel=1e-9, abs=0
    )
    assert model.age_at(hazard(modes, ages[1:])) == pytest.approx(ages[1:], rel=1e-9)
    assert (model.added_hazard(ages, np.array(0.0)) == 0).all()
    assert np.isnan(model.added_hazard(np.array(np.nan), np.array(0.0)))


@each_model
@pytest.mark.parametrize("duration", [1e-12, 1e-6, 0.004, 0.06, 0.3])
def test_a_short_mission_keeps_its_digits(model, modes, duration):
    def rate(time):
        return sum(np.exp(mode.logpdf(900 + time) - mode.logsf(900 + time)) for mode in modes)

    expected = integrate.fixed_quad(rate, 0, duration)[0]
    assert model.added_hazard(np.array(900.0), np.array(duration)) == pytest.approx(expected, rel=1e-8, abs=0)


@each_model
def test_the_remaining_life_is_the_integral_of_the_survival(model, modes):
    ages = np.array([0, 1e-3, 300, 1000, 1290, 1400, 3000.0][: 6 if len(modes) == 3 else 7])
    with np.errstate(over="ignore"):
        expected = [
            time_worked(modes, age, 1e12 if modes[0].std() > 1e4 and len(modes) == 1 else 1e6) for age in ages
        ]
    assert model.remaining(ages) == pytest.approx(expected, rel=2e-6)
    assert model.mean() == pytest.approx(expected[0], rel=1e-6)
    assert np.isnan(model.remaining(np.array([np.nan]))).all()


@pytest.mark.slow
@each_model
@pytest.mark.parametrize("failure", [0.5, 1.2, 8, 300])
def test_the_best_replacement_is_that_of_a_search(model, modes, failure):
    def cost_rate(age):
        return (1 + (failure - 1) * -np.expm1(-hazard(modes, age))) / time_worked(modes, 0, age)

    ages = np.append(np.geomspace(50, 20000, 25), [1100, 1150])
    near = ages[np.argmin([cost_rate(age) for age in ages])]
    best = optimize.minimize_scalar(
        cost_rate, bounds=(near / 1.3, near * (1.1 if near in (1100, 1150) else 1.3)), options={"xatol": 1e-4}
    )
    to_failure = failure / float(model.mean())
    age, cost = model.best_replacement(np.array(1.0), np.array(float(failure)))
    if failure > 1 and best.fun < to_failure * (1 - 1e-6):
        assert (age, cost) == (pytest.approx(best.x, rel=1e-4), pytest.approx(best.fun, rel=1e-7))
    else:
        assert cost == pytest.approx(to_failure, rel=1e-6)
        assert failure > 1 or np.isnan(age)


def test_each_asset_may_have_its_own_lognormal_and_costs():
    each = [(0.3, 800, 4), (0.6, 1500, 30), (np.nan, 1000, 5)]
    sigma, median, failure = np.array(each).T
    together = Lognormal(sigma, median).best_replacement(np.array(1.0), failure)
    alone = [lognormal(*row[:2])[0].best_replacement(np.array(1.0), np.array(row[2])) for row in each]
    assert np.array(together) == pytest.approx(np.array(alone).T, nan_ok=True)
    assert np.isnan(np.array(together)[:, 2]).all()
