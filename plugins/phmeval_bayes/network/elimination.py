"""Exact inference in a network of yes/no variables, for many draws of its tables at once."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from phmeval_bayes.beta import Floats


class Factor(NamedTuple):
    variables: tuple[str, ...]
    table: Floats
    """An axis of length 2 for each variable, and a last one for the draws."""


class Elimination(NamedTuple):
    variable: str
    width: int
    """The number of variables in the product that it is summed from."""


def elimination_order(factors: Sequence[Factor], kept: Sequence[str] = ()) -> Iterator[Elimination]:
    """All variables but `kept`, each time the one with the fewest neighbours."""
    graph: nx.Graph[str] = nx.Graph()
    for factor in factors:
        graph.add_nodes_from(factor.variables)
        graph.add_edges_from(itertools.combinations(factor.variables, 2))
    remaining = set(graph) - set(kept)
    while remaining:
        variable = min(remaining, key=lambda each: (len(graph[each]), each))
        neighbours = list(graph[variable])
        yield Elimination(variable, len(neighbours) + 1)
        graph.add_edges_from(itertools.combinations(neighbours, 2))
        graph.remove_node(variable)
        remaining.remove(variable)


def marginal(factors: Sequence[Factor], kept: Sequence[str] = ()) -> Floats:
    """The product of the factors, summed over all variables but `kept`."""
    remaining = list(factors)
    for variable, _ in elimination_order(factors, kept):
        touched = [factor for factor in remaining if variable in factor.variables]
        remaining = [factor for factor in remaining if variable not in factor.variables]
        others = tuple(each for each in _variables(touched) if each != variable)
        remaining.append(_product(touched, others))
    return _product(remaining, tuple(kept)).table


def _variables(factors: Iterable[Factor]) -> tuple[str, ...]:
    """Each once, in the order in which they appear."""
    return tuple(dict.fromkeys(variable for factor in factors for variable in factor.variables))


def _product(factors: Sequence[Factor], kept: tuple[str, ...]) -> Factor:
    """Multiplies the small factors first, and sums out in the same pass as the last."""
    *smaller, largest = sorted(factors, key=lambda factor: factor.table.size)
    axes: Mapping[str, int] = {variable: axis for axis, variable in enumerate(_variables(factors))}
    draws_axis = len(axes)

    def subscripts(variables: Sequence[str]) -> list[int]:
        return [*(axes[variable] for variable in variables), draws_axis]

    def times(first: Factor, second: Factor, variables: tuple[str, ...]) -> Factor:
        operands: list[Any] = [first.table, subscripts(first.variables)]
        operands += [second.table, subscripts(second.variables)]
        return Factor(variables, np.einsum(*operands, subscripts(variables)))

    product = Factor((), np.ones(1))
    for factor in smaller:
        product = times(product, factor, _variables([product, factor]))
    return times(product, largest, kept)
