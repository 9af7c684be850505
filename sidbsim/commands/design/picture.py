"""The best designs, and a map of the sites that all designs use."""

import itertools
from typing import TYPE_CHECKING

from sidbsim.commands.design.front_picture import draw_front
from sidbsim.commands.design.wording import describe_choice, describe_listing, sites_text
from sidbsim.formats.writers import Details
from sidbsim.gates.design.report import (
    Design,
    DesignReport,
    chosen_count,
    designs_without_ties,
    each_design,
    function_count,
    total_rows,
)
from sidbsim.gates.truth_tables import describe_table, name_of
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture, no_page
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.page.scenes import site_marks
from sidbsim.plots.panels import (
    PAGE_INCHES,
    label_outer,
    natural_width_inches,
    one_panel,
    surface_block,
    with_two_line_headings,
    within_a_page,
)
from sidbsim.plots.pictures import AMBER, BLUE
from sidbsim.plots.sheet import DRAWN, WIDE_INCHES, Block, Sheet
from sidbsim.plots.summaries import Row, Summary, first_rows, two_decimals
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DESIGNS, MOST_FUNCTIONS = 6, 16  # Two inputs can give at most 16 functions.
PANEL_INCHES, MAP_INCHES = 2.3, 3.4
BAR_INCHES, BAR_LENGTH_INCHES, MOST_COLUMNS = 0.55, 2.2, 6


def _candidates(report: DesignReport) -> tuple[list[Design], int]:
    """Gives the designs to draw if there is room for all, and the number that they were taken from."""
    if report.expected:
        designs = list(itertools.islice(designs_without_ties(report), MOST_DESIGNS))
        return designs, chosen_count(report.count, report.choice)
    named_first = sorted(report.functions, key=lambda each: name_of(each.outputs) is None)
    return [each.best for each in named_first[:MOST_FUNCTIONS]], function_count(report)


def _draw_designs(report: DesignReport, sheet: Sheet) -> "Figure":
    """With a front, a picture for one column of a paper has only that."""
    skeleton, histogram = report.layout, report.choice.histogram if report.choice else None
    frame = frame_of(skeleton.with_dots({report.canvas.first, report.canvas.last} - set(skeleton.dots)))
    candidates, total = _candidates(report)
    columns = MOST_DESIGNS if report.expected else MOST_COLUMNS
    width_inches = sheet.choose_width(natural_width_inches(frame, columns, PANEL_INCHES))
    if histogram and width_inches < WIDE_INCHES:
        ((axes,),) = sheet.open(_designs_title(report), Block(1, 1, 0.62 * width_inches, 0.45))
        draw_front(axes, report, histogram, candidates if report.expected else [])
        return sheet.finish()
    top = surface_block(sheet, frame, 2 if histogram else 1, 2, MAP_INCHES)
    top = top._replace(border_inches=top.border_inches + BAR_INCHES)
    blocks = [top._replace(row_inches=min(top.row_inches, 0.35 * PAGE_INCHES)) if sheet.given_inches else top]
    if candidates:
        each = with_two_line_headings(surface_block(sheet, frame, len(candidates), columns, PANEL_INCHES))
        blocks.append(within_a_page(sheet, each, blocks[0].height_inches))
    designs = candidates[: blocks[-1].panels]
    which = "designs, the best first" if report.expected else "functions, those with a name first"
    notes = [f"{DRAWN}{len(designs)} of {total:,} {which}."] if len(designs) < total else []
    above, *below = sheet.open([*_designs_title(report), *notes, *omissions(skeleton, frame)], *blocks)
    if histogram:
        draw_front(above[0], report, histogram, designs if report.expected else [])
    _draw_canvas(Surface(above[-1], skeleton, frame), report, width_inches / top.columns)
    sheet.head(above[-1], "Sites of the canvas")
    for panels in below:
        for number, (axes, design) in enumerate(zip(panels, designs, strict=True), 1):
            _draw_added_dots(Surface(axes, design.layout, frame), design)
            sheet.head(axes, _heading(report, number, design))
        label_outer(panels, blocks[1].columns)
    return sheet.finish()


def _heading(report: DesignReport, number: int, design: Design) -> str:
    figures = [f"#{number}" if report.expected else describe_table(design.outputs)]
    if design.equilibrium_temperature_k is not None:
        figures.append(f"{design.equilibrium_temperature_k:.2f} K at equilibrium")
    elif design.critical_temperature_k is not None:
        figures.append(f"{design.critical_temperature_k:.2f} K")
    if design.score is not None:
        figures.append(f"{report.rank} {design.score:.3g}")
    return ", ".join(figures).replace(" K", "\N{NO-BREAK SPACE}K")


def _draw_design(design: Design, sheet: Sheet) -> "Figure":
    layout = design.layout
    frame = frame_of(layout)
    axes = one_panel(sheet, frame, MAP_INCHES, [*_design_title(design), *omissions(layout, frame)])
    _draw_added_dots(Surface(axes, layout, frame), design)
    return sheet.finish()


def _draw_added_dots(surface: Surface, design: Design) -> None:
    surface.draw_dots()
    surface.scatter(surface.places_nm(design.dots), 1, BLUE, label="added dot")
    surface.name([[site] for site in design.dots], BLUE)


def _draw_canvas(surface: Surface, report: DesignReport, width_inches: float) -> None:
    from matplotlib.ticker import MaxNLocator

    surface.draw_dots()
    surface.mark_pins(*report.pins.reading(), report.naming.names)
    surface.mark_perturbers(report.added_perturbers)
    places_nm, used = report.layout.lattice.places_am(report.sites) / AM_PER_NM, report.site_uses > 0
    surface.keep_clear(places_nm, 1)
    which = "" if report._listing.has_all_uses else "stored "
    label = f"site that no {which}design uses"
    surface.tile(places_nm[~used], 0.17, "white", label=label, edgecolors=AMBER, linewidths=0.3)
    if used.any():
        heat = surface.tile(
            places_nm[used], 0.26, report.site_uses[used], cmap="viridis_r", vmin=0, linewidths=0
        )
        label, ticks = f"{which}designs that use it", MaxNLocator(5, integer=True)
        surface.axes.figure.colorbar(
            heat,
            ax=surface.axes,
            label=label,
            ticks=ticks,
            location="bottom",
            shrink=min(1, BAR_LENGTH_INCHES / width_inches),
            pad=0.02,
        )


def _designs_title(report: DesignReport) -> list[str]:
    found = (
        f"{titles.name_of(report.layout)}: {describe_listing(report)}{titles.if_incomplete(report.complete)}"
    )
    canvas = f"canvas {report.canvas}{' (inferred)' if report.canvas.inferred else ''}"
    return [found, f"{titles.conditions_of(report.gate)}; {canvas}", *describe_choice(report)]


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
    return first_rows(_designs_title(report), map(_design_row, each_design(report)), total_rows(report))


def draw(report: DesignReport | Design, _: Details, sheet: Sheet) -> "Figure":
    return _draw_design(report, sheet) if isinstance(report, Design) else _draw_designs(report, sheet)


def scene(report: DesignReport | Design, _: Details) -> Scene:
    """Only a single design has a page."""
    if isinstance(report, DesignReport):
        raise no_page()
    marks = site_marks("new", "added", report.dots)
    return Scene(_design_title(report), report.layout, [Group("", report.layout)], marks)


PICTURE = Picture(draw, summarise, scene, is_page_only_for_api=True)
