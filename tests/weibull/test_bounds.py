import math

import numpy as np
import pytest
from scipy import optimize, stats

import phmeval
from life_data import log_likelihood, random_records
from phmeval_weibull import fit, mission_risk, rank_regression

Z = stats.norm.ppf(0.9)
RECORDS = {"r.csv": "time,status\n410,F\n620,F\n790,F\n1050,F\n1480,F\n1500,S\n1500,S\n"}
PAIR = """
    [mission]
    duration = 20
    [types.t]
    life.records = "r.csv"
    inputs.age = 700
    [nodes]
    top = { children = ["a", "b"], needs = "any" }
    a.type = "t"
    b.type = "t"
"""


def drop_at(objective, around):
    return optimize.minimize_scalar(
        lambda x: -objective(math.exp(x)), (math.log(around) - 0.1, math.log(around))
    ).fun


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("prior", [None, (1.5, 4)])
def test_likelihood_ratio_bounds_are_where_the_profile_falls_by_half_z_squared(seed, prior):
    lower, upper, entry = random_records(seed)
    belief = (
        stats.norm(np.log(prior).mean(), math.log(prior[1] / prior[0]) / 2 / stats.norm.ppf(0.95))
        if prior
        else None
    )

    def objective(shape, scale):
        return log_likelihood(shape, scale, lower, upper, entry) + (
            belief.logpdf(math.log(shape)) if prior else 0
        )

    result = fit(lower, upper, entry=entry, shape_prior=prior)
    top = objective(result.shape, result.scale)
    drops = [
        top + drop_at(lambda scale, k=k: objective(k, scale), result.scale) for k in result.shape_bounds()
    ]
    drops += [
        top + drop_at(lambda shape, s=s: objective(shape, s), result.shape) for s in result.scale_bounds()
    ]
    assert drops == pytest.approx([Z**2 / 2] * 4, rel=1e-6)
    assert result.shape_bounds()[0] < result.shape < result.shape_bounds()[1]


@pytest.mark.parametrize("seed", range(8))
def test_wald_bounds_come_from_a_numerical_hessian(seed):
    lower, upper, entry = random_records(seed)
    result, steps = fit(lower, upper, entry=entry), np.eye(2) * 1e-4
    at = np.log([result.shape, result.scale])

    def value(offset):
        return log_likelihood(*np.exp(at + offset), lower, upper, entry)

    hessian = [
        [(value(a + b) - value(a - b) - value(b - a) + value(-a - b)) / 4e-8 for a in steps] for b in steps
    ]
    reach = Z * np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
    got = [result.shape_bounds(method="wald"), result.scale_bounds(method="wald")]
    np.testing.assert_allclose(got, np.exp([at - reach, at + reach]).T, rtol=1e-4)


@pytest.mark.parametrize("failures", [0, 1, 3])
@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.99])
def test_weibayes_has_chi_square_bounds(failures, confidence):
    times = np.array([300.0, 400, 500, 600])
    result, exposure = fit(times, np.where(np.arange(4) < failures, times, np.inf), shape=2), (times**2).sum()
    lower = math.sqrt(2 * exposure / stats.chi2.ppf(confidence, 2 * failures + 2))
    upper = math.sqrt(2 * exposure / stats.chi2.ppf(1 - confidence, 2 * failures)) if failures else math.nan
    np.testing.assert_allclose(result.scale_bounds(confidence), [lower, upper])
    np.testing.assert_allclose(
        result.risk_bounds(500, 50, confidence), mission_risk(2, [upper, lower], 500, 50)
    )


def test_a_prior_gives_an_estimate_where_the_records_alone_have_none():
    assert 1.5 < fit([50, 50], [50, 50], shape_prior=(1.5, 4)).shape < 4


def test_the_bootstrap_of_a_rank_regression_keeps_its_confidence():
    chance, covered = np.random.default_rng(0), []
    for _ in range(300):
        times = np.sort(chance.weibull(2, 9))
        result = rank_regression(np.minimum(times, times[5]), np.where(times > times[5], np.inf, times))
        covered.append([result.shape_bounds()[1] >= 2, result.scale_bounds()[0] <= 1])
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.045)


@pytest.mark.slow
def test_an_upper_bound_on_risk_keeps_its_confidence_with_few_failures():
    chance, ages, covered = np.random.default_rng(1), np.array([0.06, 0.24, 0.6]), []
    while len(covered) < 1500:
        life = chance.weibull(2, 80)
        if (life < 0.3).sum() >= 3:
            result = fit(np.minimum(life, 0.3), np.where(life < 0.3, life, np.inf))
            covered.append(result.risk_bounds(ages, 0.01)[1] >= mission_risk(2, 1, ages, 0.01))
    assert 0.87 <= np.mean(covered, axis=0).min() <= np.mean(covered) <= 0.95


@pytest.mark.parametrize("keys", ["", "life.shape = 2", "life.method = 'rank-regression'"])
def test_two_parts_of_one_type_in_parallel_have_the_square_of_ones_bounds(evaluate, keys):
    results = evaluate(PAIR.replace("inputs.age", f"{keys}\n    inputs.age"), RECORDS)
    low, risk, high = (results.values(f"life.risk{end}", "a")[0] for end in ("_lower", "", "_upper"))
    assert low < risk < high
    assert [results.values(f"life.risk_{end}", "top")[0] for end in ("lower", "upper")] == pytest.approx(
        [low**2, high**2]
    )


def test_parts_with_their_own_fits_agree_with_independent_gamma_draws(evaluate):
    pack = PAIR.replace("inputs.age", "life.shape = 1\n    inputs.age") + '    b.life.records = "s.csv"'
    results = evaluate(pack, RECORDS | {"s.csv": "time\n100\n300\n"})
    chance = np.random.default_rng(2)
    draws = -np.expm1(-20 * chance.gamma(6, 1 / 7350, 10**6)) * -np.expm1(
        -20 * chance.gamma(3, 1 / 400, 10**6)
    )
    assert (draws <= results.values("life.risk_upper", "top")[0]).mean() == pytest.approx(0.9, abs=0.015)


def test_the_evaluator_gives_what_the_function_does_and_repeats_exactly(evaluate):
    times = np.array([410, 620, 790, 1050, 1480, 1500, 1500])
    expected = fit(times, np.where(times < 1500, times, np.inf)).risk_bounds(700, 20)[1]
    assert evaluate(PAIR, RECORDS).values("life.risk_upper", "a")[0] == pytest.approx(expected, rel=1e-9)
    assert evaluate(PAIR, RECORDS).to_dict() == evaluate(PAIR, RECORDS).to_dict()


@pytest.mark.parametrize("seed", range(6))
def test_the_unit_of_time_does_not_move_a_bound_on_risk(seed):
    lower, upper, entry = random_records(seed)
    plain, scaled = (
        fit(lower * unit, upper * unit, entry=entry * unit).risk_bounds(unit, unit / 50) for unit in (1, 3600)
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-6)


def test_thin_samples_give_ordered_bounds_or_none():
    bounded = 0
    for seed in range(150):
        lower, upper, entry = random_records(seed, size=2 + seed % 5)
        result = fit(lower, upper, entry=entry)
        for (low, high), middle in (
            (result.shape_bounds(), result.shape),
            (result.scale_bounds(), result.scale),
        ):
            assert not low > middle
            assert not high < middle
        low, high = result.risk_bounds([0, 1], 0.05)
        bounded += not result.reason
        assert result.reason or ((low >= 0) & (low <= high) & (high <= 1)).all()
    assert bounded > 50


def test_an_impossible_confidence_is_refused():
    with pytest.raises(phmeval.InputError):
        fit([1, 2], [1, 2]).shape_bounds(90)


def stopped_at_the_third_failure(chance):
    lives = np.sort(chance.weibull(2, 50))
    return [*lives[:3], lives[2]], [*lives[:3], np.inf], [1, 1, 1, 47]


@pytest.mark.parametrize("method", [fit, rank_regression])
def test_a_young_parts_bound_keeps_its_confidence_on_tests_stopped_at_a_failure(method):
    chance = np.random.default_rng(3)
    bounds = [method(*stopped_at_the_third_failure(chance)).risk_bounds(0.02, 0.005)[1] for _ in range(400)]
    assert 0.86 <= np.mean(np.array(bounds) >= mission_risk(2, 1, 0.02, 0.005)) <= 0.95


def test_four_separate_fits_in_parallel_keep_their_confidence(evaluate):
    chance = np.random.default_rng(4)
    files = {}
    pack = "[mission]\nduration = 0.005\n[nodes]\n"
    for number in range(60):
        rows = zip(*stopped_at_the_third_failure(chance), strict=True)
        files[f"{number}.csv"] = "lower,upper,count\n" + "".join(f"{a},{b},{n}\n" for a, b, n in rows)
    groups = [f"g{number}" for number in range(120)]
    for group in groups:
        pack += f"{group} = {{ children = {[f'{group}_{x}' for x in range(4)]}, needs = 1 }}\n"
        for part, number in enumerate(chance.choice(len(files), 4, replace=False)):
            pack += f"{group}_{part} = {{ life.records = '{number}.csv', inputs.age = 0.02 }}\n"
    results = evaluate(pack + f"top.children = {groups}\n", files)
    bounds = np.array([results.values("life.risk_upper", group)[0] for group in groups])
    assert np.mean(bounds >= mission_risk(2, 1, 0.02, 0.005) ** 4) >= 0.8


def test_a_part_with_no_estimate_does_not_take_the_system_below_another_part(evaluate):
    pack = PAIR.replace('"any"', '"all"') + '    b.life = { shape = 2, records = "s.csv" }'
    results = evaluate(pack, RECORDS | {"s.csv": "time,status\n1e9,S\n"})
    assert math.isnan(results.values("life.risk", "top")[0])
    assert results.values("life.risk_upper", "top") == pytest.approx(results.values("life.risk_upper", "a"))


def test_the_way_that_records_are_written_does_not_move_a_systems_bound(evaluate):
    pack = PAIR + '    b.life.records = "s.csv"'
    forms = ("time\n100.1\n300\n300\n450\n", "time,count\n450,1\n300:00,2\n100:06,1\n")
    first, second = (evaluate(pack, RECORDS | {"s.csv": x}).values("life.risk_upper", "top") for x in forms)
    assert first == pytest.approx(second, rel=1e-6)
