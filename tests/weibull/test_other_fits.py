"""The fits of the other life models, against a general optimiser on the likelihood's definition."""

import numpy as np
import pytest
from scipy import optimize, stats

from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import Covariate, LifeData
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.uncertainty import Exposure
from true_lives import BASE, LOAD, Truth, Watch

BATHTUB = ((0.5, 4.5), (6, 1))
LOGNORMAL = Truth("lognormal", sigma=0.6)
BI_WEIBULL = Truth("bi-weibull", BATHTUB)
BY_MODE = Truth("by mode", BATHTUB)
COVARIATES = Truth("covariates", ((2, 1),), effects=((LOAD, 1), (BASE, 0.7)))
SCHEMES = {
    "complete": 80,
    "randomly censored": 150,
    "inspected": 100,
    "truncated": 160,
    "half inspected": 110,
}


def records(truth, scheme, seed=0):
    watch = Watch(scheme, SCHEMES[scheme], 80)
    return watch.records(truth, watch.span(truth), np.random.default_rng(seed))


def log_likelihood(truth, data, logs):
    """`logs` are those of the parameters, in the order of the estimates, and then of the scale with covariates."""
    numbers = np.exp(logs)
    if truth is LOGNORMAL:
        modes = [stats.lognorm(numbers[1], scale=numbers[0])]
    elif truth is BI_WEIBULL:
        modes = [stats.weibull_min(shape, scale=scale) for shape, scale in numbers.reshape(2, 2)]
    else:
        ratios = np.exp(logs[1:3] @ np.array(data.values))
        modes = [stats.weibull_min(numbers[0], scale=numbers[3] / ratios ** (1 / numbers[0]))]
    sample = data.sample
    with np.errstate(all="ignore"):
        lower, upper, entry = (
            np.prod([x.sf(ages) for x in modes], axis=0)
            for ages in (sample.lower, sample.upper, sample.entry)
        )
        density = lower * sum(mode.pdf(sample.lower) / mode.sf(sample.lower) for mode in modes)
        return np.nan_to_num(
            sample.count @ np.log(np.where(sample.exact, density, lower - upper) / entry), nan=-1e9
        )


STARTS = {LOGNORMAL: [1, 0.6], BI_WEIBULL: [0.5, 4.5, 6, 1], COVARIATES: [2, np.e, 2, 1]}


def best(truth, data, held=None, value=None):
    start = np.log(STARTS[truth])

    def loss(free):
        return -log_likelihood(truth, data, free if held is None else np.insert(free, held, np.log(value)))

    return optimize.minimize(
        loss, start if held is None else np.delete(start, held), method="BFGS", jac="3-point"
    )


@pytest.mark.slow
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("truth", STARTS, ids=lambda truth: truth.kind)
def test_the_estimate_is_the_maximum(truth, scheme):
    data = records(truth, scheme)
    fitted = truth.fit(data)
    found = best(truth, data)
    assert fitted.log_likelihood == pytest.approx(-found.fun, abs=1e-6)
    assert list(fitted.estimates.values()) == pytest.approx(
        np.exp(found.x[: len(fitted.estimates)]), rel=1e-3
    )


@pytest.mark.parametrize("truth", STARTS, ids=lambda truth: truth.kind)
def test_at_each_bound_the_profile_has_fallen_by_half_of_z_squared(truth):
    data = records(truth, "half inspected")
    fitted = truth.fit(data)
    for position, (name, interval) in enumerate(fitted.bounds(0.9, "likelihood-ratio").items()):
        assert interval.lower < fitted.estimates[name] < interval.upper
        end = interval[position % 2]
        fall = fitted.log_likelihood + best(truth, data, position, end).fun
        assert fall == pytest.approx(stats.norm.ppf(0.9) ** 2 / 2, abs=1e-4)


def test_modes_that_were_inspected_once_have_the_joint_maximum():
    chance = np.random.default_rng(3)
    each = np.array([4.5 * chance.weibull(0.5, 300), chance.weibull(4, 300)])
    seen = np.round(chance.uniform(0.05, 1.4, 300), 1) + 0.05
    failed = each.min(axis=0) < seen
    mode = np.where(failed, each.argmin(axis=0), -1)
    sample = Sample.of(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    fitted = BY_MODE.fit(LifeData(sample, ("a", "b"), mode))
    points, weights = np.polynomial.legendre.leggauss(80)

    def loss(logs):
        shapes, scales = np.exp(logs).reshape(2, 2).T[..., None]
        hazards = (seen / scales) ** shapes
        # Over the own mode's hazard, of the chance that both have spared it so far.
        own = hazards[mode, np.arange(300)][:, None] * (points + 1) / 2
        ages = scales[mode] * own ** (1 / shapes[mode])
        spared = np.exp(-own - (ages / scales[1 - np.abs(mode)]) ** shapes[1 - np.abs(mode)])
        chances = spared @ weights * hazards[mode, np.arange(300)] / 2
        return hazards.sum(axis=0)[~failed].sum() - np.log(chances[failed]).sum()

    found = optimize.minimize(loss, np.log([0.5, 4.5, 4, 1]))
    assert list(fitted.estimates.values()) == pytest.approx(np.exp(found.x), rel=0.01)
    assert fitted.log_likelihood == pytest.approx(-found.fun, abs=0.1)


def test_wald_bounds_of_complete_lognormal_records_are_the_textbooks():
    logs = np.random.default_rng(1).normal(7, 0.5, 40)
    fitted = LOGNORMAL.fit(LifeData(Sample.of(np.exp(logs), np.exp(logs))))
    bounds = fitted.bounds(0.95, "wald")
    sides = stats.norm.ppf([0.05, 0.95])
    assert bounds["median"] == pytest.approx(np.exp(logs.mean() + sides * logs.std() / 40**0.5))
    assert bounds["sigma"] == pytest.approx(logs.std() * np.exp(sides / 80**0.5))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("truth", [*STARTS, BY_MODE], ids=lambda truth: truth.kind)
def test_the_unit_of_time_changes_no_risk(truth, unit):
    data = records(truth, "truncated")
    found = []
    for factor in (1, unit):
        sample = data.sample
        scaled = Sample(sample.lower * factor, sample.upper * factor, sample.count, sample.entry * factor)
        fitted = truth.fit(LifeData(scaled, data.modes, data.mode, data.covariates, data.values))
        design = fitted.design([np.array(1.0)] * len(data.values))
        exposure = Exposure.of(0.7 * factor, 0.01 * factor, design)
        risk = -np.expm1(-fitted.distribution(design).added_hazard(exposure.age, exposure.duration))
        found.append((risk, fitted.uncertainty(Lattice(0.9)).risk_bounds(exposure, risk, Lattice(0.9))))
    assert found[1][0] == pytest.approx(found[0][0], rel=1e-6)
    assert np.array(found[1][1]) == pytest.approx(np.array(found[0][1]), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("truth", [*STARTS, BY_MODE], ids=lambda truth: truth.kind)
def test_the_upper_bound_covers_the_true_risk(truth):
    watch = Watch("stopped at a fixed time", 10 * truth.parameters, 7 * truth.parameters)
    span = watch.span(truth)
    chance = np.random.default_rng(5)
    ages = span * np.array([0.2, 0.9])
    values = [np.array(1.0)] * len(truth.effects)
    true_hazard = truth.hazard(ages + 0.01, values) - truth.hazard(ages, values)
    lattice = Lattice(0.9)
    hits = []
    while len(hits) < 120:
        fitted = truth.fit(watch.records(truth, span, chance))
        if not fitted.why_no_estimate:
            exposure = Exposure.of(ages, 0.01, fitted.design(values))
            hits.append(
                fitted.uncertainty(lattice).risk_bounds(exposure, 0, lattice)[1] > -np.expm1(-true_hazard)
            )
    assert (np.mean(hits, axis=0) > 0.83).all()
    assert np.mean(hits) < 0.995


@pytest.mark.parametrize("units", [150, 20000])
def test_with_many_failures_the_risk_bounds_are_those_of_the_delta_method(units):
    logs = np.random.default_rng(2).normal(0, 1, units)
    fitted = LOGNORMAL.fit(LifeData(Sample.of(np.exp(logs), np.exp(logs))))
    z = (-1 - logs.mean()) / logs.std()
    error = np.sqrt((1 + z**2 / 2) / units)
    lattice = Lattice(0.9)
    bounds = fitted.uncertainty(lattice).risk_bounds(Exposure.of(0, np.exp(-1)), stats.norm.cdf(z), lattice)
    assert (stats.norm.ppf(bounds) - z) / error == pytest.approx([-1.28, 1.28], abs=0.22)


@pytest.mark.parametrize(
    ("lower", "upper", "reason"),
    [
        ([5, 6], [np.inf, np.inf], "no unit has failed"),
        ([5, 5, 4], [5, 5, np.inf], "could all be at one age"),
        ([0, 0, 5, 9], [5, 6, np.inf, np.inf], "sigma grows"),
    ],
)
def test_a_lognormal_with_no_maximum_has_no_estimate(lower, upper, reason):
    fitted = LOGNORMAL.fit(LifeData(Sample.of(lower, upper)))
    assert reason in fitted.warnings["no-estimate"]
    assert np.isnan(list(fitted.estimates.values())).all()


@pytest.mark.slow
def test_a_bi_weibull_never_rests_on_the_last_failure_alone():
    found = [BI_WEIBULL.fit(LifeData(Sample.of(x, x))) for x in np.random.default_rng(0).weibull(2, (40, 25))]
    assert any("do not show two hazards" in each.reason for each in found)
    assert max(each.estimates["shape.late"] for each in found if not each.reason) < 100


def with_covariates(failed, **columns):
    ages = np.random.default_rng(0).uniform(100, 900, len(failed))
    named = tuple(Covariate(name, ("a", "b", "c") if name == "base" else ()) for name in columns)
    values = [np.array(each, float) for each in columns.values()]
    return LifeData(Sample.of(ages, np.where(failed, ages, np.inf)), covariates=named, values=values)


ROWS = np.arange(60)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_covariates(ROWS % 2, load=0 * ROWS + 0.1), "load is 0.1 in all the records"),
        (with_covariates(ROWS % 2, base=0 * ROWS + 1), "base is 'b' in all the records"),
        (with_covariates(ROWS % 2, c=ROWS, rpm=ROWS % 7, f=ROWS * 1.8 + 32), "c, f move together"),
        (with_covariates(ROWS % 2, base=ROWS % 3, heat=ROWS % 3 * 10), "base, heat move together"),
        (
            with_covariates(ROWS < 20, load=ROWS < 30, rpm=ROWS % 7),
            "separated from the other units by load,  so",
        ),
        (with_covariates(ROWS < 20, load=ROWS >= 20), "separated from the other units by load"),
        (
            with_covariates(ROWS < 20, x=ROWS % 5, y=(ROWS < 20) - ROWS % 5),
            "separated from the other units by x, y",
        ),
    ],
)
def test_covariates_that_cannot_be_fitted_give_a_message_and_no_number(data, message):
    fitted = fit_model(data, FitOptions())
    assert message.replace("  ", " ") in fitted.warnings["no-estimate"]
    assert np.isnan(list(fitted.estimates.values())).all()


def test_a_choice_with_no_failure_is_unknown_and_the_others_are_fitted_without_it():
    data = with_covariates((ROWS % 3 < 2) & (ROWS % 4 > 0), base=ROWS % 3)
    fitted = fit_model(data, FitOptions())
    others = fit_model(data.rows(ROWS % 3 < 2), FitOptions())
    assert "no failure with base = 'c'" in fitted.warnings["no-estimate"]
    assert fitted.estimates == pytest.approx(others.estimates, nan_ok=True)
    assert np.isnan(fitted.distribution(fitted.design([np.arange(3.0)])).scale).tolist() == [
        False,
        False,
        True,
    ]


def test_with_the_shape_given_a_ratio_is_that_of_the_failures_for_each_hour():
    data = with_covariates(ROWS % 4 > 0, base=ROWS % 2)
    rates = np.bincount(ROWS % 2, data.sample.failed) / np.bincount(ROWS % 2, data.sample.lower)
    for options in (FitOptions(shape=1), FitOptions(distribution="exponential")):
        assert fit_model(data, options).estimates["hazard_ratio.base.b"] == pytest.approx(rates[1] / rates[0])


def lives(chance, count, *modes):
    return np.min([scale * chance.weibull(shape, count) for shape, scale in modes], axis=0)


@pytest.mark.parametrize(
    ("distribution", "modes", "message"),
    [
        ("exponential", [(3, 1)], "the age matters"),
        ("lognormal", [(3, 1)], "a Weibull fits clearly better"),
        ("lognormal", BATHTUB, "a bi-Weibull"),
        ("bi-weibull", [(0.2, 900), (2, 1.3), (30, 1.2)], "three Weibull hazards"),
    ],
)
def test_each_model_is_checked_against_others(distribution, modes, message):
    ages = lives(np.random.default_rng(0), 600, *modes)
    fitted = fit_model(LifeData(Sample.of(ages, ages)), FitOptions(distribution=distribution))
    assert message in fitted.warnings["poor-fit"]


def test_a_weibull_on_lognormal_records_is_noticed():
    ages = np.random.default_rng(0).lognormal(0, 1, 200)
    assert (
        'distribution = "lognormal"'
        in fit_model(LifeData(Sample.of(ages, ages)), FitOptions()).warnings["poor-fit"]
    )


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (lambda chance, load: chance.weibull(2, len(load)) / np.exp(load**2), "a curved effect of load"),
        (lambda chance, load: chance.weibull(2 + 1.2 * load), "a shape that changes with load"),
        (lambda chance, load: lives(chance, len(load), *BATHTUB) / np.exp(load), "a bi-Weibull"),
    ],
)
def test_covariates_that_do_not_act_as_the_model_says_are_noticed(life, message):
    chance = np.random.default_rng(0)
    load = chance.uniform(-1, 1, 300)
    ages = life(chance, load)
    fitted = fit_model(LifeData(Sample.of(ages, ages), covariates=(LOAD,), values=[load]), FitOptions())
    assert message in fitted.warnings["poor-fit"]


@pytest.mark.parametrize("truth", [*STARTS, BY_MODE], ids=lambda truth: truth.kind)
def test_under_five_failures_for_each_parameter_there_is_a_warning(truth):
    watch = Watch("complete", 5 * truth.parameters - 1, 5 * truth.parameters - 1)
    assert "few-failures" in truth.fit(watch.records(truth, 1, np.random.default_rng(0))).warnings
    assert truth.fit(records(truth, "complete")).warnings == {}
