"""The other life models through a pack: its structure, its log, its decisions and `phmeval fit`."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import phmeval
import phmeval_weibull

CHANCE = np.random.default_rng(0)
HARSH = CHANCE.random(200) < 0.5
BY_MODE = np.array([5000 * CHANCE.weibull(0.6, 200), 1100 * CHANCE.weibull(5, 200) / (1 + 0.3 * HARSH)])
AGES = np.minimum(BY_MODE.min(axis=0), 1100).round(1) + 0.1
MODES = np.where(BY_MODE.min(axis=0) < 1100, np.array(["flaw", "wear"])[BY_MODE.argmin(axis=0)], "")
ROWS = [
    f"{age},{'F' if mode else 'S'},{mode},{'harsh' if x else 'mild'}"
    for age, mode, x in zip(AGES, MODES, HARSH, strict=True)
]
RECORDS = "time,status,mode,base\n" + "\n".join(ROWS)
HEAD = 'mission = { duration = 40, base = "harsh" }\ninputs.base.choices = ["mild", "harsh"]\n'
KEYS = {
    "lognormal": 'distribution = "lognormal"',
    "exponential": 'distribution = "exponential"',
    "bi-weibull": 'distribution = "bi-weibull"',
    "by mode": "by_mode = true",
    "lognormal by mode": 'by_mode = true, distribution = "lognormal"',
    "covariates": 'covariates = ["base"]',
}
FILES = {"r.csv": RECORDS}
each_model = pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)


def of_type(keys, more=""):
    return f'{HEAD}types.t.life = {{ records = "r.csv", {keys}{more} }}\n'


def number(results, metric, node="a"):
    return float(results.values(f"life.{metric}", node)[0])


def survival(results, keys):
    """From the parameters that the results report, with scipy's distributions."""
    suffixes = [".flaw", ".wear"] if "by_mode" in keys else [".early", ".late"] if "bi-" in keys else [""]
    if "lognormal" in keys:
        modes = [
            stats.lognorm(number(results, f"sigma{x}"), scale=number(results, f"median{x}")) for x in suffixes
        ]
    else:
        shapes = [1 if "exponential" in keys else number(results, f"shape{x}") for x in suffixes]
        modes = [
            stats.weibull_min(k, scale=number(results, f"scale{x}"))
            for k, x in zip(shapes, suffixes, strict=True)
        ]
    return lambda age: np.prod([mode.sf(age) for mode in modes], axis=0)


def codes(results):
    return {warning.code for warning in results.warnings}


@each_model
def test_a_parts_metrics_follow_from_its_survival(evaluate, keys):
    part = 'nodes.a = { type = "t", duty = 0.5, inputs = { age = 800, unchecked = 30 } }'
    results = evaluate(of_type(keys, ", hazard_factor = 2") + part, FILES)
    alive = survival(results, keys)
    works = alive(800) / alive(770)
    assert number(results, "risk") == pytest.approx(1 - works * (alive(820) / alive(800)) ** 2)
    assert number(results, "gain") == pytest.approx(number(results, "risk") - 1 + alive(20) ** 2)
    left = integrate.quad(lambda log: alive(np.exp(log)) * np.exp(log), np.log(800), 25, limit=200)[0]
    assert number(results, "remaining") == pytest.approx(left / alive(770), rel=1e-6)
    assert alive(number(results, "b10")) == pytest.approx(0.9)
    assert number(results, "reach") == pytest.approx(820 / AGES.max())
    assert number(results, "risk_lower") < number(results, "risk") < number(results, "risk_upper")


@each_model
def test_a_standby_is_the_convolution(evaluate, keys):
    nodes = """
    [nodes]
    top = { children = ["a", "b"], standby = {} }
    a = { type = "t", inputs.age = 900 }
    b = { type = "t", inputs.age = 500 }
    """
    results = evaluate(of_type(keys) + nodes, FILES)
    alive = survival(results, keys)
    times = np.linspace(0, 40, 4001)
    middles = (times[1:] + times[:-1]) / 2
    expected = -np.diff(alive(900 + times)) / alive(900) @ (1 - alive(540 - middles) / alive(500))
    assert number(results, "risk", "top") == pytest.approx(expected, rel=1e-5)
    assert number(results, "risk_lower", "top") < expected < number(results, "risk_upper", "top")
    assert number(results, "risk_upper", "top") < number(results, "risk_upper") * number(
        results, "risk_upper", "b"
    )


@each_model
def test_bounds_are_coherent_and_phases_that_need_the_same_change_nothing(load, keys):
    nodes = """
    fleet.records = "f.csv"
    [nodes]
    top.children = ["pair", "c"]
    pair = { children = ["a", "b"], needs = "any" }
    a = { type = "t", inputs.age = 900 }
    b = { type = "t", inputs.age = 900 }
    c = { life.records = "s.csv", inputs.age = 100 }
    """
    files = {
        **FILES,
        "s.csv": "time\n300\n500\n650\n800\n900",
        "f.csv": "asset,duration\nA,1\nB,40\nC,41\nD,300",
    }
    results = load(of_type(keys) + nodes, files).evaluate()
    phased = load(
        'phases = [{ name = "x", duration = 0.5 }, { name = "y" }]\n' + of_type(keys) + nodes, files
    ).evaluate()
    for side in ("life.risk_lower", "life.risk_upper"):
        top, pair, a, c = (results.values(side, node) for node in ("top", "pair", "a", "c"))
        assert (np.diff([top, pair, a]) > 0).all()
        assert (top >= np.maximum(pair, c)).all()
        assert pair == pytest.approx(a**2, rel=1e-5)
        assert phased.values(side, "top") == pytest.approx(top, rel=1e-4)


@each_model
def test_neither_the_order_of_rows_nor_chunks_change_a_number(load, keys):
    pack = (
        of_type(keys, ", costs = { planned = 1, failure = 9 }")
        + 'fleet.records = "f.csv"\nnodes.a.type = "t"'
    )
    fleet = {"f.csv": "asset,age,base\nA,10,mild\nB,900,harsh\nC,,mild"}
    results = load(pack, FILES | fleet).evaluate()
    turned = {"r.csv": "time,status,mode,base\n" + "\n".join(ROWS[::-1])}
    assert (
        load(pack, turned | fleet).evaluate(chunk_size=1).to_dict()["assets"] == results.to_dict()["assets"]
    )


@each_model
def test_advice_holds_when_it_is_carried_out(load, keys):
    rule = 'rules = [{ id = "r", node = "a", when = "life.risk > 0.03", verdict = "no-go" }]\n'
    model = load(
        rule + of_type(keys) + 'nodes.a = { type = "t", inputs.age = 1050 }',
        FILES,
        overrides={"mission.duration": 60},
    )
    alive = survival(model.evaluate(), keys)
    longest = model.advise()[0].longest_mission
    assert 1 - alive(1050 + longest) / alive(1050) == pytest.approx(0.03, rel=0.01)


def test_each_mode_is_fitted_with_the_others_as_running_units(evaluate):
    results = evaluate(of_type("by_mode = true") + 'nodes.a = { type = "t", inputs.age = 1 }', FILES)
    for mode in ("flaw", "wear"):
        shape, _, scale = stats.weibull_min.fit(
            stats.CensoredData.right_censored(AGES, mode != MODES), floc=0
        )
        assert [number(results, f"{x}.{mode}") for x in ("shape", "scale")] == pytest.approx(
            [shape, scale], rel=1e-4
        )
    assert results.to_dict()["types"]["t"]["life.shape_upper.wear"] > number(results, "shape.wear")


def test_a_mode_with_no_estimate_makes_the_risk_unknown_and_the_remedy_works(load):
    pack = of_type("by_mode = true") + 'nodes.a = { type = "t", inputs.age = 1 }'
    files = {"r.csv": f"{RECORDS}\n1500,F,rare,mild"}
    results = load(pack, files).evaluate()
    assert np.isnan([number(results, "risk"), number(results, "risk_upper")]).all()
    reason = next(each.reason for each in results.unknowns if each.metric == "life.risk")
    assert "'rare'" in reason
    assert "similar mode" in reason
    assert number(load(pack, {"r.csv": f"{RECORDS}\n1500,F,wear,mild"}).evaluate(), "risk") > 0
    pulled = load(pack, files, overrides={"types.t.life.shape_prior": {"low": 1.9, "high": 2.1}})
    assert any("shape_prior allows" in each.message for each in pulled.warnings)


def test_the_status_may_give_the_mode_and_a_rule_may_read_its_metrics(evaluate):
    records = "time,status\n" + "\n".join(
        f"{x},{y.upper() if x > 900 else y or 'ok'}" for x, y in zip(AGES, MODES, strict=True) if y or x < 900
    )
    pack = """
    rules = [{ id = "r", node = "a", when = "life.shape.WEAR > 1", verdict = "caution" }]
    nodes.a.life = { records = { file = "r.csv", failed = ["flaw", "wear"] }, by_mode = true }
    """
    assert evaluate(pack, {"r.csv": records}).verdicts == {"default": "caution"}


@pytest.mark.parametrize(
    ("records", "problem"),
    [
        ("time,status,mode\n5,F,wear\n6,F,\n7,S,", "r.csv:3: this failure has no mode"),
        (
            "time,mode\n5,wear\n6,censored",
            "there is no column 'status', but 'mode' looks like one",
        ),
        ("time,mode\n5,1\n6,0\n7,2", "there is no column 'status', but 'mode' looks like one"),
        ("time,status,mode\n5,F,wear\n6,F,none", "r.csv:3: the mode of this failure is 'none'"),
        ("time,status\n5,F\n6,F\n7,S", "no column gives the failures' modes"),
        ("time\n5\n6", "there is no column 'mode'"),
    ],
)
def test_failures_without_a_plain_mode_are_refused(problems, records, problem):
    assert problem in problems('nodes.a.life = { records = "r.csv", by_mode = true }', {"r.csv": records})[0]


@pytest.mark.parametrize(
    ("life", "problem"),
    [
        ("median = 5, sigma = 1", "only a lognormal has a sigma"),
        ('distribution = "lognormal", median = 5', "there is a median but no sigma"),
        ('distribution = "lognormal", shape = 2, scale = 5', "distribution"),
        ('distribution = "exponential", shape = 2, scale = 5', "distribution"),
        ('distribution = "exponential"', "add scale, or records to fit"),
        ('distribution = "bi-weibull"', "add records"),
        ('distribution = "lognormal", records = "r.csv", covariates = ["base"]', "covariates"),
        ('distribution = "lognormal", records = "r.csv", method = "rank-regression"', "method"),
        ('distribution = "lognormal", median = 2500, sigma = 500', "looks like one in hours"),
        ("shape = 2, scale = 5, by_mode = true", "there are no records to fit"),
        ('records = "r.csv", covariates = ["bse"]', "did you mean 'base'"),
        ('records = "r.csv", covariates = ["age"]', "not constant"),
        ('records = "r.csv", covariates = ["base", "base"]', "listed twice"),
        ('records = "s.csv", covariates = ["base"]', "s.csv:3: base is 'moon'"),
        ('records = "t.csv", covariates = ["base"]', "t.csv:3: base is empty"),
    ],
)
def test_keys_and_cells_that_have_no_meaning_are_refused(problems, life, problem):
    files = {**FILES, "s.csv": "time,base\n4,mild\n5,moon", "t.csv": "time,base\n4,mild\n5,"}
    assert problem in problems(f"{HEAD}nodes.a.life = {{ {life} }}", files)[0]


def test_stated_models_need_no_records_and_the_exponential_no_age(evaluate):
    results = evaluate("""
    mission.duration = 40
    [nodes]
    top.children = ["a", "b"]
    a = { life = { distribution = "lognormal", median = 900, sigma = 0.4 }, inputs.age = 700 }
    b = { life = { distribution = "exponential", scale = 2000 }, inputs.unchecked = 60 }
    """)
    lognormal = stats.lognorm(0.4, scale=900)
    assert number(results, "risk", "top") == pytest.approx(
        1 - lognormal.sf(740) / lognormal.sf(700) * np.exp(-0.05)
    )
    assert number(results, "mean") == pytest.approx(lognormal.mean())
    assert not results.warnings
    assert all(each.node == "top" for each in results.unknowns)


def test_a_covariate_far_from_the_records_is_warned_of_and_one_not_given_is_unknown(load):
    records = "time,heat\n" + "\n".join(
        f"{900 * CHANCE.weibull(2) / (1 + x / 50)},{x}" for x in range(40, 80)
    )
    pack = 'inputs.heat = {}\nmission.duration = 1\nnodes.a = { life = { records = "r.csv", covariates = ["heat"] }, inputs.age = 9 }'
    model = load(pack, {"r.csv": records})
    results = model.evaluate([{"asset": "A", "heat": 85}, {"asset": "B", "age": 9}])
    assert np.isnan(results.values("life.risk_upper", "a")).tolist() == [False, True]
    assert not results.warnings
    assert codes(model.evaluate([{"asset": "A", "heat": 6}])) == {"extrapolated"}


def test_an_odd_number_among_covariates_is_warned_of_and_a_mark_refused(load, problems):
    rows = "time,heat\n" + "".join(f"{100 + x * 37 % 900},{x}\n" for x in range(40, 80))
    pack = 'inputs.heat = {}\nnodes.a.life = { records = "r.csv", covariates = ["heat"] }'
    assert "r.csv:42: heat is 9999" in problems(pack, {"r.csv": rows + "500,9999"})[0]
    assert "odd-covariate" in codes(load(pack, {"r.csv": rows + "500,780"}))
    assert "odd-covariate" not in codes(load(pack, {"r.csv": rows + "500,110"}))


def test_covariates_with_no_estimate_leave_the_risk_and_its_bounds_unknown(evaluate):
    pack = of_type(KEYS["covariates"]) + 'nodes.a = { type = "t", inputs.age = 1 }'
    results = evaluate(pack, {"r.csv": RECORDS.replace("mild", "harsh")})
    assert not results.crashes
    assert np.isnan([number(results, "risk"), number(results, "risk_upper")]).all()


def test_many_failures_of_no_known_mode_are_warned_of(load):
    rows = [row.replace("wear", "unknown") if at % 3 == 0 else row for at, row in enumerate(ROWS)]
    model = load(
        of_type("by_mode = true") + 'nodes.a.type = "t"',
        {"r.csv": "time,status,mode,base\n" + "\n".join(rows)},
    )
    assert any("no known mode" in each.message for each in model.warnings)


def test_a_sweep_keeps_the_metrics_that_a_fit_has_named(load):
    model = load(of_type("by_mode = true") + 'nodes.a = { type = "t", inputs.age = 1 }', FILES)
    swept = model.sweep({"mission.duration": [1, 2]}, ["life.shape.wear"])
    assert (
        swept.values("life.shape.wear", "a").ravel().tolist() == [number(model.evaluate(), "shape.wear")] * 2
    )


class Fleet:
    """Twenty aircraft with one pump each. Every second one is at the harsh base."""

    def __init__(self, seed):
        chance = np.random.default_rng(seed)
        self.stays = []
        self.log = "asset,at,date,status\n"
        for asset in range(20):
            hours = 0
            while True:
                ends = {
                    "leak": 4000 * chance.weibull(0.8),
                    "wear": 900 * chance.weibull(3),
                    "scheduled": 1000,
                }
                ends = {x: end / (1 + 0.5 * (asset % 2) * (x == "wear")) for x, end in ends.items()}
                status = min(ends, key=ends.get)
                length = int(ends[status]) + 1
                if hours + length >= 6000:
                    self.stays.append((6000 - hours, "", asset))
                    break
                hours += length
                self.stays.append((length, "" if status == "scheduled" else status, asset))
                day = np.datetime64("2015-01-01") + np.timedelta64(hours // 2, "D")
                self.log += f"A{asset},{hours},{day},{status}\n"
        self.files = {
            "log.csv": self.log,
            "now.csv": "asset,at,date\n" + "".join(f"A{x},6000,2023-03-20\n" for x in range(20)),
            "f.csv": "asset,base\n" + "".join(f"A{x},{'harsh' if x % 2 else 'mild'}\n" for x in range(20)),
            "r.csv": "time,status,mode,base\n"
            + "".join(
                f"{t},{'F' if x else 'S'},{x},{'harsh' if a % 2 else 'mild'}\n" for t, x, a in self.stays
            ),
        }


def logged(keys, source="history = true"):
    return f"""{HEAD}
    fleet.records = "f.csv"
    history = {{ records = {{ file = "log.csv", failed = ["leak", "wear"] }}, now = "now.csv", starts_new = true }}
    nodes.a.life = {{ {source}, {keys} }}
    """


@pytest.mark.slow
@each_model
def test_a_log_gives_the_fit_of_its_true_stays_and_can_be_backtested(load, keys):
    files = Fleet(0).files
    model = load(logged(keys), files)
    of_records = load(logged(keys, 'records = "r.csv"'), files).evaluate()
    for metric in ("life.risk", "life.risk_upper", "life.remaining"):
        assert model.evaluate().values(metric, "a") == pytest.approx(of_records.values(metric, "a"), rel=1e-5)
    assert "model-refuted" not in codes(of_records)
    tested = model.backtest("2020-01-01", "2023-01-01").data["nodes"]["a"]
    assert tested["units"] == 20
    assert tested["range"][0] < tested["expected"] < tested["range"][1]


def test_the_backtest_expects_each_unit_at_its_own_base(load):
    fleet = Fleet(1)
    model = load(logged(KEYS["covariates"], 'records = "r.csv"'), fleet.files)
    results = model.evaluate()
    shape = number(results, "shape")
    scales = results.values("life.scale", "a")
    # The log has two hours for each day, and dates each removal by its hours.
    expected = 0
    for asset in range(20):
        lengths = np.array([length for length, _, own in fleet.stays if own == asset])
        stay = np.searchsorted(np.cumsum(lengths), 3654)
        entry = 3653 - lengths[:stay].sum()
        expected += (lengths[stay] / scales[asset]) ** shape - (entry / scales[asset]) ** shape
    assert model.backtest("2020-01-01", "2023-01-01").data["nodes"]["a"]["expected"] == pytest.approx(
        expected, rel=0.01
    )


def test_only_the_packs_own_fleet_gives_the_logs_covariates(load, write):
    files = Fleet(0).files | {"other.csv": "asset,base\nA0,harsh"}
    own = load(logged(KEYS["covariates"]), files).evaluate()
    other = phmeval.load(".", fleet="other.csv").evaluate()
    assert number(other, "hazard_ratio.base.harsh") == number(own, "hazard_ratio.base.harsh")
    assert number(other, "scale") == own.values("life.scale", "a")[1]


def test_an_asset_that_the_fleet_lacks_is_left_out_of_the_fit_and_no_default_speaks_for_it(load):
    fleet = Fleet(0)
    results = load(
        logged(KEYS["covariates"]), fleet.files | {"f.csv": fleet.files["f.csv"].replace("A4,mild\n", "")}
    ).evaluate()
    assert number(results, "failures") == sum(bool(mode) for _, mode, asset in fleet.stays if asset != 4)
    assert any(x.code == "covariate-unknown" and "A4" in x.message for x in results.warnings)


def test_the_missions_value_does_not_fill_in_the_past(load):
    files = Fleet(0).files
    model = load(logged(KEYS["covariates"]), files | {"f.csv": files["f.csv"].replace("A4,mild", "A4,")})
    assert "covariate-unknown" in codes(model)


def test_a_mode_on_a_removal_that_is_no_failure_is_warned_of(load):
    files = Fleet(0).files
    header, *rows = files["log.csv"].splitlines()
    log = "\n".join([f"{header},mode", *(f"{row},crack" for row in rows)])
    assert "failed-left-out" in codes(load(logged("by_mode = true"), files | {"log.csv": log}))


def test_a_logs_column_mode_wins_over_its_status_and_may_not_be_empty_for_a_failure(load, problems):
    files = Fleet(0).files
    header, *rows = files["log.csv"].splitlines()
    modes = [f"{row},{'' if 'scheduled' in row else 'x' + row[-4:]}" for row in rows]
    log = "\n".join([f"{header},故障模式", *modes])
    assert number(load(logged("by_mode = true"), files | {"log.csv": log}).evaluate(), "shape.xwear") > 2
    line = 2 + next(at for at, row in enumerate(rows) if "wear" in row)
    faulty = files | {"log.csv": log.replace(",xwear", ",", 1)}
    assert f"log.csv:{line}: this failure has no mode" in problems(logged("by_mode = true"), faulty)[0]


def fit(cli, *options):
    return json.loads(cli("fit", "r.csv", "--format", "json", *options).out)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "options"),
    [
        (KEYS["lognormal"], ["--distribution", "lognormal"]),
        (KEYS["bi-weibull"], ["--distribution", "bi-weibull"]),
        (KEYS["by mode"], ["--by-mode"]),
        (KEYS["covariates"], ["--covariate", "base", "--at", "base=harsh"]),
    ],
)
def test_the_command_gives_a_packs_risk(evaluate, cli, keys, options):
    results = evaluate(of_type(keys) + 'nodes.a = { type = "t", inputs.age = 800 }', FILES)
    found = fit(cli, *options, "--age", 800, "--duration", 40, "--plot", "plot.svg")
    assert found["risk"] == pytest.approx(number(results, "risk"))
    assert found["risk_upper"] == pytest.approx(number(results, "risk_upper"), rel=0.03)


def test_the_command_says_which_keys_to_write_and_changes_nothing_by_itself(write, cli, evaluate):
    write("", FILES)
    found = fit(cli, "--ignore", "base")
    assert found["shape"] == pytest.approx(
        phmeval_weibull.fit(AGES, np.where(MODES == "", np.inf, AGES)).shape
    )
    assert found["best_model"] == "by-mode"
    assert "write by_mode = true" in " ".join(cli("fit", "r.csv").out.split())
    for name, model in found["models"].items():
        results = evaluate(of_type(model["keys"]) + 'nodes.a = { type = "t", inputs.age = 1 }', FILES)
        alive = survival(results, model["keys"])
        densities = (alive(AGES * (1 - 1e-4)) - alive(AGES * (1 + 1e-4))) / (2e-4 * AGES)
        expected = np.log(np.where(MODES == "", alive(AGES), densities)).sum()
        assert model["log_likelihood"] == pytest.approx(expected, abs=1e-3), name


def test_a_risk_with_covariates_needs_their_values(write, cli):
    write("", FILES)
    outcome = cli("fit", "r.csv", "--covariate", "base", "--age", 1, "--duration", 1)
    assert outcome.status == 2
    assert '--at "base=VALUE"' in outcome.err
