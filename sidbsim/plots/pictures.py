"""Making and saving matplotlib figures, without a window or any global state."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sidbsim.errors import InputError, import_extra
from sidbsim.formats.io import saving
from sidbsim.formats.siqad.xml_output import xml_safe

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

FORMATS = ("svg", "png", "pdf")
BLUE, RED, GREY, AMBER, GREEN = "#0b6fb8", "#c8341f", "#8a8f98", "#b87700", "#1c7c3c"
PURPLE = "#7a3fa0"


def require() -> None:
    """Imports matplotlib without the user's settings, on which its import can fail. No window is needed."""
    if sys.modules.get("matplotlib"):
        return
    own = {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
    users = {name: os.environ[name] for name in own if name in os.environ}
    os.environ.update(own)
    try:
        with contextlib.ExitStack() as stack:
            if os.path.exists("matplotlibrc"):  # This file would come before the variable.
                stack.enter_context(contextlib.chdir(os.path.dirname(__file__)))
            import_extra("matplotlib", "plot", "--plot")
    finally:
        for name in own:
            del os.environ[name]
        os.environ.update(users)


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


def save(draw: Callable[[], "Figure"], path: str) -> None:
    """The figure is drawn and saved under matplotlib's own defaults."""
    require()
    import matplotlib

    picture, format = io.BytesIO(), format_of(path)
    settings: dict[Any, Any] = {
        name: value for name, value in matplotlib.rcParamsDefault.items() if name != "backend"
    }
    settings |= {"svg.fonttype": "none", "svg.hashsalt": "sidbsim"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The font may lack letters of a file's name.
        draw().savefig(picture, format=format, metadata={"Date": None} if format == "svg" else None)
    saving.write_atomically(path, picture.getvalue())
