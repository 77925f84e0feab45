"""The inputs that a life table names as covariates."""

from phmeval import Input, suggest
from phmeval_weibull.evaluator.metrics import INPUTS
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.language import tr
from phmeval_weibull.records.columns import COLUMNS

_NOT_CONSTANT = (*(each.name for each in INPUTS), "inoperative")


def declared_covariates(context: LifeContext, node: LifeNode) -> list[Input] | None:
    """Tell the engine of them. None if one is faulty, which is reported."""
    names = node.table.covariates
    is_faulty = False
    for position in range(len(names)):
        if fault := _fault(context, node, position):
            node.problem(*fault, "covariates", position)
            is_faulty = True
    if is_faulty:
        return None
    if names:
        node.use_inputs(names)
    return [context.inputs[name] for name in names]


def _fault(context: LifeContext, node: LifeNode, position: int) -> tuple[str, str] | None:
    """What is wrong, and the remedy."""
    names = node.table.covariates
    name = names[position]
    if name in names[:position]:
        return tr("'{name}' is listed twice", name=name), tr("list it once")
    if name in (*_NOT_CONSTANT, node.table.clock):
        what = tr("'{name}' is not constant over a unit's life", name=name)
        return what, tr("name a condition of its use, such as its base")
    if name not in context.inputs:
        usable = [each for each in context.inputs if each not in _NOT_CONSTANT]
        declaring = tr("declare it as [inputs.{name}], with choices = [...] if it is a word", name=name)
        otherwise = suggest(name, usable, tr("remove it"))
        remedy = tr("{declaring}; or {suggestion}", declaring=declaring, suggestion=otherwise)
        return tr("there is no input '{name}'", name=name), remedy
    if node.table.records and any(name == column.name for column in COLUMNS):
        return tr("life records have their own column '{name}'", name=name), tr("give the input another name")
    return None
