import csv
import math

import numpy as np
import pytest
from scipy import optimize

import phmeval
from life_data import log_likelihood, random_records
from phmeval_weibull import fit, fit_groups

INF = math.inf


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_the_fit_is_the_maximum_that_a_general_optimiser_finds(seed):
    lower, upper, entry = random_records(seed)
    result = fit(lower, upper, entry=entry)
    best = optimize.minimize(
        lambda x: -log_likelihood(*np.exp(x), lower, upper, entry),
        [0, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    )
    assert (result.shape, result.scale) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert result.log_likelihood == pytest.approx(-best.fun, rel=1e-9)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("unit", [1e-9, 3600, 1e200])
def test_the_unit_of_time_scales_the_fit_and_nothing_else(seed, unit):
    lower, upper, entry = random_records(seed)
    plain, scaled = fit(lower, upper, entry=entry), fit(lower * unit, upper * unit, entry=entry * unit)
    assert (scaled.shape, scaled.scale / unit) == pytest.approx((plain.shape, plain.scale), rel=1e-9)


def test_small_samples_either_have_no_estimate_or_one_that_no_grid_point_beats():
    grid = [(shape, scale) for shape in (0.05, 0.3, 1, 3, 20) for scale in (0.1, 0.5, 1, 2, 20)]
    reasons = set()
    for seed in range(60):
        lower, upper, entry = random_records(seed, size=2 + seed % 4)
        result = fit(lower, upper, entry=entry)
        reasons.add(result.reason)
        if not result.reason:
            assert result.log_likelihood >= np.nanmax(
                [log_likelihood(*at, lower, upper, entry) for at in grid[seed % 5 :: 5]]
            )
    assert len(reasons) > 2


def test_a_count_repeats_its_row():
    counted, repeated = (
        fit([1, 2, 3, 9], [1, 4, INF, 9], count=[2, 1, 3, 0]),
        fit([1, 1, 2, 3, 3, 3], [1, 1, 4, INF, INF, INF]),
    )
    assert (counted.shape, counted.scale, counted.failures) == pytest.approx(
        (repeated.shape, repeated.scale, 3)
    )


def test_two_failures_have_a_closed_form_even_when_nearly_tied():
    root = optimize.brentq(lambda z: z * math.tanh(z) - 1, 1, 2)
    for second in (1e6, 2, 1 + 1e-7):
        assert fit([1, second], [1, second]).shape == pytest.approx(2 * root / math.log(second), rel=1e-7)


def test_a_given_shape_has_the_closed_form_scale():
    assert fit([3, 4, 12], [3, 4, INF], shape=2).scale == pytest.approx(math.sqrt(169 / 2))


@pytest.mark.parametrize(
    ("lower", "upper", "entry"),
    [
        ([], [], None),
        ([5, 6], [INF, INF], None),
        ([5, 5, 4], [5, 5, INF], None),
        ([0, 0], [3, 9], None),
        ([1, 2], [4, 5], None),
        ([0, 5, 0], [5, INF, 5], None),
        ([0, 0, 8, 9], [1, 2, INF, INF], None),
        ([1.01, 1.02, 900], [1.01, 1.02, INF], [1, 1, 1]),
    ],
)
def test_where_no_maximum_exists_there_is_no_estimate(lower, upper, entry):
    result = fit(lower, upper, entry=entry)
    assert np.isnan([result.shape, result.scale]).all()
    assert result.reason


@pytest.mark.parametrize(
    "arguments",
    [
        ([0], [0]),
        ([-1], [2]),
        ([3], [2]),
        ([1], [np.nan]),
        ([1, 2], [1]),
        ([1], [1], [-1]),
        ([1], [1], [1], [2]),
    ],
)
def test_impossible_rows_are_refused(arguments):
    with pytest.raises(phmeval.InputError):
        fit(*arguments)


def test_groups_are_fitted_as_they_would_be_alone():
    chance = np.random.default_rng(6)
    group = chance.integers(0, 150, 900)
    lower = chance.weibull(0.3 + group % 7, 900) * 10.0 ** (group % 5)
    upper = np.where(chance.random(900) < 0.4, INF, lower * np.where(group % 10, 1, 2))
    fits = fit_groups(np.char.add("g", group.astype(str)), lower, upper)
    alone = [fit(lower[group == int(name[1:])], upper[group == int(name[1:])]) for name in fits.group]
    assert list(fits.group) == sorted(fits.group)
    assert np.isnan(fits.shape).any()
    np.testing.assert_allclose(
        [fits.shape, fits.scale], [[x.shape for x in alone], [x.scale for x in alone]], rtol=1e-9
    )


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [
        ("bearing_cage", 2.035319, 11792.18),  # R survreg
        ("shock_absorber", 3.1605, 27719),  # SMRD
        ("generator_fan", 1.058446, 26296.8),  # JMP
        ("turbine_part_cracks", 1.4848, 2182.0),  # R survreg
        ("power_transformer", 3.46597, 81.443),  # relife
    ],
)
def test_published_fits_of_field_data(shared, name, shape, scale):
    with open(shared / "data" / "life" / f"{name}.csv") as file:
        rows = list(csv.DictReader(file))
    defaults = {"lower": 0, "upper": INF, "count": 1, "entry": 0}
    result = fit(*([float(row[column] or default) for row in rows] for column, default in defaults.items()))
    assert (result.shape, result.scale) == pytest.approx((shape, scale), rel=3e-5)
