import random

import numpy as np
import pytest
from scipy import stats

from phmeval.system import diagram
from phmeval.system.structure import at_least
from structures import as_toml, enumerated, random_structure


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
    monkeypatch.setattr(diagram, "MOST_STEPS", 20)
    structure = random_structure(random.Random(1), 12, 15)
    [problem] = problems(as_toml(structure, {f"p{i}": 0.1 for i in range(12)}))
    assert "too entangled" in problem
