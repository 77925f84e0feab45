"""A plan as JSON's types, and as a workbook."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from phmeval.assignment.matching import NO_ASSET
from phmeval.assignment.plan import Plan
from phmeval.assignment.tables import by_urgency, summary
from phmeval.language import tr
from phmeval.numeric import nan_as_none
from phmeval.problems import Location, refusal
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.values import Plain


def plan_data(plan: Plan) -> dict[str, Any]:
    ids = plan.missions.ids
    grid = {}
    for mission, verdicts, risks in zip(
        ids, plan.grid.verdicts.tolist(), plan.grid.risks.tolist(), strict=True
    ):
        grid[mission] = {
            asset: {"verdict": VERDICTS[verdict], "risk": nan_as_none(risk)}
            for asset, verdict, risk in zip(plan.assets, verdicts, risks, strict=True)
        }
    return {
        "pack": {"name": plan.name, "fingerprint": plan.fingerprint},
        "allow": VERDICTS[plan.allowed],
        "assignment": assets_by_mission(plan),
        "unassigned": reasons_by_mission(plan),
        "risk": nan_as_none(plan.risk),
        "grid": grid,
        "warnings": [dict(vars(warning)) for warning in plan.grid.warnings],
    }


def assets_by_mission(plan: Plan) -> dict[str, str | None]:
    assets = (None if asset == NO_ASSET else plan.assets[asset] for asset in plan.chosen.tolist())
    return dict(zip(plan.missions.ids, assets, strict=True))


def reasons_by_mission(plan: Plan) -> dict[str, str]:
    reasons = {name: plan.why_not(mission) for mission, name in enumerate(plan.missions.ids)}
    return {name: reason for name, reason in reasons.items() if reason}


def write_plan_workbook(plan: Plan, stream: BinaryIO) -> None:
    from phmeval.export.book import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, new_book

    missions, assets = plan.grid.risks.shape
    if missions >= MOST_COLUMNS or assets >= MOST_ROWS or 2 * missions * assets > MOST_CELLS:
        raise refusal(Location("--out"), tr("the grid is too large for a workbook"), tr("write a .json file"))
    headers = [tr("asset"), *plan.missions.ids]
    marked = {(asset + 1, mission + 1) for mission, asset in plan.flown}
    verdicts = np.array(list(map(verdict_word, VERDICTS)), dtype=object)[plan.grid.verdicts]
    with new_book(stream) as book:
        columns = [tr("mission"), tr("priority"), tr("asset"), tr("verdict"), tr("risk"), tr("why none")]
        book.add(tr("Plan"), columns, _plan_rows(plan))
        for title, grid in ((tr("Verdicts"), verdicts), (tr("Risks"), plan.grid.risks)):
            rows = ([asset, *row.tolist()] for asset, row in zip(plan.assets, grid.T, strict=True))
            book.add(title, headers, rows, marked)
        about = [(tr("pack"), plan.name), (tr("fingerprint"), plan.fingerprint), (tr("plan"), summary(plan))]
        about.append((tr("grids"), tr("The cells with a frame are the plan.")))
        about += [
            (tr("warning {code}", code=warning.code), warning.message) for warning in plan.grid.warnings
        ]
        book.add(tr("About"), [tr("item"), tr("text")], about)


def _plan_rows(plan: Plan) -> Iterator[list[Plain]]:
    for mission in by_urgency(plan):
        row: list[Plain] = [plan.missions.ids[mission], nan_as_none(float(plan.missions.priorities[mission]))]
        asset = int(plan.chosen[mission])
        if asset == NO_ASSET:
            yield [*row, None, None, None, plan.why_not(mission)]
        else:
            verdict = verdict_word(plan.grid.verdicts[mission, asset])
            yield [*row, plan.assets[asset], verdict, float(plan.grid.risks[mission, asset])]
