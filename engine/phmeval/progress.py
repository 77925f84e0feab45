"""How long work tells of itself."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Told what is being worked on, in a few words, and the share that is done where that is known."""


def silent(step: str, done: float | None) -> None:
    pass
