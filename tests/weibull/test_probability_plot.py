import numpy as np
import pytest
from scipy import stats

from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.empirical import turnbull
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.probability_plot import points


@pytest.mark.parametrize("seed", range(4))
def test_with_running_units_it_is_scipys_kaplan_meier(seed):
    chance = np.random.default_rng(seed)
    ages, running = chance.integers(1, 30, 60).astype(float), chance.random(60) < 0.4
    _, ends, failed = turnbull(Sample.of(ages, np.where(running, np.inf, ages)))
    expected = stats.ecdf(stats.CensoredData.right_censored(ages, running)).cdf.evaluate(ends)
    assert failed == pytest.approx(expected, abs=1e-5)


def test_with_one_inspection_each_it_is_the_isotonic_regression():
    from scipy.optimize import isotonic_regression

    chance = np.random.default_rng(5)
    seen = np.sort(chance.uniform(1, 200, 40))
    found = 100 * chance.weibull(2, 40) < seen
    _, ends, failed = turnbull(Sample.of(np.where(found, 0, seen), np.where(found, seen, np.inf)))
    assert failed == pytest.approx(isotonic_regression(found).x[np.searchsorted(seen, ends)], abs=2e-3)


def test_late_entry_only_changes_who_is_at_risk():
    # At ages 2, 4 and 6 there are 2, 3 and 2 units at risk.
    sample = Sample.of([2, 4, 6, 7], [2, 4, 6, np.inf], entry=[0, 0, 3, 3])
    assert turnbull(sample)[2] == pytest.approx([1 / 2, 1 - 1 / 3, 1 - 1 / 6], abs=1e-6)


@pytest.mark.parametrize("kind", ["running", "inspected", "late"])
def test_the_points_of_a_large_sample_lie_on_the_true_curve(kind):
    chance = np.random.default_rng(2)
    life, other = 100 * chance.weibull(2, 6000), chance.uniform(20, 200, 6000)
    sample = {
        "running": lambda: Sample.of(np.minimum(life, other), np.where(life < other, life, np.inf)),
        "inspected": lambda: Sample.of(life // 25 * 25, life // 25 * 25 + 25),
        "late": lambda: Sample.of(life[(k := life > other / 3)], life[k], entry=other[k] / 3),
    }[kind]()
    ages, failed, _ = points(fit_model(LifeData(sample), FitOptions()).curves()[0])
    assert len(ages) > 5
    assert failed == pytest.approx(stats.weibull_min.cdf(ages, 2, scale=100), abs=0.03)


def test_a_file_without_rows_has_nothing_to_plot(cli, tmp_path):
    (tmp_path / "empty.csv").write_text("time,batch\n")
    outcome = cli("fit", tmp_path / "empty.csv", "--by", "batch", "--plot", tmp_path / "plot.svg")
    assert outcome.status == 2
    assert "no known value to plot" in outcome.err
