"""Faults in a pack's [[phases]], and in what its nodes need in them."""

from collections.abc import Mapping, Sequence

from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import NodeTable, PhaseTable
from phmeval.language import tr
from phmeval.problems import Diagnostics, counted, listing, suggest

_MOST_PHASES = 50


def check_phases(phases: Sequence[PhaseTable], listed: Item, found: Diagnostics) -> bool:
    """Whether they make one mission."""
    problems_before = len(found.problems)
    first: dict[str, int] = {}
    for index, phase in enumerate(phases):
        earlier = first.setdefault(phase.name, index)
        if earlier != index:
            what = tr(
                "the phase '{name}' is listed twice, here and at {location}",
                name=phase.name,
                location=listed.nearest(earlier).location,
            )
            found.problem(listed.nearest(index, "name").location, what, tr("give each phase its own name"))
    open_ended = [index for index, phase in enumerate(phases) if phase.duration is None]
    if phases and not open_ended:
        what = tr("every phase has a duration, so none can take the rest of a longer mission")
        found.problem(listed.nearest(0).location, what, tr("remove the duration of one, such as the cruise"))
    if len(open_ended) > 1:
        names = listing(phases[index].name for index in open_ended)
        what = tr(
            "the phases {names} have no duration, but only one can take the rest of the mission", names=names
        )
        found.problem(listed.nearest(open_ended[1]).location, what, tr("give a duration to all but one"))
    if len(phases) > _MOST_PHASES:
        what = tr("there are over {most} phases", most=_MOST_PHASES)
        found.problem(listed.nearest(_MOST_PHASES).location, what, tr("join those that have the same needs"))
    return len(found.problems) == problems_before


def check_needs_in(
    tables: Mapping[str, NodeTable], phases: Sequence[PhaseTable], nodes: Item, found: Diagnostics
) -> None:
    names = [phase.name for phase in phases]
    for node, table in tables.items():
        for phase, needs in table.needs_in.items():
            location = nodes.nearest(node, "needs_in", phase).location
            if phase not in names:
                remedy = suggest(phase, names, tr('add [[phases]] with name = "{phase}"', phase=phase))
                what = tr(
                    "'{node}' has needs in '{phase}', but there is no such phase", node=node, phase=phase
                )
                found.problem(location, what, remedy)
            elif isinstance(needs, int) and needs > max(len(table.children), 1):
                children = counted(len(table.children), "child node")
                what = tr(
                    "'{node}' needs {needs} to work in '{phase}', but has {children}",
                    node=node,
                    needs=needs,
                    phase=phase,
                    children=children,
                )
                found.problem(location, what, tr("lower it, or add children"))
        if names and all(table.needs_in.get(phase) == 0 for phase in names):
            location = nodes.nearest(node, "needs_in").location
            message = tr(
                "{location}: '{node}' is needed in no phase, so it always counts as working",
                location=location,
                node=node,
            )
            found.warn(
                "never-needed",
                tr("{message}; if it has a job to do, remove one of the zeros", message=message),
                node,
            )
