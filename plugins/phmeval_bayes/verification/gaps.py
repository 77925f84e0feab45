"""Warnings of counts that are missing, or that do not fit together."""

from collections.abc import Iterable, Mapping

from phmeval import Hierarchy, listing
from phmeval_bayes.language import tr
from phmeval_bayes.verification.evidence import Tally
from phmeval_bayes.verification.lab import LabLeaf
from phmeval_bayes.verification.measure_at_node import MeasureAtNode


def warn_of_lab_gaps(subject: MeasureAtNode, lab: Mapping[str, LabLeaf], hierarchy: Hierarchy) -> None:
    if subject.has_given_prior:
        return
    if not lab:
        if not subject.field:
            what = tr("there are no counts and no prior, so the bound says only that nothing is known")
            subject.warn("no-counts", what)
        return
    untried = [leaf for leaf in hierarchy.leaves(subject.node.id) if leaf not in lab]
    if untried:
        message = tr("the prior leaves out {parts}, for lack of lab trials", parts=listing(untried))
        subject.warn("leaves-left-out", message)
    weightless = [leaf for leaf in lab if lab[leaf].weight.data == 0]
    if weightless and len(lab) > 1:
        message = tr(
            "the lab mean gives no weight to {parts}, with a failure_rate or duty of 0; "
            "give the values that hold in service",
            parts=listing(weightless),
        )
        subject.warn("leaves-left-out", message)
    inner = [node for node in hierarchy.below(subject.node.id) if hierarchy.parts[node].children]
    failing = [node for node in inner if hierarchy.fails_by_itself(node)]
    if failing:
        what = tr(
            "the prior leaves out the failures of {nodes} that are none of a part's",
            nodes=listing(failing),
        )
        remedy = tr("move the life and the failure_rate to a new leaf, and give that lab trials")
        subject.warn("own-failures-left-out", f"{what}; {remedy}")


def warn_of_field_gaps(subject: MeasureAtNode, written: Mapping[str, Tally], hierarchy: Hierarchy) -> None:
    """`written` holds the field counts of this measure at all nodes."""
    nested = [node for node in _descendants(subject.field, hierarchy) if node in subject.field]
    if nested:
        what = tr("the field counts of {nodes} may also be within those of a parent", nodes=listing(nested))
        subject.warn("counts-overlap", what)
    for node, total in subject.field.items():
        parts = _outermost(hierarchy.nearest_below(node, written), hierarchy)
        count = sum(written[part].count for part in parts)
        trials = sum(written[part].trials for part in parts)
        if count > total.count or trials - count > total.trials - total.count:
            what = tr(
                "the field's {count} of {trials} at {node} are taken as its total",
                count=total.count,
                trials=total.trials,
                node=node,
            )
            why = tr(
                "cannot include the {count} of {trials} of {parts}",
                count=count,
                trials=trials,
                parts=listing(parts),
            )
            location = total.place.location
            message = tr(
                "{what}, but {why}; add those to it ({location})", what=what, why=why, location=location
            )
            subject.warn("counts-disagree", message)


def _outermost(nodes: list[str], hierarchy: Hierarchy) -> list[str]:
    nested = set(_descendants(nodes, hierarchy))
    return [node for node in nodes if node not in nested]


def _descendants(nodes: Iterable[str], hierarchy: Hierarchy) -> list[str]:
    return [lower for node in nodes for lower in hierarchy.below(node)[1:]]
