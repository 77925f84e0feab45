"""Warnings of counts that are missing, or that do not fit together."""

from collections.abc import Mapping

from phmeval import Hierarchy, listing
from phmeval_bayes.verification.case import Case
from phmeval_bayes.verification.evidence import Tally
from phmeval_bayes.verification.lab import LabLeaf


def warn_of_lab_gaps(case: Case, lab: Mapping[str, LabLeaf], hierarchy: Hierarchy) -> None:
    if case.has_given_prior:
        return
    if not lab:
        if not case.field:
            what = "there are no counts and no prior, so the bound says only that nothing is known"
            case.warn("no-counts", what)
        return
    if untried := [leaf for leaf in hierarchy.leaves(case.node.id) if leaf not in lab]:
        case.warn("leaves-left-out", f"the prior leaves out {listing(untried)}, for lack of lab trials")
    weightless = [leaf for leaf in lab if lab[leaf].weight.data == 0]
    if weightless and len(lab) > 1:
        what = f"the lab mean gives no weight to {listing(weightless)}, with a failure_rate or duty of 0"
        case.warn("leaves-left-out", f"{what}; give the values that hold in service")
    inner = [node for node in hierarchy.below(case.node.id) if hierarchy.parts[node].children]
    if failing := [node for node in inner if hierarchy.fails_by_itself(node)]:
        what = f"the prior leaves out the failures of {listing(failing)} that are none of a part's"
        remedy = "move the life and the failure_rate to a new leaf, and give that lab trials"
        case.warn("own-failures-left-out", f"{what}; {remedy}")


def warn_of_field_gaps(case: Case, written: Mapping[str, Tally], hierarchy: Hierarchy) -> None:
    """`written` holds the field counts of this measure at all nodes."""
    within = [lower for upper in case.field for lower in hierarchy.below(upper)[1:] if lower in case.field]
    if within:
        what = f"the field counts of {listing(within)} may also be within those of a parent"
        case.warn("counts-overlap", what)
    for node, total in case.field.items():
        parts = _outermost(hierarchy.nearest_below(node, written), hierarchy)
        count = sum(written[part].count for part in parts)
        trials = sum(written[part].trials for part in parts)
        if count > total.count or trials - count > total.trials - total.count:
            what = f"the field's {total.count} of {total.trials} at {node} are taken as its total"
            why = f"cannot include the {count} of {trials} of {listing(parts)}"
            case.warn("counts-disagree", f"{what}, but {why}; add those to it ({total.place.location})")


def _outermost(nodes: list[str], hierarchy: Hierarchy) -> list[str]:
    within = {lower for upper in nodes for lower in hierarchy.below(upper)[1:]}
    return [node for node in nodes if node not in within]
