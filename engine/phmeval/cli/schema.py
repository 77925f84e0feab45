"""phmeval schema"""

import json
from pathlib import Path
from typing import Annotated

import typer

from phmeval import Model, pack_schema
from phmeval.cli import console
from phmeval.cli.options import load_pack, plugins_of
from phmeval.export.replacing import replacing
from phmeval.progress import silent


def schema_text(context: typer.Context, model: Model | None = None) -> str:
    return json.dumps(pack_schema(model, plugins=plugins_of(context)), indent=1) + "\n"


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
    model = load_pack(context, pack, None, None, silent) if pack else None
    text = schema_text(context, model)
    if out is None:
        console.write_data([text])
        return
    with replacing(out) as stream:
        stream.write(text.encode())
