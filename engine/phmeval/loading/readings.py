"""The readings of a pack, or those that a caller gives in their place."""

from collections.abc import Iterator, Mapping
from itertools import product

from phmeval.fleet.from_readings import Fitted, readings_columns, series_table
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.prepared.evaluator import PreparedEvaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, listing, refusal
from phmeval.series.table import AGE, SeriesTable
from phmeval.tables.given import GivenTable
from phmeval.tables.headers import Column
from phmeval.tables.reading import Content, HeldTable, Source, open_sheet


def _columns(pack: PreparedPack, place: Location) -> list[Column]:
    if not pack.signals:
        remedy = tr("give a part a table that reads them, such as condition")
        raise refusal(place, tr("there are readings, but nothing in the pack reads any signal"), remedy)
    return readings_columns(pack.signals, pack.catalogue.inputs.get(AGE))


def _fitted(pack: PreparedPack) -> Fitted | None:
    return pack.book.dates_fitted if pack.book else None


def read_series(source: Source, content: Content, pack: PreparedPack, keep_going: bool) -> SeriesTable:
    """Raises InputError."""
    opened = open_sheet(source, content, _columns(pack, source.location()), "asset" if keep_going else None)
    return series_table(opened, pack.signals, pack.hierarchy, keep_going, _fitted(pack))


def given_series(readings: object, pack: PreparedPack, keep_going: bool) -> SeriesTable:
    """From a path, a data frame or a list of records. Raises InputError."""
    held = HeldTable.of(readings, "readings")
    if isinstance(held.content, GivenTable) and not len(held.content.grid().lines):
        return SeriesTable("readings", [], {})
    own = pack.readings_records or Records(file="")
    # Another export is likely to have the same headers as the pack's own.
    records = Records(file=held.path, columns=own.columns, ignore=own.ignore, day_first=own.day_first)
    return read_series(Source(records, lenient=True), held.content, pack, keep_going)


def check_monitoring(pack: PreparedPack, found: Diagnostics) -> None:
    """Check the evaluators that read signals, once all are prepared and the rules are compiled."""
    for prepared in pack.evaluators.values():
        _check_clocks(prepared, pack, found)
        if pack.rules and prepared.signals:
            _warn_of_unheeded_readings(prepared, pack, found)


def _check_clocks(prepared: PreparedEvaluator, pack: PreparedPack, found: Diagnostics) -> None:
    name = prepared.name
    for node in prepared.signals:
        clocks = {each.clocks[node].input for each in pack.evaluators.values() if node in each.clocks}
        if node in prepared.clocks:
            clocks.discard(prepared.clocks[node].input)
        if clocks:
            clock = min(clocks)
            what = tr(
                "{node} ages by the clock '{clock}', but {name} does not count in it",
                node=node,
                clock=clock,
                name=name,
            )
            place = pack.document.nearest("nodes", node, name).location
            found.problem(place, what, tr('set clock = "{clock}" here too', clock=clock))


def _warn_of_unheeded_readings(prepared: PreparedEvaluator, pack: PreparedPack, found: Diagnostics) -> None:
    heeded = _heeded_nodes(prepared.metrics, pack)
    if unheeded := [node for node in prepared.signals if node not in heeded]:
        what = tr(
            "no rule or chain reads {name} at {nodes}", name=prepared.name, nodes=listing(unheeded, most=4)
        )
        remedy = tr('add a rule, or set life.extra_risk = {{ from = "{name}.risk" }}', name=prepared.name)
        message = tr("{what}, so its readings change no verdict; {remedy}", what=what, remedy=remedy)
        found.warn("readings-unheeded", message, unheeded[0])


def _heeded_nodes(metrics: Mapping[str, Metric], pack: PreparedPack) -> set[str]:
    """Those at which a rule, a chain or another evaluator reads one of these metrics of an asset."""
    # One that is neither better nor worse, such as a surprise, says nothing of the part's state.
    of_state = {
        name: each
        for name, each in metrics.items()
        if each.scope != "model" and (each.better or each.kind == "probability")
    }
    wanted = of_state or metrics
    read = [(wanted[name], node) for name, node in _names_read(pack) if name in wanted]
    rolled_up = {node for metric, node in read if metric.rollup}
    for node in reversed(pack.hierarchy.bottom_up):
        if node in rolled_up:
            rolled_up.update(pack.hierarchy.parts[node].children)
    return rolled_up | {node for metric, node in read if metric.scope != "model"}


def _names_read(pack: PreparedPack) -> Iterator[tuple[str, str]]:
    """Each name that a rule, a chain or an evaluator reads, with the node at which it does."""
    for rule in pack.rules:
        yield from product(rule.when.names, rule.nodes)
    for prepared in pack.evaluators.values():
        for keys in prepared.chains.values():
            for key in keys.values():
                yield from product(key.expression.names, [key.target])
        yield from product(prepared.evaluator.needs, prepared.covered)
