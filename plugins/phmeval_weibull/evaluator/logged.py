"""Life records from the pack's log: which nodes share their stays, and those as data to fit."""

from collections.abc import Sequence

import numpy as np

from phmeval import History, InputError, Location, Problem, Stays, listing
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.sample import Flags, Sample
from phmeval_weibull.language import tr
from phmeval_weibull.records.covariates import covariate_of, outlying, why_outlying
from phmeval_weibull.records.modes import why_not_modes, with_modes


def pools(context: LifeContext) -> dict[str, list[str]]:
    """For each node that is fitted to the log, all whose stays go into its fit.

    They are those of its type. With no type, they are the copies that a quantity has made of it.
    """
    by_key: dict[object, list[str]] = {}
    for node in context.nodes:
        if node.table.history:
            key = node.part.type or node.origin("history")
            by_key.setdefault((key, node.table.clock), []).append(node.id)
    return {node: nodes for nodes in by_key.values() for node in nodes}


def sample_of(stays: Stays) -> Sample:
    """In one order whatever that of the log, and with stays that are alike as one row.

    A long log has many of those, as its hours are rounded.
    """
    is_new = stays.entry == 0
    failures, failed_counts = np.unique(stays.exit.compress(is_new & stays.failed), return_counts=True)
    running, running_counts = np.unique(stays.exit.compress(is_new & ~stays.failed), return_counts=True)
    others = np.flatnonzero(~is_new)
    upper = np.where(stays.failed[others], stays.exit[others], np.inf)
    used = Sample(stays.exit[others], upper, np.ones(len(others)), stays.entry[others]).in_order()
    return Sample(
        lower=np.concatenate([failures, running, used.lower]),
        upper=np.concatenate([failures, np.full(len(running), np.inf), used.upper]),
        count=np.concatenate([failed_counts, running_counts, used.count]),
        entry=np.concatenate([np.zeros(len(failures) + len(running)), used.entry]),
    )


def _row_by_row(stays: Stays) -> Sample:
    return Sample(
        stays.exit, np.where(stays.failed, stays.exit, np.inf), np.ones(len(stays.exit)), stays.entry
    )


def data_by_mode(history: History, stays: Stays) -> LifeData:
    """Raises InputError."""
    problems = []

    def refuse(failures: Flags, what: str, remedy: str) -> None:
        first = int(stays.row[stays.failed][failures].min())
        others = tr(", as in {count:,} more rows", count=failures.sum() - 1) if failures.sum() > 1 else ""
        remedy = tr("{remedy} in a column mode; or if no unit failed, say so in the status", remedy=remedy)
        problems.append(Problem(history.location(first), f"{what}{others}", remedy))

    data = with_modes(_row_by_row(stays), *history.modes(stays), refuse, has_status=True)
    if fault := why_not_modes(data.modes):
        problems.append(Problem(Location(history.name), *fault))
    if problems:
        raise InputError(problems)
    return data.in_order()


def covariates_of(context: LifeContext, names: Sequence[str], stays: Stays) -> list[Floats]:
    """For each stay, from its asset's inputs at its place."""
    assert context.history
    if not names:
        return []
    places = context.history.places
    used, place_of = np.unique(stays.node, return_inverse=True)
    values = []
    for name in names:
        by_place = [context.logged_input(name, places[place]) for place in used.tolist()]
        values.append(np.array(by_place)[place_of, stays.asset] if by_place else np.empty(0))
    return values


def logged_data(context: LifeContext, node: LifeNode, stays: Stays) -> LifeData:
    """Raises InputError. The stays of an asset that lacks a covariate are left out."""
    assert context.history
    names = node.table.covariates
    if node.table.by_mode:
        return data_by_mode(context.history, stays)
    if not names:
        return LifeData(sample_of(stays))
    values = covariates_of(context, names, stays)
    covariates = tuple(covariate_of(context.inputs[name]) for name in names)
    data = LifeData(_row_by_row(stays), covariates=covariates, values=values)
    return data.rows(np.flatnonzero(~np.isnan(values).any(axis=0))).in_order()


def check_logged_covariates(context: LifeContext, nodes: list[str], stays: Stays) -> None:
    assert context.history
    first = context.node(nodes[0])
    names = first.table.covariates
    for name, values in zip(names, covariates_of(context, names, stays), strict=True):
        if not context.inputs[name].choices and (is_odd := outlying(values)).any():
            asset = context.history.assets[stays.asset[is_odd.argmax()]]
            first.warn("odd-covariate", f"{asset}: {why_outlying(name, float(values[is_odd.argmax()]))}")
        lacking = np.isnan(values)
        if not lacking.any():
            continue
        remedy = tr(
            "give each asset's {name} in the pack's own [fleet], also for assets that are gone", name=name
        )
        if lacking.all():
            first.problem(tr("no asset of the log has a {name}", name=name), remedy, "covariates")
            continue
        assets = listing((context.history.assets[each] for each in np.unique(stays.asset[lacking])), most=5)
        what = tr(
            "{nodes}: no {name} is given for {assets}",
            nodes=name_nodes(context, nodes),
            name=name,
            assets=assets,
        )
        lost = tr(
            "{stays:,} of the stays, with {failures:,} of the failures",
            stays=lacking.sum(),
            failures=stays.failed[lacking].sum(),
        )
        message = tr("{what}, so the fit leaves out {lost}; {remedy}", what=what, lost=lost, remedy=remedy)
        first.warn("covariate-unknown", message)
