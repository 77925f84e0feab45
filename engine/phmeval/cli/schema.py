"""phmeval schema"""

import json
from pathlib import Path
from typing import Annotated

import typer

from phmeval.cli import terminal
from phmeval.cli.options import load_pack, plugins_of
from phmeval.export.replacing import replacing
from phmeval.plugin_api.declarations import Input
from phmeval.plugins import Plugins
from phmeval.progress import silent
from phmeval.review.schema import pack_schema


def schema_text(plugins: Plugins, inputs: dict[str, Input] | None = None) -> str:
    fixed = {each.name: each for offer in plugins.evaluators.values() for each in offer.thing.inputs}
    return json.dumps(pack_schema(plugins, fixed | (inputs or {})), indent=1) + "\n"


def schema(
    context: typer.Context,
    pack: Annotated[
        Path | None,
        typer.Argument(metavar="[PACK]", help="Also describe this pack's inputs.", readable=False),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it to a file.", readable=False)
    ] = None,
) -> None:
    """Print the JSON Schema that lets an editor check a pack."""
    inputs = load_pack(context, pack, None, None, silent)._pack.catalogue.inputs if pack else None
    text = schema_text(plugins_of(context), inputs)
    if out is None:
        terminal.write_data([text])
        return
    with replacing(out) as stream:
        stream.write(text.encode())
