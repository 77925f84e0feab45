"""Expressions, rules and verdicts."""
