"""The option --plot."""

from pathlib import Path
from typing import Annotated

import typer

from phmeval.cli import console
from phmeval.export.replacing import replacing
from phmeval.language import tr
from phmeval.plugin_api.exhibits import Chart
from phmeval.problems import Location, refusal

PlotFile = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Save the plot, as .svg or .png.", readable=False),
]


def check_plot_file(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".svg", ".png"):
        what = tr("a plot cannot be saved as {name}", name=path.name)
        raise refusal(Location("--plot"), what, tr("end the name in .svg or .png"))


def save_plot(chart: Chart | None, path: Path) -> None:
    from phmeval.plots.drawing import draw

    if chart is None:
        what = tr("the results hold no known value to plot")
        raise refusal(Location("--plot"), what, tr("see them above, or drop --plot"))
    image, has_every_character = draw(chart, path.suffix.lower()[1:])
    with replacing(path) as stream:
        stream.write(image)
    console.tell_written(path)
    if not has_every_character:
        warning = tr(
            "warning: no installed font has all its characters; save it as .svg, or install Noto Sans CJK"
        )
        console.complain([warning])
