"""Arranges a picture's title, panels and legend: in a new figure of the wanted width, or in the user's."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sidbsim.plots.pictures import SMALL_POINTS, TEXT_POINTS
from sidbsim.plots.style import Style
from sidbsim.plots.text_sizes import LINE_SPACING, POINTS_PER_INCH, text_width, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DRAWN = "Drawn: "  # A line of a title that begins so tells what is left out, and stays without the title.
WIDE_INCHES, WIDE_TITLE_POINTS = 6.0, 9.5
_MARGIN_INCHES = 0.15
_HANDLE_POINTS = 3.1 * SMALL_POINTS  # A legend's entry needs this much besides its text.
_LEGEND_MARKER_AREA = 36
# In the user's figure, the gaps between panels are these shares of a panel.
_GAP_SHARES = {"wspace": 0.45, "hspace": 0.55}


class Block(NamedTuple):
    """A grid of panels. The blocks of a picture stand one below the other."""

    panels: int
    columns: int
    row_inches: float
    border_inches: float  # The axes above and below the grid take this much height.
    width_ratios: Sequence[float] | None = None

    @property
    def rows(self) -> int:
        return math.ceil(self.panels / self.columns)

    @property
    def height_inches(self) -> float:
        return self.rows * self.row_inches + self.border_inches


class Sheet:
    """A picture calls `choose_width`, then `open`, and at last `finish`."""

    def __init__(self, style: Style, caveats: Sequence[str] = (), axes: "Axes | None" = None) -> None:
        self.caveats = caveats  # They are shown in place of the title, if that is left out.
        self._style, self._users_axes = style, axes
        self.given_inches = style.width_inches
        if axes is not None:
            slot = axes.get_position(original=True).width * axes.figure.bbox.width / axes.figure.dpi
            self.given_inches = float(slot) + 1
        self.width_inches = self.given_inches or WIDE_INCHES
        self._panels: dict[Axes, float] = {}  # Each has the width of its column.
        self._title: list[str] = []
        self._figure: Any = None if axes is None else axes.figure

    @property
    def is_the_users(self) -> bool:
        return self._users_axes is not None

    def choose_width(self, natural_inches: float) -> float:
        self.width_inches = self.given_inches or natural_inches
        return self.width_inches

    def open(self, title: Sequence[str], *blocks: Block) -> "list[list[Axes]]":
        """Gives the panels of each block."""
        if not self._style.has_title:
            title = [*self.caveats, *(line for line in title if line.startswith(DRAWN))]
        is_wide = self._users_axes is None and self._style.has_title and self.width_inches >= WIDE_INCHES
        title_points = WIDE_TITLE_POINTS if is_wide else TEXT_POINTS
        room_points = (self.width_inches - _MARGIN_INCHES) * POINTS_PER_INCH
        self._title = [part for line in title for part in wrapped(line, room_points, title_points)]
        if self._users_axes is None:
            self._open_figure(sum(block.height_inches for block in blocks), title_points)
        if not blocks:
            return []
        if self._users_axes is not None and sum(block.panels for block in blocks) == 1:
            self._panels[self._users_axes] = self.width_inches
            return [[self._users_axes]]
        outer = self._outer_grid([block.height_inches for block in blocks])
        return [self._add_panels(block, outer[number]) for number, block in enumerate(blocks)]

    def head(self, panel: "Axes", text: str, colour: str = "black") -> None:
        """Gives a panel a heading that fits its width."""
        lines = wrapped(text, self._panels[panel] * POINTS_PER_INCH, TEXT_POINTS)
        panel.set_title("\n".join(lines), fontsize=TEXT_POINTS, color=colour, parse_math=False, pad=4)

    def finish(self, patches: Sequence[Any] = ()) -> "Figure":
        """Adds a legend of these patches, and of everything in the panels that has a label."""
        entries = {patch.get_label(): patch for patch in patches}
        for panel in self._panels:
            handles, labels = panel.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        if entries or (self._users_axes is not None and self._title):
            self._add_legend(entries)
        figure: Figure = self._figure.figure  # The user's axes may lie in a subfigure.
        return figure

    def _open_figure(self, height_inches: float, title_points: float) -> None:
        from sidbsim.plots.figure import PanelLayout, ShownFigure

        title_inches = len(self._title) * LINE_SPACING * title_points / POINTS_PER_INCH
        size_inches = self.width_inches, height_inches + title_inches + _MARGIN_INCHES
        dpi = 300 if self._style.width_inches and max(size_inches) < 15 else 130
        self._figure = ShownFigure(size_inches, dpi=dpi, layout=PanelLayout())
        if self._title:
            self._figure.suptitle("\n".join(self._title), fontsize=title_points, parse_math=False)

    def _outer_grid(self, heights: Sequence[float]) -> Any:
        if self._users_axes is None:
            return self._figure.add_gridspec(len(heights), 1, height_ratios=heights)
        if not (slot := self._users_axes.get_subplotspec()):
            left, bottom, right, top = self._users_axes.get_position(original=True).extents
            slot = self._figure.add_gridspec(1, 1, left=left, bottom=bottom, right=right, top=top)[0]
        return slot.subgridspec(len(heights), 1, height_ratios=heights, **self._gaps())

    def _gaps(self) -> dict[str, Any]:
        return {} if self._figure.get_constrained_layout() else dict(_GAP_SHARES)

    def _add_panels(self, block: Block, slot: Any) -> "list[Axes]":
        ratios = np.array(block.width_ratios or [1] * block.columns)
        grid, panels = slot.subgridspec(block.rows, block.columns, width_ratios=ratios, **self._gaps()), []
        for number in range(block.panels):
            if self._users_axes is None or self._panels:
                panels.append(self._figure.add_subplot(grid[number]))
            else:  # The user's own axes become the first panel.
                panels.append(self._users_axes)
                self._users_axes.set_subplotspec(grid[number])
            panels[-1].tick_params(labelsize=SMALL_POINTS, length=2.5, pad=2)
            share = ratios[number % block.columns] / ratios.sum()
            self._panels[panels[-1]] = float(share * (self.width_inches - 1))
        return panels

    def _add_legend(self, entries: dict[str, Any]) -> None:
        widths = np.array([text_width(label, SMALL_POINTS) + _HANDLE_POINTS for label in entries])
        room_points = (self.width_inches - _MARGIN_INCHES) * POINTS_PER_INCH
        fitting = (
            count
            for count in range(len(widths), 1, -1)
            if sum(column.max() for column in np.array_split(widths, count)) <= room_points
        )
        style: dict[str, Any] = {"ncols": next(fitting, 1), "frameon": False, "fontsize": SMALL_POINTS}
        style |= {"handlelength": 1.4, "handletextpad": 0.5, "columnspacing": 1.1, "labelspacing": 0.3}
        if self._users_axes is None:
            legend = self._figure.legend(entries.values(), entries, loc="outside lower center", **style)
            rows = math.ceil(len(entries) / style["ncols"])
            self._figure.set_figheight(
                self._figure.get_figheight() + (rows + 0.8) * 1.35 * SMALL_POINTS / POINTS_PER_INCH
            )
        else:
            legend = self._legend_below_the_panels(entries, style)
        for text in (*legend.get_texts(), legend.get_title()):
            text.set_parse_math(False)
        for handle in legend.legend_handles:
            if set_sizes := getattr(handle, "set_sizes", None):
                set_sizes([_LEGEND_MARKER_AREA])

    def _legend_below_the_panels(self, entries: dict[str, Any], style: dict[str, Any]) -> Any:
        """The user's figure has its own title, so ours heads the legend."""
        from matplotlib.transforms import Bbox

        panels = list(self._panels)
        last = panels[-1].get_position(original=True)
        whole = Bbox.union([panel.get_position(original=True) for panel in panels])
        middle = ((whole.x0 + whole.x1) / 2 - last.x0) / last.width
        legend = panels[-1].legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            borderaxespad=4,
            title="\n".join(self._title),
            title_fontsize=TEXT_POINTS,
            **style,
        )
        legend.set_bbox_to_anchor((middle, 0), panels[-1].transAxes)
        return legend
