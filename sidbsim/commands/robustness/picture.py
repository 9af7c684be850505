"""Where defects break a gate, and which of its dots are fragile."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.gates.robustness.defects import DefectMap
from sidbsim.gates.robustness.displacements import NAMED_FRAGILE_DOTS, most_fragile
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import Frame, frame_of, omissions
from sidbsim.plots.gates import draw_patterns
from sidbsim.plots.panels import label_outer, natural_width_inches, surface_block, with_two_line_headings
from sidbsim.plots.pictures import RED
from sidbsim.plots.sheet import DRAWN, Sheet
from sidbsim.plots.summaries import Summary, gate_figures, summarise_check, two_decimals
from sidbsim.plots.surface import Surface
from sidbsim.plots.titles import check_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_INCHES = 4.4
_BREAKS, _WITHIN_REACH = "#f0a070", "#fbe5d6"
# One style for each number of harmless moves. The shapes differ too, so nobody needs to tell colours apart.
_DOT_STYLES = (("#b2182b", "X"), ("#e08214", "v"), ("#5ab4ac", "s"), ("#2166ac", "o"))


def draw(card: Scorecard, _: Details, sheet: Sheet) -> "Figure":
    """A gate that does not work has no figures, and is drawn as `check` draws it."""
    if not card.operational:
        return draw_patterns(card, sheet)
    count, frame = 1 + len(card.defects), frame_of(card.layout)
    title = [*_scorecard_title(card), *omissions(card.layout, frame)]
    if any(defect.breaking_sites and defect.sites is None for defect in card.defects):
        title.append(f"{DRAWN}only their reach, as the stored report does not list the breaking sites.")
    # All panels have one frame, so that the reach of the defects can be compared.
    frame = frame.widened(max((defect.clearance_nm or 0 for defect in card.defects), default=0))
    sheet.choose_width(natural_width_inches(frame, min(3, count), PANEL_INCHES))
    block = with_two_line_headings(surface_block(sheet, frame, count, 3, PANEL_INCHES))
    (panels,) = sheet.open(title, block)
    surface, moves = _draw_gate(panels[0], card, frame), card.displacements
    surface.name([[dot.dot] for dot in most_fragile(moves)[:NAMED_FRAGILE_DOTS]] if moves else [], RED)
    surface.mark_pins(*card.pins.reading(), card.naming.names)
    surface.mark_perturbers(card.added_perturbers)
    sheet.head(panels[0], f"{moves.harmless} of {moves.moves} moves are harmless" if moves else "The gate")
    for axes, defect in zip(panels[1:], card.defects, strict=True):
        _draw_defect(_draw_gate(axes, card, frame), card, defect)
        sheet.head(axes, _describe_defect(defect))
    label_outer(panels, block.columns)
    return sheet.finish()


def _describe_defect(defect: DefectMap) -> str:
    if defect.clearance_nm is None:
        return f"{defect.name}: no finite clearance"
    return f"{defect.name}: clearance {defect.clearance_nm:.2f} nm, {defect.breaking_sites:,} sites"


def _draw_gate(axes: "Axes", card: Scorecard, frame: Frame) -> Surface:
    surface = Surface(axes, card.layout, frame)
    if not card.displacements:
        surface.scatter(card.layout.positions_nm, 1, "#333333", label="dot", zorder=3)
        return surface
    for count, (colour, marker) in enumerate(_DOT_STYLES):
        if own := [dot.dot for dot in card.displacements.dots if len(dot.harmless) == count]:
            surface.scatter(
                surface.places_nm(own),
                1.3,
                colour,
                marker=marker,
                label=counted(count, "harmless move"),
                edgecolors="black",
                linewidths=0.3,
                zorder=3,
            )
    return surface


def _draw_defect(surface: Surface, card: Scorecard, defect: DefectMap) -> None:
    from matplotlib.patches import Circle

    if defect.sites is not None:
        surface.tile(
            card.layout.lattice.places_am(defect.sites) / AM_PER_NM,
            0.58,
            _BREAKS,
            linewidths=0,
            label="a defect here breaks it",
            rasterized=True,
        )
    elif defect.clearance_nm:
        for x_nm, y_nm in card.layout.positions_nm:
            surface.axes.add_patch(Circle((x_nm, y_nm), defect.clearance_nm, color=_WITHIN_REACH, zorder=-1))


def _scorecard_title(card: Scorecard) -> list[str]:
    if not card.operational:
        return check_title(card)
    figures = [f"{titles.name_of(card.layout)}: {describe_table(card.outputs)}"]
    if card.critical_temperature_k is not None:
        figures.append(f"{card.critical_temperature_k:.2f} K")
    if card.equilibrium_temperature_k is not None:
        figures.append(f"{card.equilibrium_temperature_k:.2f} K at equilibrium")
    if card.margin_v is not None:
        figures.append(f"margin {card.margin_v * 1000:.2f} meV")
    if chance := card.fabrication_yield:
        figures.append(f"yield {chance.low:.1%} to {chance.high:.1%} at error rate {chance.error_rate:g}")
    if not card.complete:
        figures.append("incomplete")
    return [", ".join(figures), titles.conditions_of(card.gate)]


def summarise(card: Scorecard) -> Summary:
    if not card.operational:
        return summarise_check(card)
    row = gate_figures(card.gap_ev, card.critical_temperature_bounds_k)
    row |= {f"Clearance, {defect.name}/nm": two_decimals(defect.clearance_nm) for defect in card.defects}
    if moves := card.displacements:
        row["Harmless moves"] = f"{moves.harmless} of {moves.moves}"
    return Summary(_scorecard_title(card), [row])


PICTURE = Picture(draw, summarise)
