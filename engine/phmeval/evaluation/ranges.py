"""The numbers that a metric may have. Any other is the fault of the plugin that gives it."""

import math

import numpy as np

from phmeval.language import tr
from phmeval.numeric import Floats, Range, plain_number
from phmeval.plugin_api.declarations import Metric

_ROUNDING = 1e-8
_ANY_NUMBER = Range()
_PROBABILITY = Range(0, 1)
_BITS_OF_ONE = np.float64(1).view(np.uint64)


def in_range(name: str, metric: Metric, data: Floats) -> Floats:
    """`data`, with what rounding has pushed over an edge put back. Raises ValueError for more than that."""
    return data if needs_no_check(metric, data) else clipped_to_range(name, metric, data)


def clipped_to_range(name: str, metric: Metric, data: Floats) -> Floats:
    """As `in_range`, for a caller that has asked `needs_no_check` already."""
    allowed = metric.allowed
    if metric.sort != "number" or allowed == _ANY_NUMBER:
        return data
    clipped = np.asarray(np.clip(data, allowed.low, allowed.high))
    # An infinity that the range allows is a number too large to compute, and becomes unknown later.
    outside = (np.abs(clipped - data) > _ROUNDING) | (allowed.excludes(clipped) & np.isfinite(clipped))
    if outside.any():
        if allowed == _PROBABILITY:
            limits = tr("0 to 1")
        else:
            limits = tr("its range: it must be {allowed}", allowed=allowed)
        number = plain_number(data[outside][0])
        what = tr("{name} is {number}, which is outside {limits}", name=name, number=number, limits=limits)
        raise ValueError(what)
    return clipped


def check_whole(name: str, metric: Metric, data: Floats) -> Floats:
    """`data`, without rounding noise if it is a count. Raises ValueError where it cannot be of its kind."""
    if metric.kind == "count":
        whole = np.asarray(np.round(data))
        fractional = np.abs(data - whole) > _ROUNDING
        if fractional.any():
            raise ValueError(f"{name} is {plain_number(data[fractional][0])}, a count that is not whole")
        # What no integer of 64 bits can hold counts as too large to compute.
        return np.where(np.abs(whole) >= 2.0**63, np.inf, whole)
    if metric.kind in ("text", "flag"):
        count = len(metric.choices) or 2
        distinct = np.unique(data).tolist() if data.size > 1 else [data.item()]
        if not all(math.isnan(x) or x in range(count) for x in distinct):
            raise ValueError(f"{name} is given a value that is not a position from 0 to {count - 1}")
    return data


def needs_no_check(metric: Metric, data: Floats) -> bool:
    """Whether it is plainly finite and in range, as nearly all results are. False says nothing."""
    if metric.kind not in ("number", "probability"):
        return False
    allowed = metric.allowed
    if data.size == 1:
        number = data.item()
        is_inside = allowed.low < number < allowed.high
        return is_inside or (allowed == _PROBABILITY and 0 <= number <= 1)
    # One pass in place of two: as integers, negative numbers and NaN are above 1 too.
    return allowed == _PROBABILITY and bool(data.view(np.uint64).max() <= _BITS_OF_ONE)
