"""Put the report together."""

import base64
import hashlib
import json
import re

import numpy as np
from markupsafe import Markup

from phmeval.advice.quick_advice import quick_advice, replacements_view
from phmeval.language import tr
from phmeval.report import summary
from phmeval.report.details import MOST_PLOTS, Details
from phmeval.report.fleet import fleet_data
from phmeval.report.rendering import figure, source_of, templates
from phmeval.results.circumstances import logbook_notes, time_in_words
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines, worst_first
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.unicode_text import encodable

MOST_LISTED = 10_000
_MOST_DETAILED = 200
_SCRIPTS = ("elements.js", "explanation.js", "release.js", "asset.js", "fleet.js")
_STRICT = '"use strict";'
_MESSAGE = re.compile(r'\btr\("([^"]*)"')
_MOST_ADVISED = 10


def report_html(results: FleetResults, focus: int | None = None) -> str:
    """It opens on the asset at `focus`, which is then listed first; or else on the worst."""
    pack = results.live_job.pack
    metrics = headlines(results)
    ranked = worst_first(results)
    listed = ranked if focus is None else np.append(focus, ranked[ranked != focus])
    evaluation, candidates = results.live_job.detail(listed[:_MOST_DETAILED].tolist())
    details = Details(evaluation, metrics, candidates)
    plots = evaluation.plots(None, MOST_PLOTS, figure)
    data = {"fleet": fleet_data(results, metrics, listed[:MOST_LISTED]), "detail": details.data()}
    unknowns = summary.unknowns(evaluation, candidates)
    script = "\n".join([_STRICT, *map(source_of, _SCRIPTS)])
    data["words"] = {message: tr(message) for message in _MESSAGE.findall(script)}
    data["verdicts"] = {verdict: verdict_word(verdict) for verdict in VERDICTS}
    advice = quick_advice(results, ranked, _MOST_ADVISED)
    page = templates().get_template("report.html")
    html = page.render(
        name=results.name,
        fingerprint=results.fingerprint,
        run_fingerprint=results.run_fingerprint,
        time=time_in_words(results.time),
        logbook_notes=logbook_notes(results),
        total=len(ranked),
        listed=min(len(ranked), MOST_LISTED),
        examined=len(candidates),
        counts=results.tally(),
        has_rules=bool(pack.rules),
        causes=summary.causes(results, ranked),
        replacements=advice and replacements_view(results, ranked, advice),
        data=data,
        details=details,
        plots=plots,
        most_plots=MOST_PLOTS,
        unknowns=unknowns,
        basis=[
            summary.methods(evaluation),
            summary.rules(evaluation),
            summary.tables(pack.readings(results.live_job.fleet)),
            summary.overrides(pack),
            summary.sources(pack, results.live_job.fleet),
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
