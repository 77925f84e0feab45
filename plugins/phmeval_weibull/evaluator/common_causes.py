"""Groups of parts that one event can fail together: the beta-factor model, for members of any age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from phmeval import Hierarchy, Lifetime, suggest
from phmeval_weibull.distribution import Floats
from phmeval_weibull.evaluator.extra import as_hazard
from phmeval_weibull.evaluator.hazards import Hazard, risk_of
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.tables import CommonCauseTable
from phmeval_weibull.fitting.sample import Flags
from phmeval_weibull.language import tr

KEY = "common_cause"


@dataclass(frozen=True)
class CommonCause:
    name: str
    members: tuple[str, ...]
    beta: float


def read_common_causes(context: LifeContext, tables: Mapping[str, CommonCauseTable]) -> list[CommonCause]:
    """Faulty members are reported and left out."""
    hierarchy = context.hierarchy
    standby_above = _standbys_above(hierarchy) if tables else {}
    group_of: dict[str, str] = {}
    causes = []
    for name, table in tables.items():
        named = _named_members(context, name, table)
        members = []
        for member, path in named:
            if fault := _fault_of_member(member, hierarchy, group_of, standby_above):
                context.problem(*fault, KEY, name, *path)
            else:
                group_of[member] = name
                members.append(member)
        causes.append(CommonCause(name, tuple(members), table.beta))
    return [cause for cause in causes if cause.members]


def _named_members(
    context: LifeContext, name: str, table: CommonCauseTable
) -> list[tuple[str, tuple[str | int, ...]]]:
    """Each with the path of the key that names it."""
    by_type = context.hierarchy.by_type
    if table.type is None:
        named = [
            (member, ("members", index))
            for index, written in enumerate(table.members or ())
            for member in context.hierarchy.copies(written) or [written]
        ]
        if not named:
            context.problem(
                tr("the group has no members"), tr("list them, or remove the group"), KEY, name, "members"
            )
        return list(named)
    if table.type not in by_type:
        remedy = suggest(table.type, by_type, tr("list the members instead"))
        context.problem(tr("no node has the type '{type}'", type=table.type), remedy, KEY, name, "type")
    return [(member, ("type",)) for member in by_type.get(table.type, ())]


def _fault_of_member(
    member: str, hierarchy: Hierarchy, group_of: Mapping[str, str], standby_above: Mapping[str, str]
) -> tuple[str, str] | None:
    """What is wrong, and the remedy."""
    if member not in hierarchy.parts:
        return tr("there is no node '{member}'", member=member), suggest(member, hierarchy.parts)
    if hierarchy.parts[member].children:
        return (
            tr("'{member}' has children, but only a leaf can be a member", member=member),
            tr("name the part of it that is struck"),
        )
    if member in group_of:
        what = tr("'{member}' is already in the group '{group}'", member=member, group=group_of[member])
        return what, tr("list it once; for a second cause, add a node with its own rate as a shared part")
    if member in standby_above:
        what = tr(
            "'{member}' is below the standby '{standby}'",
            member=member,
            standby=standby_above[member],
        )
        reason = tr("its running time does not follow that of the other members")
        remedy = hierarchy.parts[standby_above[member]].without_standby
        return (
            tr("{what}, so {reason}", what=what, reason=reason),
            tr("{remedy}; or if no such cause can strike it, take it out of the group", remedy=remedy),
        )
    return None


def _standbys_above(hierarchy: Hierarchy) -> dict[str, str]:
    standbys = (node for node, part in hierarchy.parts.items() if part.standby)
    return {node: standby for standby in standbys for node in hierarchy.leaves(standby)}


def lost_nodes(hierarchy: Hierarchy, marks: Mapping[str, Floats]) -> dict[str, Flags]:
    """Where a node is inoperative, or below one that is. Nodes that never are, are left out."""
    if not marks:
        return {}
    lost: dict[str, Flags] = {}
    for node in reversed(hierarchy.bottom_up):
        flags = [lost[parent] for parent in hierarchy.parts[node].parents if parent in lost]
        if node in marks:
            flags.append(np.asarray(marks[node] == 1))
        if flags:
            lost[node] = reduce(np.logical_or, flags)
    return lost


class Lifetimes(NamedTuple):
    own: dict[str, Lifetime]
    causes: dict[str, Lifetime]


def split_hazards(
    hazards: Mapping[str, Hazard],
    causes: Sequence[CommonCause],
    lost: Mapping[str, Flags],
    extras: Mapping[str, Floats],
    if_unknown: float | None = None,
) -> Lifetimes:
    """Each node's own lifetime, and each group's event. `if_unknown` stands in for an unknown hazard.

    An extra risk is the node's alone, so no share of it is common.
    """
    hazards = dict(hazards)
    events = {}
    kept = {}
    for cause in causes:
        hazards.update({member: _remembering(hazards[member]) for member in cause.members})
        members = [(hazards[member], lost.get(member, np.array(False))) for member in cause.members]
        events[cause.name] = Lifetime(partial(_risk_of_common_event, members, cause.beta, if_unknown))
        kept.update(dict.fromkeys(cause.members, 1 - cause.beta))
    own = {}
    for node, hazard in hazards.items():
        if if_unknown is not None:
            hazard = hazard.then(partial(_assumed, if_unknown))
        if node in kept:
            hazard = hazard.then(partial(_share_of, kept[node]))
        if node in extras:
            extra = as_hazard(extras[node])
            hazard = hazard.plus(extra if if_unknown is None else _assumed(if_unknown, extra))
        own[node] = hazard.lifetime()
    return Lifetimes(own, events)


def _risk_of_common_event(
    members: Sequence[tuple[Hazard, Flags]], beta: float, if_unknown: float | None, share: Floats
) -> Floats:
    if not beta:
        # The members are independent, so one that is unknown leaves the others known.
        return np.asarray(0 * share)
    hazards = [hazard.at(share) for hazard, _ in members]
    total = reduce(np.add, hazards)
    if np.isnan(total).any():
        total = reduce(np.add, _with_stand_ins(hazards, [lost for _, lost in members], if_unknown))
    return risk_of(_share_of(beta / len(members), np.asarray(total)))


def _with_stand_ins(
    hazards: Sequence[Floats], lost: Sequence[Flags], if_unknown: float | None
) -> list[Floats]:
    """A lost member needs no age. The largest of the others stands in, so that its loss lowers nothing."""
    gaps = [np.isnan(hazard) & is_lost for hazard, is_lost in zip(hazards, lost, strict=True)]
    if if_unknown is not None:
        hazards = [
            np.where(gap, hazard, _assumed(if_unknown, hazard))
            for hazard, gap in zip(hazards, gaps, strict=True)
        ]
    largest = reduce(np.fmax, hazards)
    if if_unknown is not None:
        largest = _assumed(if_unknown, largest)
    return [np.where(gap, largest, hazard) for hazard, gap in zip(hazards, gaps, strict=True)]


def _assumed(if_unknown: float, hazard: Floats) -> Floats:
    return np.where(np.isnan(hazard), if_unknown, hazard)


def _share_of(share: float, hazard: Floats) -> Floats:
    """None of an infinite hazard is none."""
    return np.asarray(hazard * share) if share else np.where(np.isinf(hazard), 0, 0 * hazard)


def _remembering(hazard: Hazard) -> Hazard:
    """A member's hazard is asked for twice at each phase's end: for itself, and for the event."""
    by_share: dict[int, tuple[Floats, Floats]] = {}

    def formula(share: Floats) -> Floats:
        if id(share) not in by_share:
            # The share is kept too, so that no other array can get its id.
            by_share[id(share)] = (share, hazard.at(share))
        return by_share[id(share)][1]

    return Hazard(formula, ())
