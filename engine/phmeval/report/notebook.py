"""Results as a notebook shows them."""

import numpy as np

from phmeval.language import tr
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted
from phmeval.report.rendering import fragment
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines_at_root, worst_first
from phmeval.rules.rule import verdict_word
from phmeval.values import show

_MOST_ASSETS = 15
_MOST_WARNINGS = 5
_PLAIN = '<div class="tex2jax_ignore mathjax_ignore">{table}</div>'
"""These classes keep Jupyter from reading $x$ as mathematics."""


def notebook_html(results: FleetResults) -> str:
    codes = results.verdicts(results.root)
    ranked = worst_first(results) if results.job else np.argsort(-codes, kind="stable")
    values = {
        results.live_job.pack.catalogue.metrics[name].heading: value
        for name, value in headlines_at_root(results).items()
    }
    rows = []
    for asset in ranked[:_MOST_ASSETS].tolist():
        cells = [show(value.plain(asset), value.kind) for value in values.values()]
        rows.append([results.assets[asset], verdict_word(codes[asset]), *cells])
    tally = ", ".join(
        f"{count:,} {verdict_word(verdict)}" for verdict, count in results.tally().items() if count
    )
    notes = [tr("The worst {count} are shown.", count=len(rows))] if len(rows) < len(codes) else []
    notes += [tr("Warning: {message}", message=each.message) for each in results.warnings[:_MOST_WARNINGS]]
    title = f"{results.name}: {counted(len(codes), 'asset')}, {tally}"
    table = fragment("view", View(title, [tr("Asset"), tr("Verdict"), *values], rows, notes))
    return _PLAIN.format(table=table)
