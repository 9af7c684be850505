"""Where defects break a gate, and which of its dots are fragile."""

import math
from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.formats.writers import Details
from sidbsim.gates.robustness.defects import DefectMap
from sidbsim.gates.robustness.displacements import NAMED_FRAGILE_DOTS, most_fragile
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.gates import draw_patterns
from sidbsim.plots.pictures import RED, new_figure
from sidbsim.plots.summaries import Summary, gate_figures, summarise_check, two_decimals
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend
from sidbsim.plots.titles import check_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_INCHES = 4.4
_BREAKS, _WITHIN_REACH = "#f0a070", "#fbe5d6"
# One style for each number of harmless moves. The shapes differ too, so nobody needs to tell colours apart.
_DOT_STYLES = (("#b2182b", "X"), ("#e08214", "v"), ("#5ab4ac", "s"), ("#2166ac", "o"))


def draw(card: Scorecard, _: Details) -> "Figure":
    """A gate that does not work has no figures, and is drawn as `check` draws it."""
    if not card.operational:
        return draw_patterns(card)
    count = 1 + len(card.defects)
    columns, rows, side_inches = min(3, count), math.ceil(count / 3), PANEL_INCHES + AXES_INCHES
    title = [*_scorecard_title(card), *omissions(card.layout, frame_of(card.layout))]
    if any(defect.breaking_sites and defect.sites is None for defect in card.defects):
        title.append("The stored report does not list the breaking sites, so only their reach is drawn.")
    figure = new_figure(max(8, columns * side_inches), rows * (side_inches + 0.4) + 0.6, title)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    surface, moves = _draw_gate(panels[0], card), card.displacements
    surface.name([[dot.dot] for dot in most_fragile(moves)[:NAMED_FRAGILE_DOTS]] if moves else [], RED)
    surface.mark_pins(*card.pins.reading(), card.naming.names)
    surface.mark_perturbers(card.added_perturbers)
    heading = f"{moves.harmless} of {moves.moves} moves are harmless" if moves else "The gate"
    panels[0].set_title(heading, fontsize=10)
    for axes, defect in zip(panels[1:], card.defects, strict=True):
        _draw_defect(_draw_gate(axes, card, defect.clearance_nm or 0), card, defect)
    add_legend(panels)
    return figure


def _draw_gate(axes: "Axes", card: Scorecard, more_nm: float = 0) -> Surface:
    surface = Surface(axes, card.layout, frame_of(card.layout).widened(more_nm), PANEL_INCHES)
    if not card.displacements:
        surface.scatter(card.layout.positions_nm, surface.diameter**2, "#333333", label="dot", zorder=3)
        return surface
    for count, (colour, marker) in enumerate(_DOT_STYLES):
        if own := [dot.dot for dot in card.displacements.dots if len(dot.harmless) == count]:
            surface.scatter(
                surface.places_nm(own),
                (1.3 * surface.diameter) ** 2,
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

    heading = f"{defect.name}: no finite clearance"
    if defect.clearance_nm is not None:
        heading = f"{defect.name}: clearance {defect.clearance_nm:.2f} nm, {defect.breaking_sites:,} sites"
    surface.axes.set_title(xml_safe(heading), fontsize=10, parse_math=False)
    if defect.sites is not None:
        surface.scatter(
            card.layout.lattice.places_am(defect.sites) / AM_PER_NM,
            (0.58 * surface.points_per_nm) ** 2,
            _BREAKS,
            marker="s",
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
