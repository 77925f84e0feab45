"""phmeval plan"""

from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

import typer

import phmeval
from phmeval import Answer, Notice
from phmeval_bayes.language import tr
from phmeval_bayes.planning.plots import acceptance_plot
from phmeval_bayes.planning.search import Plan, find_plan, why_no_plan
from phmeval_bayes.planning.tables import PlanTable
from phmeval_bayes.planning.view import plan_view, prior_warning


def plan(
    p0: Annotated[float, typer.Option(help="The detection rate that was designed for.")],
    p1: Annotated[float, typer.Option(help="The lowest detection rate that is acceptable.")],
    producer_risk: Annotated[float, typer.Option(help="The largest risk of rejecting good equipment.")] = 0.1,
    consumer_risk: Annotated[float, typer.Option(help="The largest risk of accepting bad equipment.")] = 0.1,
    prior_alpha: Annotated[
        float | None, typer.Option(help="With --prior-beta: a Beta prior of the rate.")
    ] = None,
    prior_beta: Annotated[float | None, typer.Option(help="Goes with --prior-alpha.")] = None,
    prior_mean: Annotated[float | None, typer.Option(help="With --prior-sd: a prior by its moments.")] = None,
    prior_sd: Annotated[float | None, typer.Option(help="Goes with --prior-mean.")] = None,
    prior_low: Annotated[
        float | None, typer.Option(help="With --prior-high: a prior by a 90% interval.")
    ] = None,
    prior_high: Annotated[float | None, typer.Option(help="Goes with --prior-low.")] = None,
) -> Answer:
    """Find how many faults a demonstration must inject.

    Without a prior the plan is classical. With one, the posterior plan is shown beside it.
    """
    options = {
        "alpha": prior_alpha,
        "beta": prior_beta,
        "mean": prior_mean,
        "sd": prior_sd,
        "low": prior_low,
        "high": prior_high,
    }
    prior_keys = {key: value for key, value in options.items() if value is not None}
    keys: dict[str, Any] = {
        "p0": p0,
        "p1": p1,
        "producer_risk": producer_risk,
        "consumer_risk": consumer_risk,
    }
    if prior_keys:
        keys["prior"] = prior_keys
    return _answer(phmeval.from_options(PlanTable, keys))


def _answer(table: PlanTable) -> Answer:
    classical = find_plan(table.p0, table.p1, table.producer_risk, table.consumer_risk)
    chosen = classical
    plans = {tr("Classical"): classical}
    warnings = []
    if table.prior:
        prior = table.prior.distribution
        chosen = find_plan(table.p0, table.p1, table.producer_risk, table.consumer_risk, prior)
        plans = {tr("Posterior, {prior}", prior=prior): chosen, **plans}
        warning = prior_warning(prior, table)
        if warning:
            warnings.append(Notice("prior-decides", "", warning))
    data = {
        "method": "posterior" if table.prior else "classical",
        **_as_data(chosen),
        "classical_n": classical.n if classical else None,
        "classical_c": classical.c if classical else None,
    }
    plot = partial(acceptance_plot, tr("Acceptance curve"), table, plans)
    return Answer([plan_view(tr("Test plan"), table, plans)], data, warnings, plot)


def _as_data(plan: Plan | None) -> dict[str, Any]:
    return asdict(plan) if plan else {"n": None, "c": None, "reason": why_no_plan()}
