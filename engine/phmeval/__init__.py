"""Evaluate equipment with prognostics and health management (PHM).

The names in `__all__` are the public API. Every module below this one is private.
"""

from phmeval.advice.advice import Advice
from phmeval.api.model import Model
from phmeval.api.results import Results
from phmeval.fleet.checked import Fleet
from phmeval.knowledge.bands import Band
from phmeval.knowledge.options import from_options
from phmeval.knowledge.schema import Chain, Invalid, Limits, Records, Table, Whole
from phmeval.loading.loader import load
from phmeval.numeric import Range, compare
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.declarations import Input, Metric, Remedies
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugin_api.exhibits import Axis, Bar, Bars, Chart, Mark, Series, View, Worksheet
from phmeval.plugin_api.format import Format
from phmeval.plugin_api.node import Node
from phmeval.plugin_api.rollups import Rollup
from phmeval.plugins import hookimpl
from phmeval.prepared.evaluator import Crash
from phmeval.problems import InputError, Location, Notice, Problem, listing, suggest
from phmeval.results.explanation import Explanation
from phmeval.scheduling.chunk import Finding, Unknown
from phmeval.system.hierarchy import Hierarchy, Part
from phmeval.system.structure import Structure
from phmeval.tables.headers import NODE as NODE_COLUMN
from phmeval.tables.headers import Column
from phmeval.tables.sheet import Sheet
from phmeval.tables.standalone import read_table
from phmeval.values import Citation, Kind, Match, Place, Value, show

__all__ = [
    "NODE_COLUMN",
    "Advice",
    "Answer",
    "Axis",
    "Band",
    "Bar",
    "Bars",
    "Chain",
    "Chart",
    "Citation",
    "Column",
    "Context",
    "Crash",
    "Evaluator",
    "Explanation",
    "Finding",
    "Fleet",
    "Format",
    "Hierarchy",
    "Input",
    "InputError",
    "Invalid",
    "Kind",
    "Limits",
    "Location",
    "Mark",
    "Match",
    "Metric",
    "Model",
    "Node",
    "Notice",
    "Part",
    "Place",
    "Problem",
    "Range",
    "Records",
    "Remedies",
    "Results",
    "Rollup",
    "Series",
    "Sheet",
    "Structure",
    "Table",
    "Unknown",
    "Value",
    "View",
    "Whole",
    "Worksheet",
    "compare",
    "from_options",
    "hookimpl",
    "listing",
    "load",
    "read_table",
    "show",
    "suggest",
]
