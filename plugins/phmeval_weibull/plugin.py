"""The entry point that phmeval loads."""

from collections.abc import Callable

import phmeval
from phmeval_weibull.command import fit
from phmeval_weibull.evaluator.life import Life


@phmeval.hookimpl
def phmeval_evaluators() -> list[type[Life]]:
    return [Life]


@phmeval.hookimpl
def phmeval_commands() -> list[Callable[..., phmeval.Answer]]:
    return [fit]
