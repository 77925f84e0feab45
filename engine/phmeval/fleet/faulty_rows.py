"""Going on past faulty rows of a fleet: their assets are unknown, and the others are evaluated."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.knowledge.items import Item
from phmeval.language import tr, translatable
from phmeval.numeric import Flags
from phmeval.problems import Notice, Problem, counted, listing
from phmeval.rules.expression import Expression, Term
from phmeval.rules.message import Message
from phmeval.rules.rule import GO, UNKNOWN, Outcome, Rule
from phmeval.values import Value

FAULTY_ROW = "faulty-row"
"""The rule that findings name."""
_IS_FAULTY = translatable("a row of the fleet is faulty")


def with_faults(fleet: CheckedFleet, problems: Mapping[int, Problem]) -> CheckedFleet:
    """`problems` holds the first of each faulty asset, by its position."""
    if not problems:
        return fleet
    faults = np.full(len(fleet.assets), "", dtype=object) if fleet.faults is None else fleet.faults.copy()
    faults[list(problems)] = [str(problem) for problem in problems.values()]
    is_faulty = faults != ""
    # One wrong cell may be a sign that the whole row is shifted, so none of the asset's inputs is trusted.
    cells = {
        name: {node: _unknown_where(is_faulty, each) for node, each in by_node.items()}
        for name, by_node in fleet.cells.items()
    }
    names = listing((fleet.assets[asset] for asset in sorted(problems)), most=5)
    what = tr(
        "faulty rows leave {assets} unknown ({names})", assets=counted(len(problems), "asset"), names=names
    )
    first = problems[min(problems)]
    warning = Notice("faulty-rows", "", tr("{what}; the first is {problem}", what=what, problem=first))
    return replace(fleet, cells=cells, faults=faults, warnings=(*fleet.warnings, warning))


def _unknown_where(is_faulty: Flags, cells: Cells) -> Cells:
    return Cells(np.where(is_faulty, np.nan, cells.data), complete=False, lines=cells.lines)


def soundness(fleet: CheckedFleet) -> Value | None:
    """0 for an asset whose rows are sound, and unknown with the reason for the others."""
    if fleet.faults is None:
        return None
    faulty = np.flatnonzero(fleet.faults != "")
    positions = np.zeros(len(fleet.assets))
    positions[faulty] = np.arange(1, len(faulty) + 1)
    # A metric of the whole fleet quotes the first asset, which may be sound.
    fault = Value("fault", "", positions, "text", (tr(_IS_FAULTY), *fleet.faults[faulty]))
    data = np.where(positions > 0, np.nan, 0.0)
    return Value(tr(_IS_FAULTY), "", data, "flag", reason="{}", figure=fault)


def faulty_row_outcome(sound: Value, root: str, document: Item) -> Outcome:
    """Whatever the rules say, such an asset is not "go"."""
    when = Expression(sound.name, Term("constant", "flag"), ())
    rule = Rule(FAULTY_ROW, (root,), when, UNKNOWN, Message(()), document, {})
    verdicts = np.where(np.isnan(sound.data), np.int8(UNKNOWN), np.int8(GO))
    return Outcome(rule, root, sound, {}, verdicts)
