import pytest
from phmeval.testing import check_evaluator, load_text

from phmeval_damage import DamageEvaluator

PACK = """
[mission]
duration = 50

[nodes.spar]
damage = { limit = 2.0, rate = 0.002 }
"""


def test_the_margin_is_what_the_mission_leaves():
    results = load_text(PACK, plugins=[DamageEvaluator]).evaluate([{"asset": "A", "depth": 0.4}])
    assert results.values("damage.margin", "spar") == pytest.approx([2.0 - 0.4 - 0.1])


def test_it_keeps_the_contract():
    check_evaluator(DamageEvaluator, PACK)
