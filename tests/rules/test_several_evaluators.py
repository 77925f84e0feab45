"""A rule at a node that only some of its evaluators cover. The pump has no environment table."""

import pytest

import phmeval

PACK = """
[mission]
duration = 1
climate = 0.9
[inputs.defects]
[environment.factors.climate]
[nodes]
top = {{ children = ["pump", "radio"] }}
pump = {{ {pump} }}
radio = {{ life.probability = 0.001, environment.weights.climate = 1, inputs.defects = 0, other = {{}} }}
[[rules]]
id = "r"
{where}
when = "{when}"
verdict = "no-go"
message = "{{life.risk}} and {{environment.score}}"
"""
HIGH = "life.probability = 0.46"
LOW = "life.probability = 0.01"
EITHER = "life.risk > 0.05 or environment.score < 0.4"
BOTH = "life.risk > 0.05 and environment.score < 0.4"


class Other(phmeval.Evaluator):
    name = "other"
    metrics = (phmeval.Metric("risk", "Another risk", kind="probability"),)

    def evaluate_node(self, node):
        node.give("risk", 0.001)


@pytest.fixture
def model(load, plugin):
    def model(when, pump, where='level = "component"'):
        return load(PACK.format(when=when, pump=pump, where=where), plugins=[plugin(Other)])

    return model


@pytest.mark.parametrize(
    ("when", "high", "low", "unknown"),
    [
        (EITHER, "no-go", "go", "unknown"),
        (BOTH, "go", "go", "unknown"),
        ("not (life.risk < 0.05 and environment.score > 0.4)", "no-go", "go", "unknown"),
        ("life.risk > 0.05 or not environment.score > 0.4", "no-go", "go", "unknown"),
        ("life.risk > 0.05 or environment.driver != 'climate'", "no-go", "go", "unknown"),
        ("max(life.risk, environment.score - 1) > 0.05", "no-go", "go", "unknown"),
        ("life.risk + other.risk > 0.05", "no-go", "go", "unknown"),
        ("1 - (1 - life.risk) * (1 - other.risk) > 0.05", "no-go", "go", "unknown"),
        ("life.risk - other.risk > 0.05", "go", "go", "unknown"),
        ("life.risk / environment.score > 0.05", "go", "go", "unknown"),
        (f"{EITHER} or defects > 1", "no-go", "unknown", "unknown"),
        (f"duration > 5 and ({EITHER})", "go", "go", "go"),
        ("log(life.risk - 0.2) > -9 or environment.score < 0.4", "no-go", "unknown", "unknown"),
    ],
)
def test_it_holds_where_the_covering_evaluators_make_it_true(model, when, high, low, unknown):
    verdicts = [model(when, pump).evaluate().values("verdict", "pump")[0] for pump in (HIGH, LOW, "")]
    assert verdicts == [high, low, unknown]


def test_one_warning_lists_the_nodes_of_both_kinds(load, plugin):
    text = PACK.format(
        when="other.risk > 0.5 or environment.score < 0.4", pump="other = {}", where='level = "component"'
    )
    text = text.replace('"radio"] }', '"radio", "fan"] }\nfan = {}')
    [warning] = load(text, plugins=[plugin(Other)]).warnings
    assert warning.code == "rule-skips-nodes"
    assert "other and environment do not cover: fan;" in warning.message
    assert warning.message.endswith("make it true or are unknown: pump")


def test_a_rule_that_names_the_node_is_refused(model):
    with pytest.raises(phmeval.InputError, match="environment does not cover pump"):
        model(EITHER, LOW, 'node = "pump"')


def test_a_rule_that_can_hold_nowhere_is_refused(load, plugin):
    def typed(when):
        text = PACK.format(when=when, pump=f'type = "t", {HIGH}', where='type = "t"') + "[types.t]"
        return load(text, plugins=[plugin(Other)])

    assert typed(EITHER).evaluate().verdicts == {"default": "no-go"}
    with pytest.raises(phmeval.InputError, match="applies to no node"):
        typed(BOTH)


def test_the_absent_metric_is_blamed_for_nothing(model):
    results = model(EITHER, "").evaluate()
    [finding] = results.findings
    assert (
        finding.message
        == "Cannot decide the rule 'r' (pump: it has no life model, probability or failure_rate)"
    )
    assert not [x for x in results.unknowns if x.node == "pump" and x.metric.startswith("environment")]
    [step] = results.explain("verdict", "pump").terms
    assert [term.name for term in step.terms] == ["life.risk"]
    assert "without environment" in step.method


def test_chunks_change_nothing(model):
    loaded = model(EITHER, "life = { shape = 2, scale = 10 }")
    fleet = phmeval.Fleet.from_arrays("abc", ["pump"], {"age": [[0, 50, None]]})
    results = loaded.evaluate(fleet, chunk_size=1)
    assert list(results.verdicts.values()) == ["go", "no-go", "unknown"]
    assert results.findings[0].message.endswith("and unknown")
    assert results.to_dict() == loaded.evaluate(fleet).to_dict()


@pytest.mark.parametrize(
    "when", ["life.risk > 0.1 * environment.score", "life.risk + 1 - environment.score > 0.4"]
)
def test_a_missing_metric_stays_within_its_range(model, when):
    assert model(when, HIGH).evaluate().verdicts == {"default": "no-go"}
    assert model(when, LOW).evaluate().verdicts == {"default": "go"}
