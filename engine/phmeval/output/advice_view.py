"""Advice as a table."""

import math
from collections.abc import Sequence

from phmeval.advice.advice import Advice
from phmeval.evaluation.exhibits import View
from phmeval.problems import listing
from phmeval.values import show


def advice_view(advice: Sequence[Advice], title: str = "What to replace", most_parts: int = 2) -> View:
    priced = any(each.cost is not None for each in advice)
    headers = ["Asset", "Now", "Risk", "Replace", *["Cost"] * priced, "Then", "Risk", "Search", "Or fly"]
    rows, notes = [], []
    for each in advice:
        is_open = each.replace is None and each.verdict == "unknown"
        none = "unknown" if is_open else "nothing helps"
        parts = none if each.replace is None else listing(each.replace, most=most_parts)
        cost = "-" if each.cost is None else show(each.cost)
        after = (
            [each.verdict_after, show(each.risk_after, "probability")] if each.verdict_after else ["-", "-"]
        )
        search = "-" if is_open else "proven" if each.proven else "best found"
        rows.append(
            [
                each.asset,
                each.verdict,
                show(each.risk, "probability"),
                parts,
                *[cost] * priced,
                *after,
                search,
                _hours(each.longest_mission),
            ]
        )
        notes += (
            [f"{each.asset}: replace {', '.join(each.replace)}"]
            if each.replace and len(each.replace) > most_parts
            else []
        )
        notes += [f"{each.asset}: {note}" for note in each.notes[:3]]
    goal = "cheapest" if priced else "smallest"
    legend = f'The {goal} set that meets the rules on risk. "Or fly" is the longest mission as it is.'
    if any(each.replace is None for each in advice):
        notes.append(
            "Replacing only sets a part's age to 0. Its other inputs, such as wear, stay as they are."
        )
    return View(title, headers, rows, [*notes, legend])


def _hours(length: float | None) -> str:
    """Rounded down, so that the figure as shown still passes."""
    if not length:
        return "-"
    unit = 10.0 ** (math.floor(math.log10(length)) - 2)
    return f"{show(math.floor(length / unit) * unit)} h"
