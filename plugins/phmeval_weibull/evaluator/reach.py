"""How far a mission takes a part beyond the ages, and the conditions, that its records have seen."""

from collections.abc import Mapping

from phmeval import Value
from phmeval_weibull.evaluator.fitted import covariates_at
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.naming import name_nodes
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.evaluator.risks import ModelledPart, OwnLife
from phmeval_weibull.fits.base import MOST_REACH, FittedModel
from phmeval_weibull.language import tr


def give_reach(context: LifeContext, models: PackModels, lives: Mapping[str, OwnLife]) -> None:
    """The warnings come with any risk, once for each fit."""
    is_wanted = context.wants("reach")
    for nodes in models.sharing.values():
        fitted = models.fitted.get(nodes[0])
        if fitted is None:
            continue
        with_an_age = set(nodes if fitted.needs_age else context.given("age"))
        doubts = []
        for part in map(lives.get, nodes):
            assert isinstance(part, ModelledPart)
            if part.node.id in with_an_age:
                doubts.append(_reach(part, part.node.input("age"), fitted, is_wanted))
            if fitted.data.covariates:
                doubts += fitted.why_outside([each.data for each in covariates_at(part.node)])
        for doubt in dict.fromkeys(filter(None, doubts)):
            context.node(nodes[0]).warn("extrapolated", f"{name_nodes(context, nodes)}: {doubt}")


def _reach(part: ModelledPart, age: Value, fitted: FittedModel, is_wanted: bool) -> str:
    """Give it, and return the warning if there is one."""
    oldest = fitted.sample.oldest
    reach = (age.data + part.use.data) / oldest
    if is_wanted:
        node = part.node
        record = node.step(
            "oldest", oldest, tr("the highest age in the records"), uses=[node.metric("life.failures")]
        )
        node.give(
            "reach", reach, f"(age + {part.use.in_formula}) / oldest", uses=[age, *part.use.terms, record]
        )
    return fitted.why_extrapolated if (reach > MOST_REACH).any() else ""
