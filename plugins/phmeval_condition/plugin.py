"""The entry point that phmeval loads."""

import phmeval
from phmeval_condition.evaluator import Condition


@phmeval.hookimpl
def phmeval_evaluators() -> list[type[Condition]]:
    return [Condition]
