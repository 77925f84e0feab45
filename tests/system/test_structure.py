import random
from itertools import islice

import numpy as np
import pytest
from scipy import stats

from phmeval.system import compiling
from phmeval.system.fault_tree import at_least
from structures import as_toml, enumerated, random_structure


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_rollup_equals_enumeration_on_random_dags(evaluate, seed):
    chance = random.Random(seed)
    structure = random_structure(chance, chance.randint(2, 7), chance.randint(1, 7))
    leaves = sorted({child for children, _ in structure.values() for child in children} - set(structure))
    with_own = leaves + chance.sample(sorted(structure), min(seed % 3, len(structure)))
    smallest = -9 if seed % 2 else -1
    probabilities = {
        node: chance.choice([10 ** chance.uniform(smallest, 0)] * 9 + [0.0, 1.0]) for node in with_own
    }
    results = evaluate(as_toml(structure, probabilities))
    for node, expected in enumerated(structure, probabilities).items():
        assert results.values("life.risk", node)[0] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(15))
def test_limits_take_unknown_parts_as_perfect_and_as_failed(evaluate, seed):
    chance = random.Random(seed)
    structure = random_structure(chance, 5, 4)
    known = {f"p{i}": chance.random() for i in range(4)}
    results = evaluate(as_toml(structure, known) + "p4 = {}")
    assert np.isnan(results.values("life.risk", "g3")[0])
    for metric, assumed in (("life.risk_at_least", 0), ("life.risk_at_most", 1)):
        assert results.values(metric, "g3")[0] == pytest.approx(
            enumerated(structure, known | {"p4": assumed})["g3"]
        )


def test_k_of_n_equals_the_binomial_tail():
    assert at_least(40, [np.array(0.01)] * 100) == pytest.approx(
        stats.binom.sf(39, 100, 0.01), rel=1e-12, abs=0
    )


def test_a_structure_past_the_limit_is_refused_and_not_approximated(problems, monkeypatch):
    monkeypatch.setattr(compiling, "BUDGETS", (5, 10, 20))
    structure = random_structure(random.Random(1), 12, 15)
    [problem] = problems(as_toml(structure, {f"p{i}": 0.1 for i in range(12)}))
    assert "too entangled" in problem


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_importance_equals_enumeration_with_the_part_failed_and_perfect(evaluate, seed):
    chance = random.Random(seed)
    structure = random_structure(chance, 6, chance.randint(1, 6))
    parts = [f"p{i}" for i in range(6)] + chance.sample(sorted(structure), seed % 2)
    probabilities, root = (
        {part: chance.choice([chance.random()] * 5 + [0.0, 1.0]) for part in parts},
        list(structure)[-1],
    )
    results = evaluate(as_toml(structure, probabilities))
    for part in parts:
        failed, perfect = (enumerated(structure, probabilities | {part: state})[root] for state in (1, 0))
        assert results.values("life.importance", part)[0] == pytest.approx(failed - perfect, abs=1e-14)


@pytest.mark.parametrize("seed", range(5))
def test_every_order_of_the_variables_gives_the_same_risk(evaluate, monkeypatch, seed):
    structure = random_structure(random.Random(seed), 8, 10)
    probabilities, orders = {f"p{i}": 0.1 + i / 10 for i in range(8)}, compiling.candidate_orders
    expected = enumerated(structure, probabilities)["g9"]
    for skipped in range(4):
        monkeypatch.setattr(
            compiling, "candidate_orders", lambda gates, n=skipped: islice(orders(gates), n, None)
        )
        assert evaluate(as_toml(structure, probabilities)).values("life.risk", "g9")[0] == pytest.approx(
            expected
        )
