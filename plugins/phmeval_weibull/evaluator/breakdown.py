"""One asset's risk by phase, and how much of it is common cause, as a table and a plot."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phmeval import Bar, Bars, View, listing, show
from phmeval_weibull.evaluator.common_causes import CommonCause
from phmeval_weibull.evaluator.metrics import COMMON_CAUSE_RISK, phase_metric
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.language import tr


class _PhaseRisk(NamedTuple):
    name: str
    hours: float
    risk: float


def breakdown_view(context: LifeContext, causes: Sequence[CommonCause], asset: int) -> list[View]:
    risk = _at_root(context, "risk", asset)
    if risk is None:
        return []
    root = _root_label(context)
    notes = []
    common = _at_root(context, COMMON_CAUSE_RISK.name, asset) if causes else None
    if common is not None:
        groups = listing(cause.name for cause in causes)
        part = tr("{common} of {risk}", common=show(common, "probability"), risk=show(risk, "probability"))
        notes.append(
            tr(
                "Common cause ({groups}) makes {part}, which is {share} of the risk of {root}",
                groups=groups,
                part=part,
                share=_share(common, risk),
                root=root,
            )
        )
    rows = []
    for phase, hours, chance in _phases(context, asset):
        rows.append([phase, f"{show(hours)} h", show(chance, "probability"), _share(chance, risk)])
    if rows:
        title = tr("Risk of {root}, by the phase in which it is first lost", root=root)
        headers = [tr("Phase"), tr("Length"), tr("Risk"), tr("Share")]
        return [View(title, headers, rows, [tr("{sentence}.", sentence=note) for note in notes])]
    return [View(note, [], []) for note in notes]


def phase_plots(context: LifeContext, asset: int) -> Iterator[Bars]:
    bars = [Bar(f"{phase} ({show(hours)} h)", chance) for phase, hours, chance in _phases(context, asset)]
    if bars:
        note = tr("The probability that {root} is first lost in each phase.", root=_root_label(context))
        yield Bars(tr("Risk by phase"), bars, note, kind="probability")


def _root_label(context: LifeContext) -> str:
    return context.node(context.hierarchy.root).part.label


def _phases(context: LifeContext, asset: int) -> list[_PhaseRisk]:
    """There are none if they are unknown or were not asked for."""
    phases = context.hierarchy.phases
    duration = context.node(context.hierarchy.root).input("duration").plain(asset)
    rest = float(duration or 0) - sum(phase.duration or 0 for phase in phases)
    found = []
    for phase in phases:
        chance = _at_root(context, phase_metric(phase.name), asset)
        if chance is None or duration is None:
            return []
        hours = max(rest, 0) if phase.duration is None else phase.duration
        found.append(_PhaseRisk(phase.name, hours, chance))
    return found


def _at_root(context: LifeContext, metric: str, asset: int) -> float | None:
    root = context.node(context.hierarchy.root)
    number = root.metric(f"life.{metric}").plain(asset) if root.has_metric(f"life.{metric}") else None
    return None if number is None else float(number)


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "-"
