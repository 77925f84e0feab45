"""The two priors of `verification`, and the weights of the lab's mean. Expected values are from scipy."""

import numpy as np
import pytest
from scipy import stats

from phmeval_bayes.verification.inference import effective_trials


def at(results, metric):
    return results.values(f"verification.{metric}", "top")[0]


def codes(results):
    return {warning.code for warning in results.warnings}


def pack_of(top, **leaves):
    """Each leaf is its keys and its lab counts."""
    lines = [f"{name} = {{ {keys}, verification.lab = {{ {lab} }} }}" for name, (keys, lab) in leaves.items()]
    return "\n".join(
        ["[nodes]", f"top = {{ children = {list(leaves)}, verification = {{ {top} }} }}", *lines]
    )


# The part that fails most was hardly tried: m = 0.995, v = 0.00205 / 101 and E = 1 / (0.81 / 2 + 0.01 / 100).
UNEVEN = {
    "a": ("failure_rate = 0.0009", "faults = 2, detected = 2"),
    "b": ("failure_rate = 0.0001", "faults = 100, detected = 95"),
}
EFFECTIVE = 1 / (0.81 / 2 + 0.01 / 100)
FIELD = "field = { faults = 20, detected = 19 }"
MOMENT = (0.995 * 102 + 19, 0.005 * 102 + 1)
POOLED = (0.995 * EFFECTIVE + 0.5 + 19, 0.005 * EFFECTIVE + 0.5 + 1)


def test_effective_trials_give_the_variance_of_a_simulated_weighted_mean():
    trials, weights = np.array([2, 100, 7]), np.array([0.6, 0.1, 0.3])
    means = np.random.default_rng(0).binomial(trials, 0.8, (200_000, 3)) / trials @ weights
    assert means.var() == pytest.approx(0.8 * 0.2 / effective_trials(trials, 5 * weights), rel=0.01)


def test_a_requirement_needs_both_posteriors(evaluate):
    results = evaluate(pack_of(f"{FIELD}, require.fdr = 0.9", **UNEVEN))
    assert at(results, "fdr.effective_trials") == pytest.approx(EFFECTIVE)
    assert at(results, "fdr.moment_bound") == pytest.approx(stats.beta.ppf(0.1, *MOMENT))
    assert at(results, "fdr.moment_bound") > 0.9
    assert at(results, "fdr.bound") == pytest.approx(stats.beta.ppf(0.1, *POOLED))
    assert at(results, "fdr.passed") is False
    assert at(results, "fdr.probability") == pytest.approx(stats.beta.sf(0.9, *POOLED))
    more = next(k for k in range(99) if stats.beta.ppf(0.1, POOLED[0] + k, POOLED[1]) >= 0.9)
    assert at(results, "fdr.more_tests") == more
    assert "prior-decides" in codes(results)


def test_the_moment_prior_decides_where_it_is_the_more_cautious(evaluate):
    # Both leaves raise as many alarms, so m = 0.7, and both priors have the strength of all 200 trials.
    results = evaluate(
        pack_of(
            "field = { alarms = 10, false_alarms = 9 }, require.far = 0.5",
            a=("failure_rate = 0.001", "alarms = 100, false_alarms = 90"),
            b=("failure_rate = 0.005", "alarms = 100, false_alarms = 50"),
        )
    )
    moment = stats.beta.ppf(0.9, 0.7 * 200 + 9, 0.3 * 200 + 1)
    assert moment > stats.beta.ppf(0.9, 0.7 * 200 + 9.5, 0.3 * 200 + 1.5)
    assert at(results, "far.bound") == pytest.approx(moment, rel=1e-9)


def test_a_given_prior_decides_alone(evaluate):
    results = evaluate(
        pack_of(f"{FIELD}, require.fdr = 0.9, prior.fdr = {{ alpha = 99, beta = 1 }}", **UNEVEN)
    )
    assert at(results, "fdr.bound") == pytest.approx(stats.beta.ppf(0.1, 118, 2))
    assert at(results, "fdr.pooled_bound") == pytest.approx(stats.beta.ppf(0.1, *POOLED))
    assert at(results, "fdr.probability") == pytest.approx(stats.beta.sf(0.9, 118, 2))
    assert (at(results, "fdr.passed"), at(results, "fdr.more_tests")) == (True, 0)


def test_the_table_and_the_plot_show_the_bound_that_decides(write, cli, tmp_path):
    folder = write(pack_of(f"{FIELD}, require.fdr = 0.9", **UNEVEN))
    [row] = [line for line in cli("run", folder).out.splitlines() if " of 20 " in line]
    bounds = [f"{stats.beta.ppf(tail, *POOLED):.4f}" for tail in (0.2, 0.1, 0.05)]
    # Only the bound at 80% reaches 0.9.
    assert row.split()[7:10] == [bounds[0] + "*", *bounds[1:]]
    assert "FAILED" in row
    cli("run", folder, "--out", "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"90% bound {bounds[1]}" in report
    assert "Pooled posterior (sets the bound)" in report


def test_each_measure_is_weighted_by_the_rate_of_its_own_trials(evaluate):
    results = evaluate(
        pack_of(
            "",
            a=(
                "failure_rate = 0.004, duty = 0.5",
                "faults = 10, detected = 5, isolated = 4, alarms = 8, false_alarms = 6",
            ),
            b=(
                "failure_rate = 0.001",
                "faults = 10, detected = 9, isolated = 3, alarms = 10, false_alarms = 1",
            ),
            c=("failure_rate = 0.0001", "alarms = 4, false_alarms = 4"),
        )
    )
    # In 1,000 h, a has 2 faults, 1 detected, and 4 alarms; b has 1, 0.9 and 1; c has 0.1 / (1 - 4.5 / 5) alarms.
    assert at(results, "fdr.lab_mean") == pytest.approx((1 + 0.9) / 3)
    assert at(results, "fir.lab_mean") == pytest.approx((0.8 + 0.3) / 1.9)
    assert at(results, "far.lab_mean") == pytest.approx((3 + 0.1 + 1) / 6)


def test_a_measure_of_ones_own_that_counts_alarms_is_weighted_by_alarms(evaluate):
    pack = pack_of(
        "",
        a=("failure_rate = 0.001", "alarms = 8, false_alarms = 6, cleared = 8"),
        b=("failure_rate = 0.001", "alarms = 10, false_alarms = 0, cleared = 5"),
    )
    results = evaluate(pack + '\n[verification.measures.clear]\ncount = "cleared"\nof = "alarms"')
    assert at(results, "clear.lab_mean") == pytest.approx((4 + 0.5) / 5)


def test_equal_ratios_without_rates_give_no_bound(evaluate):
    perfect = ("duty = 1", "faults = 50, detected = 50")
    results = evaluate(pack_of("require.fdr = 0.5", a=perfect, b=perfect))
    assert at(results, "fdr.passed") is None
    assert "a: no failure_rate is given" in results.explain("verification.fdr.passed", "top").reason


def test_leaves_that_never_run_give_no_bound(evaluate):
    idle = ("failure_rate = 0.001, duty = 0", "faults = 50, detected = 50")
    results = evaluate(pack_of("require.fdr = 0.5", a=idle, b=idle))
    assert (
        "none of its leaves has trials in service" in results.explain("verification.fdr.passed", "top").reason
    )


def test_a_part_that_detects_nothing_keeps_the_weight_of_its_false_alarms(evaluate):
    results = evaluate(
        pack_of(
            "require.far = 0.05",
            a=("failure_rate = 0.001", "faults = 10, detected = 0, alarms = 50, false_alarms = 50"),
            b=("failure_rate = 0.001", "faults = 100, detected = 99, alarms = 100, false_alarms = 1"),
        )
    )
    weights = [0.5 / 11 / (0.5 / 51), 0.99 / 0.99]
    assert at(results, "far.lab_mean") == pytest.approx(np.average([1, 0.01], weights=weights))
    assert not at(results, "far.passed")


def test_lab_trials_that_get_no_weight_are_warned_of(evaluate):
    results = evaluate(
        pack_of(
            "",
            a=("failure_rate = 0.001, duty = 0", "faults = 20, detected = 2"),
            b=("failure_rate = 0.001", "faults = 9, detected = 9"),
        )
    )
    assert any("fdr: the lab mean gives no weight to a" in warning.message for warning in results.warnings)


@pytest.mark.parametrize(
    ("total", "warned"), [("faults = 30, detected = 25", False), ("faults = 30, detected = 29", True)]
)
def test_a_total_that_cannot_hold_its_parts_field_counts_is_warned_of(evaluate, total, warned):
    pack = f'[nodes]\ntop = {{ children = ["a"], verification.field = {{ {total} }} }}\n'
    results = evaluate(pack + "a.verification.field = { faults = 10, detected = 5 }")
    assert ("counts-disagree" in codes(results)) == warned
