"""Exact probabilities in a tree of k-of-n gates over independent events, which gates may share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from phmeval.numeric import Floats
from phmeval.system.diagram import Diagram, TooLarge
from phmeval.system.gates import Event, Gate, modules_of

_ONE = np.array(1.0)


class ModuleTooLarge(Exception):
    """`need` is what an exact solution of the gate `module` would take."""

    def __init__(self, module: Event, need: str) -> None:
        super().__init__(module, need)
        self.module = module
        self.need = need


@dataclass(frozen=True)
class _Tangle:
    """The gates of one module that share events, compiled together."""

    gates: Mapping[Event, Gate]
    inputs: Sequence[Event]
    roots: Sequence[Event]
    diagram: Diagram

    def probabilities(self, inputs: Sequence[Floats]) -> dict[Event, Floats]:
        """That of each root, from that of each input."""
        # The diagram drops an event that cannot matter, but an unknown event still makes its gate unknown.
        unknown = {event: np.isnan(chance) for event, chance in zip(self.inputs, inputs, strict=True)}
        results = dict(zip(self.roots, self.diagram.probabilities(inputs), strict=True))
        if any(mask.any() for mask in unknown.values()):
            for name, gate in self.gates.items():
                unknown[name] = reduce(np.logical_or, (unknown[each] for each in gate.inputs))
            results = {root: np.where(unknown[root], np.nan, chance) for root, chance in results.items()}
        return {root: np.asarray(chance) for root, chance in results.items()}


class FaultTree:
    """Gates compiled for probabilities. It takes arrays of any shapes that broadcast.

    A *basic event* is an input that is no gate. Inside a module, only gates named by a string get results.
    """

    def __init__(self, gates: Mapping[Event, Gate], top: str, *, shares_events: bool) -> None:
        """`gates` has every gate after its inputs. Raises ModuleTooLarge.

        `shares_events` says whether `top` reaches any event in two ways. If not, no diagram is needed.
        """
        self._top = top
        self._steps: dict[Event, Gate | _Tangle] = dict(gates)
        if shares_events:
            modules = modules_of(gates, top)
            self._steps = {module: _compiled(module, inner) for module, inner in modules.items()}

    def probabilities(self, basic: Mapping[Event, Floats]) -> dict[Event, Floats]:
        """Those of the basic events and of the gates; NaN where one below is."""
        return self._forward(basic)

    def importance(self, basic: Mapping[Event, Floats]) -> dict[Event, Floats]:
        """The top's probability with an event certain, minus with it impossible (Birnbaum).

        It is given for the basic events, and for the gates that share no event with the rest.
        """
        top_step = self._steps.get(self._top)
        if isinstance(top_step, _Tangle):
            # The top's own probability is the costliest, and all that matters here is where it is unknown.
            chances = self._forward(basic, without=self._top)
            deciding = [chances[each] for each in top_step.inputs]
        else:
            chances = self._forward(basic)
            deciding = [chances[self._top]]
        one_if_known = np.asarray(0 * reduce(np.add, deciding) + 1)
        weights: dict[Event, Floats] = {self._top: one_if_known}
        for name, step in reversed(self._steps.items()):
            inputs = [chances[each] for each in step.inputs]
            if isinstance(step, Gate):
                local = _deciding(step.failures, inputs, weights[name])
                weights.update(zip(reversed(step.inputs), local, strict=True))
            else:
                slopes = zip(step.inputs, step.diagram.slopes(inputs), strict=True)
                weights.update({each: np.asarray(slope * weights[name]) for each, slope in slopes})
        return weights

    def _forward(self, basic: Mapping[Event, Floats], without: Event | None = None) -> dict[Event, Floats]:
        chances = dict(basic)
        for name, step in self._steps.items():
            if name == without:
                continue
            inputs = [chances[each] for each in step.inputs]
            if isinstance(step, Gate):
                chances[name] = at_least(step.failures, inputs)
            else:
                chances.update(step.probabilities(inputs))
        return chances


def _compiled(module: Event, gates: dict[Event, Gate]) -> Gate | _Tangle:
    if len(gates) == 1:
        return gates[module]
    from phmeval.system.compiling import compile_module

    roots = [name for name in gates if isinstance(name, str) or name == module]
    try:
        inputs, diagram = compile_module(gates, roots)
    except TooLarge as error:
        raise ModuleTooLarge(module, str(error)) from None
    return _Tangle(gates, inputs, roots, diagram)


def at_least(count: int, probabilities: Sequence[Floats]) -> Floats:
    """The probability that at least `count` of these independent events happen."""
    if count == len(probabilities):
        return np.asarray(reduce(np.multiply, probabilities))
    # reached[k] is P(at least k so far). No term is negative, so tiny results keep their digits.
    # Python's own numbers, as they leave the precision of the arrays as it is.
    reached: list[Any] = [1.0] + [0.0] * count
    for seen, p in enumerate(probabilities, start=1):
        for k in range(min(seen, count), max(count - (len(probabilities) - seen), 1) - 1, -1):
            step = (reached[k - 1] - reached[k]) * p
            step += reached[k]
            reached[k] = step
    return np.asarray(reached[count])


def _deciding(count: int, probabilities: Sequence[Floats], weight: Floats) -> Iterator[Floats]:
    """From the last event to the first: `weight` x the probability that exactly count - 1 others happen."""
    pairs = [(p, 1 - p) for p in probabilities]
    others = count - 1
    if 2 * others >= len(pairs):
        # Counting the events that do not happen takes fewer terms.
        pairs = [pair[::-1] for pair in pairs]
        others = len(pairs) - 1 - others

    def extended(exactly: list[Floats], yes: Floats, no: Floats) -> list[Floats]:
        longer = [exactly[0] * no, *(b * no + a * yes for a, b in pairwise(exactly))]
        return [*longer, exactly[-1] * yes] if len(exactly) <= others else longer

    before = [[weight]]
    for pair in pairs[:-1]:
        before.append(extended(before[-1], *pair))
    after = [_ONE]
    for pair in reversed(pairs):
        earlier = before.pop()
        terms = (chance * after[others - k] for k, chance in enumerate(earlier) if others - k < len(after))
        yield np.asarray(reduce(np.add, terms))
        after = extended(after, *pair)
