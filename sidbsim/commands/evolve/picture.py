"""Occupation against time, below the right outputs of a gate and above the layout as the runs leave it."""

from typing import TYPE_CHECKING

import numpy as np

from sidbsim.commands.evolve import wording
from sidbsim.commands.evolve.page import scene, title_of
from sidbsim.dynamics.report import SETTLED_SHARE, Evolution, Trace, layout_of
from sidbsim.formats.writers import Details
from sidbsim.model.lattice import pin_text
from sidbsim.model.physics import Floats
from sidbsim.model.rectangles import Rectangle
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.panels import LEAST_FIGURE_INCHES, surface_block
from sidbsim.plots.pictures import BLUE, GREY, RED, SMALL_POINTS, TEXT_POINTS
from sidbsim.plots.sheet import DRAWN, Block, Sheet
from sidbsim.plots.summaries import Summary, first_rows, two_decimals
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

MOST_CURVES, MOST_MARKED_TRAPS = 10, 8
CHART_INCHES, CHART_BORDER_INCHES = 1.7, 0.55
SURFACE_INCHES, MOST_SURFACE_HEIGHT_INCHES = 5.5, 3.2
PRINTED_SHARE = 0.5  # For a given width the panels are lower, so that they fit on a page.
# Curves that coincide can still be told apart by these.
_DASHES = ("-", "--", "-.", ":")


def draw(evolution: Evolution, _: Details, sheet: Sheet) -> "Figure":
    """Of a gate's patterns, the occupation is that of the worst."""
    trace, frame = wording.worst_first(evolution)[0], frame_of(evolution.layout)
    sheet.choose_width(LEAST_FIGURE_INCHES)
    sheet.caveats = list(dict.fromkeys([*wording.caveats_of(evolution), *sheet.caveats]))
    share = PRINTED_SHARE if sheet.given_inches else 1
    longest_inches = SURFACE_INCHES * min(
        1, share * MOST_SURFACE_HEIGHT_INCHES / frame.inches(SURFACE_INCHES)[1]
    )
    blocks = [
        Block(1, 1, share * CHART_INCHES, CHART_BORDER_INCHES),
        surface_block(sheet, frame, 1, 1, longest_inches),
    ]
    title = [*title_of(evolution), *omissions(evolution.layout, frame)]
    if trace.expected:
        blocks.insert(0, Block(2, 2, 0.8 * share * CHART_INCHES, CHART_BORDER_INCHES))
        if len(evolution.patterns) > MOST_CURVES:
            title.append(f"{DRAWN}the worst {MOST_CURVES} of {len(evolution.patterns):,} patterns.")
    *right_panels, (chart,), (surface,) = sheet.open(title, *blocks)
    for panels in right_panels:
        _draw_right_outputs(evolution, panels, sheet)
    name = wording.name_of(trace, evolution)
    subject = f", pattern {name}" if name else ""
    sheet.head(chart, f"Occupation{subject}")
    if len(trace.dots) <= MOST_CURVES and not trace.expected:
        _draw_occupation_curves(evolution, trace, chart)
    else:
        _draw_occupation_map(evolution, trace, chart)
    sheet.head(surface, f"At {evolution.read_time_s:.4g} s{subject}")
    _draw_surface(evolution, trace, surface)
    return sheet.finish()


def _first_drawn(evolution: Evolution) -> int:
    """A logarithmic axis has no place for time 0. A clock, and very few times, get a linear axis."""
    return int(not evolution.clock and len(evolution.times_s) > 3)


def _set_time_axis(evolution: Evolution, axes: "Axes") -> None:
    first = _first_drawn(evolution)
    axes.set(xscale="log" if first else "linear", xlim=evolution.times_s[[first, -1]])
    if first:  # An exponent would be too small to read in print.
        axes.xaxis.set_major_formatter(
            lambda time_s, _: f"{time_s:g}".replace("e+0", "e").replace("e-0", "e-")
        )
        axes.xaxis.set_minor_formatter("")
    axes.set_xlabel("model time (s)", fontsize=TEXT_POINTS, labelpad=1)


def _draw_curve(
    evolution: Evolution, axes: "Axes", shares: Floats, errors: Floats, number: int, label: str | None
) -> None:
    """The band is one standard error wide on each side."""
    first = _first_drawn(evolution)
    times_s, shares, errors = evolution.times_s[first:], shares[first:], errors[first:]
    colour = f"C{number}"
    axes.fill_between(
        times_s, (shares - errors).clip(0), (shares + errors).clip(max=1), color=colour, alpha=0.2, lw=0
    )
    axes.plot(times_s, shares, _DASHES[number % len(_DASHES)], color=colour, linewidth=1.2, label=label)


def _set_share_axes(evolution: Evolution, axes: "Axes", label: str) -> None:
    _set_time_axis(evolution, axes)
    axes.set_ylim(-0.03, 1.03)
    axes.set_ylabel(label, fontsize=TEXT_POINTS)


def _draw_right_outputs(evolution: Evolution, panels: "list[Axes]", sheet: Sheet) -> None:
    for number, pattern in enumerate(wording.worst_patterns(evolution, MOST_CURVES)):
        for axes, trace in zip(panels, (pattern, pattern.after_switch), strict=True):
            if trace and trace.finished_runs and trace.right is not None and trace.right_error is not None:
                _draw_curve(
                    evolution, axes, trace.right, trace.right_error, number, f"pattern {pattern.inputs}"
                )
    for axes, heading in zip(panels, ("From the start", "After a switch"), strict=True):
        sheet.head(axes, heading)
        _set_share_axes(evolution, axes, "right outputs" if axes is panels[0] else "")
        axes.axhline(SETTLED_SHARE, color=GREY, linewidth=0.5)
        if evolution.clock:
            axes.axvline(evolution.read_time_s, color=GREY, linewidth=1, label="outputs are read")


def _draw_occupation_curves(evolution: Evolution, trace: Trace, axes: "Axes") -> None:
    errors = trace.occupation_error
    for dot, site in enumerate(trace.dots if trace.finished_runs else ()):
        _draw_curve(evolution, axes, trace.occupation[:, dot], errors[:, dot], dot, pin_text([site]))
    _set_share_axes(evolution, axes, "occupation")


def _shades() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("occupation", ["white", BLUE])


def _draw_occupation_map(evolution: Evolution, trace: Trace, axes: "Axes") -> None:
    """The dots are sorted along the layout's longer side, so that a signal shows as a slope."""
    from matplotlib.ticker import MaxNLocator

    places_nm, first = layout_of(evolution, trace).positions_nm, _first_drawn(evolution)
    _set_time_axis(evolution, axes)
    if not (trace.finished_runs and trace.dots):
        return
    along = int(np.ptp(places_nm, axis=0).argmax())
    order = np.lexsort((places_nm[:, 1 - along], places_nm[:, along]))
    times_s = evolution.times_s[first:]
    edges_s = np.concatenate([times_s[:1], (times_s[1:] + times_s[:-1]) / 2, times_s[-1:]])
    shares = trace.occupation[first:, order].T
    mesh = axes.pcolormesh(edges_s, np.arange(len(order) + 1) + 0.5, shares, cmap=_shades(), vmin=0, vmax=1)
    mesh.set_rasterized(True)
    axes.invert_yaxis()
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set_ylabel(f"dots, sorted by {'xy'[along]}", fontsize=TEXT_POINTS)
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1.015, 0, 0.02, 1)), ticks=[0, 0.5, 1])
    bar.ax.tick_params(labelsize=SMALL_POINTS, length=2.5, pad=2)


def _draw_surface(evolution: Evolution, trace: Trace, axes: "Axes") -> None:
    layout = layout_of(evolution, trace)
    surface = Surface(axes, layout, frame_of(evolution.layout))
    if trace.finished_runs:
        shares = trace.occupation[np.abs(trace.times_s - trace.read_time_s).argmin()]
        surface.scatter(layout.positions_nm, 1, _shades()(shares), edgecolors="#333333", linewidths=0.6)
    else:
        surface.draw_dots()
    if pins := evolution._pattern:
        surface.mark_pins(pins.input_pins, pins.output_pins, pins.names, with_sites=False)
        surface.mark_perturbers(pins.added_perturbers, with_sites=False)
    for zone in evolution.clock.zones if evolution.clock else ():
        surface.outline(
            Rectangle.around(zone.box, layout.lattice).corners(layout.lattice), GREY, "clock zone"
        )
    places = [trap.dots for trap in trace.traps[:MOST_MARKED_TRAPS]]
    surface.ring([site for place in places for site in place], RED, "trapped")
    surface.name(places, RED)


def summarise(evolution: Evolution) -> Summary:
    trace = evolution._traces[0]
    if len(evolution.patterns) > 1:
        rows = (
            {"Pattern": wording.name_of(each, evolution), "Right/%": two_decimals(each.right_when_read, 100)}
            for each in wording.worst_first(evolution)
        )
        return first_rows(title_of(evolution), rows, len(wording.worst_first(evolution)))
    states = (
        {"Runs/%": two_decimals(share, 100), "Final charges": charges}
        for charges, share in trace.final.items()
    )
    return first_rows(title_of(evolution), states, len(trace.final))


PICTURE = Picture(draw, summarise, scene)
