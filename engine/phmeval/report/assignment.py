"""A plan as one HTML page."""

from markupsafe import Markup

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
from phmeval.report.rendering import source_of, templates
from phmeval.report.summary import tables
from phmeval.rules.rule import VERDICTS
from phmeval.unicode_text import encodable

_MOST_MISSIONS = 200
_MOST_CELLS = 40_000


def plan_html(plan: Plan) -> str:
    missions = by_urgency(plan)[:_MOST_MISSIONS]
    assets = by_interest(plan, missions)[: _MOST_CELLS // len(missions)]
    rows = {plan.assets[asset]: [_cell(plan, mission, asset) for mission in missions] for asset in assets}
    page = templates().get_template("assignment.html")
    html = page.render(
        plan=plan,
        headline=headline(plan),
        alert="" if plan.has_rules else tr(NO_RULES),
        table=plan_view(plan),
        summary=summary(plan),
        missions=[plan.missions.ids[mission] for mission in missions],
        rows=rows,
        files=tables(plan.readings),
        style=Markup(source_of("report.css")),
    )
    return encodable(html)


def _cell(plan: Plan, mission: int, asset: int) -> dict[str, object]:
    return {
        "verdict": VERDICTS[plan.grid.verdicts[mission, asset]],
        "risk": risk_text(plan, mission, asset),
        "is_chosen": plan.chosen[mission] == asset,
    }
