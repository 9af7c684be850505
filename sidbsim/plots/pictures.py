"""Making and saving matplotlib figures, without a window or any global state."""

import io
import os
import warnings
from typing import TYPE_CHECKING

from sidbsim.errors import InputError, import_extra
from sidbsim.formats.io import saving
from sidbsim.formats.siqad.xml_output import xml_safe

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

FORMATS = ("svg", "png", "pdf")
BLUE, RED, GREY, AMBER, GREEN = "#0b6fb8", "#c8341f", "#8a8f98", "#b87700", "#1c7c3c"
PURPLE = "#7a3fa0"


def require() -> None:
    import_extra("matplotlib", "plot", "--plot")


def format_of(path: str) -> str:
    format = os.path.splitext(path)[1].lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .svg, .png or .pdf.")
    return format


def new_figure(width_inches: float, height_inches: float, title: str) -> "Figure":
    require()
    from matplotlib.figure import Figure

    figure = Figure((width_inches, height_inches), dpi=130, layout="constrained")
    figure.suptitle("\n".join(map(xml_safe, title.split("\n"))), fontsize=10, parse_math=False)
    return figure


def save(figure: "Figure", path: str) -> None:
    import matplotlib

    picture, format = io.BytesIO(), format_of(path)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "sidbsim"}),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # The font may lack letters of a file's name.
        figure.savefig(picture, format=format, metadata={"Date": None} if format == "svg" else None)
    saving.write_atomically(path, picture.getvalue())
