"""The plot of the parts that drive the risk: the root's, or that of the subsystem which decided."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from phmeval import Bar, Bars
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.language import tr

_MOST_DRIVERS = 8
_LEAVES_AT_ONCE = 256
_OF_LIFE = re.compile(r"(?<![\w.])life\.")


def driver_plots(context: LifeContext, asset: int, *, is_timed: bool) -> Iterator[Bars]:
    """`is_timed` says that the pack has phases, standby or common causes."""
    top = _deciding_subsystem(context, asset) or context.hierarchy.root
    label = context.node(top).part.label
    note = tr("How far the risk of {root} would fall if the part could not fail.", root=label)
    if top == context.hierarchy.root:
        sizes = _falls_of_the_root(context, asset, is_timed)
    else:
        sizes = _leaf_risks(context, top, asset)
        if not is_timed and _follows_from(context, top, sizes, asset):
            sizes = _falls_of_a_subsystem(context, top, sizes)
        else:
            note = tr("The own risk of each part of {node}, whatever backs it up.", node=label)
    bars = [Bar(context.node(leaf).part.label, size) for leaf, size in sizes.items()]
    if bars:
        bars.sort(key=lambda bar: -bar.value)
        yield Bars(tr("The parts that drive the risk"), bars[:_MOST_DRIVERS], note, kind="probability")


def _deciding_subsystem(context: LifeContext, asset: int) -> str | None:
    measure = context.deciding(asset)
    if measure and _OF_LIFE.search(measure.quantity) and context.hierarchy.parts[measure.node].children:
        return measure.node
    return None


def _falls_of_the_root(context: LifeContext, asset: int, is_timed: bool) -> dict[str, float]:
    falls = {}
    for node in map(context.node, context.hierarchy.parts):
        if node.part.children or not node.has_metric("life.importance"):
            continue
        if (fall := _fall_if_perfect(node, asset, is_timed)) is not None:
            falls[node.id] = fall
    return falls


def _fall_if_perfect(node: LifeNode, asset: int, is_timed: bool) -> float | None:
    importance = node.metric("life.importance")
    # Where time matters, the fall does not follow from the node's risk, and is the importance's second term.
    if is_timed and len(importance.terms) > 1:
        factors = [importance.terms[1].plain(asset)]
    else:
        factors = [node.metric("life.risk").plain(asset), importance.plain(asset)]
    if None in factors:
        return None
    # `or 0` turns -0.0 into 0.
    return math.prod(float(factor or 0) for factor in factors)


def _leaf_risks(context: LifeContext, top: str, asset: int) -> dict[str, float]:
    """Those that are known. An inoperative leaf has a risk of 1."""
    risks = {}
    for node in map(context.node, context.hierarchy.leaves(top)):
        risk = node.metric("life.risk").plain(asset) if node.has_metric("life.risk") else None
        if risk is not None:
            risks[node.id] = float(risk)
    return risks


def _follows_from(context: LifeContext, top: str, risks: Mapping[str, float], asset: int) -> bool:
    """Whether these risks of its leaves are all that the risk of `top` depends on."""
    hierarchy = context.hierarchy
    marks = context.given("inoperative")
    for node in hierarchy.below(top):
        if not hierarchy.parts[node].children:
            if node not in risks:
                return False
        elif hierarchy.fails_by_itself(node) or (node in marks and marks[node].plain(asset) != 0):
            return False
    return True


def _falls_of_a_subsystem(context: LifeContext, top: str, risks: Mapping[str, float]) -> dict[str, float]:
    hierarchy = context.hierarchy
    # What lies outside the subsystem has no bearing on it.
    as_it_is = {node: np.array(risks.get(node, 0.0)) for node in hierarchy.leaves(hierarchy.root)}
    risk = context.structure.failure(as_it_is)[top]
    leaves = list(risks)
    falls: dict[str, float] = {}
    for start in range(0, len(leaves), _LEAVES_AT_ONCE):
        block = leaves[start : start + _LEAVES_AT_ONCE]
        # One case for each leaf, in which that leaf is perfect.
        cases = {leaf: risks[leaf] * row for leaf, row in zip(block, 1 - np.eye(len(block)), strict=True)}
        remaining = context.structure.failure(as_it_is | cases)[top]
        falls |= zip(block, np.maximum(risk - remaining, 0).tolist(), strict=True)
    return falls
