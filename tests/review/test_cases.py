import re
import shutil

import pytest

import phmeval
from phmeval.plugins import Plugins

PACK = '[mission]\nduration = 1\n[nodes.a]\nfailure_rate = 0.1\n[[rules]]\nid = "r"\nnode = "a"\nwhen = "life.risk > 0.5"\nverdict = "no-go"'
NAMES = [
    "aircraft-power",
    "field-verification",
    "fuel-system",
    "hydraulics",
    "secondary-power",
    "sensor-sizing",
    "sortie-effectiveness",
]


def run(write, cli, case):
    return cli("test", write(PACK, {"cases/c.toml": f'[[cases]]\nname = "c"\n{case}'}))


@pytest.mark.parametrize(
    "case",
    [
        "expect.a.life.risk = 0.09516258",
        'expect.a."life.risk" = { value = 0.1, tolerance = 0.005 }',
        "relative = 0.05\nexpect.a.life.risk = 0.1",
        'inputs.duration = [1, 10]\nverdict = ["go", "no-go"]',
        'overrides.nodes.a.failure_rate = 1\nverdict = "no-go"',
        'overrides = { "mission.duration" = 10 }\nverdict = "no-go"',
        'overrides.rules = [{ id = "r", when = "life.risk > 0" }]\nverdict = "no-go"',
        'overrides.nodes.a.unset = ["failure_rate"]\nexpect.a.life.risk = "unknown"',
    ],
)
def test_a_true_case_passes(write, cli, case):
    assert run(write, cli, case).status == 0


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (
            "expect.a.life.risk = 0.1",
            "c.toml:3: life.risk at a: expected 0.1 within 1e-07, got 0.095162581964",
        ),
        (
            'inputs.duration = [1, 10]\nverdict = "go"',
            'verdict at a of asset 2: expected "go", got no-go (life.risk > 0.5)',
        ),
        ('expect.a.life.risk = "unknown"', 'expected "unknown", got 0.095'),
        ("expect.a.life.shape = 1", "got nothing, as it is not computed there"),
        ("expect.a.life.spares = false", "expected false, got 0"),
    ],
)
def test_a_failure_shows_expected_and_got_and_exits_1(write, cli, case, expected):
    outcome = run(write, cli, case)
    assert (outcome.status, expected in outcome.out) == (1, True)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("", "c.toml:1: the case 'c' expects nothing"),
        ("expect.a.life.rsik = 1", "c.toml:3: there is no metric 'life.rsik'; did you mean 'life.risk'?"),
        ("expect.a.life.risk = [1, 2]", "c.toml:3: the list has 2 values for 1 assets"),
        ('inputs.duration = -1\nverdict = "go"', "c.toml:3: "),
        ('overrides.nodes.a.duty = 2\nverdict = "go"', "c.toml:3: "),
    ],
)
def test_a_faulty_case_exits_2(write, cli, case, expected):
    outcome = run(write, cli, case)
    assert (outcome.status, expected in outcome.err) == (2, True)


def test_a_pack_without_cases_does_not_pass(write, cli):
    assert cli("test", write(PACK)).status == 2


@pytest.mark.parametrize("name", NAMES)
def test_each_example_passes_its_cases(cli, examples, name):
    assert sorted(path.name for path in examples.iterdir()) == NAMES
    assert cli("test", examples / name).status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    [
        "aircraft-power/environment.toml",
        "aircraft-power/data/alternator.csv",
        "field-verification/units.toml",
        "field-verification/data/lab.csv",
        "secondary-power/network.toml",
        "secondary-power/pack.toml",
        "sortie-effectiveness/pack.toml",
    ],
)
def test_the_cases_notice_a_change_to_each_row_of_the_papers_tables(examples, tmp_path, file):
    pack = tmp_path / file.partition("/")[0]
    shutil.copytree(examples / pack.name, pack)
    lines, plugins, missed = (tmp_path / file).read_text(encoding="utf-8").split("\n"), Plugins(), []
    pattern = re.compile(r"(?<=[=,] )[\d.]+(?=[,e }]|$)|(?<=,)\d+")
    rows = [
        i
        for i, line in enumerate(lines)
        if pattern.search(line) and not re.match("#|format|source|range|when|periodic|.*_risk", line)
    ]
    for row in rows:
        changed = pattern.sub(
            lambda n: str(round(float(n[0]) * 0.97, 6) or 0.02) if ".toml" in file else str(int(n[0]) + 1),
            lines[row],
            count=1,
        )
        (tmp_path / file).write_text("\n".join([*lines[:row], changed, *lines[row + 1 :]]), encoding="utf-8")
        try:
            missed += (
                [] if any(case.failures for case in phmeval.load(pack, plugins=plugins).test()) else [changed]
            )
        except phmeval.InputError:
            continue
    assert len(rows) >= 6
    assert missed == []
