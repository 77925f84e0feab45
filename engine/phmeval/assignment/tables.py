"""A plan in words and tables, alike for every output."""

import math

import numpy as np

from phmeval.assignment.matching import NO_ASSET
from phmeval.assignment.plan import Plan
from phmeval.language import tr, translatable
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted
from phmeval.rules.rule import GO, verdict_word
from phmeval.values import show

NO_RULES = translatable('The pack has no rules, so "go" only means that nothing was checked.')


def headline(plan: Plan) -> str:
    missions = counted(len(plan.missions.ids), "mission")
    return tr(
        "{count:,} of {missions} assigned, from {assets}",
        count=len(plan.flown),
        missions=missions,
        assets=counted(len(plan.assets), "asset"),
    )


def by_urgency(plan: Plan) -> list[int]:
    """The positions of the missions by priority, and then as they are listed."""
    priorities = np.nan_to_num(plan.missions.priorities, nan=np.inf)
    return sorted(range(len(priorities)), key=priorities.__getitem__)


def by_interest(plan: Plan, missions: list[int]) -> list[int]:
    """The positions of the assets: those that fly `missions` in that order, and then the most able."""
    flying = [int(plan.chosen[mission]) for mission in missions if plan.chosen[mission] != NO_ASSET]
    able = np.count_nonzero(plan.grid.verdicts <= plan.allowed, axis=0)
    return list(dict.fromkeys([*flying, *np.argsort(-able, kind="stable").tolist()]))


def plan_view(plan: Plan) -> View:
    has_priorities = not np.isnan(plan.missions.priorities).all()
    rows = []
    notes = []
    for mission in by_urgency(plan):
        name = plan.missions.ids[mission]
        priority = plan.missions.priorities[mission]
        row = [name]
        if has_priorities:
            row.append("-" if math.isnan(priority) else show(priority))
        asset = int(plan.chosen[mission])
        if asset == NO_ASSET:
            rows.append([*row, tr("none"), "-", "-"])
            notes.append(f"{name}: {plan.why_not(mission)}.")
        else:
            verdict = verdict_word(plan.grid.verdicts[mission, asset])
            rows.append([*row, plan.assets[asset], verdict, risk_text(plan, mission, asset)])
    headers = [tr("Mission"), tr("Asset"), tr("Verdict"), tr("Risk")]
    if has_priorities:
        headers.insert(1, tr("Priority"))
    return View(tr("The plan"), headers, rows, notes)


def summary(plan: Plan) -> str:
    allowed = tr('"go"') if plan.allowed == GO else tr('"go" or "caution"')
    if not plan.flown:
        return tr("Only an asset that is {allowed} may fly.", allowed=allowed)
    risk = show(plan.risk, "probability")
    return tr(
        "Only an asset that is {allowed} flies. The risk that any mission of the plan fails is {risk}.",
        allowed=allowed,
        risk=risk,
    )


def risk_text(plan: Plan, mission: int, asset: int) -> str:
    return show(float(plan.grid.risks[mission, asset]), "probability")
