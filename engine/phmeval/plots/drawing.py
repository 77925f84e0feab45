"""Draw a Chart with matplotlib, as SVG or PNG."""

import io
import re
import threading
import warnings
from functools import cache
from itertools import cycle
from typing import Any, Final

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from phmeval.plots.control_characters import without_controls
from phmeval.plugin_api.exhibits import Axis, Chart, Mark
from phmeval.unicode_text import encodable
from phmeval.values import Kind, show

_COLOURS = ("#1f5fa8", "#b35900", "#2a7a4b", "#7a3e9d", "#555555", "#b02a37")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX"
_NO_DATE = {"Date": None}
_UNDER_THE_AXES: Final = "outside lower center"
_OF_THE_AXES: Final = "axes fraction"
_IN_POINTS: Final = "offset points"
_CHINESE_FONTS = (
    *("Microsoft YaHei", "SimHei", "PingFang SC", "Hiragino Sans GB", "Noto Sans CJK SC", "Noto Sans CJK JP"),
    *("Noto Sans SC", "Source Han Sans SC", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS"),
)
_LONGEST_LABEL = 60
_LONGEST_LABEL_IN_TWO_COLUMNS = 31
_NARROW_LOG_AXIS = 300
"""Below this ratio of its ends, the powers of ten alone would be too few ticks."""
_TITLE_SHARE = 0.95
_POINTS_PER_INCH = 72
_STYLE = {
    # Text stays text: the viewer's own fonts draw it, and a $ is not mathematics.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#777777",
    "axes.axisbelow": True,
    "legend.frameon": False,
}
# matplotlib's settings are global.
_DRAWING = threading.Lock()


def draw(chart: Chart, file_format: str, *, titled: bool = True) -> tuple[bytes, bool]:
    """The image, and whether a font was found for every character."""
    style: Any = _STYLE | {"font.family": _fonts(), "svg.hashsalt": encodable(chart.title)}
    with _DRAWING, mpl.rc_context(style), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = Figure(figsize=(6.4, 4.6) if titled else (5.2, 3.7), layout="constrained")
        _plot(figure, figure.add_subplot(), chart)
        if titled:
            title = figure.suptitle(_plain(chart.title, 2 * _LONGEST_LABEL))
            _wrap(title, _TITLE_SHARE * figure.get_figwidth() * _POINTS_PER_INCH)
        image = io.BytesIO()
        figure.savefig(image, format=file_format, dpi=200, metadata=_NO_DATE if file_format == "svg" else {})
    has_fonts = file_format == "svg" or not any("missing from" in str(each.message) for each in caught)
    return image.getvalue(), has_fonts


def inline_svg(chart: Chart) -> str:
    """Without what only a file needs, and without the ids that several plots on one page would repeat."""
    svg = draw(chart, "svg", titled=False)[0].decode()
    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index("</defs>") + len("</defs>") :]
    body = re.sub(r'<g id="[a-zA-Z0-9_.]+"', "<g", body)
    return f"<svg {box}>" + re.sub(r"\n\s*", " ", body)


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed), "sans-serif"]


def _plain(text: str, most: int = _LONGEST_LABEL) -> str:
    if len(text) > most:
        text = text[: most - 1] + "…"
    return without_controls(encodable(text))


def _wrap(text: Text, most_points: float) -> None:
    """matplotlib's own wrapping reads what is between two $ as mathematics, whatever its settings say."""
    font = text.get_fontproperties()
    lines: list[str] = []
    for word in text.get_text().split():
        longer = " ".join([*lines[-1:], word])
        width, _, _ = text_to_path.get_text_width_height_descent(longer, font, ismath=False)
        if lines and width <= most_points:
            lines[-1] = longer
        else:
            lines.append(word)
    text.set_text("\n".join(lines))


def _plot(figure: Figure, axes: Axes, chart: Chart) -> None:
    colours = cycle(_COLOURS)
    dashes = cycle(_DASHES)
    markers = cycle(_MARKERS)
    handles: list[Any] = []
    group_colours: dict[str, str] = {}
    colour = _COLOURS[0]
    for series in chart.series:
        x = np.asarray(series.x, dtype=np.float64)
        y = np.asarray(series.y, dtype=np.float64)
        if series.upper is not None:
            upper = np.asarray(series.upper, dtype=np.float64)
            handles.append(axes.fill_between(x, y, upper, color=colour, alpha=0.16, linewidth=0))
            continue
        if not series.group or series.group not in group_colours:
            group_colours[series.group] = next(colours)
        colour = group_colours[series.group]
        if series.style == "line":
            handles += axes.plot(x, y, color=colour, linestyle=next(dashes), linewidth=1.6)
        elif series.style == "strokes":
            handles += axes.plot(x, y, color=colour, linestyle="", marker="|", markersize=8)
        else:
            handles += axes.plot(x, y, color=colour, linestyle="", marker=next(markers), markersize=4.5)
    _set_axis(axes, "x", chart.x)
    _set_axis(axes, "y", chart.y)
    axes.grid(color="#e6e6e6", linewidth=0.7)
    drawn = zip(handles, chart.series, strict=True)
    named = [(handle, _plain(series.label)) for handle, series in drawn if series.label]
    if named:
        columns = 2 if max(len(label) for _, label in named) <= _LONGEST_LABEL_IN_TWO_COLUMNS else 1
        figure.legend(*zip(*named, strict=True), loc=_UNDER_THE_AXES, ncols=columns)


def _set_axis(axes: Axes, side: str, axis: Axis) -> None:
    drawn = axes.xaxis if side == "x" else axes.yaxis
    axes.set(**{f"{side}label": _plain(axis.label), f"{side}scale": "log" if axis.log else "linear"})
    for mark in axis.marks:
        _draw_mark(axes, mark, upright=side == "x")
    if axis.ticks:
        drawn.set_ticks(list(axis.ticks), [_plain(label) for label in axis.ticks.values()])
    else:
        kind: Kind = "probability" if axis.percent else "number"
        drawn.set_major_formatter(lambda tick, _: show(float(tick), kind, digits=7))
    if axis.limits:
        axes.set(**{f"{side}lim": axis.limits})
    if axis.log and not axis.ticks:
        low, high = drawn.get_view_interval()
        if high < _NARROW_LOG_AXIS * low:
            drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        drawn.set_minor_formatter(ticker.NullFormatter())


def _draw_mark(axes: Axes, mark: Mark, *, upright: bool) -> None:
    if mark.to is None:
        draw_line = axes.axvline if upright else axes.axhline
        draw_line(mark.at, color="#333333", linewidth=1, linestyle=":")
    else:
        draw_zone = axes.axvspan if upright else axes.axhspan
        draw_zone(mark.at, mark.to, color="#333333", alpha=0.07)
    axes.annotate(
        _plain(mark.label),
        (mark.at, 0.98) if upright else (0.99, mark.at),
        xycoords=("data", _OF_THE_AXES) if upright else (_OF_THE_AXES, "data"),
        xytext=(-2, 0) if upright else (0, 2),
        textcoords=_IN_POINTS,
        rotation=90 * upright,
        ha="right",
        va="top" if upright else "bottom",
        size=8.5,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.6},
    )
