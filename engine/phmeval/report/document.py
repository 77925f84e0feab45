"""Put the report together."""

import base64
import hashlib
import json

from markupsafe import Markup

from phmeval.language import tr
from phmeval.report import summary
from phmeval.report.details import MOST_PLOTS, Details
from phmeval.report.fleet import fleet_data
from phmeval.report.rendering import figure, source_of, templates
from phmeval.report.replacements import replacements
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines, worst_first
from phmeval.unicode_text import encodable

MOST_LISTED = 10_000
_MOST_DETAILED = 200
_SCRIPTS = ("elements.js", "explanation.js", "asset.js", "fleet.js")


def report_html(results: FleetResults) -> str:
    pack = results.live_job.pack
    metrics = headlines(results)
    ranked = worst_first(results)
    evaluation, candidates = results.live_job.detail(ranked[:_MOST_DETAILED].tolist())
    details = Details(evaluation, metrics, candidates)
    plots = evaluation.plots(None, MOST_PLOTS, figure)
    data = {"fleet": fleet_data(results, metrics, ranked[:MOST_LISTED]), "detail": details.data()}
    unknowns = summary.unknowns(evaluation, candidates)
    script = "\n".join([tr('"use strict";'), *map(source_of, _SCRIPTS)])
    page = templates().get_template("report.html")
    html = page.render(
        name=results.name,
        fingerprint=results.fingerprint,
        total=len(ranked),
        listed=min(len(ranked), MOST_LISTED),
        examined=len(candidates),
        counts=results.tally(),
        has_rules=bool(pack.rules),
        causes=summary.causes(results, ranked),
        replacements=replacements(results, ranked),
        data=data,
        details=details,
        plots=plots,
        most_plots=MOST_PLOTS,
        unknowns=unknowns,
        basis=[
            summary.methods(evaluation),
            summary.rules(evaluation),
            summary.tables(pack.readings(results.live_job.fleet)),
            summary.sources(pack),
            summary.versions(pack),
        ],
        warnings=results.warnings,
        crashes=results.crashes,
        style=Markup(source_of("report.css")),
        # No < is left, so that no name can end the element.
        json=Markup(json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return encodable(html)
