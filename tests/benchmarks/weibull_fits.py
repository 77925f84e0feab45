"""Weibull fits beside each peer. Every fitter takes bounds (lower, upper) and gives (shape, scale)."""

import warnings
from functools import partial

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from relife import lifetime_models
from scipy import stats
from timing import best_times, duration

import phmeval_weibull

AGREEMENT = 2e-3
"""The peers' optimisers stop early."""


def ours(lower, upper):
    fit = phmeval_weibull.fit(lower, upper)
    return fit.shape, fit.scale


def with_relife(lower, upper):
    # Without `entry`, it asks for memory by the square of the number of points.
    model = lifetime_models.Weibull().fit(lower, event=np.isfinite(upper), entry=np.zeros(len(lower)))
    shape, rate = model.get_params()
    return shape, 1 / rate


def surpyval_model(lower, upper):
    running, exact = np.isinf(upper), lower == upper
    if (exact | running).all():
        return surpyval.Weibull.fit(lower, running.astype(int))
    left = ~exact & (lower == 0)
    ends = np.column_stack([np.where(left, upper, lower), np.where(running, lower, upper)])
    return surpyval.Weibull.fit(ends, np.select([exact, running, left], [0, 1, -1], 2))


def with_surpyval(lower, upper):
    return surpyval_model(lower, upper).params[::-1]


def with_reliability(lower, upper):
    running = np.isinf(upper)
    quiet = {"show_probability_plot": False, "print_results": False}
    fit = Fit_Weibull_2P(lower[~running], lower[running], **quiet)
    return fit.beta, fit.alpha


def with_lifelines(lower, upper):
    running, fitter = np.isinf(upper), lifelines.WeibullFitter()
    if (lower == upper)[~running].all():
        fitter.fit(lower, ~running)
    else:
        fitter.fit_interval_censoring(np.maximum(lower, 1e-9), upper)
    return fitter.rho_, fitter.lambda_


def with_scipy(lower, upper):
    data = stats.CensoredData.interval_censored(np.where(lower == 0, -np.inf, lower), upper)
    shape, _, scale = stats.weibull_min.fit(data, 1.5, floc=0, scale=lower.mean())
    return shape, scale


PEERS = {
    "relife": with_relife,
    "surpyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
    "scipy": with_scipy,
}


def sample(*size, inspected=0.0):
    """About a third are still running."""
    chance = np.random.default_rng(0)
    life, seen = 1000 * chance.weibull(1.8, size), chance.uniform(500, 1800, size)
    lower, upper = np.minimum(life, seen), np.where(life < seen, life, np.inf)
    vague = (chance.random(size) < inspected) & (life < seen)
    return np.where(vague, life // 200 * 200, lower), np.where(vague, life // 200 * 200 + 200, upper)


def race(name, our_work, peers, targets, *, share=1, rounds=5, repeats=1):
    """`share` is the part of the work that the peers do; their times are scaled up from it."""
    # Apart from the peers, so that a work of microseconds is not timed in their cold cache.
    (mine,), (answer,) = best_times(our_work, rounds=5 * rounds * repeats)
    times, answers = best_times(*peers.values(), rounds=rounds, repeats=repeats)
    times = {peer: time / share for peer, time in zip(peers, times, strict=True)}
    for peer, theirs in zip(peers, answers, strict=True):
        np.testing.assert_allclose(theirs, answer[: len(theirs)], rtol=AGREEMENT, err_msg=peer)
    print(
        f"{name}: {duration(mine)}; " + ", ".join(f"{peer} {duration(time)}" for peer, time in times.items())
    )
    met, times["the fastest peer"] = True, min(times.values())
    for rival, least in targets.items():
        met &= (ratio := times[rival] / mine) >= least
        print(f"  {ratio:,.1f} x {rival} (at least {least:,}: {'met' if ratio >= least else 'MISSED'})")
    return met


def one_fit(name, data, targets, leave_out=(), **options):
    peers = {peer: partial(fitter, *data) for peer, fitter in PEERS.items() if peer not in leave_out}
    return race(name, partial(ours, *data), peers, targets, **options)


def many_fits():
    lower, upper = sample(10_000, 50)
    group = np.arange(10_000).repeat(50)

    def batched():
        fits = phmeval_weibull.fit_groups(group, lower.ravel(), upper.ravel())
        return np.column_stack([fits.shape, fits.scale])

    def looped(fitter):
        return [fitter(*pair) for pair in zip(lower[:20], upper[:20], strict=True)]

    peers = {peer: partial(looped, fitter) for peer, fitter in PEERS.items()}
    targets = {"the fastest peer": 300, "scipy": 3000}
    return race("10,000 fits of 50 points", batched, peers, targets, share=20 / 10_000, rounds=3)


def bounds():
    data = sample(50)
    fit = phmeval_weibull.fit(*data)
    # surpyval keeps the bounds that it has found, so each round gets a fresh model.
    models = iter([surpyval_model(*data) for _ in range(5)])
    peers = {"surpyval": lambda: next(models).param_cb("beta", alpha_ci=0.2, method="lr")}
    return race("Likelihood-ratio bounds on the shape", fit.shape_bounds, peers, {"surpyval": 50})


def main():
    fastest = "the fastest peer"
    with warnings.catch_warnings(action="ignore"):
        met = one_fit("One fit, 50 points", sample(50), {fastest: 3, "scipy": 50}, repeats=5)
        met &= many_fits()
        met &= one_fit("One fit, a million points", sample(1_000_000), {fastest: 15}, rounds=2)
        # reliability takes no intervals, and relife 3.0 fails on them.
        mixed, unable = sample(1000, inspected=0.5), ["reliability", "relife"]
        met &= one_fit("Mixed censoring, 1,000 points", mixed, {fastest: 10}, unable)
        return met & bounds()
