"""The best designs, and a map of the sites that all designs use."""

import itertools
from typing import TYPE_CHECKING

from sidbsim.formats.records.design_records import describe_listing
from sidbsim.gates.design.report import DesignReport, each_design
from sidbsim.gates.truth_tables import describe_table
from sidbsim.lattice import AM_PER_NM
from sidbsim.plots import surface
from sidbsim.plots.gates import describe_source, mark_pins
from sidbsim.plots.pictures import AMBER, BLUE, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DESIGNS, PANEL_INCHES = 6, 2.8


def draw_designs(report: DesignReport) -> "Figure":
    designs, skeleton = list(itertools.islice(each_design(report), MOST_DESIGNS)), report.layout
    title = f"{skeleton.file}: {describe_listing(report)}"
    if not report.complete:
        title += " (incomplete)"
    title += f"\n{report.parameters}; pins {describe_source(report)}; canvas {report.canvas}"
    if report.canvas.inferred:
        title += " (inferred)"
    columns = (len(designs) + 1) // 2
    figure = new_figure(max(8, 5.6 + columns * PANEL_INCHES), 6.2, title)
    grid = figure.add_gridspec(2, 1 + columns, width_ratios=[2, *[1] * columns])
    axes, places_nm = figure.add_subplot(grid[:, 0]), skeleton.lattice.places_am(report.sites) / AM_PER_NM
    around = skeleton.with_dots({report.canvas.first, report.canvas.last} - set(skeleton.dots))
    surface.draw_surface(axes, skeleton, None, around, 4.2)
    mark_pins(axes, skeleton, report.pins.reading())
    used = report.site_uses > 0
    surface.scatter(
        axes, places_nm[~used], 12, "white", marker="s", edgecolors=AMBER, linewidths=0.5, label="unused site"
    )
    if used.any():
        heat = surface.scatter(
            axes, places_nm[used], 22, report.site_uses[used], marker="s", cmap="viridis_r", vmin=0
        )
        figure.colorbar(heat, ax=axes, label="designs with a dot on the site", location="bottom", shrink=0.7)
    axes.set_title("Sites of the canvas", fontsize=10)
    panels = [axes]
    for number, design in enumerate(designs):
        axes = figure.add_subplot(grid[number // columns, 1 + number % columns])
        surface.draw_surface(axes, skeleton, None, around, PANEL_INCHES)
        surface.scatter(
            axes, (skeleton.lattice.positions_am(design.dots) / AM_PER_NM), 26, BLUE, label="added dot"
        )
        name = f"#{number + 1}" if report.expected else describe_table(design.outputs)
        figures = (
            [f"{design.critical_temperature_k:.2f} K"] if design.critical_temperature_k is not None else []
        )
        figures += [f"{report.rank} {design.score:.3g}"] if design.score is not None else []
        axes.set(xlabel="", ylabel="")
        axes.set_title(", ".join([name, *figures]), fontsize=9)
        panels.append(axes)
    surface.add_legend(panels)
    return figure
