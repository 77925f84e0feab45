import pytest
from phmeval.testing import check_evaluator, load_text
from scipy import stats

from phmeval_trend import Trend

PACK = """
[nodes.filter]
trend = { limit = 2.0, scatter = 0.02 }
"""


def test_the_risk_is_that_of_the_first_passage():
    fleet = [{"asset": "A", "wear": 1.8, "age": 900, "duration": 50}]
    results = load_text(PACK, plugins=[Trend]).evaluate(fleet)
    assert results.values("trend.remaining", "filter") == pytest.approx([100])
    assert results.values("trend.risk", "filter") == pytest.approx([stats.invgauss.cdf(50, 1, scale=100)])


def test_it_keeps_the_contract():
    check_evaluator(Trend, PACK)
