import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from phmeval_weibull import mission_risk, unconditional_risk


def test_the_papers_figure_is_the_unconditional_one():
    weibull = stats.weibull_min(1.196, scale=1098.14)
    within = weibull.cdf(1050) - weibull.cdf(1000)
    assert unconditional_risk(1.196, 1098.14, 1000, 50) == pytest.approx(within)
    assert mission_risk(1.196, 1098.14, 1000, 50) == pytest.approx(within / weibull.sf(1000))


def test_risk_keeps_its_digits_at_any_age():
    cases = itertools.product([0.3, 1, 2.5, 40], [0.0, -0.0, 1e-9, 1, 1e3, 3e4, 1e12], [0, 1e-6, 1, 1e4])
    with mpmath.workdps(60):
        for shape, age, duration in cases:
            added = ((mpmath.mpf(age) + duration) / 1000) ** shape - (mpmath.mpf(age) / 1000) ** shape
            expected = float(-mpmath.expm1(-added))
            assert mission_risk(shape, 1000, age, duration) == pytest.approx(expected, rel=1e-13, abs=1e-300)


def test_an_unknown_age_is_unknown_even_for_no_time():
    assert np.isnan(mission_risk(2, 100, [np.nan, np.nan], [0, 1])).all()


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ("failure_rate = 0.01\nduty = 0.5", 1 - math.exp(-0.05)),
        ("failure_rate = 0.01\nlife.hazard_factor = 3", 1 - math.exp(-0.3)),
        ("life = { probability = 0.1, hazard_factor = 2 }", 1 - 0.9**2),
        (
            "failure_rate = 9\nduty = 0.5\ninputs.age = 20\nlife = { shape = 2, scale = 50 }",
            1 - math.exp(-0.25 + 0.16),
        ),
        ("inputs.age = 0\nlife = { shape = 2, scale.from = 'duration * 2' }", 1 - math.exp(-0.25)),
    ],
)
def test_each_kind_of_life_model(evaluate, part, expected):
    assert evaluate(f"[mission]\nduration = 10\n[nodes.a]\n{part}").values("life.risk", "a")[
        0
    ] == pytest.approx(expected)


def test_mean_and_b10_are_scipys(evaluate):
    results, weibull = evaluate("[nodes.a.life]\nshape = 1.7\nscale = 300"), stats.weibull_min(1.7, scale=300)
    assert [results.values(f"life.{name}", "a")[0] for name in ("mean", "b10")] == pytest.approx(
        [weibull.mean(), weibull.ppf(0.1)]
    )


def test_an_inner_nodes_own_rate_is_never_dropped_in_silence(evaluate):
    pack = "[mission]\nduration = 1\n[nodes]\na.failure_rate = 0.1\n"
    pack += 'top = { children = ["a"], failure_rate = 0.2 }'
    assert [warning.code for warning in evaluate(pack).warnings] == ["rate-ignored"]
    in_series = evaluate(pack.replace("0.2 }", "0.2, life = {} }"))
    assert in_series.values("life.risk", "top")[0] == pytest.approx(1 - math.exp(-0.3))
