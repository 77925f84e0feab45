import random

import pytest

import phmeval
from phmeval.knowledge.schema import InputTable
from phmeval.language import LANGUAGES, speaking


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "[nodes.a.life]\nshape = 2\nscael = 1",
            "3: unknown key 'scael' in nodes.a.life; did you mean 'scale'?",
        ),
        ("[nodes.a]\nlief = {}", "2: unknown key 'lief' in nodes.a; did you mean 'life'?"),
        ("[nodes.a]\n[mision]", "2: unknown key 'mision'; did you mean 'mission'?"),
        (
            "[nodes.a]\n[mission]\nduraton = 1",
            "3: unknown input 'duraton' in mission; did you mean 'duration'?",
        ),
        ("[nodes.a]\nduty = 2", "2: nodes.a.duty is 2, but must be between 0 and 1"),
        ("[nodes.a]\nduty = '1'", '2: nodes.a.duty is "1", but must be a number; remove the quotes'),
        ("[nodes.a]\nduty = true", "2: nodes.a.duty is true, but must be a number"),
        ("[nodes.a]\nweight = inf", "2: nodes.a.weight is inf, but must be a finite number"),
        ("[nodes.a]\nneeds = 'al'", "must be 'all' or 'any' or a whole number; did you mean 'all'?"),
        ("[nodes.a]\ninputs.age = -1", "2: nodes.a.inputs.age is -1, but must be at least 0"),
        ("[nodes.a]\ninputs.age = nan", "2: nodes.a.inputs.age is nan, but must be a number"),
        ("[nodes.a]\ntype = 'pmup'\n[types.pump]", "2: there is no type 'pmup'; did you mean 'pump'?"),
        (
            "[nodes.a]\n[types.unused.life]\nshape = -1",
            "3: types.unused.life.shape is -1, but must be above 0",
        ),
        (
            "[nodes.a]\nfailure_modes = { x = 60, y = 30 }",
            "2: nodes.a.failure_modes: the failure modes add up to 90%",
        ),
        ("[nodes.a.life]\nscale = 1", "2: nodes.a.life.scale: there is a scale but no shape"),
        ("[nodes.a.life]\nrecords = 'no.csv'", "2: there is no file no.csv"),
        (
            "[nodes.a.life]\nrecords = { fil = 'x' }",
            "2: unknown key 'fil' in nodes.a.life.records; did you mean",
        ),
        ("[nodes.a]\nlife = 3", "2: nodes.a.life is 3, but must be a table"),
        ("[nodes.a]\n[rules]\nid = 'x'", "2: rules is a table; begin each rule with [[rules]]"),
        (
            "[nodes.a]\n[inputs.x]\nrange = [2, 1]",
            "3: inputs.x.range: a range is two numbers, the lower first",
        ),
        (
            "[nodes.a]\n[pack]\nformat = 2",
            "3: the pack has format 2, but this phmeval reads format 1; upgrade",
        ),
        ("[nodes.a]\n[pack]\nname = 'x'", "2: pack has no 'format'; add it"),
        ("[nodes.发电机]", "1: this is not valid TOML"),
        ("[nodes.a]\nname = “泵", "put text between two plain quotes"),
        ("[nodes.a]\nname = pump", "put text in double quotes"),
        ("[nodes.a]\nduty = 0,5", "write numbers with a decimal point"),
        ('[nodes.a]\nlife.records = "data\\x.csv"', "write paths with /"),
        ("[nodes.a]\n[nodes.a]", "already set above in this file"),
    ],
)
def test_one_fault_gives_one_problem_with_its_line_and_remedy(problems, text, expected):
    [problem] = problems(text)
    assert problem.startswith("pack.toml:")
    assert expected in problem


def test_every_kind_of_fault_is_reported_at_once(problems):
    pack = """
        [fleet]
        records = "fleet.csv"
        [environment.factors.climate]
        [environment.factors.noise]
        bands = [{ up_to = 2, score = 1 }, { up_to = 1, score = 0 }, { score = 0 }]
        [nodes.top]
        children = ["pump", "vlave"]
        wieght = 1
        [nodes.pump]
        life = { records = "r.csv", metod = "mle" }
        environment.weights = { climate = 0.5, noise = 0.6 }
        [nodes.valve]
        [[rules]]
        id = "r"
        node = "top"
        when = "life.rsik > 0"
        verdict = "stop"
    """
    found = problems(pack, {"fleet.csv": "asset,node,climate\nA,,6\nB,pmp,1\n", "r.csv": "time\n1\n-2\nx\n"})
    assert [problem.split(": ")[0] for problem in found] == [
        *("fleet.csv:2", "fleet.csv:3"),
        *(f"pack.toml:{line}" for line in (5, 7, 8, 10, 11, 16, 17)),
        *("r.csv:3", "r.csv:4"),
    ]


def test_a_fault_in_a_type_is_reported_once_for_all_its_nodes(problems):
    pack = """
        [types.t.life]
        probability = 2
        [nodes]
        top.children = ["a", "b"]
        a = { type = "t" }
        b = { type = "t", life.hazard_factor = 2 }
    """
    assert len(problems(pack)) == 1


def test_source_and_note_are_ordinary_names_among_the_users_own(load):
    model = load('[nodes.source]\nsource = "x"\nfailure_modes = { note = 40, source = 60 }')
    assert dict(model.hierarchy.parts["source"].failure_modes) == {"note": 40, "source": 60}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "gbk"])
def test_toml_is_read_as_notepad_saves_it(write, encoding):
    text = '[pack]\r\nformat = 1\r\n[nodes."液压泵"]\r\nname = "左侧主液压泵"\r\n'
    model = phmeval.load(write("", {"pack.toml": text.encode(encoding)}))
    assert model.hierarchy.parts["液压泵"].name == "左侧主液压泵"


@pytest.mark.slow
def test_a_mutated_pack_gives_results_or_problems_and_nothing_else(examples, write):
    folder = examples / "aircraft-power"
    files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.*")}
    values = [
        "-1",
        "0",
        "1e308",
        "nan",
        "true",
        '""',
        '"x"',
        "[]",
        "[1]",
        "{}",
        "[{}]",
        '{ from = "1/0" }',
        "2020-01-01",
    ]
    chance, outcomes = random.Random(2), set()
    for _ in range(80):
        name = chance.choice(sorted(name for name in files if name.endswith(".toml")))
        lines = files[name].decode().split("\n")
        line = chance.choice([i for i, text in enumerate(lines) if "=" in text and not text.startswith("#")])
        pieces = lines[line].split("=")
        cut = chance.randrange(1, len(pieces))
        closing = "}" * ("=".join(pieces[:cut]).count("{")) + "," * lines[line].startswith(" ")
        lines[line] = "=".join(pieces[:cut]) + "= " + chance.choice(values) + closing
        try:
            results = phmeval.load(write("", files | {name: "\n".join(lines).encode()})).evaluate()
        except phmeval.InputError:
            outcomes.add("refused")
        else:
            assert not results.crashes
            outcomes.add(results.to_dict()["format"])
    assert outcomes == {"refused", 1}


@pytest.mark.parametrize("line", ["zzzz = 1", 'unset = ["zzzz"]'])
def test_a_list_of_allowed_keys_is_whole(problems, line):
    [problem] = problems(f"[nodes.a]\n{line}")
    listed = problem.partition("use one of ")[2].split(", ")
    assert len(listed) > 15
    assert " more" not in problem


def test_a_problem_with_an_option_quotes_the_whole_value():
    class Options(phmeval.Table):
        hours: float

    with pytest.raises(phmeval.InputError) as caught:
        phmeval.from_options(Options, {"hours": "5 (or so)"})
    assert [problem.what for problem in caught.value.problems] == [
        'hours is "5 (or so)", but must be a number'
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_options_that_clash_are_given_no_place_in_any_language(language):
    with speaking(language), pytest.raises(phmeval.InputError) as caught:
        phmeval.from_options(InputTable, {"choices": ["wet"], "range": [0.0, 1.0]})
    (problem,) = caught.value.problems
    assert "range" in problem.what
    assert "options" not in problem.what
