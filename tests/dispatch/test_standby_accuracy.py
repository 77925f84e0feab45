"""A cold standby keeps a relative error of 1e-4, against closed forms and quadrature."""

import math
from dataclasses import dataclass

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import phmeval

EXPOSURES = np.array([1e-8, 1e-6, 1e-4, 1e-2, 0.3, 1, 3, 10, 30, 80, 200])
"""Rate x duration."""


def standby_risks(children, durations, switch_failure=0):
    nodes = {f"unit{number}": child for number, child in enumerate(children)}
    top = {"children": list(nodes), "standby": {"switch_failure": switch_failure}}
    pack = {"pack": {"format": 1}, "nodes": nodes | {"top": top}}
    fleet = [{"asset": str(number), "duration": hours} for number, hours in enumerate(durations)]
    return phmeval.load(pack).evaluate(fleet, ["life.risk"]).values("life.risk", "top")


def closely(expected):
    return pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 8])
def test_equal_rates_give_the_erlang_distribution(count):
    assert standby_risks([{"failure_rate": 1}] * count, EXPOSURES) == closely(
        special.gammainc(count, EXPOSURES)
    )


@pytest.mark.parametrize("switch_failure", [1e-9, 0.02, 0.7, 1])
def test_a_switch_that_can_fail_gives_a_mixture_of_erlangs(switch_failure):
    count = 4
    used = np.arange(1, count + 1)
    chances = (1 - switch_failure) ** (used - 1) * np.where(used < count, switch_failure, 1)
    expected = chances @ special.gammainc(used[:, None], EXPOSURES)
    assert standby_risks([{"failure_rate": 1}] * count, EXPOSURES, switch_failure) == closely(expected)


def hypoexponential(rates, time):
    with mpmath.workdps(100):
        rates = [mpmath.mpf(rate) for rate in rates]
        terms = (
            mpmath.exp(-rate * time)
            * mpmath.fprod(other / (other - rate) for other in rates if other != rate)
            for rate in rates
        )
        return float(1 - mpmath.fsum(terms))


@pytest.mark.parametrize(
    "rates",
    [
        (1, 0.5),
        (1, 1e-3),
        (1e-3, 1),
        (1, 1e-8),
        (1e-6, 1, 1e-2),
        (1, 0.9, 0.01, 0.3),
        (0.2, 1e-4, 1, 0.05, 0.6),
    ],
    ids=str,
)
def test_unequal_rates_give_the_hypoexponential_distribution(rates):
    expected = [hypoexponential(rates, time) for time in EXPOSURES]
    assert standby_risks([{"failure_rate": rate} for rate in rates], EXPOSURES) == closely(expected)


@pytest.mark.parametrize(
    "shapes",
    [
        *((shape,) * count for shape in (0.1, 0.25, 0.5, 0.9, 1.5, 3.7, 10) for count in (2, 3, 4, 5)),
        (0.1, 10),
        (10, 0.1),
        (0.3, 6, 0.7),
        (8, 0.15, 2.2, 0.5),
        (0.1, 1, 10, 0.4, 3),
    ],
    ids=str,
)
def test_new_weibulls_at_a_small_risk_give_dirichlets_integral(shapes):
    """Each F(t) is then hazard x t^shape, to within a share of about `hazard`."""
    hazard = 1e-9
    children = [
        {"life": {"shape": shape, "scale": hazard ** (-1 / shape)}, "inputs": {"age": 0}} for shape in shapes
    ]
    expected = math.prod(hazard * math.gamma(1 + shape) for shape in shapes) / math.gamma(1 + sum(shapes))
    assert standby_risks(children, [1]) == closely([expected])


@dataclass(frozen=True)
class Unit:
    shape: float
    scale: float
    age: float = 0
    unchecked: float = 0

    @property
    def table(self):
        return {
            "life": {"shape": self.shape, "scale": self.scale},
            "inputs": {"age": self.age, "unchecked": self.unchecked},
        }

    def cumulative(self, age):
        return (age / self.scale) ** self.shape

    def failed_by(self, time):
        added = self.cumulative(self.age + time) - self.cumulative(self.age - self.unchecked)
        return -math.expm1(-added)

    def time_of(self, probability):
        """The inverse of `failed_by`."""
        reached = self.cumulative(self.age - self.unchecked) - math.log1p(-probability)
        return max(self.scale * reached ** (1 / self.shape) - self.age, 0)


def by_quadrature(units, time, switch_failure):
    """Over the first unit's probability of failure, in which its density has no pole and no peak."""
    first, *spares = units
    if not spares:
        return first.failed_by(time)

    def lost_after(probability):
        left = max(time - first.time_of(min(probability, 1 - 1e-16)), 0)
        return switch_failure + (1 - switch_failure) * by_quadrature(spares, left, switch_failure)

    at_start = first.failed_by(0)
    later, *_ = integrate.quad(
        lost_after, at_start, first.failed_by(time), epsabs=0, epsrel=1e-7, limit=200, full_output=True
    )
    return at_start * lost_after(0) + later


CHAINS = {
    "aged": [Unit(2.2, 700, age=800), Unit(3, 500, age=450)],
    "far beyond their scales": [Unit(4, 100, age=300), Unit(3, 100, age=250)],
    "barely used, with falling hazards": [Unit(0.3, 200, age=1e-3), Unit(0.5, 100, age=1e-6)],
    "new, with falling hazards": [Unit(0.2, 50), Unit(0.6, 20)],
    "steep": [Unit(20, 50), Unit(20, 55)],
    "very steep and aged": [Unit(40, 100, age=70), Unit(30, 100, age=40)],
    "steep after falling": [Unit(0.4, 30), Unit(25, 80)],
    "falling after steep": [Unit(25, 80), Unit(0.4, 3000)],
    "short before long": [Unit(3, 2), Unit(2, 5000, age=100)],
    "both may be dead already": [Unit(2, 300, age=200, unchecked=150), Unit(0.6, 900, age=40, unchecked=40)],
    "three of all kinds": [Unit(0.5, 400), Unit(5, 90, age=30, unchecked=20), Unit(1.5, 200, age=100)],
}


@pytest.mark.parametrize("switch_failure", [0, 0.03])
@pytest.mark.parametrize("chain", CHAINS)
def test_weibulls_of_any_age_agree_with_quadrature(chain, switch_failure):
    units = CHAINS[chain]
    durations = [0.5, 12, 60, 100]
    expected = [by_quadrature(units, hours, switch_failure) for hours in durations]
    assert standby_risks([unit.table for unit in units], durations, switch_failure) == closely(expected)


@pytest.mark.parametrize(
    ("units", "duration"),
    [
        ([Unit(20, 100, age=1), Unit(20, 100, age=5)], 207),
        ([Unit(8, 100), Unit(50, 100)], 320),
        ([Unit(50, 100, age=50), Unit(0.5, 100, age=1)], 227),
        ([Unit(8, 100), Unit(3, 100)], 302),
        ([Unit(50, 100, age=200), Unit(2, 100, age=5)], 47),
    ],
)
def test_lives_that_end_abruptly_within_the_mission_agree_with_quadrature(units, duration):
    """Two coarse grids come out nearly alike for these, and both are wrong."""
    expected = by_quadrature(units, duration, 0)
    assert standby_risks([unit.table for unit in units], [duration]) == closely([expected])


def test_steep_lives_keep_their_digits_whatever_the_rounding():
    """Dirichlet's integral again. The sums of each shape round in a way of their own."""
    shapes = np.linspace(19, 30, 100)
    nodes = {
        name: {"life": {"shape": {"from": "steepness"}, "scale": scale}, "inputs": {"age": 0}}
        for name, scale in (("first", 50), ("spare", 55))
    }
    top = {"children": list(nodes), "standby": {"switch_failure": 0}}
    pack = {"pack": {"format": 1}, "inputs": {"steepness": {}}, "nodes": nodes | {"top": top}}
    fleet = [{"asset": str(shape), "duration": 12, "steepness": shape} for shape in shapes.tolist()]
    share = special.gamma(1 + shapes) ** 2 / special.gamma(1 + 2 * shapes)
    expected = (12 / 50) ** shapes * (12 / 55) ** shapes * share
    assert phmeval.load(pack).evaluate(fleet, ["life.risk"]).values("life.risk", "top") == closely(expected)


def test_a_fixed_probability_is_a_mass_at_0_wherever_it_stands():
    running = {"failure_rate": 1}
    on_demand = {"life": {"probability": 1e-3}}
    expected = 1e-3 * stats.expon.cdf(EXPOSURES)
    assert standby_risks([running, on_demand], EXPOSURES) == closely(expected)
    assert standby_risks([on_demand, running], EXPOSURES) == closely(expected)


def test_a_takeover_from_an_inoperative_child_can_fail_too():
    children = [{"failure_rate": 1, "inputs": {"inoperative": True}}, {"failure_rate": 1}]
    assert standby_risks(children, EXPOSURES, 0.02) == closely(0.02 + 0.98 * stats.expon.cdf(EXPOSURES))


def test_standbys_within_a_standby_add_their_running_times(load):
    model = load("""
        [nodes]
        top = { children = ["left", "right"], standby = {} }
        left = { children = ["a", "b"], standby = {} }
        right = { children = ["c", "series"], standby = {} }
        series = { children = ["d", "e"] }
        a.failure_rate = 1
        b.failure_rate = 1
        c.failure_rate = 1
        d.failure_rate = 0.25
        e.failure_rate = 0.75
    """)
    results = model.evaluate([{"asset": str(hours), "duration": hours} for hours in EXPOSURES])
    assert results.values("life.risk", "top") == closely(special.gammainc(4, EXPOSURES))
    assert results.values("life.risk", "right") == closely(special.gammainc(2, EXPOSURES))
