"""Advice in words: as a table, and as one line for an asset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from phmeval.advice.advice import STILL, STILL_ON_THE_MISSION, Advice
from phmeval.advice.measures import limit_cell, value_cells
from phmeval.language import tr
from phmeval.numeric import plain_number
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted, listing
from phmeval.rules.comparisons import Measure
from phmeval.rules.rule import verdict_word
from phmeval.system.hierarchy import Part
from phmeval.values import show

_MOST_FINDINGS = 3
_RELEASED = ("go", "caution")

Parts = Mapping[str, Part]


def advice_view(advice: Sequence[Advice], parts: Parts, title: str, most_parts: int = 1) -> View:
    is_priced = any(each.cost is not None for each in advice)
    measures = [each.measure for each in advice]
    # In one call, so that the values before and after share a format.
    values = value_cells([*measures, *map(_measure_after, advice)])
    values_now = values[: len(advice)]
    values_after = values[len(advice) :]
    rows = []
    for each, value, value_after in zip(advice, values_now, values_after, strict=True):
        cost = [_cost(each)] if is_priced else []
        place = parts[each.measure.node].label if each.measure else "-"
        now = [each.asset, verdict_word(each.verdict), place, value, limit_cell(each.measure)]
        rows.append(
            [*now, _parts(each, parts, most_parts), *cost, _afterwards(each, value_after), _mission(each)]
        )
    headers = [tr("Asset"), tr("Verdict"), tr("At"), tr("Value"), tr("Limit"), tr("Replace")]
    headers += [tr("Cost")] if is_priced else []
    headers += [tr("Afterwards"), tr("Or fly")]
    notes = [f"{each.asset}: {note}" for each in advice for note in _notes(each, parts, most_parts)]
    if any(each.replace is None for each in advice):
        note = tr(
            "Replacing makes a part new and working. Inputs that are not part of its state stay as they are."
        )
        notes.append(note)
    if is_priced:
        notes.append(
            tr('The cheapest set that meets the rules on risk. "Or fly" is the longest mission as it is.')
        )
    else:
        notes.append(
            tr('The smallest set that meets the rules on risk. "Or fly" is the longest mission as it is.')
        )
    return View(title, headers, rows, notes)


def advice_sentence(advice: Advice, parts: Parts) -> str:
    """Only what releases the asset, with all that it takes."""
    sentences = []
    if advice.replace is not None and advice.verdict_after in _RELEASED:
        names = _parts(advice, parts, most=3)
        verdict = verdict_word(advice.verdict_after)
        if advice.to_measure:
            sentences.append(
                tr(
                    "Replace {parts} and take a first reading, and it is {verdict}.",
                    parts=names,
                    verdict=verdict,
                )
            )
        else:
            sentences.append(tr("Replace {parts}, and it is {verdict}.", parts=names, verdict=verdict))
    if advice.verdict == "unknown":
        alternatives = [tr("Or: {advice}", advice=sentence) for sentence in sentences]
        return " ".join([tr("Supply what is missing."), *alternatives])
    if advice.mission_verdict in _RELEASED:
        root = next(iter(parts))
        if list(advice.mission_durations) != [root]:
            sentences.append(tr("A shorter mission would do; 'phmeval advise' gives each part's duration."))
        elif sentences:
            sentences.append(tr("Or fly at most {hours}.", hours=_mission(advice)))
        else:
            sentences.append(tr("Fly at most {hours}.", hours=_mission(advice)))
    if not sentences:
        return tr("No replacement or shorter mission was found that helps; see 'phmeval advise'.")
    return " ".join(sentences)


def beyond_advice_note(assets: Sequence[str]) -> str:
    """For the assets that get no advice, though they are not "go"."""
    return tr(
        "Advice has no remedy for {count} not \"go\" by other rules: {assets}. 'phmeval run' says why.",
        count=counted(len(assets), "asset"),
        assets=listing(assets, most=5),
    )


def _cost(advice: Advice) -> str:
    return "-" if advice.cost is None else show(advice.cost)


def _afterwards(advice: Advice, value: str) -> str:
    if not advice.verdict_after:
        return "-"
    verdict = verdict_word(advice.verdict_after)
    return verdict if value == "-" else f"{verdict}, {value}"


def _measure_after(advice: Advice) -> Measure | None:
    if advice.measure and advice.verdict_after:
        return replace(advice.measure, value=advice.value_after)
    return None


def _parts(advice: Advice, parts: Parts, most: int) -> str:
    if advice.replace is not None:
        return listing((parts[node].label for node in advice.replace), most=most)
    if advice.proven:
        return tr("no set helps") if advice.longest_mission else tr("nothing helps")
    if advice.verdict == "unknown":
        return tr("unknown")
    return tr("see below") if advice.no_remedy else tr("none found")


def _mission(advice: Advice) -> str:
    """The figure that was evaluated, with its verdict unless that is "go"."""
    if advice.mission_node is None or advice.mission_verdict is None:
        return "-"
    hours = f"{plain_number(advice.mission_durations[advice.mission_node])} h"
    return hours if advice.mission_verdict == "go" else f"{hours}, {verdict_word(advice.mission_verdict)}"


def _notes(advice: Advice, parts: Parts, most_parts: int) -> list[str]:
    notes = []
    if advice.replace and len(advice.replace) > most_parts:
        notes.append(tr("replace {parts}", parts=_parts(advice, parts, len(advice.replace))))
    if advice.replace and not advice.proven and not advice.no_remedy:
        notes.append(tr("this set is enough, but a cheaper one may exist"))
    hidden: set[str] = set()
    for start in (STILL, STILL_ON_THE_MISSION):
        findings = [note for note in advice.notes if note.startswith(tr(start))]
        hidden.update(findings[_MOST_FINDINGS:])
    notes += [note for note in advice.notes if note not in hidden]
    if hidden:
        notes.append(tr("and {more_findings}", more_findings=counted(len(hidden), "more finding")))
    return notes
