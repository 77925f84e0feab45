"""Exact inference in a network of yes/no variables, for many draws of its tables at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from phmeval_bayes.beta import Floats

Factor = tuple[tuple[str, ...], Floats]
"""Its variables, and an array with an axis of length 2 for each, and a last one for the draws."""


def elimination_order(scopes: Sequence[Sequence[str]], kept: Sequence[str] = ()) -> Iterator[tuple[str, int]]:
    """Each variable to sum out, with the size in variables of the product that it is summed from."""
    graph: nx.Graph[str] = nx.Graph()
    for scope in scopes:
        graph.add_nodes_from(scope)
        graph.add_edges_from((a, b) for a in scope for b in scope if a < b)
    while free := [variable for variable in graph if variable not in kept]:
        variable = min(free, key=lambda each: (len(graph[each]), each))
        neighbours = list(graph[variable])
        yield variable, len(neighbours) + 1
        graph.add_edges_from((a, b) for a in neighbours for b in neighbours if a < b)
        graph.remove_node(variable)


def summed(factors: Sequence[Factor], kept: Sequence[str] = ()) -> Floats:
    """The product of the factors, summed over all variables but `kept`."""
    remaining = list(factors)
    for variable, _ in elimination_order([scope for scope, _ in factors], kept):
        touched = [factor for factor in remaining if variable in factor[0]]
        remaining = [factor for factor in remaining if variable not in factor[0]]
        others = tuple(dict.fromkeys(v for scope, _ in touched for v in scope if v != variable))
        remaining.append((others, _product(touched, others)))
    return _product(remaining, tuple(kept))


def _product(factors: Sequence[Factor], kept: tuple[str, ...]) -> Floats:
    """Multiplies the small factors first, and sums out in the same pass as the last."""
    *smaller, last = sorted(factors, key=lambda factor: factor[1].size)
    axes: Mapping[str, int] = {
        v: i for i, v in enumerate(dict.fromkeys(v for scope, _ in factors for v in scope))
    }

    def subscripts(scope: Sequence[str]) -> list[int]:
        return [*(axes[variable] for variable in scope), len(axes)]

    def times(first: Factor, second: Factor, scope: tuple[str, ...]) -> Factor:
        operands: list[Any] = [first[1], subscripts(first[0]), second[1], subscripts(second[0])]
        return scope, np.einsum(*operands, subscripts(scope))

    product: Factor = ((), np.ones(1))
    for factor in smaller:
        product = times(product, factor, tuple(dict.fromkeys((*product[0], *factor[0]))))
    return times(product, last, kept)[1]
