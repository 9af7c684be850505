"""A gate's patterns side by side, or the readings of its pins."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from sidbsim.gates.check import GateReport, failing_first
from sidbsim.model.layout import Layout
from sidbsim.plots import titles
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.pictures import GREEN, RED, new_figure
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend, label_outer

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

MOST_PANELS = 16


class Footer(NamedTuple):
    """Something to draw below the panels."""

    height_inches: float
    draw: Callable[["SubFigure"], None]


def panel_size_inches(layout: Layout) -> float:
    return max(3.2, min(9.0, 0.4 * len(layout) ** 0.5))


def panel_grid(
    layout: Layout, layouts: list[Layout], most_columns: int, title: list[str], footer: Footer | None = None
) -> list[Surface]:
    """Gives a panel for each of the layouts, all with the frame of the first argument."""
    frame, inches = frame_of(layout), panel_size_inches(layout)
    columns, (width, height) = min(most_columns, len(layouts)), frame.inches(inches)
    rows = math.ceil(len(layouts) / columns)
    panels_inches = rows * (height + 0.4) + AXES_INCHES + 0.3
    figure = new_figure(
        max(7, columns * (width + 0.2) + AXES_INCHES),
        panels_inches + (footer.height_inches if footer else 0),
        [*title, *omissions(layout, frame)],
    )
    upper: Figure | SubFigure = figure
    if footer:
        grid = figure.add_gridspec(2, 1, height_ratios=[panels_inches, footer.height_inches])
        upper = figure.add_subfigure(grid[0])
        footer.draw(figure.add_subfigure(grid[1]))
    panels = [upper.add_subplot(rows, columns, number + 1) for number in range(len(layouts))]
    surfaces = [Surface(axes, own, frame, inches) for axes, own in zip(panels, layouts, strict=True)]
    label_outer(panels, columns)
    return surfaces


def figure_of(surfaces: list[Surface]) -> "Figure":
    add_legend([surface.axes for surface in surfaces])
    return surfaces[0].axes.figure.figure  # The axes may be in a subfigure.


def draw_patterns(report: GateReport, footer: Footer | None = None) -> "Figure":
    """The first panel has the sites of the pins. A stored scorecard has no patterns, and gets only that."""
    chosen, title = failing_first(report, MOST_PANELS), titles.check_title(report)
    if len(chosen) < len(report.patterns):
        title.append(f"Drawn: {len(chosen)} of {len(report.patterns):,} patterns, the failing ones first.")
    tied = [pattern.inputs for pattern in chosen if pattern.result.ground.sum() > 1]
    if tied:
        title.append(f"Drawn: one of several ground states for {', '.join(tied)}.")
    surfaces = panel_grid(
        report.layout, [pattern.result.layout for pattern in chosen] or [report.layout], 4, title, footer
    )
    if not chosen:
        surfaces[0].draw_dots()
    for surface, pattern in zip(surfaces, chosen, strict=False):
        result = pattern.result
        surface.draw_dots(result.charges[0] if len(result.energies) and result.complete else None)
        surface.ring([site for loss in pattern.lost_at for site in loss.pair], RED, "signal lost")
        surface.name([loss.pair for loss in pattern.lost_at], RED)
        is_right = result.complete and not pattern.failure
        surface.axes.set_title(
            titles.describe_pattern(pattern), color=GREEN if is_right else RED, fontsize=10
        )
    for surface in surfaces:
        surface.mark_pins(*report.pins.reading(), report.naming.names, with_sites=surface is surfaces[0])
        surface.mark_perturbers(report.added_perturbers, with_sites=surface is surfaces[0])
    return figure_of(surfaces)
