"""Small models without a standby, against a sum over the phase in which each event happens."""

import itertools

import mpmath
import numpy as np
import pytest

import phmeval
from dispatch_models import ROOT, random_scenario, records
from dispatch_simulation import common_causes_of, lives_of, phase_ends, play

DIGITS = 50


def hazard(life, share):
    age = mpmath.mpf(life.age)
    added = ((age + life.use * mpmath.mpf(share)) / life.scale) ** life.shape - (
        age / life.scale
    ) ** life.shape
    return life.at_start + life.rise * added


def chances_by_phase(weighted_lives, ends):
    """That an event happens in each phase, and then that it does not. Its hazard is a weighted sum."""
    with mpmath.workdps(DIGITS):
        hazards = [sum(weight * hazard(life, end) for weight, life in weighted_lives) for end in ends]
        survivals = [1, *(mpmath.exp(-each) for each in hazards), 0]
        return np.array([float(before - after) for before, after in itertools.pairwise(survivals)])


def enumerated(pack, asset):
    """The losses in every combination of failure times, and the probability of each combination."""
    lives = lives_of(pack, asset)
    causes = common_causes_of(pack)
    ends = list(phase_ends(pack, asset).values())
    kept = {member: 1 - cause["beta"] for cause in causes for member in cause["members"]}
    events = [[(kept.get(node, 1), life)] for node, life in lives.items()]
    for cause in causes:
        events.append([(cause["beta"] / len(cause["members"]), lives[node]) for node in cause["members"]])

    phases = np.indices([len(ends) + 1] * len(events)).reshape(len(events), -1)
    weights = np.prod([chances_by_phase(x, ends)[row] for x, row in zip(events, phases, strict=True)], axis=0)
    times = np.array([*ends, np.inf])[phases]
    own = dict(zip(lives, times, strict=False))
    struck = {
        node: row for cause, row in zip(causes, times[len(lives) :], strict=True) for node in cause["members"]
    }
    return play(pack, asset, own, struck, failed_switches={}), weights


@pytest.fixture(scope="module", params=list(itertools.product(range(10), [1, 1e-4, 1e-12])), ids=str)
def scenario(request):
    seed, severity = request.param
    return random_scenario(seed, {"phases", "common causes"}, leaves=4 + seed % 2, severity=severity)


@pytest.fixture(scope="module")
def results(scenario):
    return phmeval.load(scenario.pack).evaluate(records(scenario.fleet))


@pytest.fixture(scope="module")
def outcomes(scenario):
    return [enumerated(scenario.pack, asset) for asset in scenario.fleet.values()]


def exactly(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


def test_every_nodes_risk_is_the_sum_over_all_failure_times(scenario, results, outcomes):
    for node in scenario.nodes:
        expected = [weights[losses.by_node[node]].sum() for losses, weights in outcomes]
        assert results.values("life.risk", node) == exactly(expected), node


def as_a_difference(expected, results):
    """These metrics are differences of risks, and are documented as exact to the digits of the whole."""
    risks = results.values("life.risk", ROOT)
    return [
        pytest.approx(each, rel=1e-10, abs=2e-15 * risk) for each, risk in zip(expected, risks, strict=True)
    ]


def test_so_is_the_risk_of_each_phase(scenario, results, outcomes):
    for index, phase in enumerate(scenario.phases):
        expected = [weights[losses.first_in_phase[index]].sum() for losses, weights in outcomes]
        assert results.values(f"life.phase_risk.{phase}", ROOT).tolist() == as_a_difference(
            expected, results
        ), phase


def test_so_is_the_risk_from_common_causes(results, outcomes):
    expected = [weights[losses.by_common_cause].sum() for losses, weights in outcomes]
    assert results.values("life.common_cause_risk", ROOT).tolist() == as_a_difference(expected, results)
