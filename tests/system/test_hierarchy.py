import networkx as nx
import pytest


def test_levels_parents_and_order_of_a_shared_part(load):
    hierarchy = load("""
        [nodes]
        supply = {}
        left.children = ["supply"]
        top.children = ["left", "right"]
        right.children = ["pump", "supply"]
        pump = {}
    """).hierarchy
    assert {node: part.level for node, part in hierarchy.parts.items()} == {
        "top": "system",
        "left": "subsystem",
        "supply": "component",
        "right": "subsystem",
        "pump": "component",
    }
    assert hierarchy.parts["supply"].parents == ("left", "right")
    assert hierarchy.leaves("top") == ["supply", "pump"]
    assert nx.is_frozen(hierarchy.graph)


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        (
            'a.children = ["b"]\nb.children = ["c"]\nc.children = ["b"]',
            "4: a node is its own part: b -> c -> b",
        ),
        ('a.children = ["a"]', "2: a node is its own part: a -> a"),
        (
            'a.children = ["pmup"]\npump = {}',
            "2: 'a' has the child 'pmup', but there is no such node; did you mean 'pump'?",
        ),
        ('a.children = ["b", "b"]\nb = {}', "2: 'a' lists 'b' twice"),
        ('a = { children = ["b"], needs = 2 }\nb = {}', "2: 'a' needs 2 to work, but has 1 child node"),
        ('stray = {}\na.children = ["b"]\nb = {}', "2: 'stray' is no node's child"),
    ],
)
def test_a_broken_hierarchy_gives_one_problem(problems, nodes, expected):
    [problem] = problems("[nodes]\n" + nodes)
    assert problem.startswith(f"pack.toml:{expected}")


def test_a_hierarchy_2000_levels_deep_works(write, cli):
    chain = "".join(f'n{level}.children = ["n{level + 1}"]\n' for level in range(2000))
    rule = '[[rules]]\nid = "r"\nnode = "n0"\nwhen = "life.risk > 0.5"\nverdict = "no-go"'
    outcome = cli(
        "run",
        write(f"[mission]\nduration = 1\n[nodes]\n{chain}n2000.life = {{ shape = 1, scale = 1 }}\n{rule}"),
    )
    assert outcome.status == 0
    assert "n2000: no age is given" in outcome.out
    assert len(outcome.out.splitlines()) < 70
