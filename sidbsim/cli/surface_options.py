"""The flags that name a scanned surface to build on, and the list of atoms for the microscope."""

import functools
from collections.abc import Callable
from typing import Any

import click

from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.cli.options import PATH, Number, flags
from sidbsim.cli.pin_options import Parsed
from sidbsim.errors import InputError, UsageError
from sidbsim.formats import pins_file
from sidbsim.formats.io import files
from sidbsim.model.rectangles import Corners
from sidbsim.model.surface import checked_distance_nm

atoms = click.option(
    "--atoms", "side_file", type=PATH, metavar="FILE.csv", help="Also list the hydrogen atoms to remove."
)
_FLAGS = flags(
    click.option(
        "--surface",
        type=PATH,
        metavar="FILE",
        help="A scan, a design with defects, or a printed array. No dot goes on or beside a defect.",
    ),
    click.option(
        "--region",
        type=Parsed(functools.partial(pins_file.parse_sites, sizes=(2,))),
        metavar="n,m,l:n,m,l",
        help="Two corners of the part of the surface that may get dots.  [default: all of it]",
    ),
    click.option("--defect-distance", type=Number("NM"), help="Also keep dots this far from every defect."),
)


def surface(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command receives `surface`, which is a SurfaceFile or None."""

    @functools.wraps(command)
    def build(
        surface: str | None, region: Corners | None, defect_distance: float | None, **given: Any
    ) -> Any:
        if surface is None:
            if region or defect_distance is not None:
                raise UsageError("--region and --defect-distance need --surface.")
            return command(**given, surface=None)
        try:
            checked_distance_nm(defect_distance or 0)
        except InputError as error:
            raise UsageError(str(error)) from None
        defect_charge = given["inputs"].defect_charge if "inputs" in given else given["defect_charge"]
        own = SurfaceFile(surface, files.read_bytes(surface), region, defect_distance, defect_charge)
        return command(**given, surface=own)

    return _FLAGS(build)
