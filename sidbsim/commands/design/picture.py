"""The best designs, and a map of the sites that all designs use."""

import itertools
import math
from typing import TYPE_CHECKING

from sidbsim.commands.design.wording import describe_listing, sites_text
from sidbsim.formats.writers import Details
from sidbsim.gates.design.report import Design, DesignReport, each_design, function_count
from sidbsim.gates.truth_tables import describe_table, name_of
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture, no_page
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.page.scenes import site_marks
from sidbsim.plots.pictures import AMBER, BLUE, new_figure
from sidbsim.plots.summaries import Row, Summary, first_rows, two_decimals
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend, label_outer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DESIGNS, MOST_FUNCTIONS = 6, 16  # Two inputs can give at most 16 functions.
PANEL_INCHES, MAP_INCHES = 2.8, 4.2


def _chosen(report: DesignReport) -> tuple[list[Design], list[str]]:
    """Gives the designs to draw, and a note if there are more."""
    if report.expected:
        designs = list(itertools.islice(each_design(report), MOST_DESIGNS))
        total, which = report.count, "designs, the best first"
    else:
        named_first = sorted(report.functions, key=lambda each: name_of(each.outputs) is None)
        designs = [each.best for each in named_first[:MOST_FUNCTIONS]]
        total, which = function_count(report), "functions, those with a name first"
    return designs, [f"Drawn: {len(designs)} of {total:,} {which}."] if len(designs) < total else []


def _draw_designs(report: DesignReport) -> "Figure":
    (designs, notes), skeleton = _chosen(report), report.layout
    frame = frame_of(skeleton.with_dots({report.canvas.first, report.canvas.last} - set(skeleton.dots)))
    rows = max(2, math.ceil(len(designs) / 4))
    columns, (width, height) = math.ceil(len(designs) / rows), frame.inches(PANEL_INCHES)
    map_inches = frame.inches(MAP_INCHES)[0]
    figure = new_figure(
        max(8, map_inches + columns * (width + 0.2) + 2 * AXES_INCHES),
        max(5.5, rows * (height + 0.4) + AXES_INCHES + 0.3),
        [*_designs_title(report), *notes, *omissions(skeleton, frame)],
    )
    grid = figure.add_gridspec(rows, 1 + columns, width_ratios=[map_inches, *[width] * columns])
    canvas = Surface(figure.add_subplot(grid[:, 0]), skeleton, frame, MAP_INCHES)
    _draw_canvas(canvas, report)
    panels = []
    for number, design in enumerate(designs):
        panels.append(figure.add_subplot(grid[number // columns, 1 + number % columns]))
        _draw_added_dots(Surface(panels[-1], design.layout, frame, PANEL_INCHES), design)
        figures = [f"#{number + 1}" if report.expected else describe_table(design.outputs)]
        if design.equilibrium_temperature_k is not None:
            figures.append(f"{design.equilibrium_temperature_k:.2f} K at equilibrium")
        elif design.critical_temperature_k is not None:
            figures.append(f"{design.critical_temperature_k:.2f} K")
        if design.score is not None:
            figures.append(f"{report.rank} {design.score:.3g}")
        panels[-1].set_title(", ".join(figures), fontsize=9)
    label_outer(panels, columns)
    add_legend([canvas.axes, *panels])
    return figure


def _draw_design(design: Design) -> "Figure":
    layout = design.layout
    frame = frame_of(layout)
    width, height = frame.inches(MAP_INCHES)
    title = [*_design_title(design), *omissions(layout, frame)]
    figure = new_figure(max(6, width + AXES_INCHES), height + AXES_INCHES + 0.4, title)
    surface = Surface(figure.subplots(), layout, frame, MAP_INCHES)
    _draw_added_dots(surface, design)
    add_legend([surface.axes])
    return figure


def _draw_added_dots(surface: Surface, design: Design) -> None:
    surface.draw_dots()
    surface.scatter(surface.places_nm(design.dots), surface.diameter**2, BLUE, label="added dot")
    surface.name([[site] for site in design.dots], BLUE)


def _draw_canvas(surface: Surface, report: DesignReport) -> None:
    surface.draw_dots()
    surface.mark_pins(*report.pins.reading(), report.naming.names)
    surface.mark_perturbers(report.added_perturbers)
    places_nm, used = report.layout.lattice.places_am(report.sites) / AM_PER_NM, report.site_uses > 0
    which = "" if report._listing.has_all_uses else "stored "
    style = {"marker": "s", "edgecolors": AMBER, "linewidths": 0.5}
    surface.scatter(places_nm[~used], 12, "white", label=f"site that no {which}design uses", **style)
    if used.any():
        heat = surface.scatter(
            places_nm[used], 22, report.site_uses[used], marker="s", cmap="viridis_r", vmin=0
        )
        label = f"{which}designs with a dot on the site"
        surface.axes.figure.colorbar(heat, ax=surface.axes, label=label, location="bottom", shrink=0.7)
    surface.axes.set_title("Sites of the canvas", fontsize=10)


def _designs_title(report: DesignReport) -> list[str]:
    found = (
        f"{titles.name_of(report.layout)}: {describe_listing(report)}{titles.if_incomplete(report.complete)}"
    )
    canvas = f"canvas {report.canvas}{' (inferred)' if report.canvas.inferred else ''}"
    return [found, f"{titles.conditions_of(report.gate)}; {canvas}"]


def _design_title(design: Design) -> list[str]:
    title = f"A design of {describe_table(design.outputs)}"
    if design.equilibrium_temperature_k is not None:
        title += f", which works up to {design.equilibrium_temperature_k:.2f} K at equilibrium"
    elif design.critical_temperature_k is not None:
        title += f", which works up to {design.critical_temperature_k:.2f} K"
    return [title, str(design._skeleton.parameters)]


def _design_row(design: Design) -> Row:
    return {
        "Function": describe_table(design.outputs),
        "Critical T/K": two_decimals(design.critical_temperature_k),
        "Gap/meV": two_decimals(design.gap_ev, 1000),
        "Added dots": sites_text(design.dots),
    }


def summarise(report: DesignReport | Design) -> Summary:
    if isinstance(report, Design):
        return Summary(_design_title(report), [_design_row(report)])
    total = report.count if report.expected else function_count(report)
    return first_rows(_designs_title(report), map(_design_row, each_design(report)), total)


def draw(report: DesignReport | Design, _: Details) -> "Figure":
    return _draw_design(report) if isinstance(report, Design) else _draw_designs(report)


def scene(report: DesignReport | Design, _: Details) -> Scene:
    """Only a single design has a page."""
    if isinstance(report, DesignReport):
        raise no_page()
    marks = site_marks("new", "added", report.dots)
    return Scene(_design_title(report), report.layout, [Group("", report.layout)], marks)


PICTURE = Picture(draw, summarise, scene, is_page_only_for_api=True)
