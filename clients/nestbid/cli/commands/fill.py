"""nestbid fill: puts the parts' own meshes into a build."""

from pathlib import Path
from typing import Annotated

import typer

from nestbid.cli.output import TAKE_PART, say, warn
from nestbid.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TAKE_PART)(fill)


def fill(
    build: Annotated[Path, typer.Argument(metavar="BUILD", help="A 3MF file that `nestbid quote` wrote.")],
    parts: Annotated[list[Path], typer.Argument(metavar="PART...", help="The part files that you have won.")],
    target: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Default: BUILD itself.")
    ] = None,
) -> None:
    """Replace the boxes in a quoted build with the parts themselves, so that it can be printed."""
    from nestbid.parts import MAX_MESH_BYTES, load_model
    from nestbid.parts.source import read_file, write_file
    from nestbid.supplier import build_file

    data = read_file(build, MAX_MESH_BYTES)
    meshes = [copies.mesh for path in parts for copies in load_model(path).parts]
    filled, boxes = build_file.fill(data, str(build), meshes)
    if filled == data:
        raise InputError(f"None of these files measures as a part of {build} does. Nothing was written.")
    write_file(target or build, filled)
    if boxes:
        warn(f"No file measures as these do, so they are still boxes: {', '.join(boxes)}")
    say(f"Wrote {target or build}")
