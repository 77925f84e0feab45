import itertools
import json
import math
import random

import numpy as np
import pytest
from scipy import optimize, special

from phmeval_bayes import Beta, fuse, table_moments


def test_closed_form_moments_agree_with_a_simulation():
    chance = np.random.default_rng(1)
    table, parents = chance.random((2, 2, 2)), [Beta(9, 1), Beta(2, 3), Beta(30, 4)]
    rates = [chance.beta(p.alpha, p.beta, 400_000) for p in parents]
    draws = sum(
        table[row] * math.prod(rate if digit else 1 - rate for rate, digit in zip(rates, row, strict=True))
        for row in np.ndindex(2, 2, 2)
    )
    assert table_moments(table, parents) == pytest.approx((draws.mean(), draws.var()), rel=0.01)


def test_linear_fusion_has_the_moments_of_a_simulated_mixture():
    chance = np.random.default_rng(2)
    draws = np.where(chance.random(400_000) < 0.3, chance.beta(40, 4, 400_000), chance.beta(5, 5, 400_000))
    fused = fuse(Beta(40, 4), Beta(5, 5), 0.3)
    assert (fused.mean, fused.variance) == pytest.approx((draws.mean(), draws.var()), rel=0.01)


def random_network(seed):
    """Three levels. Each node maps to its children, its parents, and its prior, table or "failure-rate"."""
    chance, leaves = random.Random(seed), [f"p{i}" for i in range(6)]
    children = {
        "s0": leaves[:3],
        "s1": leaves[2:5],
        "s2": [leaves[5], leaves[chance.randrange(5)]],
        "top": ["s0", "s1", "s2"],
    }
    network = {}
    for node in [*leaves, *children]:
        siblings = {
            other for group in children.values() if node in group for other in group if other in network
        }
        parents = children.get(node, []) + [other for other in sorted(siblings) if chance.random() < 0.35]
        if not parents:
            network[node] = (parents, (chance.uniform(2, 30), chance.uniform(1, 5)))
        elif (
            len(parents) > 1
            and node != "top"
            and node in children
            and not siblings & set(parents)
            and chance.random() < 0.5
        ):
            network[node] = (parents, "failure-rate")
        else:
            network[node] = (
                parents,
                {row: chance.random() for row in itertools.product((0, 1), repeat=len(parents))},
            )
    return children, network


def as_toml(children, network, order=lambda count: range(count)):
    lines = ["[nodes]", *(f"{node}.children = {json.dumps(group)}" for node, group in children.items())]
    for node, (parents, knowledge) in network.items():
        lines += [] if node in children else [f"{node}.failure_rate = {1 + int(node[1])}"]
        if not parents:
            lines.append(f"{node}.network.prior = {{ alpha = {knowledge[0]}, beta = {knowledge[1]} }}")
            continue
        places = list(order(len(parents)))
        lines.append(f"{node}.network.parents = {json.dumps([parents[place] for place in places])}")
        if knowledge == "failure-rate":
            lines.append(f'{node}.network.cpt = "failure-rate"')
        else:
            lines += [
                f'{node}.network.cpt."{"".join(str(row[i]) for i in places)}" = {p}'
                for row, p in knowledge.items()
            ]
    return "\n".join(lines)


def enumerated(network, root_rate):
    """Each node's chance of detection, summed over every state of the network."""
    totals = dict.fromkeys(network, 0)
    for digits in itertools.product((0, 1), repeat=len(network)):
        state, weight = dict(zip(network, digits, strict=True)), 1
        for node, (parents, knowledge) in network.items():
            if not parents:
                chance = root_rate[node]
            elif knowledge == "failure-rate":
                chance = np.average([state[p] for p in parents], weights=[1 + int(p[1]) for p in parents])
            else:
                chance = knowledge[tuple(state[parent] for parent in parents)]
            weight = weight * (chance if state[node] else 1 - chance)
        totals = {node: total + weight * state[node] for node, total in totals.items()}
    return totals


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_means_equal_brute_force_with_sibling_links_and_shared_parts(evaluate, seed):
    children, network = random_network(seed)
    results = evaluate(as_toml(children, network))
    means = {node: prior[0] / sum(prior) for node, (parents, prior) in network.items() if not parents}
    for node, expected in enumerated(network, means).items():
        assert results.values("network.mean", node)[0] == pytest.approx(expected, rel=1e-10)


def test_the_variance_with_dependent_parents_agrees_with_brute_force(evaluate):
    (children, network), chance = random_network(0), np.random.default_rng(3)
    rates = {node: chance.beta(*prior, 20_000) for node, (parents, prior) in network.items() if not parents}
    results = evaluate(as_toml(children, network))
    top = Beta(*(results.values(f"network.{name}", "top")[0] for name in ("alpha", "beta")))
    assert top.variance == pytest.approx(enumerated(network, rates)["top"].var(), rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_reordering_parents_with_the_table_changes_nothing(evaluate, seed):
    children, network = random_network(seed)
    evidence = "\ns0.network.trials = { tests = 30, failures = 2 }"
    shuffled = as_toml(children, network, lambda count: random.Random(count).sample(range(count), count))
    assert (
        evaluate(shuffled + evidence).to_dict()["nodes"]
        == evaluate(as_toml(children, network) + evidence).to_dict()["nodes"]
    )


SIBLINGS = """
[nodes]
top.children = ["a", "b"]
top.network = { parents = ["a", "b"], cpt = { 00 = 0, 01 = 0, 10 = 0, 11 = 1 } }
a.network.prior = { alpha = 9, beta = 1 }
b.network = { parents = ["a"], cpt = { 0 = 0.2, 1 = 0.95 } }
"""


def test_a_dependent_parent_with_evidence_is_shifted_to_its_posterior(evaluate):
    results = evaluate(SIBLINGS.replace("0.95 } }", "0.95 }, trials = { tests = 40, failures = 15 } }"))
    chance, draws = np.random.default_rng(4), []
    posterior = [results.values(f"network.{name}", "b")[0] for name in ("alpha", "beta")]

    def excess(shift, a, b):
        return special.expit(special.logit([0.2, 0.95]) + shift) @ [1 - a, a] - b

    for a, b in zip(chance.beta(9, 1, 4000), chance.beta(*posterior, 4000), strict=True):
        draws.append(a * special.expit(special.logit(0.95) + optimize.brentq(excess, -30, 30, (a, b))))
    assert results.values("network.mean", "top")[0] == pytest.approx(np.mean(draws), abs=0.004)


def test_a_parent_with_no_knowledge_makes_the_node_unknown(evaluate):
    results = evaluate(SIBLINGS.replace("a.network.prior = { alpha = 9, beta = 1 }", "a = {}"))
    assert results.explain("network.mean", "top").reason == "a: it has no network prior, trials or parents"


def test_a_falling_row_is_warned_of(evaluate):
    [warning] = evaluate(SIBLINGS.replace("01 = 0,", "01 = 0.5,").replace("11 = 1", "11 = 0.4")).warnings
    assert (warning.code, 'the row "01" falls when a turns to 1' in warning.message) == (
        "cpt-not-monotone",
        True,
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("10 = 0, ", "", '3: nodes.top.network.cpt: the table has no row "10"'),
        ("10 = 0,", "100 = 0,", "3: nodes.top.network.cpt.100: the row '100' does not fit the parents"),
        ("11 = 1", "11 = 1.5", "3: nodes.top.network.cpt.11 is 1.5, but must be between 0 and 1"),
        ('parents = ["a", "b"], ', "", "3: nodes.top.network.cpt: a table must state its parents"),
        (
            'parents = ["a"]',
            'parents = ["top"]',
            "5: nodes.b.network.parents[1]: 'top' is neither a child nor a sibling",
        ),
        (
            "prior = { alpha = 9, beta = 1 }",
            "trials = { tests = 1, failures = 2 }",
            "4: nodes.a.network.trials.failures: 2 is more",
        ),
        (
            ".prior = { alpha = 9, beta = 1 }",
            ' = { parents = ["b"], cpt = { 0 = 0, 1 = 1 } }',
            "depend on each other in a circle",
        ),
        (
            "cpt = { 00 = 0, 01 = 0, 10 = 0, 11 = 1 }",
            'cpt = "failure-rate"',
            "there is no failure rate for a, b",
        ),
    ],
)
def test_a_faulty_network_names_its_line(problems, old, new, expected):
    [problem] = problems(SIBLINGS.replace(old, new))
    assert expected in problem


def test_a_parent_two_levels_down_is_refused(problems):
    pack = '[nodes]\ntop = { children = ["s"], network = { parents = ["p"], cpt = "failure-rate" } }\ns.children = ["p"]\np = {}'
    assert "'p' is neither a child nor a sibling of 'top'" in problems(pack)[0]
