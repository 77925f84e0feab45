"""Build a module's decision diagram with oxidd, in the best of several orders, under a cap on memory."""

import errno
import os
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from phmeval.language import tr
from phmeval.problems import no_temporary_file
from phmeval.system.diagram import Diagram, TooLarge
from phmeval.system.gates import Event, Gate
from phmeval.system.ordering import candidate_orders, in_families

BUDGETS = (2_000, 250_000, 4_000_000)
"""Vertices. Every order gets a small budget before any gets a large one."""
MOST_VARIABLES = 5000
"""oxidd recurses once for each, on a stack that is only 1 MB on Windows."""

_STACK_VARIABLE = "OXIDD_STACK_SIZE"
_STACK_BYTES = 8 << 20
_SETTING_STACK = threading.Lock()


def compile_module(
    gates: Mapping[Event, Gate], roots: Sequence[Event], family_of: Mapping[Event, Sequence[Event]]
) -> tuple[list[Event], Diagram]:
    """The order of the variables, and the diagram of `roots`. Raises TooLarge."""
    candidates = (in_families(order, family_of) for order in candidate_orders(gates))
    orders = [next(candidates)]
    if len(orders[0]) > MOST_VARIABLES:
        raise TooLarge(
            tr(
                "more than {most:,} parts and groups that are tied together",
                most=MOST_VARIABLES,
            )
        )
    for budget in BUDGETS:
        best = None
        progress = []
        for order in orders:
            attempt = Attempt(gates, order, best.size if best else budget)
            if attempt.is_complete:
                best = attempt
            progress.append(attempt.gates_built)
            if best and budget == BUDGETS[-1]:
                break
        if best:
            return best.order, best.diagram(roots)
        if budget == BUDGETS[0]:
            orders += candidates
        else:
            # The last round is costly, so only the two orders that came furthest enter it.
            furthest = sorted(range(len(orders)), key=lambda index: -progress[index])[:2]
            orders = [orders[index] for index in furthest]
    raise TooLarge(tr("a decision diagram of more than {most:,} vertices", most=BUDGETS[-1]))


def _new_manager(vertices: int, cache_entries: int) -> BDDManager:
    """By default, oxidd reserves a stack of 1 GiB for each manager. Only the environment can say less."""
    with _SETTING_STACK:
        # Not through os.environ, so that a host program never sees its own copy change.
        os.putenv(_STACK_VARIABLE, str(_STACK_BYTES))
        try:
            return BDDManager(vertices, cache_entries, 1)
        finally:
            if _STACK_VARIABLE in os.environ:
                os.putenv(_STACK_VARIABLE, os.environ[_STACK_VARIABLE])
            else:
                os.unsetenv(_STACK_VARIABLE)


class Attempt:
    """The gates as a diagram in one order of the variables. It is complete if that fits the budget."""

    def __init__(self, gates: Mapping[Event, Gate], order: list[Event], budget: int) -> None:
        self.order = order
        # Room to spare, and every function kept, so that success never depends on garbage collection.
        self._manager = _new_manager(budget * 5 // 4 + 2 * len(order) + 100, budget // 4 + 100)
        self._manager.add_vars(len(order))
        self._functions = {event: self._manager.var(number) for number, event in enumerate(order)}
        self._kept: list[BDDFunction] = []
        self.gates_built = 0
        self.size = 0
        try:
            for name, gate in gates.items():
                inputs = [self._functions[event] for event in gate.inputs]
                self._functions[name] = self._at_least(gate.failures, inputs)
                self.gates_built += 1
            self.size = self._manager.num_inner_nodes()
        except DDMemoryError:
            self._functions = {}
            self._kept = []
        self.is_complete = 0 < self.size <= budget

    def _at_least(self, count: int, functions: list[BDDFunction]) -> BDDFunction:
        # Starting with the deepest variables lets each step add to the top of the diagram.
        functions.sort(key=lambda function: -(function.node_level() or 0))
        reached = [self._manager.true()] + [self._manager.false()] * count
        for seen, function in enumerate(functions, start=1):
            for k in range(min(seen, count), max(count - (len(functions) - seen), 1) - 1, -1):
                reached[k] = function.ite(reached[k - 1], reached[k])
                self._kept.append(reached[k])
        return reached[count]

    def _exported(self, roots: Sequence[Event]) -> str:
        try:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "diagram")
                self._manager.export_dddmp(path, [self._functions[root] for root in roots], ascii=True)
                text = path.read_text(encoding="ascii")
        except OSError as error:
            raise no_temporary_file(error) from None
        if not text.rstrip().endswith(".end"):
            # oxidd does not report a failure of its last write.
            raise no_temporary_file(OSError(errno.ENOSPC, tr("it was cut short")))
        return text

    def diagram(self, roots: Sequence[Event]) -> Diagram:
        """Through oxidd's DDDMP text, which is many times faster than walking its vertices from Python."""
        header, _, body = self._exported(roots).partition(".nodes\n")
        fields = {key: rest for key, *rest in map(str.split, header.splitlines())}
        text = body.replace("F", "-1").replace("T", "-2").partition(".end")[0]
        _, level, if_fails, if_works = np.fromstring(text, dtype=np.intp, sep=" ").reshape(-1, 4).T
        # The two constants come last, so that the levels -1 and -2 pick them.
        variables = np.array([*map(int, fields[".ids"]), len(self.order), len(self.order) + 1])[level]
        return Diagram.of(
            variables, if_works - 1, if_fails - 1, np.array(fields[".rootids"], dtype=np.intp) - 1
        )
