"""Advice as a table."""

from collections.abc import Sequence

from phmeval.advice.advice import STILL, STILL_ON_THE_MISSION, Advice
from phmeval.language import tr
from phmeval.numeric import plain_number
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted, listing
from phmeval.values import show

_MOST_FINDINGS = 3


def advice_view(advice: Sequence[Advice], title: str = "What to replace", most_parts: int = 2) -> View:
    is_priced = any(each.cost is not None for each in advice)
    cost = [tr("Cost")] if is_priced else []
    headers = [
        tr("Asset"),
        tr("Now"),
        tr("Risk"),
        tr("Replace"),
        *cost,
        tr("Then"),
        tr("Risk"),
        tr("Search"),
        tr("Or fly"),
    ]
    rows = [_row(each, is_priced, most_parts) for each in advice]
    notes = [f"{each.asset}: {note}" for each in advice for note in _notes(each, most_parts)]
    if any(each.replace is None for each in advice):
        notes.append(
            tr(
                "Replacing makes a part new and working. Inputs that are not part of its state "
                "stay as they are."
            )
        )
    goal = "cheapest" if is_priced else "smallest"
    notes.append(
        tr(
            'The {goal} set that meets the rules on risk. "Or fly" is the longest mission as it is.',
            goal=goal,
        )
    )
    return View(title, headers, rows, notes)


def beyond_advice_note(assets: Sequence[str]) -> str:
    """For the assets that get no advice, though they are not "go"."""
    return tr(
        "Advice has no remedy for {assets} not \"go\" by other rules: {assets2}. 'phmeval run' says why.",
        assets=counted(len(assets), "asset"),
        assets2=listing(assets, most=5),
    )


def _row(advice: Advice, is_priced: bool, most_parts: int) -> list[str]:
    row = [advice.asset, advice.verdict, show(advice.risk, "probability"), _parts(advice, most_parts)]
    if is_priced:
        row.append("-" if advice.cost is None else show(advice.cost))
    if advice.verdict_after:
        row += [advice.verdict_after, show(advice.risk_after, "probability")]
    else:
        row += ["-", "-"]
    return [*row, _search(advice), _mission(advice)]


def _parts(advice: Advice, most: int) -> str:
    if advice.replace is not None:
        return listing(advice.replace, most=most)
    if advice.proven:
        return tr("no set helps") if advice.longest_mission else tr("nothing helps")
    if advice.verdict == "unknown":
        return "unknown"
    return tr("see below") if advice.no_remedy else tr("none found")


def _search(advice: Advice) -> str:
    if advice.proven:
        return "proven"
    if advice.replace is None:
        return "-"
    return "partial" if advice.no_remedy else tr("best found")


def _mission(advice: Advice) -> str:
    """The figure that was evaluated, with its verdict unless that is "go"."""
    if advice.mission_node is None:
        return "-"
    hours = f"{plain_number(advice.mission_durations[advice.mission_node])} h"
    return hours if advice.mission_verdict == "go" else f"{hours}, {advice.mission_verdict}"


def _notes(advice: Advice, most_parts: int) -> list[str]:
    notes = []
    if advice.replace and len(advice.replace) > most_parts:
        notes.append(tr("replace {replace}", replace=", ".join(advice.replace)))
    hidden: set[str] = set()
    for start in (STILL, STILL_ON_THE_MISSION):
        findings = [note for note in advice.notes if note.startswith(start)]
        hidden.update(findings[_MOST_FINDINGS:])
    notes += [note for note in advice.notes if note not in hidden]
    if hidden:
        notes.append(tr("and {more_findings}", more_findings=counted(len(hidden), "more finding")))
    return notes
