"""An explanation as an outline: each step with its formula, and where its knowledge is written."""

from collections import deque

from phmeval.language import tr
from phmeval.problems import counted
from phmeval.results.explanation import Explanation
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.terminal.page import Cell, Page
from phmeval.values import show

_MOST_STEPS = 150
_DEEPEST_INDENT = 12


def explain_on(page: Page, top: Explanation, depth: int | None = None) -> None:
    """The steps nearest to the result come first where there is no room for all."""
    most_steps = page.limit(_MOST_STEPS)
    opened = _steps_to_open(top, depth, most_steps)
    pending = [(top, 0, "")]
    shown: set[Explanation] = set()
    hidden = 0
    while pending:
        step, level, parent_node = pending.pop()
        indent = "  " * min(level, page.limit(_DEEPEST_INDENT))
        terms = _terms(step)
        if step in shown and terms:
            page.line(indent, *_headline(step, parent_node), (tr(" (see above)"), "dim"))
            continue
        shown.add(step)
        _write(page, step, indent, parent_node, is_cut=bool(terms) and step not in opened)
        if step in opened:
            hidden += max(len(terms) - most_steps, 0)
            pending += [(term, level + 1, step.node) for term in reversed(terms[:most_steps])]
        else:
            hidden += len(terms)
    if hidden:
        left_out = counted(hidden, "term")
        hint = tr("... stops short of {terms}; explain one of them, or add --full", terms=left_out)
        page.line((hint, "dim"))


def _steps_to_open(top: Explanation, depth: int | None, room: int) -> set[Explanation]:
    """Those whose terms are shown, chosen level by level until `room` terms are taken."""
    opened: set[Explanation] = set()
    waiting = deque([(top, 0)])
    while waiting:
        step, level = waiting.popleft()
        if step in opened or (depth is not None and level >= depth):
            continue
        terms = _terms(step)
        if len(terms) <= room or step is top:
            opened.add(step)
            room -= len(terms)
            waiting.extend((term, level + 1) for term in terms)
    return opened


def _terms(step: Explanation) -> list[Explanation]:
    """Of a verdict that is not go, only what makes it so."""
    if step.name == "verdict" and step.value != "go":
        return [term for term in step.terms if term.value not in (False, "go")]
    return list(step.terms)


def _headline(step: Explanation, parent_node: str) -> list[Cell]:
    where = tr(" at {node}", node=step.node) if step.node and step.node != parent_node else ""
    if step.name == "verdict" and step.value in VERDICTS:
        return [f"{tr('verdict')}{where} = ", (verdict_word(str(step.value)), "bold")]
    unit = f" {step.unit}" if step.unit and step.value is not None else ""
    return [f"{step.name}{where} = ", (show(step.value, step.kind, digits=6) + unit, "bold")]


def _write(page: Page, step: Explanation, indent: str, parent_node: str, is_cut: bool) -> None:
    cells = [indent, *_headline(step, parent_node)]
    if is_cut:
        cells.append(" ...")
    if step.method and not step.terms:
        cells.append((f"  ({step.method})", "dim"))
    if step.location:
        cells.append((f"  {step.location}", "cyan"))
    if step.source:
        cells.append((f"  [{step.source}]", "cyan"))
    page.line(*cells)
    details = [step.method] if step.terms else []
    if step.formula:
        details.append(f"= {step.formula}")
    if step.matched:
        details.append(tr("matched: {matched}", matched=step.matched))
    if step.reason and (not parent_node or all(term.value is not None for term in step.terms)):
        details.append(tr("because {reason}", reason=step.reason))
    for detail in filter(None, details):
        page.paragraph((detail, "dim"), lead=[indent + "    "])
