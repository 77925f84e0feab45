"""`cpt = "failure-rate"` counts a shared part once in all."""

import numpy as np
import pytest
from scipy import special

import phmeval
from random_packs import ROOT, leaves_of, random_pack

CHANNELS = """
[nodes]
top = { children = ["left", "right"], network.cpt = "failure-rate" }
left = { children = ["supply", "a"], network = { cpt = "failure-rate" } }
right = { children = ["supply", "b"], network = { cpt = "failure-rate" } }
supply = { failure_rate = 0.004, network.prior = { alpha = 99, beta = 1 } }
a = { failure_rate = 0.001, network.prior = { alpha = 60, beta = 40 } }
b = { failure_rate = 0.003, network.prior = { alpha = 80, beta = 20 } }
"""
LEFT = 'network = { cpt = "failure-rate" } }\nright'


def with_left(network):
    return CHANNELS.replace(LEFT, f"network = {{ {network} }} }}\nright")


def at(results, metric, node="top"):
    return results.values(f"network.{metric}", node)[0]


@pytest.mark.parametrize("seed", range(10))
def test_any_nesting_of_means_has_the_moments_of_the_mean_over_its_distinct_leaves(seed, tmp_path):
    pack = random_pack(seed, tmp_path)
    for node, table in pack["nodes"].items():
        if "children" in table:
            pack["nodes"][node] = {"children": table["children"], "network": {"cpt": "failure-rate"}}
    leaves = [pack["nodes"][leaf] for leaf in leaves_of(pack)]
    weights = np.array([leaf["failure_rate"] * leaf["duty"] for leaf in leaves])
    weights /= weights.sum()
    totals = np.array([leaf["network"]["trials"]["tests"] + 1 for leaf in leaves])
    means = 1 - np.array([leaf["network"]["trials"]["failures"] + 0.5 for leaf in leaves]) / totals
    results = phmeval.load(pack).evaluate(metrics=["network.alpha", "network.beta"])
    alpha = at(results, "alpha", ROOT)
    strength = alpha + at(results, "beta", ROOT)
    mean = alpha / strength
    assert mean == pytest.approx(weights @ means, rel=1e-10)
    assert mean * (1 - mean) / (strength + 1) == pytest.approx(
        weights**2 @ (means * (1 - means) / (totals + 1))
    )


def test_a_parent_known_only_as_a_whole_answers_for_half_the_shared_faults(evaluate):
    results = evaluate(with_left("prior = { alpha = 50, beta = 50 }"))
    assert at(results, "mean") == pytest.approx((3 * 0.5 + 2 * 0.99 + 3 * 0.8) / 8)


def test_a_sharing_parents_own_trials_shift_its_portion_in_log_odds(evaluate):
    results = evaluate(with_left('cpt = "failure-rate", trials = { tests = 500, failures = 200 }'))
    shift = special.logit(at(results, "mean", "left")) - special.logit((4 * 0.99 + 0.6) / 5)
    portion = special.expit(special.logit((2 * 0.99 + 0.6) / 3) + shift)
    assert shift < -1
    assert at(results, "mean") == pytest.approx((3 * portion + 2 * 0.99 + 3 * 0.8) / 8)


def test_such_a_mean_can_be_the_parent_in_a_table(evaluate):
    pack = with_left('cpt = "failure-rate", trials = { tests = 500, failures = 200 }')
    table = 'network = { parents = ["top", "a"], cpt = { 00 = 0, 01 = 0, 10 = 1, 11 = 1 } }'
    results = evaluate(pack + f'all = {{ children = ["top", "a"], {table} }}')
    # The table only repeats its first parent.
    assert at(results, "mean", "all") == pytest.approx(at(results, "mean"), abs=1e-4)


def test_a_part_under_a_rate_that_stands_in_is_counted_there_alone(evaluate):
    pack = with_left("prior = { alpha = 50, beta = 50 }").replace("failure_rate = 0.001, ", "")
    results = evaluate(pack.replace('["supply", "a"],', '["supply", "a"], failure_rate = 0.005,'))
    assert at(results, "mean") == pytest.approx((5 * 0.5 + 3 * 0.8) / 8)
    assert "rate-stands-in" not in {warning.code for warning in results.warnings}
