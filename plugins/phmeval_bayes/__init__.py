"""Bayesian verification of diagnostics, as plain functions. `plugin` adapts them to phmeval."""

from phmeval_bayes.beta import Beta
from phmeval_bayes.network.moments import fuse, table_moments
from phmeval_bayes.planning.allocation import largest_remainder
from phmeval_bayes.planning.search import Plan, find_plan
from phmeval_bayes.verification.inference import LabPrior, classical_bound, lab_prior, more_tests

__all__ = [
    "Beta",
    "LabPrior",
    "Plan",
    "classical_bound",
    "find_plan",
    "fuse",
    "lab_prior",
    "largest_remainder",
    "more_tests",
    "table_moments",
]
