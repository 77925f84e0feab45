"""An exception in one line, for a message about a plugin."""

import traceback
from pathlib import Path

_ENGINE = Path(__file__).parent


def describe_error(error: BaseException) -> str:
    """With the line at which it left the plugin's own code, if there is one."""
    described = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    if not frames:
        return described
    last = frames[-1]
    outside = [frame for frame in frames if not _is_machinery(frame.filename)]
    if outside:
        plugin_folder = Path(outside[0].filename).parent
        own = [frame for frame in outside if Path(frame.filename).is_relative_to(plugin_folder)]
        last = own[-1]
    return f"{described} ({Path(last.filename).name}, line {last.lineno})"


def _is_machinery(filename: str) -> bool:
    """Whether the file is the engine's, or one of those through which it calls a plugin."""
    if Path(filename).is_relative_to(_ENGINE):
        return True
    return any(part in filename for part in ("pluggy", "importlib", "<frozen"))
