"""The error for a wrong argument of a function or a command."""

from phmeval import InputError, Location, Problem


def argument_error(where: str, what: str, remedy: str) -> InputError:
    return InputError([Problem(Location(where), what, remedy)])
