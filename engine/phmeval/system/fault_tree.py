"""Exact probabilities in a tree of k-of-n gates over independent events, which gates may share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from phmeval.language import tr
from phmeval.numeric import Floats, has_nan
from phmeval.system.diagram import Diagram, TooLarge
from phmeval.system.gates import Event, Gate, modules_of, name_behind

_ONE = np.array(1.0)


class TooEntangled(Exception):
    """`need` is what an exact solution under `node` would take."""

    def __init__(self, node: str, need: str) -> None:
        super().__init__(node, need)
        self.node = node
        self.need = need

    def __str__(self) -> str:
        return tr(
            "the parts under '{node}' are too entangled: an exact risk would take {need}",
            node=self.node,
            need=self.need,
        )


@dataclass(frozen=True)
class _Tangle:
    """The gates of one module that share events, compiled together."""

    gates: Mapping[Event, Gate]
    inputs: Sequence[Event]
    roots: Sequence[Event]
    diagram: Diagram

    def probabilities(self, inputs: Sequence[Floats]) -> dict[Event, Floats]:
        """That of each root, from that of each input."""
        results = dict(zip(self.roots, self.diagram.probabilities(inputs), strict=True))
        if not any(map(has_nan, inputs)):
            return results
        # The diagram drops an event that cannot matter, but an unknown event still makes its gate unknown.
        unknown = {event: np.isnan(chance) for event, chance in zip(self.inputs, inputs, strict=True)}
        for name, gate in self.gates.items():
            unknown[name] = reduce(np.logical_or, (unknown[each] for each in gate.inputs))
        return {root: np.where(unknown[root], np.nan, chance) for root, chance in results.items()}


class _Step(NamedTuple):
    position: int
    name: Event


class FaultTree:
    """Gates compiled for probabilities. It takes arrays of any shapes that broadcast.

    A *basic event* is an input that is no gate. Inside a module, only gates named by a string get results.
    """

    def __init__(
        self,
        gates: Mapping[Event, Gate],
        top: Event,
        *,
        shares_events: bool,
        families: Iterable[Sequence[Event]] = (),
    ) -> None:
        """`gates` has every gate after its inputs. Raises TooEntangled.

        `shares_events` says whether `top` reaches any event in two ways. If not, no diagram is needed.
        The basic events of each of the `families` stay side by side in a diagram, which keeps it small.
        """
        self._top = top
        self._steps: dict[Event, Gate | _Tangle] = dict(gates)
        if shares_events:
            modules = modules_of(gates, top)
            family_of = {event: family for family in families for event in family}
            self._steps = {module: _compiled(module, inner, family_of) for module, inner in modules.items()}

    def probabilities(self, basic: Mapping[Event, Floats], *, on_grid: bool = False) -> dict[Event, Floats]:
        """Those of the basic events and of the gates; NaN where one below is.

        An array with two axes is by asset and draw; or `on_grid`, by time and cell.
        """
        return self._forward(basic, draws_last=not on_grid)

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
        return self.weights(chances, np.asarray(0 * reduce(np.add, deciding) + 1))

    def weights(self, chances: Mapping[Event, Floats], one_if_known: Floats = _ONE) -> dict[Event, Floats]:
        """As `importance`, from the `probabilities` that have been worked out."""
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

    def change(
        self,
        chances: Mapping[Event, Floats],
        weights: Mapping[Event, Floats],
        changed: Mapping[Event, Floats],
    ) -> Floats:
        """How far the top's probability rises if some of the events in `weights` get new ones.

        The top is linear in each module, so only the gates up to the first that holds all are redone.
        """
        changed = dict(changed)
        while len(changed) > 1:
            name = min((self._users[event] for event in changed), key=lambda user: user.position).name
            step = self._steps[name]
            inputs = [changed.pop(each, chances[each]) for each in step.inputs]
            if isinstance(step, Gate):
                changed[name] = at_least(step.failures, inputs)
            else:
                changed[name] = step.diagram.last_probability(inputs)
        event, chance = changed.popitem()
        return np.asarray(weights[event] * (chance - chances[event]))

    @cached_property
    def _users(self) -> dict[Event, _Step]:
        """For each input of a step: that step."""
        users = {}
        for position, (name, step) in enumerate(self._steps.items()):
            users.update(dict.fromkeys(step.inputs, _Step(position, name)))
        return users

    def _forward(
        self, basic: Mapping[Event, Floats], without: Event | None = None, *, draws_last: bool = False
    ) -> dict[Event, Floats]:
        chances = dict(basic)
        for name, step in self._steps.items():
            if name == without:
                continue
            inputs = [chances[each] for each in step.inputs]
            if isinstance(step, Gate):
                if draws_last:
                    # The others are then joined while the arrays are small. The order decides the last
                    # digit, so it must not depend on the number of assets.
                    inputs.sort(key=_has_draws)
                chances[name] = at_least(step.failures, inputs)
            else:
                chances.update(step.probabilities(inputs))
        return chances


def _compiled(
    module: Event, gates: dict[Event, Gate], family_of: Mapping[Event, Sequence[Event]]
) -> Gate | _Tangle:
    if len(gates) == 1:
        return gates[module]
    from phmeval.system.compiling import compile_module

    roots = [name for name in gates if isinstance(name, str) or name == module]
    try:
        inputs, diagram = compile_module(gates, roots, family_of)
    except TooLarge as error:
        raise TooEntangled(name_behind(module), str(error)) from None
    return _Tangle(gates, inputs, roots, diagram)


def at_least(count: int, probabilities: Sequence[Floats]) -> Floats:
    """The probability that at least `count` of these independent events happen."""
    if count == len(probabilities):
        return np.asarray(reduce(np.multiply, probabilities))
    # reached[k] is P(at least k so far). No term is negative, so tiny results keep their digits.
    # Python's own 1, as it leaves the precision of the arrays as it is.
    reached: list[Any] = [1.0]
    for seen, p in enumerate(probabilities, start=1):
        still_to_come = len(probabilities) - seen
        if seen <= count:
            reached.append(reached[-1] * p)
        for k in range(min(seen - 1, count), max(count - still_to_come, 1) - 1, -1):
            step = (reached[k - 1] - reached[k]) * p
            step += reached[k]
            reached[k] = step
    return np.asarray(reached[count])


def _has_draws(chance: Floats) -> bool:
    return chance.ndim > 1 and chance.shape[-1] > 1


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
