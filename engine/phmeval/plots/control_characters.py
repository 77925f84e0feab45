"""Characters that move the cursor or reorder text. Neither a plot nor a terminal may obey them."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def without_controls(text: str) -> str:
    """With a space in place of each."""
    return _CONTROLS.sub(" ", text)
