"""Weibull life models and mission risk, as plain functions on arrays. `plugin` adapts them to phmeval."""

from phmeval_weibull.distribution import mission_risk, unconditional_risk
from phmeval_weibull.fitting.estimate import Fit
from phmeval_weibull.fitting.groups import GroupFits, fit_groups
from phmeval_weibull.fitting.likelihood import fit
from phmeval_weibull.fitting.regression import rank_regression
from phmeval_weibull.maintenance import best_replacement, remaining_life
from phmeval_weibull.stock import spares

__all__ = [
    "Fit",
    "GroupFits",
    "best_replacement",
    "fit",
    "fit_groups",
    "mission_risk",
    "rank_regression",
    "remaining_life",
    "spares",
    "unconditional_risk",
]
