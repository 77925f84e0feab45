"""The smallest plan within both risks."""

from dataclasses import dataclass
from functools import partial

import phmeval
from phmeval import translatable
from phmeval_bayes.beta import Beta
from phmeval_bayes.bisection import first_true
from phmeval_bayes.language import tr
from phmeval_bayes.planning.risks import ClassicalRisks, PosteriorRisks, acceptance, within

MOST_SAMPLES = 100_000
_NO_PLAN = translatable("no plan of up to {most:,} faults is within both risks")


@dataclass(frozen=True)
class Plan:
    """Inject `n` faults, and accept with at most `c` misses."""

    n: int
    c: int
    producer_risk: float
    consumer_risk: float
    accept_at_p1: float
    """The chance of accepting equipment that is only at p1: how much the plan leans on its prior."""


@dataclass(frozen=True)
class Search:
    risks: ClassicalRisks | PosteriorRisks
    producer_risk: float
    consumer_risk: float

    @classmethod
    def of(
        cls, p0: float, p1: float, producer_risk: float, consumer_risk: float, prior: Beta | None
    ) -> "Search":
        risks = PosteriorRisks(p0, p1, prior) if prior else ClassicalRisks(p0, p1)
        return cls(risks, producer_risk, consumer_risk)

    def at(self, n: int) -> Plan | None:
        """The plan of n faults with the smallest c, if there is one."""
        c = self.risks.least_c(n, self.producer_risk)
        if c is None or not self._suits_consumer(n, c):
            return None
        return self._plan(n, c)

    def first(self, at_least: int = 1) -> Plan | None:
        """The first plan of `at_least` faults or more."""
        # The least c for the producer never falls as n rises, so no n can do before the consumer is
        # content with the present c. The search leaps from one such n to the next.
        n = first_true(self._can_suit_producer, at_least, MOST_SAMPLES)
        if n is None:
            return None
        leap = 16
        while True:
            least = self.risks.least_c(n, self.producer_risk) if n > 1 else 0
            c = n - 1 if least is None else least
            if self._suits_consumer(n, c):
                return self._plan(n, c)
            later = first_true(partial(self._suits_consumer, c=c), n + 1, MOST_SAMPLES, leap)
            if later is None:
                return None
            leap = later - n
            n = later

    def _can_suit_producer(self, n: int) -> bool:
        return within(self.risks.producer(n, n - 1), self.producer_risk)

    def _suits_consumer(self, n: int, c: int) -> bool:
        return within(self.risks.consumer(n, c), self.consumer_risk)

    def _plan(self, n: int, c: int) -> Plan:
        return Plan(
            n,
            c,
            producer_risk=self.risks.producer(n, c),
            consumer_risk=self.risks.consumer(n, c),
            accept_at_p1=acceptance(n, c, self.risks.p1),
        )


def find_plan(
    p0: float, p1: float, producer_risk: float = 0.1, consumer_risk: float = 0.1, prior: Beta | None = None
) -> Plan | None:
    """The smallest plan that tells the design rate `p0` from the lowest acceptable rate `p1`.

    With a `prior` the risks are posterior ones, and otherwise classical. None if no plan of up to
    100,000 faults will do. Raises phmeval.InputError for numbers that cannot be.

    >>> plan = find_plan(0.95, 0.9)
    >>> plan.n, plan.c
    (187, 13)
    """
    rates_fit = 0 < p1 < p0 <= 1
    risks_fit = 0 < producer_risk < 1 and 0 < consumer_risk < 1
    prior_fits = prior is None or (prior.alpha > 0 and prior.beta > 0)
    if not (rates_fit and risks_fit and prior_fits):
        remedy = tr("keep 0 < p1 < p0 <= 1, the risks between 0 and 1, and the prior's parameters above 0")
        problem = phmeval.Problem(phmeval.Location("find_plan"), tr("there is no such plan"), remedy)
        raise phmeval.InputError([problem])
    return Search.of(p0, p1, producer_risk, consumer_risk, prior).first()


def why_no_plan() -> str:
    return tr(_NO_PLAN, most=MOST_SAMPLES)
