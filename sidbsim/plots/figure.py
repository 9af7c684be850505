"""Our own subclasses of matplotlib's classes. Importing this module imports matplotlib."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from sidbsim.plots.pictures import FONT_TYPES

_USUAL_LETTERS = 4  # matplotlib's estimate of the room for ticks allows for labels of this length.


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


class PanelLayout(ConstrainedLayoutEngine):
    """Finds the margins as if no panel were to scale. A panel that is then only shrinks within its place.

    matplotlib's own passes do not always converge for panels to scale, and then cut their labels off.
    """

    def execute(self, fig: Figure) -> Any:
        to_scale = [axes for axes in fig.axes if axes.get_aspect() == 1]
        for axes in to_scale:
            axes.set_aspect("auto")
        try:
            return super().execute(fig)
        finally:
            for axes in to_scale:
                axes.set_aspect("equal")


class WholeNumbers(MaxNLocator):
    """Ticks at whole numbers, and fewer of them where the numbers are long."""

    def __init__(self) -> None:
        super().__init__(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)

    def tick_values(self, vmin: float, vmax: float) -> Any:
        axis: Any = self.axis
        letters = max(len(f"{end:.0f}") for end in (vmin, vmax)) if axis.axis_name == "x" else 0
        self.set_params(
            nbins=min(9, max(1, axis.get_tick_space() * _USUAL_LETTERS // max(_USUAL_LETTERS, letters + 1)))
        )
        return super().tick_values(vmin, vmax)


class BeforeDrawing(Artist):
    """Calls a function before the rest of a panel is drawn. Only then is the panel's size known."""

    def __init__(self, prepare: Callable[[], None]) -> None:
        super().__init__()
        self._prepare = prepare
        self.set(zorder=-100, in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        self._prepare()
