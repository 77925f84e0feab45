"""The few words beside a node in a tree that say how it is flown."""

from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.prepared.pack import PreparedPack
from phmeval.system.hierarchy import Part
from phmeval.values import of_asset


def inoperative_nodes(evaluation: Evaluation, asset: int) -> list[str]:
    marks = evaluation.workspace.inoperative
    return [node for node, mark in marks.items() if of_asset(mark.data, asset) == 1]


def dispatch_tags(pack: PreparedPack, part: Part) -> list[str]:
    """Its place in a standby, what each phase needs of it, and its own unit."""
    tags = []
    for parent in map(pack.hierarchy.parts.__getitem__, part.parents):
        if parent.standby:
            position = parent.children.index(part.id)
            tags.append(tr("spare {position}", position=position) if position else tr("runs first"))
    if part.standby:
        tags.append(tr("standby"))
    if part.needs_in:
        tags += _phase_tags(pack, part)
    clocks = (prepared.clocks.get(part.id) for prepared in pack.evaluators.values())
    tags += dict.fromkeys(tr("in {unit}", unit=clock.unit) for clock in clocks if clock)
    return tags


def _phase_tags(pack: PreparedPack, part: Part) -> list[str]:
    phases = [phase.name for phase in pack.hierarchy.phases]
    needed = [phase for phase in phases if part.needs_during(phase)]
    idle = [phase for phase in phases if phase not in needed]
    tags = []
    if not needed:
        tags.append(tr("never needed"))
    elif len(idle) >= len(needed):
        tags.append(tr("only in {needed}", needed=", ".join(needed)))
    elif idle:
        tags.append(tr("not in {idle}", idle=", ".join(idle)))
    usual = part.needs or 1
    for phase in needed:
        needs = part.needs_during(phase)
        if needs != usual:
            tags.append(tr("{needs} in {phase}", needs=needs, phase=phase))
    return tags
