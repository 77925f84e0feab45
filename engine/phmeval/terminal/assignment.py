"""A plan for a terminal: who flies what, and the grid that it was chosen from."""

import math

from phmeval.assignment.plan import Plan
from phmeval.assignment.tables import (
    NO_RULES,
    by_interest,
    by_urgency,
    headline,
    plan_view,
    risk_text,
    summary,
)
from phmeval.language import tr
from phmeval.problems import counted
from phmeval.terminal.briefing import how_files_were_read
from phmeval.terminal.page import Cell, Page
from phmeval.terminal.tree import verdict_cell

_MOST_PLANNED = 30
_MOST_ASSETS = 20
_COLUMN_WIDTH = 18


def plan_on(page: Page, plan: Plan) -> None:
    page.heading(f"{plan.name}: {headline(plan)}")
    if not plan.has_rules:
        page.paragraph((tr(NO_RULES), "yellow"))
    view = plan_view(plan)
    page.heading(view.title)
    page.table(view.headers, view.rows[: page.limit(_MOST_PLANNED)])
    page.more(len(view.rows) - page.limit(_MOST_PLANNED), "mission")
    for note in view.notes[: page.limit(_MOST_PLANNED)]:
        page.paragraph(note)
    page.paragraph(summary(plan))
    _grid(page, plan)
    how_files_were_read(plan.readings, page)
    page.warnings(plan.grid.warnings)


def _grid(page: Page, plan: Plan) -> None:
    room = max((page.console.width - 8) // _COLUMN_WIDTH, 1)
    missions = by_urgency(plan)[: page.limit(room)]
    assets = by_interest(plan, missions)[: page.limit(_MOST_ASSETS)]
    page.heading(tr("Every asset on every mission"), (tr(" (* is the plan)"), "dim"))
    rows = [[plan.assets[asset], *(_cell(plan, mission, asset) for mission in missions)] for asset in assets]
    page.table([tr("Asset"), *(f"  {plan.missions.ids[mission]}" for mission in missions)], rows)
    more_assets = len(plan.assets) - len(assets)
    more_missions = len(plan.missions.ids) - len(missions)
    left_out = [counted(more_assets, "more asset")] if more_assets else []
    left_out += [counted(more_missions, "more mission")] if more_missions else []
    if left_out:
        page.line((tr("... and {left_out} (--full shows all)", left_out=tr(" and ").join(left_out)), "dim"))


def _cell(plan: Plan, mission: int, asset: int) -> Cell:
    verdict, style = verdict_cell(plan.grid.verdicts[mission, asset])
    risk = risk_text(plan, mission, asset)
    text = verdict if math.isnan(plan.grid.risks[mission, asset]) else f"{verdict} {risk}"
    if plan.chosen[mission] == asset:
        return f"* {text}", f"{style} bold"  # not a message
    return f"  {text}", style
