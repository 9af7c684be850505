"""Making and saving matplotlib figures, without a window or any global state."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from sidbsim.errors import InputError, import_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

FORMATS, PAGE_FORMAT = ("svg", "png", "pdf"), "html"
NO_PAGE = (
    "a page is for a layout, or the result of run, check, repair, join, circuit or evolve. "
    "Use .svg, .png or .pdf."
)
# Journals want no text below 7 points. A subscript has 70 % of its symbol's size.
SMALL_POINTS, TEXT_POINTS, SYMBOL_POINTS = 7.5, 8.0, 10.2
# matplotlib's default, Type 3, is refused by IEEE and others. Type 42 is TrueType.
FONT_TYPES: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
_SESSION_SETTINGS = ("backend", "interactive")  # A notebook has set these, and they change no picture.
BLUE, RED, GREY, AMBER, GREEN = "#0b6fb8", "#c8341f", "#8a8f98", "#b87700", "#1c7c3c"
PURPLE, DARK_GREY = "#7a3fa0", "#4a4f57"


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


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """Within it, figures are drawn and saved under matplotlib's own defaults."""
    require()
    import matplotlib

    settings: dict[Any, Any] = {
        name: value for name, value in matplotlib.rcParamsDefault.items() if name not in _SESSION_SETTINGS
    }
    settings |= FONT_TYPES | {"svg.fonttype": "none", "svg.hashsalt": "sidbsim"}
    settings |= {"font.size": TEXT_POINTS, "xtick.labelsize": SMALL_POINTS, "ytick.labelsize": SMALL_POINTS}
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
        figure = draw()
        if engine := figure.get_layout_engine():  # savefig would draw the whole figure twice to do this.
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(picture, format=format, dpi=dpi, metadata=metadata)
    return picture.getvalue()
