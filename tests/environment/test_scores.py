import numpy as np
import pytest

PACK = """
    [environment]
    grades = [{ below = 0.8, grade = "mild" }, { grade = "normal" }]
    factors.heat = { bands = [{ up_to = 30, score = 1 }, { score = 0.2 }], input = "celsius" }
    factors.care = { scores = { Yes = 1, No = 0.5 } }
    [fleet]
    records = "f.csv"
    [nodes]
    top.children = ["a", "b", "bare"]
    a = { environment.weights = { heat = 0.25, care = 0.75 }, weight = 3 }
    b.environment.fault_counts = { heat = 7, care = 0 }
    bare = {}
"""
FLEET = {"f.csv": "asset,celsius,care\ncool,30,YES\nhot,31,yes\nrough,31,否\nunsure,31,\n"}


@pytest.fixture
def results(evaluate):
    return evaluate(PACK, FLEET)


def test_a_score_is_the_sum_of_weight_times_factor(results):
    np.testing.assert_allclose(results.values("environment.score", "a"), [1, 0.8, 0.425, np.nan])
    assert list(results.values("environment.grade", "a")) == ["normal", "normal", "mild", None]
    assert list(results.values("environment.driver", "a")) == ["none", "heat", "care", None]


def test_a_factor_without_weight_needs_no_input(results):
    np.testing.assert_allclose(results.values("environment.score", "b"), [1, 0.2, 0.2, 0.2])


def test_an_inner_node_has_the_mean_of_its_scored_children_and_their_worst(results):
    score = results.values("environment.score", "top")
    np.testing.assert_allclose(score, [1, (2.4 + 0.2) / 4, (1.275 + 0.2) / 4, np.nan])
    np.testing.assert_allclose(results.values("environment.worst", "top"), [1, 0.2, 0.2, np.nan])
    np.testing.assert_allclose(
        sum(results.values(f"environment.part.{x}", "top") for x in ("heat", "care")), score
    )
    # In "rough", heat costs (3 x 0.2 + 0.8) / 4 and care only 3 x 0.375 / 4.
    assert list(results.values("environment.driver", "top")) == ["none", "heat", "heat", None]


def test_an_inner_nodes_own_table_replaces_the_mean_but_not_the_worst(evaluate):
    results = evaluate(PACK + "    top.environment.weights.care = 1", FLEET)
    assert (results.values("environment.score", "top")[1], results.values("environment.worst", "top")[1]) == (
        1,
        0.2,
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("heat = 0.25", "heat = 0.35", "9: nodes.a.environment.weights: the weights add up to 1.1"),
        ("heat = 0.25", "haet = 0.25", "there is no factor 'haet'; did you mean 'heat'?"),
        ("heat = 7", "heat = 0", "10: nodes.b.environment.fault_counts: no fault is counted"),
        ("score = 0.2", "score = 2", "3: environment.factors.heat.bands[2].score is 2"),
        ("scores = { Yes = 1, No = 0.5 }", "range = [0, 10]", "the input is the score"),
        ("below = 0.8", "up_to = 1", "2: environment.grades[2]: this band can never match"),
    ],
)
def test_faulty_knowledge_gives_one_problem(problems, old, new, expected):
    [problem] = problems(PACK.replace(old, new), FLEET)
    assert expected in problem


def test_a_word_that_has_no_score_is_refused(problems):
    [problem] = problems(PACK, {"f.csv": "asset,care\nA,yess\n"})
    assert (
        problem == "f.csv:2: care is 'yess', which is not one of its choices (asset A); did you mean 'Yes'?"
    )
