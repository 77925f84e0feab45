"""The entry point that phmeval loads."""

import phmeval
from phmeval_environment.evaluator import Environment


@phmeval.hookimpl
def phmeval_evaluators() -> list[type[Environment]]:
    return [Environment]
