"""Making and saving matplotlib figures, without a window or any global state."""

import contextlib
import io
import os
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sidbsim.errors import InputError, import_extra
from sidbsim.formats.siqad.xml_output import xml_safe

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

FORMATS, PAGE_FORMAT = ("svg", "png", "pdf"), "html"
NO_PAGE = "a page is for a layout, or the result of run, check, repair or circuit. Use .svg, .png or .pdf."
TITLE_LETTERS_AN_INCH, TITLE_LINE_INCHES = 12.5, 0.17
_SESSION_SETTINGS = ("backend", "interactive")  # A notebook has set these, and they change no picture.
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
    if format not in (*FORMATS, PAGE_FORMAT):
        raise InputError(f"{path}: a plot's name must end in .svg, .png, .pdf or .html.")
    return format


def new_figure(width_inches: float, height_inches: float, title: Sequence[str]) -> "Figure":
    """The title is wrapped to the width, and the figure grows by the title's height."""
    require()
    from sidbsim.plots.figure import ShownFigure

    columns = int(width_inches * TITLE_LETTERS_AN_INCH)
    lines = [
        part
        for line in title
        for part in textwrap.wrap(xml_safe(line), columns, break_long_words=False, break_on_hyphens=False)
    ]
    size_inches = width_inches, height_inches + TITLE_LINE_INCHES * len(lines)
    figure = ShownFigure(size_inches, dpi=130, layout="constrained")
    figure.suptitle("\n".join(lines), fontsize=10, parse_math=False)
    return figure


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """Within it, figures are drawn and saved under matplotlib's own defaults."""
    require()
    import matplotlib

    settings: dict[Any, Any] = {
        name: value for name, value in matplotlib.rcParamsDefault.items() if name not in _SESSION_SETTINGS
    }
    settings |= {"svg.fonttype": "none", "svg.hashsalt": "sidbsim"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The font may lack letters of a file's name.
        yield


def render(
    draw: Callable[[], "Figure"], format: str, dpi: int | None = None, keywords: str | None = None
) -> bytes:
    """All three formats hold the keywords as plain text."""
    picture = io.BytesIO()
    metadata: dict[str, str | None] = {"Date": None} if format == "svg" else {}
    if keywords:
        metadata["Keywords"] = keywords
    with own_settings():
        draw().savefig(picture, format=format, dpi=dpi, metadata=metadata)
    return picture.getvalue()
