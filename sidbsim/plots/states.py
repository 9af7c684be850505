"""A layout in one state, beside the ladder of all its states."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, energy_symbol, ranked_energies
from sidbsim.plots import titles
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.pictures import BLUE, GREY, RED, new_figure
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LADDER_RUNGS = 200


def _longest_inches(layout: Layout) -> float:
    return min(16.0, max(4.5, 0.6 * len(layout) ** 0.5))


def draw_layout(layout: Layout) -> "Figure":
    frame, longest = frame_of(layout), _longest_inches(layout)
    width, height = frame.inches(longest)
    title = [*titles.layout_title(layout), *omissions(layout, frame)]
    figure = new_figure(max(width + AXES_INCHES, 5), height + AXES_INCHES + 0.4, title)
    surface = Surface(figure.subplots(), layout, frame, longest)
    surface.draw_dots()
    add_legend([surface.axes])
    return figure


def draw_result(result: Result, state: int = 0, names_fragile_dot: bool = False) -> "Figure":
    layout, found, has_ladder = result.layout, len(result.energies) > 0, len(result.energies) > 1
    pattern = result._pattern
    absent = (
        [site for pin in pattern.input_pins for site in pin if site not in layout.dots] if pattern else []
    )
    frame, longest = frame_of(layout.with_dots(absent) if absent else layout), _longest_inches(layout)
    width, height = frame.inches(longest)
    figure = new_figure(
        max(width + AXES_INCHES + (1.9 if has_ladder else 0), 7),
        max(height, 2.5) + AXES_INCHES + 0.6,
        [*titles.result_title(result, state), *omissions(layout, frame)],
    )
    ratios = [max(width, 3.5), 1.2] if has_ladder else [1]
    axes, *ladders = figure.subplots(1, len(ratios), width_ratios=ratios, squeeze=False)[0]
    surface = Surface(axes, layout, frame, longest)
    surface.draw_dots(result.charges[state] if found else None)
    if pattern:
        surface.mark_pins(pattern.input_pins, pattern.output_pins, pattern.names)
        surface.mark_perturbers(pattern.added_perturbers)
    if names_fragile_dot and found and len(layout):
        surface.mark_sites([layout.dots[result.margins(state).argmin()]], RED, "most fragile dot")
    add_legend([axes])
    for ladder in ladders:
        _draw_ladder(ladder, result, state)
    return figure


def _draw_ladder(axes: "Axes", result: Result, state: int) -> None:
    above_mev = (ranked_energies(result) - ranked_energies(result)[0]) * 1000
    rungs = above_mev[:LADDER_RUNGS]
    axes.hlines(rungs, 0.25, 1, color=GREY, linewidth=1)
    axes.hlines(above_mev[state], 0.25, 1, color=BLUE, linewidth=2.5)
    axes.plot(0.1, above_mev[state], ">", color=BLUE)
    span_mev = max(rungs[-1], above_mev[state], 1.0)
    total = result.count or len(above_mev)
    if len(rungs) < total:
        title = f"lowest {len(rungs):,} of\n{total:,} valid states"
    else:
        title = counted(total, "valid state" if result.count else "listed state")
    axes.set(
        xlim=(0, 1.1),
        ylim=(-0.05 * span_mev, 1.05 * span_mev),
        xticks=[],
        ylabel=f"{energy_symbol(result)} above the lowest (meV)",
    )
    axes.set_title(title, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
