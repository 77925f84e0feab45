"""For the tests of plugins: a pack from a string, and a check of any evaluator against the contract."""

from phmeval.testing.contract import check_evaluator
from phmeval.testing.packs import load_text

__all__ = ["check_evaluator", "load_text"]
