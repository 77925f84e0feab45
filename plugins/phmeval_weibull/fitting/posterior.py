"""Draws from a posterior whose prior is chosen so that its bounds keep their stated confidence.

No one prior does that for every design. For complete data it is flat in ln shape and ln scale. When
most units are still running, the number of failures is itself a Poisson count, and it is Jeffreys'
for that count, and flat in ln shape. The prior moves between the two with the share that has failed.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.draws import Bend, Draws
from phmeval_weibull.fitting.profile import LOG_SHAPE_LIMITS, Profile, Slice
from phmeval_weibull.fitting.sample import Sample

_GRID_POINTS = 49
_NEGLIGIBLE_LOG = 8
# Set by the coverage benchmark. The margins count as that many further failures.
_MARGIN = 0.16
_CENSORED_MARGIN = 0.38
_INSPECTION_MARGIN = 0.4
_BLUR_WEIGHT = 2.5


def s_quantiles(mode: ArrayLike, curvature: ArrayLike, levels: Floats) -> Floats:
    """Of the log of a Gamma with this mode and curvature. With no interval censoring, s is just that."""
    from scipy import special

    strength = np.asarray(curvature, dtype=np.float64)
    return np.asarray(np.log(special.gammaincinv(strength, levels) / strength) + mode)


def posterior_draws(sample: Sample, profile: Profile, top: Slice, points: Floats) -> Draws:
    failed_share = sample.failures / float(sample.count[sample.failed | (sample.lower > sample.entry)].sum())
    late = float(sample.count[sample.failed & (sample.lower == 0)].sum()) / sample.failures
    tilt, blur = (
        _CENSORED_MARGIN * (1 - failed_share) + _MARGIN + _INSPECTION_MARGIN * late,
        _BLUR_WEIGHT * _blur(sample),
    )

    def row(log_shape: float) -> tuple[float, float, float]:
        """The log of the marginal density, and the mode (as s - ln A) and curvature of s."""
        at = profile.at(math.exp(log_shape))
        mode = at.best(tilt)
        log_prior = 0 if profile.prior else log_shape - (1 + failed_share) * math.log(at.shape + blur)
        return (
            mode.value + tilt * mode.s - math.log(-mode.by_ss) / 2 + log_prior,
            mode.s - at.log_total,
            -mode.by_ss,
        )

    centre = math.log(top.shape)
    floor, ends = row(centre)[0] - _NEGLIGIBLE_LOG, []
    for side, limit in zip((-1, 1), LOG_SHAPE_LIMITS, strict=True):
        reach = min(3 / math.sqrt(-top.best().curvature * top.shape**2), 1)
        while reach < abs(limit - centre) and row(centre + side * reach)[0] > floor:
            reach *= 1.4
        ends.append(centre + side * min(reach, abs(limit - centre)))
    grid = np.linspace(ends[0], ends[1], _GRID_POINTS)
    log_density, mode, curvature = np.array([row(log_shape) for log_shape in grid]).T
    fine = np.linspace(ends[0], ends[1], 20 * _GRID_POINTS)
    density = np.exp(np.interp(fine, grid, log_density - log_density.max()))
    below = np.cumsum(density) - density / 2
    log_shapes = np.interp(points[1], below / density.sum(), fine)
    # The mode is close to linear in the shape itself, where the scale lies far from the data.
    shapes = np.exp(log_shapes)
    s = s_quantiles(np.interp(shapes, np.exp(grid), mode), np.interp(log_shapes, grid, curvature), points[0])
    peak = top.best()
    log_pivot = profile.log_reference + top.mean + peak.by_ks / peak.by_ss
    bend = Bend(top.shape, log_pivot, min(-1 / (peak.curvature * top.shape**2), 1), -1 / peak.by_ss)
    return Draws(shapes, profile.log_reference - s / shapes, bend)


def _blur(sample: Sample) -> float:
    """The shape below which the records cannot tell shapes apart, so that the prior must level off there.

    A failure known only to be before an inspection, or seen only after a late entry, has that limit.
    """
    blind = float(sample.count[sample.failed & ((sample.lower == 0) | (sample.entry > 0))].sum())
    ages = np.concatenate([sample.lower, sample.upper, sample.entry])
    ages = ages[(ages > 0) & (ages < np.inf)]
    span = math.log(ages.max() / ages.min())
    return blind / sample.failures / span if span else 0
