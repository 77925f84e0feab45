"""Keys at a node with children that would not do what the author of a pack expects."""

from collections.abc import Mapping

from phmeval import Value
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.language import tr

_HARMLESS = {"source", "note", "costs"}


def check_inner_nodes(context: LifeContext) -> None:
    for part in context.hierarchy.parts.values():
        if not part.children:
            continue
        node = context.node(part.id)
        if not node.has_table:
            if part.failure_rate:
                what = tr("{node}: its risk comes from its children, not its failure_rate", node=node.id)
                message = tr("{what}; add life = {{}} if the node can also fail by itself", what=what)
                node.warn("rate-ignored", message)
        elif not (_has_a_life_of_its_own(node) or _has_only_an_extra_risk(node)):
            remedy = tr("give it a life of its own, or move these keys to its parts")
            node.problem(tr("this applies to the node itself, not to its children"), remedy)


def warn_of_unchecked_subsystems(context: LifeContext, unchecked: Mapping[str, Value]) -> None:
    for node in map(context.node, unchecked):
        if node.part.children and not node.has_table and (unchecked[node.id].data > 0).any():
            what = tr("{node}: unchecked has no effect on a node that has no life of its own", node=node.id)
            node.warn("input-ignored", tr("{what}; give it for each of its parts", what=what))


def _has_a_life_of_its_own(node: LifeNode) -> bool:
    table = node.table
    return table.has_distribution or table.probability is not None or node.part.failure_rate is not None


def _has_only_an_extra_risk(node: LifeNode) -> bool:
    return node.table.model_fields_set - _HARMLESS == {"extra_risk"}
