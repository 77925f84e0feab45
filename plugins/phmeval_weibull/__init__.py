"""Weibull life models and mission risk, as plain functions on arrays. `plugin` adapts them to phmeval."""

from phmeval_weibull.distribution import mission_risk, unconditional_risk
from phmeval_weibull.estimate import Fit
from phmeval_weibull.groups import GroupFits, fit_groups
from phmeval_weibull.likelihood import fit
from phmeval_weibull.regression import rank_regression

__all__ = ["Fit", "GroupFits", "fit", "fit_groups", "mission_risk", "rank_regression", "unconditional_risk"]
