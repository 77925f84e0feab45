"""The report's table of what to replace. Its search must not hold up the report."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phmeval.advice.advice import Adviser
from phmeval.advice.fleet_effects import can_advise_apart
from phmeval.advice.table import advice_view, beyond_advice_note
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.plugin_api.exhibits import View
from phmeval.results.fleet_results import FleetResults
from phmeval.scheduling.job import FleetJob

_TITLE = "What to replace"
_MOST_ADVISED = 10
_NODES_ADVISED = 1000
_CELLS_ADVISED = 1 << 19
"""Assets x nodes, summed over those advised, where each what-if is an evaluation of the whole fleet."""


def replacements(results: FleetResults, ranked: NDArray[np.intp]) -> View | None:
    """None for a pack that has no rule on risk."""
    job = results.live_job
    if not results.held:
        return None
    nodes = len(job.pack.hierarchy.parts)
    most = min(_MOST_ADVISED, _NODES_ADVISED // nodes)
    too_large = "hierarchy"
    # One asset's inputs may crash a plugin for all, which the others alone would not show.
    needs_the_fleet = bool(results.crashes) or not can_advise_apart(job.pack, job.fleet)
    if most and needs_the_fleet:
        most = min(most, _CELLS_ADVISED // (nodes * len(ranked)))
        too_large = "fleet"
    rules = Adviser(_of_assets(job, ranked[:1])).rules
    if not rules:
        return None
    is_needy = np.any([results.held[rule.id][ranked] for rule in rules], axis=0)
    if job.fleet.faults is not None:
        is_needy &= job.fleet.faults[ranked] == ""
    needy = ranked[is_needy]
    if not needy.size:
        view = View(_TITLE, [], [], [tr('Nothing: every asset is "go" on risk.')])
    elif not most:
        note = tr(
            "The {too_large} is too large to search here. Run phmeval advise with --asset.",
            too_large=too_large,
        )
        view = View(_TITLE, [], [], [note])
    else:
        view = _advised(job, needy, most, needs_the_fleet)
    beyond_advice = ranked[~is_needy & (results.verdicts(results.root)[ranked] > 0)]
    if beyond_advice.size:
        note = beyond_advice_note([results.assets[asset] for asset in beyond_advice.tolist()])
        return replace(view, notes=[*view.notes, note])
    return view


def _of_assets(job: FleetJob, assets: NDArray[np.intp]) -> Evaluation:
    """These assets as a fleet of their own, with only what the rules need."""
    return FleetJob(job.pack, job.fleet.part(assets), []).whole()


def _advised(job: FleetJob, needy: NDArray[np.intp], most: int, needs_the_fleet: bool) -> View:
    worst = needy[:most]
    if needs_the_fleet:
        adviser = Adviser(FleetJob(job.pack, job.fleet, []).whole(), quick=True)
        positions = worst.tolist()
    else:
        adviser = Adviser(_of_assets(job, worst), quick=True)
        positions = list(range(len(worst)))
    title = _TITLE
    if len(worst) < len(needy):
        title += tr(
            " (the worst {count} of {count2:,}; phmeval advise gives all)",
            count=len(worst),
            count2=len(needy),
        )
    return advice_view([adviser.advise(position) for position in positions], title, most_parts=60)
