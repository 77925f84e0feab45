"""What cannot be worked out exactly is refused, at the line that says it. That line ends in `# here`."""

import pytest

PARTS = """
a.failure_rate = 0.01
b.failure_rate = 0.01
"""
PHASES = """
[[phases]]
name = "takeoff"
duration = 1
[[phases]]
name = "cruise"
"""
PAIR = '[nodes]\ntop.children = ["a", "b"]' + PARTS


@pytest.fixture
def refusal(problems):
    def refusal(text):
        lines = text.lstrip("\n").splitlines()
        (number,) = (number for number, line in enumerate(lines, 1) if line.endswith("# here"))
        found = problems(text)
        assert {problem.split(": ")[0] for problem in found} == {f"pack.toml:{number}"}, found
        return "\n".join(found)

    return refusal


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('top.standby = {}\ntop.needs = "all" # here', "one at a time"),
        ("top.standby = {}\ntop.needs = 2 # here", "one at a time"),
        ("top.standby = {}\ntop.needs_in.takeoff = 2 # here", "one at a time"),
        ("top.standby = {}\nb.needs_in.takeoff = 0 # here", "'b' has needs_in, but is below the standby"),
        ("top.standby.switch_failure = 1.5 # here", "between 0 and 1"),
        ("top.standby.switch_failure = -0.1 # here", "between 0 and 1"),
        ("top.standby.switch_failur = 0.1 # here", "did you mean 'switch_failure'"),
        ("b.standby = {} # here", "has no children"),
    ],
)
def test_a_faulty_standby(refusal, keys, said):
    assert said in refusal(PAIR + keys + PHASES)


@pytest.mark.parametrize(
    ("nodes", "said"),
    [
        ('pair.children = ["a", "x"]\nx.children = ["a", "b"]\ntop.children = ["pair"]', "'a' is below"),
        ('pair.children = ["a", "b"]\ntop.children = ["pair", "b"]', "shared with 'top'"),
        ('pair.children = ["a", "x"]\nx.children = ["b"]\ntop.children = ["pair", "b"]', "shared with 'top'"),
        ('pair.children = ["a", "x"]\nx.children = ["b"]\ntop.children = ["pair", "x"]', "'x' is below"),
    ],
)
def test_a_part_below_a_standby_that_also_runs_elsewhere(refusal, nodes, said):
    assert said in refusal(f"[nodes]\npair.standby = {{}} # here\n{nodes}{PARTS}")


@pytest.mark.parametrize("member", ["a", "b"])
def test_a_member_of_a_common_cause_below_a_standby(refusal, member):
    nodes = '[nodes]\ntop.children = ["pair", "c"]\npair = { children = ["a", "x"], standby = {} }\n'
    nodes += 'x.children = ["b"]\nc.failure_rate = 0.01'
    group = f'[life.common_cause.both]\nbeta = 0.1\nmembers = ["c", "{member}"] # here'
    assert f"'{member}' is below the standby 'pair'" in refusal(nodes + PARTS + group)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('members = ["a", "b"]\nbeta = 1.01 # here', "between 0 and 1"),
        ('members = ["a", "b"]\nbeta = -0.01 # here', "between 0 and 1"),
        ('beta = 0.1\nmembers = ["a", "z"] # here', "no node 'z'"),
        ('beta = 0.1\nmembers = ["a", "top"] # here', "only a leaf"),
        ('beta = 0.1\nmembers = ["a", "a"] # here', "already in the group"),
        ("beta = 0.1\nmembers = [] # here", "no members"),
        ('beta = 0.1\ntype = "pump" # here', "no node has the type 'pump'"),
        (
            'beta = 0.1\nmembers = ["a", "b"]\n[life.common_cause.second]\nbeta = 0.1\nmembers = ["b"] # here',
            "'b' is already in the group 'first'",
        ),
    ],
)
def test_a_faulty_common_cause(refusal, keys, said):
    assert said in refusal(f"{PAIR}[life.common_cause.first]\n{keys}")


@pytest.mark.parametrize(("keys", "said"), [('members = ["a", "b"]', "beta"), ("beta = 0.1", "members")])
def test_a_common_cause_that_lacks_a_key(refusal, keys, said):
    assert said in refusal(f"{PAIR}[life.common_cause.first] # here\n{keys}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("top.needs_in.takeof = 1 # here" + PHASES, "did you mean 'takeoff'"),
        ("top.needs_in.takeoff = 1 # here", "no such phase"),
        ("top.needs_in.takeoff = 3 # here" + PHASES, "has 2 child nodes"),
        ("a.needs_in.takeoff = 2 # here" + PHASES, "needs 2"),
        ("top.needs_in.takeoff = -1 # here" + PHASES, "-1"),
        ('[[phases]] # here\nname = "all"\nduration = 1', "every phase has a duration"),
        (PHASES + '[[phases]] # here\nname = "landing"', "only one can take the rest"),
        (PHASES + '[[phases]]\nname = "takeoff" # here\nduration = 1', "listed twice"),
        (PHASES + '[[phases]]\nname = "landing"\nduration = -1 # here', "-1"),
    ],
)
def test_faulty_phases(refusal, text, said):
    assert said in refusal(PAIR + text)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('failure_rate = 0.01\nlife.clock = "landings" # here', "always per hour"),
        ('life.shape = 2\nlife.scale = 9\nlife.clock = "landing" # here', "did you mean 'landings'"),
        ('life.shape = 2\nlife.scale = 9\nlife.clock = "age" # here', "cannot be a clock"),
        ('life.shape = 2\nlife.scale = 9\nlife.clock = "inoperative" # here', "cannot be a clock"),
        ('life = { probability = 0.1, clock = "landings" } # here', "clock"),
    ],
)
def test_a_faulty_clock(refusal, keys, said):
    assert said in refusal(f'[inputs.landings]\nunit = "landings"\n[nodes.brake]\n{keys}')
