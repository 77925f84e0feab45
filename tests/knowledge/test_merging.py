import pytest

import phmeval

BASE = """
    [mission]
    a = 1
    b = 0.5
    [environment]
    factors = { a = {}, b = {} }
    [types.pump]
    life = { shape = 2, scale = 100, source = "the maker" }
    environment.weights = { a = 0.5, b = 0.5 }
    [nodes.top]
    children = ["one", "two"]
    [nodes.one]
    type = "pump"
    [nodes.two]
    type = "pump"
"""
RULE = '[[rules]]\nid = "r"\nnode = "top"\nwhen = "a > 0"\nverdict = "caution"\n'


def test_a_node_overrides_its_type_key_by_key(evaluate):
    results = evaluate(BASE + "    life.scale = 300")
    assert [results.values("life.scale", node)[0] for node in ("one", "two")] == [100, 300]
    assert results.values("life.shape", "two")[0] == 2


def test_an_override_does_not_claim_the_source_it_overrides(evaluate):
    results = evaluate(BASE + "    life.scale = 300")
    assert results.explain("life.shape", "two").terms[0].source == "the maker"
    scale = results.explain("life.scale", "two").terms[0]
    assert (scale.source, str(scale.location)) == ("", "pack.toml:15")


def test_weights_are_replaced_whole(evaluate):
    results = evaluate(BASE + "    environment.weights = { b = 1 }")
    assert results.values("environment.score", "two")[0] == 0.5


def test_a_mix_names_both_places_and_unset_mends_it(problems, evaluate):
    files = {"r.csv": "time\n1\n2\n4\n"}
    [problem] = problems(BASE + '    life.records = "r.csv"', files)
    assert problem.startswith("pack.toml:7: ")
    assert "pack.toml:15" in problem
    mended = evaluate(BASE + '    life = { records = "r.csv", unset = ["scale", "shape"] }', files)
    assert mended.values("life.failures", "two")[0] == 3


def test_a_misspelt_unset_is_refused(problems):
    assert problems(BASE + '    life.unset = ["scael"]') == [
        "pack.toml:15: there is no 'scael' to unset; did you mean 'scale'?"
    ]


def test_a_key_set_in_two_files_names_both(problems):
    assert problems(BASE, {"sub/more.toml": "\n[mission]\na = 1"}) == [
        "sub/more.toml:3: mission.a is set twice, here and at pack.toml:2; keep only one"
    ]


def test_rules_add_up_across_files_but_ids_do_not_repeat(problems, evaluate):
    assert len(evaluate(BASE, {"a.toml": RULE, "b.toml": RULE.replace('"r"', '"s"')}).findings) == 2
    [problem] = problems(BASE, {"b.toml": RULE})
    assert problem.startswith("b.toml:2: the rule id 'r' is used twice, here and at a.toml:2")


def test_cases_and_hidden_files_are_not_knowledge(load):
    model = load(BASE, {"cases/x.toml": "junk", ".git/y.toml": "junk", "rules.toml.txt": RULE})
    assert [warning.code for warning in model.warnings] == ["file-ignored"]


def test_paths_are_relative_to_the_file_that_holds_them(evaluate):
    files = {"sub/p.toml": '[types.t.life]\nrecords = "r.csv"', "sub/r.csv": "time\n1\n2\n", "r.csv": "junk"}
    assert evaluate('[nodes.a]\ntype = "t"', files).values("life.failures", "a")[0] == 2


def test_a_pack_overrides_its_base_and_rules_merge_by_id(write):
    write(BASE, {"rules.toml": RULE}, folder="base")
    unit = """
        [pack]
        format = 1
        extends = ["../base"]
        [types.pump.life]
        scale = 200
        [[rules]]
        id = "r"
        verdict = "no-go"
    """
    results = phmeval.load(write(unit, folder="unit"), overrides={"types.pump.life.shape": 3}).evaluate()
    assert (results.values("life.shape", "one")[0], results.values("life.scale", "one")[0]) == (3, 200)
    assert [finding.verdict for finding in results.findings] == ["no-go"]


def test_a_common_base_does_not_undo_an_override(write):
    write(BASE, folder="base")
    header = '[pack]\nformat = 1\nextends = ["../base"]\n'
    write(header + "[types.pump.life]\nscale = 200", folder="left")
    write(header + "[types.pump.life]\nshape = 3", folder="right")
    both = write('[pack]\nformat = 1\nextends = ["../left", "../right"]', folder="both")
    results = phmeval.load(both).evaluate()
    assert (results.values("life.shape", "one")[0], results.values("life.scale", "one")[0]) == (3, 200)


def test_packs_that_extend_each_other_are_refused(write):
    write('[pack]\nformat = 1\nextends = ["../b"]', folder="a")
    write('[pack]\nformat = 1\nextends = ["../a"]', folder="b")
    with pytest.raises(phmeval.InputError, match=r"pack\.toml:3: packs extend each other: a -> b -> a"):
        phmeval.load("a")


def test_an_override_reaches_a_rule_by_id(evaluate):
    assert evaluate(BASE, {"r.toml": RULE}, overrides={"rules.r.when": "a > 1"}).verdicts["default"] == "go"


def test_the_fingerprint_follows_knowledge_and_records_but_not_comments(load):
    pack, records = '[nodes.a.life]\nrecords = "r.csv"\n', {"r.csv": "time\n1\n2\n"}
    first = load(pack, records).fingerprint
    assert load("# a comment\n" + pack, records).fingerprint == first
    assert load(pack + "hazard_factor = 2", records).fingerprint != first
    assert load(pack, {"r.csv": "time\n1\n3\n"}).fingerprint != first
