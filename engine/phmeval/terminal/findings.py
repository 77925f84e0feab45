"""Why each listed asset is not "go", and what to do about it."""

from collections.abc import Mapping, Sequence

from rich.cells import cell_len, set_cell_size

from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.rules.rule import Outcome
from phmeval.terminal.page import COLUMN_GAP, Cell, Page, printable
from phmeval.terminal.tree import part_name, verdict_cell
from phmeval.values import of_asset

_MOST_FINDINGS = 10
_VERDICT_WIDTH = 9
_WIDEST_NAME = 20


def findings_on(
    page: Page, evaluation: Evaluation, listed: Sequence[int], advice: Mapping[str, str], *, unnamed: bool
) -> bool:
    """Every listed asset gets its worst finding; the room that is left goes to the worst assets."""
    found = {asset: _worst_outcomes(evaluation, asset) for asset in listed}
    found = {asset: outcomes for asset, outcomes in found.items() if outcomes}
    if not found:
        return False
    page.heading(tr('Why not "go", and what to do') if advice else tr('Why not "go"'))
    parts = evaluation.pack.hierarchy.parts
    names = {
        asset: page.shortened(printable(evaluation.assets[asset], page.console.encoding), _WIDEST_NAME)
        for asset in found
    }
    name_width = 0 if unnamed else max(map(cell_len, names.values())) + COLUMN_GAP
    spare = page.limit(_MOST_FINDINGS) - len(found)
    for asset, outcomes in found.items():
        most_extra = len(outcomes) if len(found) == 1 or page.full else 2
        extra = max(min(spare, most_extra), 0)
        shown = _without_repeats(evaluation, outcomes, asset, page)[: 1 + extra]
        spare -= len(shown) - 1
        for outcome in shown:
            name = names[asset] if outcome is shown[0] else ""
            verdict, style = verdict_cell(of_asset(outcome.verdicts, asset))
            hidden = len(outcomes) - len(shown) if outcome is shown[-1] else 0
            finding = f"{part_name(parts[outcome.node], page)}: {evaluation.message(outcome, asset)}"
            more = tr(" (+{hidden:,} more)", hidden=hidden) if hidden else ""
            lead: list[Cell] = [
                set_cell_size(name, name_width),
                (set_cell_size(verdict, _VERDICT_WIDTH), style),
            ]
            page.paragraph(finding, (more, "dim"), lead=lead, most_lines=2 if len(found) > 1 else 4)
        if sentence := advice.get(evaluation.assets[asset]):
            indent = " " * (name_width + _VERDICT_WIDTH)
            page.paragraph((sentence, "cyan"), lead=[indent], most_lines=3)
    return True


def _without_repeats(
    evaluation: Evaluation, outcomes: list[Outcome], asset: int, page: Page
) -> list[Outcome]:
    """One missing value may leave many rules undecided. The first of them says what it is."""
    by_cause: dict[object, Outcome] = {}
    for outcome in outcomes:
        cause = "" if page.full else evaluation.reasons.text(outcome.condition, asset)
        by_cause.setdefault(cause or id(outcome), outcome)
    return list(by_cause.values())


def _worst_outcomes(evaluation: Evaluation, asset: int) -> list[Outcome]:
    held = [outcome for outcome in evaluation.outcomes if of_asset(outcome.verdicts, asset)]
    return sorted(held, key=lambda outcome: -of_asset(outcome.verdicts, asset))
