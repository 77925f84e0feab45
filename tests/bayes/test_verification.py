import numpy as np
import pytest
from scipy import stats

import phmeval
from phmeval_bayes import Beta, classical_bound, lab_prior, more_tests
from phmeval_bayes.verification.inference import tail_probability

PAPERS_PRIORS = {
    "nodes.system.verification.prior": {
        "fdr": {"mean": 0.926521, "sd": 0.017738},
        "fir": {"alpha": 89.8162, "beta": 5.8095},
    }
}
UNITS = '[nodes]\ntop.children = ["a", "b"]\na.failure_rate = 1\nb.failure_rate = 3\n'


def at(results, metric, node="top"):
    return results.values(f"verification.{metric}", node)[0]


def test_the_papers_verdict_flips_when_its_slip_is_corrected(examples):
    corrected = phmeval.load(examples / "field-verification").evaluate()
    printed = phmeval.load(examples / "field-verification", overrides=PAPERS_PRIORS).evaluate()
    assert (at(corrected, "fdr.bound", "system"), at(corrected, "fdr.passed", "system")) == (
        pytest.approx(0.853, abs=5e-4),
        False,
    )
    assert at(corrected, "fdr.moment_bound", "system") == pytest.approx(0.857, abs=5e-4)
    assert (at(printed, "fdr.bound", "system"), at(printed, "fdr.passed", "system")) == (
        pytest.approx(0.9040, abs=1e-4),
        True,
    )
    assert "prior-decides" in [warning.code for warning in printed.warnings]


def test_the_terminal_shows_the_papers_table_2(cli, examples):
    settings = [
        f"--set=nodes.system.verification.prior.fir.{pair}" for pair in ("alpha=89.8162", "beta=5.8095")
    ]
    [row] = [
        line
        for line in cli("run", examples / "field-verification", *settings).out.splitlines()
        if " fir " in line
    ]
    cells = row.split()[7:10]
    assert [cell.endswith("*") for cell in cells] == [True, False, False]
    # The paper cuts its figures off at four digits, where we round them.
    assert [float(cell.rstrip("*")) for cell in cells] == pytest.approx([0.92635, 0.91495, 0.90465], abs=6e-5)


def test_posterior_figures_agree_with_a_simulation(evaluate):
    results = evaluate(
        "[nodes.top.verification]\nfield = { faults = 12, detected = 10 }\nrequire.fdr = 0.8\nprior.fdr = { alpha = 8, beta = 2 }"
    )
    chance = np.random.default_rng(0)
    rates = chance.beta(8, 2, 1_000_000)
    kept = rates[chance.binomial(12, rates) == 10]
    simulated = [kept.mean(), kept.var(), np.quantile(kept, 0.1), (kept >= 0.8).mean()]
    assert [
        at(results, f"fdr.{name}") for name in ("mean", "variance", "bound", "probability")
    ] == pytest.approx(simulated, rel=0.01)


def test_the_classical_bound_is_scipys_exact_one():
    for count, trials in ((0, 5), (3, 5), (5, 5), (24, 26)):
        for better, side, end in (("higher", "greater", "low"), ("lower", "less", "high")):
            interval = stats.binomtest(count, trials, alternative=side).proportion_ci(0.9)
            assert classical_bound(count, trials, 0.9, better) == pytest.approx(getattr(interval, end))


def test_more_tests_is_the_first_number_that_passes():
    assert more_tests(Beta(20, 3), 0.9) == next(
        k for k in range(999) if stats.beta.ppf(0.1, 20 + k, 3) >= 0.9
    )
    assert more_tests(Beta(3, 20), 0.05, better="lower") == next(
        k for k in range(999) if stats.beta.ppf(0.9, 3, 20 + k) <= 0.05
    )
    assert more_tests(Beta(20, 3), 1) is None


def test_the_predictive_tail_is_scipys_beta_binomial():
    assert tail_probability(Beta(9, 2), 5, 12) == pytest.approx(stats.betabinom.cdf(5, 12, 9, 2))


@pytest.mark.parametrize(
    ("low", "high", "credibility"), [(0.88, 0.94, 0.9), (0.9, 1, 0.99), (0, 0.5, 0.9), (0.4, 0.6, 0.1)]
)
def test_a_prior_from_an_interval_has_that_probability_inside(low, high, credibility):
    prior = Beta.from_interval(low, high, credibility)
    assert prior.mean == pytest.approx((low + high) / 2)
    assert np.diff(stats.beta.cdf([low, high], prior.alpha, prior.beta)) == pytest.approx(credibility)


def test_no_prior_outweighs_its_trials_and_equal_ratios_are_pooled():
    narrow = lab_prior([90, 91], [100, 100], [1, 1]).prior
    assert narrow.alpha + narrow.beta == pytest.approx(200)
    # Trials in proportion to the weights count in full.
    pooled = lab_prior([2, 4], [3, 6], [0.1, 0.2]).prior
    assert (pooled.alpha, pooled.beta) == pytest.approx((6.5, 3.5))


def test_counts_from_toml_a_table_and_a_log_agree(evaluate):
    inline = UNITS + (
        "a.verification = { lab = { faults = 4, detected = 3, isolated = 3 }, field = { faults = 2, detected = 1, isolated = 1 } }\n"
        "b.verification = { lab = { faults = 5, detected = 5, isolated = 4 }, field = { faults = 1, detected = 1, isolated = 0 } }\n"
    )
    files = {
        "both.csv": "kind,node,faults,detected,isolated\nlab,a,4,3,3\nlab,b,2,2,2\nlab,b,3,3,2\nfield,a,2,1,1\nField,b,1,1,0\n",
        "log.csv": "date,node,detected,isolated\n1,a,yes,1\n2,a,no,\n3,b,是,否\n",
    }
    expected = evaluate(inline).to_dict()["nodes"]
    assert expected["top"]["verification.fdr.lab_mean"] == (0.75 + 3) / 4
    assert evaluate(UNITS + '[verification]\nrecords = "both.csv"', files).to_dict()["nodes"] == expected
    split = 'top.verification = { lab.records = { file = "both.csv", where.kind = "lab" }, field.records = "log.csv" }'
    assert evaluate(UNITS + split, files).to_dict()["nodes"] == expected


def test_a_logs_rows_for_an_inner_node_add_to_its_parts(evaluate):
    results = evaluate(
        UNITS + '[verification]\nrecords = "log.csv"', {"log.csv": "node,detected\na,1\ntop,0\nb,1\n"}
    )
    assert (at(results, "fdr.alpha"), at(results, "fdr.beta")) == (2.5, 1.5)


def test_a_missing_failure_rate_gives_unknown_and_not_a_guess(evaluate):
    pack = UNITS.replace("b.failure_rate = 3\n", "") + "a.verification.lab = { faults = 2, detected = 2 }\n"
    results = evaluate(
        pack + "b.verification.lab = { faults = 2, detected = 0 }\ntop.verification.require.fdr = 0.1"
    )
    assert results.explain("verification.fdr.passed", "top").reason == "b: no failure_rate is given"


def test_warnings_of_conflict_and_of_leaves_left_out(evaluate):
    pack = UNITS + "a.verification.lab = { faults = 50, detected = 50 }\n"
    results = evaluate(
        pack + "top.verification = { field = { faults = 20, detected = 12 }, require.fdr = 0.5 }"
    )
    assert {"prior-conflict", "leaves-left-out", "prior-pooled"} <= {
        warning.code for warning in results.warnings
    }


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a.verification.lab = { faults = 2, detected = 3 }", "3 is more than the 2 faults"),
        ("a.verification.field = { faults = 2, detcted = 1 }", "did you mean 'detected'?"),
        ("a.verification.field = { faults = 2 }", "faults alone makes no ratio; add detected"),
        ("a.verification.field = { faults = 2.5, detected = 1 }", "must be a whole number"),
        ("top.verification.lab = { faults = 2, detected = 1 }", "only a leaf can"),
        ("a.verification.require.fdr = 90", "must be between 0 and 1"),
        ("a.verification.require.frd = 0.9", "there is no measure 'frd'"),
        ("a.verification.prior.fdr = { mean = 0.9, sd = 0.4 }", "keep sd below 0.3"),
        ("a.verification.prior.fdr = { mean = 0.9, beta = 4 }", "a prior cannot be made of beta and mean"),
    ],
)
def test_faulty_keys_name_their_line(problems, line, expected):
    [problem] = problems(UNITS + line)
    assert problem.startswith("pack.toml:5: ")
    assert expected in problem


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ("node,faults,detected\na,2,3\n", "r.csv:2: detected is more than faults"),
        ("node,detected,isolated\na,no,yes\n", "r.csv:2: isolated is more than detected"),
        ("node,detected,isolated\na,yes,\n", "r.csv:2: isolated is empty"),
        ("node,detected\na,7\n", "r.csv:2: detected is '7', which is neither yes nor no"),
        ("node,faults,detected\nc,2,1\n", "r.csv:2: there is no node 'c'"),
        ("node,faults,detected\na,2,\n", "r.csv:2: the row has no pair of counts"),
        ("node,x\na,2\n", "r.csv:1: there is no column 'detected'"),
    ],
)
def test_faulty_records_name_their_row(problems, records, expected):
    [problem] = problems(UNITS + '[verification.field]\nrecords = "r.csv"', {"r.csv": records})
    assert problem.startswith(expected)


def test_a_row_of_a_log_may_stand_for_several_faults_but_never_by_a_guess(evaluate, problems):
    pack = '[nodes.top.verification.field.records]\nfile = "log.csv"\n'
    files = {"log.csv": "detected,qty\nyes,40\nno,9\n"}
    [problem] = problems(pack, files)
    assert 'columns = { count = "qty" }' in problem
    results = evaluate(pack + 'columns = { count = "qty" }', files)
    assert [results.values(f"verification.fdr.{x}", "top")[0] for x in ("alpha", "beta")] == [40.5, 9.5]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("faults,detected (%)\n80,75", "holds percentages"),
        ("faults,detected\n80,100%", "detected is a percentage"),
        (
            "Source,faults,detected\nlab,100,100\nfield,10,5",
            "'Source' says that not all rows are from the field",
        ),
        ("ID,faults,detected\n1,10,9\n2,10,10\nSumme,20,19", "a row of totals"),
    ],
)
def test_what_is_no_count_of_the_field_is_refused(problems, table, expected):
    [problem] = problems('[nodes.top]\nverification.field.records = "t.csv"', {"t.csv": table})
    assert expected in problem
