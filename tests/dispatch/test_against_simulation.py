"""Random models with every feature, against missions played out from drawn failure times."""

import numpy as np
import pytest
from scipy import stats

import phmeval
from dispatch_models import FEATURES, ROOT, random_scenario, records
from dispatch_simulation import common_causes_of, simulate

TRIALS = 40_000
MOST_STANDARD_ERRORS = 4.5
"""Chance alone exceeds it once in 150,000 comparisons, and there are about 1,700."""


def scenario_of(seed):
    """Most have all features, and the others lack one."""
    left_out = [*sorted(FEATURES), None, None, None, None, None][seed % 8]
    return random_scenario(seed, FEATURES - {left_out}, leaves=6 + seed % 6)


def standard_errors(happened, probability):
    """The normal score of the binomial tail, which also holds for probabilities near 0 and 1."""
    count = np.count_nonzero(happened)
    at_most = stats.binom.cdf(count, happened.size, probability)
    at_least = stats.binom.sf(count - 1, happened.size, probability)
    return stats.norm.isf(np.min([at_most, at_least, 0.5]))


def scores_of(scenario, trials, random):
    results = phmeval.load(scenario.pack).evaluate(records(scenario.fleet))
    scores = {}
    for position, asset in enumerate(results.assets):
        losses = simulate(scenario.pack, scenario.fleet[asset], trials, random)
        simulated = {("life.risk", node): lost for node, lost in losses.by_node.items()}
        for index, phase in enumerate(scenario.phases):
            simulated[f"life.phase_risk.{phase}", ROOT] = losses.first_in_phase[index]
        if common_causes_of(scenario.pack):
            simulated["life.common_cause_risk", ROOT] = losses.by_common_cause
        for (metric, node), happened in simulated.items():
            scores[asset, node, metric] = standard_errors(happened, results.values(metric, node)[position])
    return scores


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_every_risk_is_how_often_the_simulation_fails(seed):
    scores = scores_of(scenario_of(seed), TRIALS, np.random.default_rng(seed))
    assert {key: score for key, score in scores.items() if not score < MOST_STANDARD_ERRORS} == {}
