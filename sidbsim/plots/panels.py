"""Grids of panels that each show the same part of a surface."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.plots.frames import Frame
from sidbsim.plots.sheet import Block, Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AXES_INCHES = 0.85  # The axes on both sides of a grid take about this much room.
GAP_INCHES, HEADING_INCHES, SECOND_LINE_INCHES = 0.12, 0.26, 0.1
LEAST_FIGURE_INCHES = 6.5
# For a given width, a panel shrinks to this share of its natural width, but to no fewer inches than this.
LEAST_SHARE, LEAST_PANEL_INCHES = 0.26, 1.15
PAGE_INCHES = 7.5  # For a given width, a grid is at most this high, so that it fits on a page.
MOST_GROWTH, LEAST_SQUEEZE = 1.25, 0.75


def natural_width_inches(frame: Frame, columns: int, longest_inches: float) -> float:
    return max(LEAST_FIGURE_INCHES, columns * (frame.inches(longest_inches)[0] + GAP_INCHES) + AXES_INCHES)


def surface_block(
    sheet: Sheet,
    frame: Frame,
    count: int,
    most_columns: int,
    longest_inches: float,
    has_headings: bool = True,
    beside_inches: float = 0,
) -> Block:
    """Fits panels to the sheet's width. `longest_inches` is the natural length of a panel's longer side."""
    width, height = frame.inches(longest_inches)
    room_inches = sheet.width_inches - AXES_INCHES - beside_inches
    fitting = int(room_inches / (GAP_INCHES + max(LEAST_PANEL_INCHES, LEAST_SHARE * width)))
    rows = math.ceil(count / max(1, min(fitting, most_columns)))
    columns = math.ceil(count / rows)
    scale = min((room_inches / columns - GAP_INCHES) / width, MOST_GROWTH)
    if sheet.given_inches:
        scale = min(scale, (PAGE_INCHES - AXES_INCHES - HEADING_INCHES) / height)
    return Block(count, columns, scale * height + HEADING_INCHES * has_headings, AXES_INCHES)


def with_two_line_headings(block: Block) -> Block:
    return block._replace(row_inches=block.row_inches + SECOND_LINE_INCHES)


def within_a_page(sheet: Sheet, block: Block, taken_inches: float = 0) -> Block:
    """If the user has given a width, makes the panels a little smaller to fit a page, or leaves some out."""
    if not sheet.given_inches:
        return block
    room_inches = PAGE_INCHES - taken_inches - block.border_inches
    if room_inches / block.rows >= LEAST_SQUEEZE * block.row_inches:
        return block._replace(row_inches=min(block.row_inches, room_inches / block.rows))
    rows = max(1, int(room_inches / block.row_inches))
    return block._replace(panels=min(block.panels, rows * block.columns))


def label_outer(panels: "Sequence[Axes]", columns: int) -> None:
    """Shows the axes' numbers only along the outside of a grid."""
    for number, axes in enumerate(panels):
        top, right = axes.child_axes[-2:]
        is_last_column = number % columns == columns - 1 or number == len(panels) - 1
        for axis, is_outside in (
            (axes.xaxis, number + columns >= len(panels)),
            (axes.yaxis, number % columns == 0),
            (top.xaxis, number < columns),
            (right.yaxis, is_last_column),
        ):
            if not is_outside:
                axis.set_tick_params(label1On=False, label2On=False)
                axis.label.set_visible(False)


def one_panel(sheet: Sheet, frame: Frame, longest_inches: float, title: Sequence[str]) -> "Axes":
    sheet.choose_width(natural_width_inches(frame, 1, longest_inches))
    return sheet.open(title, surface_block(sheet, frame, 1, 1, longest_inches, has_headings=False))[0][0]
