"""Worse evidence never gives a better detection rate."""

import copy
import random

import pytest

import phmeval
from random_packs import ROOT, leaves_of, random_pack

SEEDS = range(10)
BOUNDS = ("bound", "moment_bound", "pooled_bound", "classical_bound")
VERIFIED = [f"verification.fdr.{name}" for name in (*BOUNDS, "probability", "passed")]


def by_node(pack, metrics):
    return phmeval.load(pack).evaluate(metrics=metrics).to_dict()["nodes"]


def assert_none_is_higher(after, before, metrics):
    for node in before:
        for metric in before[node].keys() & metrics:
            assert after[node][metric] <= before[node][metric], (node, metric)


def add_a_miss(counts):
    counts["faults"] += 1


def turn_a_detection_into_a_miss(counts):
    counts["detected"] -= 1
    counts["isolated"] = min(counts["isolated"], counts["detected"])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("worsen", [add_a_miss, turn_a_detection_into_a_miss])
def test_one_more_miss_in_the_field_never_raises_a_detection_bound(seed, worsen, tmp_path):
    pack = random_pack(seed, tmp_path)
    leaf = random.Random(seed).choice(leaves_of(pack))
    pack["nodes"][leaf]["verification"].setdefault("field", {"faults": 3, "detected": 3, "isolated": 2})
    worse = copy.deepcopy(pack)
    worsen(worse["nodes"][leaf]["verification"]["field"])
    more_tests = "verification.fdr.more_tests"
    before = by_node(pack, [*VERIFIED, more_tests])
    after = by_node(worse, [*VERIFIED, more_tests])
    assert_none_is_higher(after, before, VERIFIED)
    assert after[ROOT]["verification.fdr.bound"] < before[ROOT]["verification.fdr.bound"]
    assert after[ROOT][more_tests] >= before[ROOT][more_tests]


@pytest.mark.parametrize("seed", SEEDS)
def test_nor_does_a_miss_among_the_roots_own_counts_with_a_given_prior_or_without(seed, tmp_path):
    pack = random_pack(seed, tmp_path)
    verification = pack["nodes"][ROOT]["verification"]
    verification["field"] = {"faults": 150, "detected": 110 + 4 * seed}
    if seed % 2:
        verification["prior"] = {"fdr": {"mean": 0.9, "sd": 0.03}}
    before = by_node(pack, VERIFIED)
    add_a_miss(verification["field"])
    after = by_node(pack, VERIFIED)
    assert_none_is_higher(after, before, VERIFIED)
    assert after[ROOT]["verification.fdr.bound"] < before[ROOT]["verification.fdr.bound"]


@pytest.mark.parametrize("seed", SEEDS)
def test_one_more_miss_in_a_networks_trials_lowers_its_mean(seed, tmp_path):
    pack = random_pack(seed, tmp_path)
    before = by_node(pack, ["network.mean"])
    trials = pack["nodes"][random.Random(seed).choice(leaves_of(pack))]["network"]["trials"]
    trials["tests"] += 1
    trials["failures"] += 1
    after = by_node(pack, ["network.mean"])
    assert after[ROOT]["network.mean"] < before[ROOT]["network.mean"]
