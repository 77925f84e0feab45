"""A plan for a terminal: who flies what, and the grid that it was chosen from."""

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
        page.paragraph((NO_RULES, "yellow"))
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
    hidden = {"asset": len(plan.assets) - len(assets), "mission": len(plan.missions.ids) - len(missions)}
    if left_out := [counted(count, f"more {noun}") for noun, count in hidden.items() if count]:
        page.line((tr("... and {left_out} (--full shows all)", left_out=" and ".join(left_out)), "dim"))


def _cell(plan: Plan, mission: int, asset: int) -> Cell:
    verdict, style = verdict_cell(plan.grid.verdicts[mission, asset])
    risk = risk_text(plan, mission, asset)
    text = verdict if risk == "unknown" else f"{verdict} {risk}"
    if plan.chosen[mission] == asset:
        return f"* {text}", tr("{style} bold", style=style)
    return f"  {text}", style
