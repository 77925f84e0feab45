"""The entry point that phmeval loads."""

from collections.abc import Callable

import phmeval
from phmeval_bayes.network.evaluator import Network
from phmeval_bayes.planning.command import plan
from phmeval_bayes.planning.evaluator import DemonstrationPlan
from phmeval_bayes.verification.evaluator import Verification


@phmeval.hookimpl
def phmeval_evaluators() -> list[type]:
    return [Verification, Network, DemonstrationPlan]


@phmeval.hookimpl
def phmeval_commands() -> list[Callable[..., phmeval.Answer]]:
    return [plan]
