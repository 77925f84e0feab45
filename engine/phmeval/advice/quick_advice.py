"""Advice for the worst assets, for the terminal and the report. Its search must not hold those up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phmeval.advice.advice import Advice, Adviser
from phmeval.advice.fleet_effects import can_advise_apart
from phmeval.advice.table import advice_view, beyond_advice_note
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.numeric import Indices
from phmeval.plugin_api.exhibits import View
from phmeval.results.fleet_results import FleetResults
from phmeval.rules.rule import GO
from phmeval.scheduling.job import FleetJob

_NODES_ADVISED = 10_000
"""Summed over the assets that are advised. It shortens the list for a large hierarchy."""
_FEWEST_ADVISED = 3
_CELLS_ADVISED = 1 << 19
"""Assets x nodes, summed over those advised, where each what-if is an evaluation of the whole fleet."""


@dataclass(frozen=True)
class QuickAdvice:
    advice: Sequence[Advice]
    needy: Indices
    """All that a rule on risk holds back."""
    why_none: str = ""


def quick_advice(results: FleetResults, ranked: Indices, most_assets: int) -> QuickAdvice | None:
    """For the first of `ranked` that need it. None for a pack that has no rule on risk."""
    job = results.live_job
    if not results.held:
        return None
    rules = Adviser(_of_assets(job, ranked[:1])).rules
    if not rules:
        return None
    is_needy = np.any([results.held[rule.id][ranked] for rule in rules], axis=0)
    if job.fleet.faults is not None:
        is_needy &= job.fleet.faults[ranked] == ""
    needy = ranked[is_needy]
    nodes = len(job.pack.hierarchy.parts)
    most = min(most_assets, max(_NODES_ADVISED // nodes, _FEWEST_ADVISED))
    if not needy.size:
        return QuickAdvice([], needy, tr('Nothing: every asset is "go" on risk.'))
    # One asset's inputs may crash a plugin for all, which the others alone would not show.
    if not results.crashes and can_advise_apart(job.pack, job.fleet):
        adviser = Adviser(_of_assets(job, needy[:most]), quick=True)
        return QuickAdvice([adviser.advise(position) for position in range(len(needy[:most]))], needy)
    most = min(most, _CELLS_ADVISED // (nodes * len(results.assets)))
    if not most:
        return QuickAdvice(
            [], needy, tr("The fleet is too large to search here. Run phmeval advise with --asset.")
        )
    adviser = Adviser(FleetJob(job.pack, job.fleet, []).whole(), quick=True)
    return QuickAdvice([adviser.advise(position) for position in needy[:most].tolist()], needy)


def replacements_view(results: FleetResults, ranked: Indices, found: QuickAdvice) -> View:
    title = tr("What to replace")
    view = View(title, [], [], [found.why_none])
    if found.advice:
        if len(found.advice) < len(found.needy):
            count = len(found.advice)
            title += tr(
                " (the worst {count} of {needy:,}; phmeval advise gives all)",
                count=count,
                needy=len(found.needy),
            )
        view = advice_view(found.advice, results.live_job.pack.hierarchy.parts, title, most_parts=60)
    beyond_advice = ranked[~np.isin(ranked, found.needy) & (results.verdicts(results.root)[ranked] > GO)]
    if not beyond_advice.size:
        return view
    note = beyond_advice_note([results.assets[asset] for asset in beyond_advice.tolist()])
    return View(view.title, view.headers, view.rows, [*view.notes, note])


def _of_assets(job: FleetJob, assets: Indices) -> Evaluation:
    """These assets as a fleet of their own, with only what the rules need."""
    return FleetJob(job.pack, job.fleet.part(assets), []).whole()
