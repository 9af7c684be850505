"""A gate's patterns side by side."""

from typing import TYPE_CHECKING

from sidbsim.gates.check import GateReport, failing_first
from sidbsim.model.layout import Layout
from sidbsim.plots import titles, working_region
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.panels import label_outer, natural_width_inches, surface_block, within_a_page
from sidbsim.plots.pictures import GREEN, RED
from sidbsim.plots.sheet import DRAWN, Block, Sheet
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 16


def panel_size_inches(layout: Layout) -> float:
    return max(3.2, min(9.0, 0.4 * len(layout) ** 0.5))


def gate_block(sheet: Sheet, layout: Layout, count: int, most_columns: int) -> Block:
    """Also chooses the sheet's width."""
    frame, inches = frame_of(layout), panel_size_inches(layout)
    sheet.choose_width(natural_width_inches(frame, min(count, most_columns), inches))
    return surface_block(sheet, frame, count, most_columns, inches)


def draw_patterns(report: GateReport, sheet: Sheet) -> "Figure":
    """The first panel has the sites of the pins. A stored scorecard has no patterns, and gets only that."""
    block = gate_block(sheet, report.layout, max(1, min(MOST_PANELS, len(report.patterns))), 4)
    below = [working_region.block_for(sheet)] if report.tolerance else []
    block = within_a_page(sheet, block, sum(each.height_inches for each in below))
    chosen, title, frame = (
        failing_first(report, block.panels),
        titles.check_title(report),
        frame_of(report.layout),
    )
    if len(chosen) < len(report.patterns):
        title.append(f"{DRAWN}{len(chosen)} of {len(report.patterns):,} patterns, the failing ones first.")
    if tied := [pattern.inputs for pattern in chosen if pattern.result.ground.sum() > 1]:
        title.append(f"{DRAWN}one of several ground states for {', '.join(tied)}.")
    panels, *footers = sheet.open([*title, *omissions(report.layout, frame)], block, *below)
    layouts = [pattern.result.layout for pattern in chosen] or [report.layout]
    surfaces = [Surface(axes, layout, frame) for axes, layout in zip(panels, layouts, strict=True)]
    if not chosen:
        surfaces[0].draw_dots()
    for surface, pattern in zip(surfaces, chosen, strict=False):
        result = pattern.result
        surface.draw_dots(result.charges[0] if len(result.energies) and result.complete else None)
        surface.ring([site for loss in pattern.lost_at for site in loss.pair], RED, "signal lost")
        surface.name([loss.pair for loss in pattern.lost_at], RED)
        is_right = result.complete and not pattern.failure
        sheet.head(surface.axes, titles.describe_pattern(pattern), GREEN if is_right else RED)
    for surface in surfaces:
        surface.mark_pins(*report.pins.reading(), report.naming.names, with_sites=surface is surfaces[0])
        surface.mark_perturbers(report.added_perturbers, with_sites=surface is surfaces[0])
    label_outer(panels, block.columns)
    for footer in footers:
        working_region.draw_working_region(footer, report)
    return sheet.finish()
