"""How far a mission takes a part beyond the ages that its records have seen."""

from collections.abc import Iterable, Mapping

from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.evaluator.risks import OwnLife, WeibullPart
from phmeval_weibull.fitting.summary import MOST_REACH, FittedSample


def give_reach(
    context: LifeContext,
    sharing: Iterable[list[str]],
    fits: Mapping[str, FittedSample],
    lives: Mapping[str, OwnLife],
) -> None:
    """`sharing` holds the nodes of each model. The warning comes with any risk, once for each fit."""
    is_wanted = context.wants("reach")
    for nodes in sharing:
        fitted = fits.get(nodes[0])
        if fitted is None:
            continue
        oldest = fitted.sample.oldest
        is_beyond = False
        for part in map(lives.get, nodes):
            assert isinstance(part, WeibullPart)
            reach = (part.age.data + part.use.data) / oldest
            if is_wanted:
                node = part.node
                record = node.step(
                    "oldest", oldest, "the highest age in the records", uses=[node.metric("life.failures")]
                )
                method = f"(age + {part.use.in_formula}) / oldest"
                node.give("reach", reach, method, uses=[part.age, *part.use.terms, record])
            is_beyond = is_beyond or bool((reach > MOST_REACH).any())
        if is_beyond:
            context.node(nodes[0]).warn(
                "extrapolated", f"{name_nodes(context, nodes)}: {fitted.why_extrapolated}"
            )
