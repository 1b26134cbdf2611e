"""nestbid inspect: measures a part file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nestbid.cli.options import parse_units
from nestbid.cli.output import TAKE_PART, JsonFlag, out, print_json, table, warn

if TYPE_CHECKING:
    from nestbid.parts import Measurement


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TAKE_PART)(inspect)


def inspect(
    part: Annotated[
        Path, typer.Argument(metavar="PART", help="An STL, 3MF, STEP, OBJ or PLY file, or a zip of them.")
    ],
    units: Annotated[
        str | None,
        typer.Option(
            metavar="U", help="The file's unit: um, mm, cm, m, in or ft. Default: a 3MF's own, or mm."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure all that a file prints, and each of its parts."""
    from nestbid.parts import load_model

    model = load_model(part, parse_units(units))
    found = model.measurement
    parts = [
        _measures(mesh.measurement)
        | {"quantity": quantity, "box_mm": mesh.shape.box_mm or mesh.measurement.size_mm}
        for mesh, quantity in model.parts
    ]
    if as_json:
        print_json(_measures(found) | {"parts": parts})
    else:
        out.print(f"size        {_shown(*found.size_mm)} mm")
        out.print(f"volume      {_shown(found.volume_mm3)} mm3")
        out.print(f"watertight  {'yes' if found.watertight else 'no'}")
        if [(each["quantity"], each["box_mm"]) for each in parts] != [(1, found.size_mm)]:
            rows = (
                (n, p["quantity"], _shown(*p["size_mm"]), _shown(*p["box_mm"]), _shown(p["volume_mm3"]))
                for n, p in enumerate(parts, start=1)
            )
            out.print(
                table(None, ("Part", ">Quantity", "Size (mm)", "Tightest box (mm)", ">Volume (mm3)"), rows)
            )
    for warning in found.warnings:
        warn(f"{part}: {warning}")


def _measures(measured: "Measurement") -> dict[str, Any]:
    return {"size_mm": measured.size_mm, "volume_mm3": measured.volume_mm3, "watertight": measured.watertight}


def _shown(*measures: float) -> str:
    return " x ".join(f"{measure:.12g}" for measure in measures)
