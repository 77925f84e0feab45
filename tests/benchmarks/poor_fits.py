"""How often `poor-fit` fires on records that follow their model, and on others; and what the checks cost."""

import sys
from itertools import product
from unittest import mock

import numpy as np
from timing import ROOT, best_times, duration

import phmeval
from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fits.weibull import FittedWeibull

sys.path.append(str(ROOT / "tests"))
from true_lives import BASE, LOAD, Truth, Watch

SCHEMES = {
    "complete": 1,
    "randomly censored": 0.5,
    "stopped at a fixed time": 0.15,
    "inspected": 0.8,
    "truncated": 0.4,
    "inspected once": 0.55,
}
"""With the share of the units that fail."""
WEIBULL = Truth("weibull", ((1.7, 1),))
BATHTUB = ((0.5, 4.5), (6, 1))
OTHERS = (
    Truth("exponential", ((1, 1),)),
    Truth("lognormal", sigma=0.7),
    Truth("bi-weibull", BATHTUB),
    Truth("by mode", BATHTUB),
    Truth("covariates", ((2, 1),), effects=((LOAD, 1), (BASE, 0.7))),
)


def share_fired(truth, scheme, failures, samples, fit=None):
    chance = np.random.default_rng(failures)
    watch = Watch(scheme, round(failures / SCHEMES[scheme]), failures)
    span = watch.span(truth)
    fits = ((fit or truth.fit)(watch.records(truth, span, chance)) for _ in range(samples))
    return np.mean(["poor-fit" in each.warnings for each in fits])


def with_its_shape(data):
    return fit_model(data, FitOptions(shape=WEIBULL.modes[0][0]))


def false_alarms():
    worst = 0
    rows = [
        ("Weibull", WEIBULL, None, (8, 30, 200), 1000),
        ("Weibull, shape given", WEIBULL, with_its_shape, (8, 200), 500),
    ]
    rows += [(truth.kind.capitalize(), truth, None, (20, 100), 300) for truth in OTHERS]
    for name, truth, fit, sizes, samples in rows:
        shares = [share_fired(truth, scheme, size, samples, fit) for scheme, size in product(SCHEMES, sizes)]
        worst = max(worst, max(shares) if truth is WEIBULL else np.mean(shares))
        print(
            f"{name}: {np.mean(shares):.2%} of true samples; {max(shares):.1%} in the worst cell of {samples}"
        )
    return worst


def noticed():
    least = 1
    for kind, truth in (("Bathtub", Truth("weibull", BATHTUB)), ("Lognormal", Truth("weibull", sigma=0.7))):
        for failures in (40, 200):
            schemes = ("complete", "randomly censored", "inspected")
            shares = [share_fired(truth, scheme, failures, 100) for scheme in schemes]
            least = min(least, *shares) if kind == "Bathtub" and failures == 200 else least
            print(f"{kind} as one Weibull, {failures} failures: {min(shares):.0%} to {max(shares):.0%}")
    return least


def cost():
    example = ROOT / "knowledge" / "aircraft-power"

    def unchecked():
        with mock.patch.object(FittedWeibull, "why_poor", return_value=""):
            phmeval.load(example).evaluate()

    (checked, plain), _ = best_times(lambda: phmeval.load(example).evaluate(), unchecked, rounds=15)
    print(f"Loading and evaluating the example: {duration(checked)}, and {duration(plain)} without poor-fit")
    return checked / plain


def main():
    figures = (false_alarms() <= 0.02, noticed() >= 0.9, cost() <= 1.1)
    return all(figures)
