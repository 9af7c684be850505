"""Our own subclasses of matplotlib's classes. Importing this module imports matplotlib."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from sidbsim.plots.pictures import FONT_TYPES


class ShownFigure(Figure):
    """A figure that a notebook always shows. It shows a plain figure only after pyplot has been used."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        """It embeds TrueType fonts, whatever the calling program's settings are."""
        with matplotlib.rc_context(FONT_TYPES):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


class BeforeDrawing(Artist):
    """Calls a function before the rest of a panel is drawn. Only then is the panel's size known."""

    def __init__(self, prepare: Callable[[], None]) -> None:
        super().__init__()
        self._prepare = prepare
        self.set(zorder=-100, in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        self._prepare()
