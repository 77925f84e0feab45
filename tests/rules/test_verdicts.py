PACK = """
    [mission]
    duration = 1
    climate = 0.5
    [environment.factors.climate]
    [nodes]
    top = { children = ["a", "b", "c"], needs = "any" }
    a = { life.probability = 0.2, environment.weights.climate = 1 }
    b = { life.probability = 0.01 }
    c = {}
"""


def rule(where, when, verdict="no-go", name="r"):
    return f'    [[rules]]\n    id = "{name}"\n    {where}\n    when = "{when}"\n    verdict = "{verdict}"\n'


def test_a_node_takes_the_worst_of_its_own_and_its_childrens(evaluate):
    results = evaluate(PACK + rule('level = "component"', "life.risk > 0.1", "caution"))
    verdicts = [results.values("verdict", node)[0] for node in ("a", "b", "c", "top")]
    assert verdicts == ["caution", "go", "unknown", "unknown"]


def test_no_go_is_worse_than_unknown(evaluate):
    assert evaluate(PACK + rule('level = "component"', "life.risk > 0.1")).verdicts == {"default": "no-go"}


def test_an_undecided_rule_says_why(evaluate):
    [finding] = evaluate(PACK + rule('node = "top"', "life.risk > 0.1")).findings
    assert finding.verdict == "unknown"
    assert "c: it has no life model" in finding.message


def test_a_rule_skips_uncovered_nodes_with_one_warning(evaluate):
    results = evaluate(PACK + rule('level = "component"', "environment.score < 0.4"))
    [warning] = results.warnings
    assert results.verdicts == {"default": "go"}
    assert (warning.code, warning.message.split(": ")[1]) == ("rule-skips-nodes", "b, c")


def test_a_rule_that_applies_nowhere_is_refused(problems):
    for where in ('node = "b"', 'node = "tpo"', 'type = "x"', 'level = "subsystem"'):
        [problem] = problems(PACK + rule(where, "environment.score < 0.4"))
        assert "applies to no node" in problem


def test_a_metric_that_a_covered_node_lacks_is_unknown(evaluate):
    results = evaluate(PACK + rule('node = "a"', "life.shape > 1"))
    assert results.verdicts == {"default": "unknown"}
    assert results.to_dict()["nodes"]["a"]["life.shape"] is None


def test_a_forgotten_duration_cannot_give_go(evaluate):
    pack = PACK.replace("duration = 1", "")
    assert "life.risk" not in evaluate(pack).to_dict()["assets"]["default"]["nodes"]["a"]
    for metric in ("life.risk", "life.risk_at_least"):
        [finding] = evaluate(pack + rule('node = "a"', f"{metric} > 0.5")).findings
        assert (finding.verdict, "no duration is given" in finding.message) == ("unknown", True)
