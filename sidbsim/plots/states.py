"""A layout in one state, beside the ladder of all its states."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.layout import Layout
from sidbsim.plots import surface
from sidbsim.plots.pictures import BLUE, GREY, new_figure
from sidbsim.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LADDER_RUNGS = 200


def _longest_inches(layout: Layout) -> float:
    return min(16.0, max(4.5, 0.6 * len(layout) ** 0.5))


def draw_layout(layout: Layout) -> "Figure":
    longest = _longest_inches(layout)
    width, height = surface.panel_inches(layout, longest)
    figure = new_figure(max(width + 1, 5), height + 1.3, f"{layout.file or 'layout'}: {len(layout):,} dots")
    axes = figure.subplots()
    surface.draw_surface(axes, layout, None, layout, longest)
    surface.add_legend([axes])
    return figure


def draw_result(result: Result, state: int = 0) -> "Figure":
    layout, found = result.layout, len(result.energies) > 0
    what = "no valid configuration found"
    if found:
        name = (
            "ground state"
            if result.ground[state] and result.exact and result.complete
            else f"state {state + 1}"
        )
        what = f"{name}, E = {result.energies[state]:.6f} eV"
    stale = [warning for warning in result.warnings if warning.startswith("The stored result is stale")]
    title = [
        f"{layout.file or 'layout'}: {what}",
        f"{result.parameters}; engine {result.engine}",
        *result.caveats,
        *stale,
    ]
    longest = _longest_inches(layout)
    width, height = surface.panel_inches(layout, longest)
    has_ladder = len(result.energies) > 1
    figure = new_figure(
        max(width + (2.8 if has_ladder else 1), 7),
        max(height, 2.5) + 1.1 + 0.2 * len(title),
        "\n".join(title),
    )
    ratios = [max(width, 3.5)]
    if has_ladder:
        ratios.append(1.2)
    axes, *ladders = figure.subplots(1, len(ratios), width_ratios=ratios, squeeze=False)[0]
    surface.draw_surface(axes, layout, result.charges[state] if found else None, layout, longest)
    surface.add_legend([axes])
    for ladder in ladders:
        _draw_ladder(ladder, result, state)
    return figure


def _draw_ladder(axes: "Axes", result: Result, state: int) -> None:
    above_mev = (result.energies - result.energies[0]) * 1000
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
        xlim=(0, 1.1), ylim=(-0.05 * span_mev, 1.05 * span_mev), xticks=[], ylabel="above the lowest (meV)"
    )
    axes.set_title(title, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
