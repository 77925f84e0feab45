"""Random life records with every kind of censoring, and their likelihood."""

import math

import numpy as np
from scipy import stats

INF = math.inf


def log_likelihood(shape, scale, lower, upper, entry):
    """Straight from the definition, with scipy's distribution."""
    weibull, exact = stats.weibull_min(shape, scale=scale), lower == upper
    with np.errstate(all="ignore"):
        censored = np.log(weibull.sf(np.maximum(lower, entry)[~exact]) - weibull.sf(upper[~exact]))
        return weibull.logpdf(lower[exact]).sum() + censored.sum() - weibull.logsf(entry).sum()


def random_records(seed, size=40):
    chance = np.random.default_rng(seed)
    shape = chance.choice([0.6, 1, 2, 5])
    entry = chance.weibull(shape, size) * 0.5 * (chance.random(size) < chance.choice([0, 0.5, 1]))
    life = (entry**shape + chance.exponential(size=size)) ** (1 / shape)
    kind = chance.choice(chance.choice(4, 3), size)
    seen = entry + chance.weibull(shape, size)
    before = entry + (life - entry) * chance.random(size)
    lower = np.select(
        [kind == 0, kind == 1, kind == 2], [life, np.minimum(life, seen), before], seen * (life > seen)
    )
    running = (life > seen) & ((kind == 1) | (kind == 3))
    upper = np.where(running, INF, np.select([kind < 2, kind == 2], [life, life * 1.3], seen))
    return lower, upper, entry
