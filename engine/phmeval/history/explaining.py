"""An age, or an empty place, explained back to the rows of the log."""

from collections.abc import Sequence

import numpy as np

from phmeval.history.book import Book
from phmeval.history.entry_ages import NO_STAY
from phmeval.history.meters import DATES, DAY, HOURS, date_text
from phmeval.history.pairing import NO_ROW
from phmeval.language import tr
from phmeval.problems import Location
from phmeval.values import Origin, Place, Value

_MOST_STAYS = 20


def explained(book: Book, assets: Sequence[str], value: Value, asset: int) -> Value:
    """`value` is an input that the log has given to the asset at that position: an age, or a mark."""
    explainer = _Explainer(book, assets[asset], value.node)
    record = Value(value.name, value.node, value.data, value.kind, value.labels, value.unit)
    if value.kind == "flag":
        record.method = tr("its unit was removed, and the log shows no other")
        record.origin = explainer.last_removal()
    else:
        record.method, record.terms = explainer.age()
    return record


class _Explainer:
    """For one asset and node."""

    def __init__(self, book: Book, asset: str, node: str) -> None:
        self._book = book
        self._node = node
        self._asset = book.asset_numbers[asset]
        last = book.last_stays(node)
        own = last[book.stays.asset[last] == self._asset]
        self._stay = int(own[0]) if own.size else NO_STAY

    def last_removal(self) -> Origin:
        return self._row(self._book.stays.end_row[self._stay])

    def age(self) -> tuple[str, list[Value]]:
        """The method, and the terms."""
        book = self._book
        number = book.node_numbers[self._node]
        meter = int(book.timeline.meters.of_node[number])
        line = int(book.timeline.lines[self._asset])
        is_in_table = line and book.timeline.meters.names[meter] != DATES
        origin = Place(Location(book.now.file, line) if is_in_table else book.now)
        today = self._reading("now", book.timeline.today[meter, self._asset], number, origin)
        return self._age_at(self._stay, today, number, _MOST_STAYS)

    def _age_at(self, stay: int, end: Value, node: int, depth: int) -> tuple[str, list[Value]]:
        """The method and the terms of a stay's age at `end`, through up to `depth` earlier stays."""
        book = self._book
        meters = book.timeline.meters
        meter = int(meters.of_node[node])
        if stay == NO_STAY or book.stays.start_row[stay] == NO_ROW:
            asset = self._asset if stay == NO_STAY else int(book.stays.asset[stay])
            origin: Origin | None = Place(book.starts_new) if book.starts_new else None
            start = self._reading("installed", book.timeline.zero[meter, asset], node, origin)
            start.method = tr("it is the first part in its place")
        else:
            origin = self._row(book.stays.start_row[stay])
            start = self._reading("installed", book.stays.start[stay], node, origin)
        terms = [self._entry(stay, start.origin, depth), end, start]
        is_dated = meters.names[meter] == DATES
        rate = meters.rates[node] * (DAY if is_dated else 1)
        if rate == 1:
            return f"entry + {end.name} - installed", terms
        meaning = tr("its use in a day, at its duty") if is_dated else tr("its duty")
        terms.append(Value("rate", self._node, np.array(rate), method=meaning))
        return f"entry + ({end.name} - installed) x rate", terms  # not a message

    def _entry(self, stay: int, origin: Origin | None, depth: int) -> Value:
        book = self._book
        stays = book.stays
        entry = Value("entry", self._node, np.array(0.0 if stay == NO_STAY else book.entries.ages[stay]))
        earlier = NO_STAY if stay == NO_STAY else int(book.entries.earlier[stay])
        if earlier == NO_STAY:
            is_given = stay != NO_STAY and not np.isnan(stays.given_age[stay])
            entry.method = (
                tr("its age when it was installed, as given") if is_given else tr("it was installed as new")
            )
            entry.origin = origin
            return entry
        node = int(stays.node[earlier])
        node_id = list(book.nodes)[node]
        place = tr("{node} of {asset}", node=node_id, asset=book.assets[stays.asset[earlier]])
        serial = book.serials[stays.serial[stay]]
        entry.method = tr("the age of {serial} when it came off {place}", serial=serial, place=place)
        entry.origin = self._row(stays.end_row[earlier])
        if depth:
            removed = self._reading("removed", stays.end[earlier], node, entry.origin)
            method, terms = self._age_at(earlier, removed, node, depth - 1)
            entry.terms = [Value(tr("age then"), self._node, entry.data, method=method, terms=terms)]
        return entry

    def _reading(self, name: str, reading: float, node: int, origin: Origin | None) -> Value:
        meters = self._book.timeline.meters
        meter = meters.names[meters.of_node[node]]
        if meter == DATES:
            method = tr("{date}, in days since 1970", date=date_text(reading))
            return Value(name, self._node, np.array(reading / DAY), method=method, origin=origin)
        method = tr("the asset's {meter}", meter=tr("hours") if meter == HOURS else meter)
        return Value(name, self._node, np.array(reading), method=method, origin=origin)

    def _row(self, row: int) -> Origin:
        return Place(Location(self._book.name, int(self._book.lines[row])))
