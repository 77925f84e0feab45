import json
import random

import numpy as np
import pytest
from scipy import stats

import phmeval
from phmeval_bayes import Beta, find_plan, largest_remainder
from phmeval_bayes.planning.risks import PosteriorRisks

PLAN = "{ p0 = 0.95, p1 = 0.5, producer_risk = 0.1, consumer_risk = 0.1, method = 'classical' }"


def brute_force(p0, p1, producer, consumer, prior):
    """Every (n, c) in turn, with scipy's distributions."""
    for n in range(1, 500):
        misses = np.arange(n + 1)
        if prior is None:
            risks = stats.binom.sf(misses[:-1], n, 1 - p0), stats.binom.cdf(misses[:-1], n, 1 - p1)
        else:
            weights, later = (
                stats.betabinom.pmf(misses, n, prior.beta, prior.alpha),
                stats.beta(prior.alpha + n - misses, prior.beta + misses),
            )
            rejected = np.cumsum((weights * later.sf(p0))[::-1]) / np.cumsum(weights[::-1])
            risks = rejected[::-1][1:], (np.cumsum(weights * later.cdf(p1)) / np.cumsum(weights))[:-1]
        for c in np.flatnonzero((risks[0] <= producer) & (risks[1] <= consumer)):
            return n, c, risks[0][c], risks[1][c]
    raise AssertionError("choose an easier case")


@pytest.mark.parametrize("seed", range(30))
def test_the_search_equals_trying_every_plan(seed):
    chance = random.Random(seed)
    p0 = chance.uniform(0.7, 0.99)
    numbers = (p0, p0 - chance.uniform(0.08, 0.2), chance.uniform(0.03, 0.2), chance.uniform(0.03, 0.2))
    prior = Beta(10 ** chance.uniform(0, 2), chance.uniform(0.3, 6)) if seed % 3 else None
    plan = find_plan(*numbers, prior)
    assert (plan.n, plan.c, plan.producer_risk, plan.consumer_risk) == pytest.approx(
        brute_force(*numbers, prior)
    )


def test_posterior_risks_agree_with_simulated_demonstrations():
    plan, chance = find_plan(0.95, 0.9, prior=Beta(20, 2)), np.random.default_rng(5)
    rates = chance.beta(20, 2, 1_000_000)
    accepted = chance.binomial(plan.n, 1 - rates) <= plan.c
    simulated = ((rates[~accepted] >= 0.95).mean(), (rates[accepted] <= 0.9).mean())
    assert (plan.producer_risk, plan.consumer_risk) == pytest.approx(simulated, rel=0.02)


def test_the_papers_plan_and_table_3(examples):
    printed = {
        "nodes.supply.test_plan.prior": {"alpha": 315.31, "beta": 32.73},
        "nodes.supply.test_plan.samples": 51,
    }
    nodes = phmeval.load(examples / "secondary-power", overrides=printed).evaluate().to_dict()["nodes"]
    assert [nodes["supply"][f"test_plan.{name}"] for name in ("n", "c", "classical_n", "classical_c")] == [
        53,
        0,
        187,
        13,
    ]
    modes = ("degraded", "cold_start", "leak", "open", "short")
    assert [nodes["module"][f"test_plan.samples.{mode}"] for mode in modes] == [13, 4, 6, 6, 9]
    assert (nodes["filter"]["test_plan.samples.short"], nodes["filter"]["test_plan.samples.degraded"]) == (
        2,
        9,
    )


def test_largest_remainder_keeps_the_total_and_gives_ties_to_the_first():
    chance = random.Random(6)
    for _ in range(200):
        total, weights = chance.randrange(100), [chance.random() for _ in range(chance.randint(1, 8))]
        shares = largest_remainder(total, weights)
        assert sum(shares) == total
        assert all(
            abs(share - total * w / sum(weights)) < 1 for share, w in zip(shares, weights, strict=True)
        )
    assert largest_remainder(1, [0.3, 0.1 + 0.2]) == [1, 0]


def test_a_shared_part_goes_with_its_first_parent_and_duty_counts(evaluate):
    pack = f"""
        [nodes]
        top = {{ children = ["left", "right"], test_plan = {PLAN[:-1]}, samples = 100 }} }}
        left.children = ["a", "shared"]
        right.children = ["shared", "b"]
        a.failure_rate = 1
        shared.failure_rate = 5
        b = {{ failure_rate = 8, duty = 0.5 }}
    """
    results = evaluate(pack)
    assert [
        results.values("test_plan.samples", node)[0] for node in ("left", "right", "a", "shared", "b")
    ] == [60, 40, 10, 50, 40]


def test_n_rises_to_the_number_of_failure_modes(evaluate):
    modes = ", ".join(f"m{i} = 5" for i in range(20))
    results = evaluate(
        f'[nodes]\ntop = {{ children = ["a"], test_plan = {PLAN} }}\na.failure_modes = {{ {modes} }}'
    )
    assert [results.values(f"test_plan.{name}", "top")[0] for name in ("minimum_n", "n")] == [7, 20]


def test_without_failure_rates_there_is_a_plan_but_no_allocation(evaluate):
    results = evaluate(
        f'[nodes]\ntop = {{ children = ["a", "b"], test_plan = {PLAN} }}\na = {{}}\nb.failure_rate = 1'
    )
    assert (results.values("test_plan.n", "top")[0], results.warnings[0].code) == (7, "not-allocated")
    assert np.isnan(results.values("test_plan.samples", "b")[0])


def test_no_plan_within_the_limit_is_null_with_the_reason(evaluate):
    results = evaluate(f"[nodes.a]\ntest_plan = {PLAN.replace('0.5', '0.9499')}")
    assert (
        results.explain("test_plan.n", "a").reason
        == "a: no plan of up to 100,000 faults is within both risks"
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.5", "0.95", "is not below the design value"),
        ("classical", "posterior", "needs a distribution"),
        ("p1 = 0.5, ", "", "has no 'p1'"),
    ],
)
def test_a_faulty_plan_names_its_line(problems, old, new, expected):
    [problem] = problems(f"[nodes.a]\ntest_plan = {PLAN.replace(old, new)}")
    assert problem.startswith("pack.toml:2: ")
    assert expected in problem


def test_the_plan_command(cli):
    assert json.loads(cli("plan", "--p0", 0.95, "--p1", 0.9, "--format", "json").out)["n"] == 187
    assert (
        "prior-decides"
        in cli("plan", "--p0", 0.95, "--p1", 0.9, "--prior-mean", 0.95, "--prior-sd", 0.01).out
    )
    assert cli("plan", "--p0", 0.9, "--p1", 0.95).status == 2


def test_a_strong_prior_keeps_its_digits_where_weights_underflow():
    prior, n = Beta(3000, 120), 2000
    misses = np.arange(301, n + 1)
    log_weights = stats.betabinom.logpmf(misses, n, prior.beta, prior.alpha)
    expected = np.average(
        stats.beta.sf(0.93, prior.alpha + n - misses, prior.beta + misses),
        weights=np.exp(log_weights - log_weights[0]),
    )
    assert PosteriorRisks(0.93, 0.9, prior).producer(n, 300) == pytest.approx(expected, rel=1e-8)


def test_a_node_that_only_wraps_another_makes_no_level(evaluate):
    modes = ", ".join(f"m{i} = 10" for i in range(10))
    part = f"{{ failure_rate = 0.001, failure_modes = {{ {modes} }} }}"
    pack = f"[nodes]\ntop = {{ children = ['a', 'b'], test_plan = {PLAN} }}\na = {part}\n"
    # The 20 modes need 20 faults, of which the part that fails three times as often gets 15.
    often = part.replace("0.001", "0.003")
    for rest in (f"b = {often}", f"b.children = ['c']\nc = {often}"):
        assert evaluate(pack + rest).values("test_plan.n", "top")[0] == 10 + 15
