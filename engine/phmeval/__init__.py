"""Evaluate equipment with prognostics and health management (PHM).

The names in `__all__` are the public API. Every module below this one is private.
"""

from phmeval.advice.advice import Advice
from phmeval.api.assignment import Assignment
from phmeval.api.functions import describe_plugins, diff, load, pack_schema
from phmeval.api.logbook import Logbook
from phmeval.api.model import Model
from phmeval.api.results import Results
from phmeval.api.triage import Triage
from phmeval.drafting.draft import draft_pack
from phmeval.fleet.checked import Fleet
from phmeval.history.columns import LOG_COLUMNS
from phmeval.history.history import History, Stays, Trial
from phmeval.history.ledger import LogRow
from phmeval.history.opening import read_history
from phmeval.knowledge.bands import Band
from phmeval.knowledge.options import from_options
from phmeval.knowledge.schema import Chain, Invalid, Limits, Records, Table, Whole
from phmeval.language import Translator, translatable
from phmeval.numeric import Range, compare
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.declarations import Input, Metric, Remedies
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugin_api.exhibits import Axis, Bar, Bars, Chart, Mark, Series, View, Worksheet
from phmeval.plugin_api.format import Format
from phmeval.plugin_api.hooks import hookimpl
from phmeval.plugin_api.node import Node
from phmeval.plugin_api.rollups import Rollup
from phmeval.prepared.evaluator import Crash
from phmeval.problems import InputError, Location, Notice, Problem, listing, suggest
from phmeval.results.explanation import Explanation
from phmeval.review.backtest import Backtest
from phmeval.review.cases import CaseResult
from phmeval.review.check import Check
from phmeval.review.differences import Diff, ResultChange, VerdictChange
from phmeval.review.expectations import CaseFailure
from phmeval.review.knowledge_changes import KnowledgeChange, RecordsChange
from phmeval.review.sweep import Sweep, SweepPoint
from phmeval.rules.comparisons import Measure
from phmeval.scheduling.chunk import Finding, Unknown
from phmeval.series.readings import Readings
from phmeval.system.hierarchy import Hierarchy, Part, Phase
from phmeval.system.lifetime import Lifetime
from phmeval.system.mission import MissionRisks, MissionStructure
from phmeval.system.structure import Structure
from phmeval.tables.accounting import FileReading
from phmeval.tables.headers import NODE as NODE_COLUMN
from phmeval.tables.headers import Column
from phmeval.tables.sheet import Sheet
from phmeval.tables.standalone import read_table
from phmeval.values import Citation, Kind, Match, Place, Value, show

__all__ = [
    "LOG_COLUMNS",
    "NODE_COLUMN",
    "Advice",
    "Answer",
    "Assignment",
    "Axis",
    "Backtest",
    "Band",
    "Bar",
    "Bars",
    "CaseFailure",
    "CaseResult",
    "Chain",
    "Chart",
    "Check",
    "Citation",
    "Column",
    "Context",
    "Crash",
    "Diff",
    "Evaluator",
    "Explanation",
    "FileReading",
    "Finding",
    "Fleet",
    "Format",
    "Hierarchy",
    "History",
    "Input",
    "InputError",
    "Invalid",
    "Kind",
    "KnowledgeChange",
    "Lifetime",
    "Limits",
    "Location",
    "LogRow",
    "Logbook",
    "Mark",
    "Match",
    "Measure",
    "Metric",
    "MissionRisks",
    "MissionStructure",
    "Model",
    "Node",
    "Notice",
    "Part",
    "Phase",
    "Place",
    "Problem",
    "Range",
    "Readings",
    "Records",
    "RecordsChange",
    "Remedies",
    "ResultChange",
    "Results",
    "Rollup",
    "Series",
    "Sheet",
    "Stays",
    "Structure",
    "Sweep",
    "SweepPoint",
    "Table",
    "Translator",
    "Triage",
    "Trial",
    "Unknown",
    "Value",
    "VerdictChange",
    "View",
    "Whole",
    "Worksheet",
    "compare",
    "describe_plugins",
    "diff",
    "draft_pack",
    "from_options",
    "hookimpl",
    "listing",
    "load",
    "pack_schema",
    "read_history",
    "read_table",
    "show",
    "suggest",
    "translatable",
]
