"""A layout in one state, beside the ladder of all its states."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.formats.wording import describe_count, if_with_potentials
from sidbsim.formats.writers import Details
from sidbsim.model.result import Result, energy_symbol, notes_on, ranked_energies
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, longest_side_inches, omissions
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.page.scenes import MOST_STATES, MOST_VALUES, pin_marks, state_names
from sidbsim.plots.panels import (
    AXES_INCHES,
    natural_width_inches,
    surface_block,
)
from sidbsim.plots.pictures import BLUE, GREY, RED, SMALL_POINTS
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary, first_rows, two_decimals
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LADDER_RUNGS = 200
LADDER_INCHES, LADDER_AXIS_INCHES = (1.0, 1.5), 0.55


def draw(result: Result, details: Details, sheet: Sheet) -> "Figure":
    state = details.state - 1
    layout, found = result.layout, len(result.energies) > 0
    has_ladder = len(result.energies) > 1 and not sheet.is_the_users
    pattern = result._pattern
    absent = (
        [site for pin in pattern.input_pins for site in pin if site not in layout.dots] if pattern else []
    )
    frame, longest = frame_of(layout.with_dots(absent) if absent else layout), longest_side_inches(layout)
    whole_inches = sheet.choose_width(natural_width_inches(frame, 1, longest) + LADDER_INCHES[1] * has_ladder)
    ladder_inches = min(max(0.2 * whole_inches, LADDER_INCHES[0]), LADDER_INCHES[1]) * has_ladder
    block = surface_block(sheet, frame, 1, 1, longest, has_headings=False, beside_inches=ladder_inches)
    if has_ladder:
        ratios = [whole_inches - AXES_INCHES - ladder_inches, ladder_inches - LADDER_AXIS_INCHES]
        block = block._replace(
            panels=2, columns=2, row_inches=max(block.row_inches, 1.3), width_ratios=ratios
        )
    title = [*_result_title(result, state), *omissions(layout, frame)]
    ((axes, *ladders),) = sheet.open(title, block)
    surface = Surface(axes, layout, frame)
    surface.draw_dots(result.charges[state] if found else None)
    if pattern:
        surface.mark_pins(pattern.input_pins, pattern.output_pins, pattern.names)
        surface.mark_perturbers(pattern.added_perturbers)
    if details.potentials and found and len(layout):
        surface.mark_sites([layout.dots[result.margins(state).argmin()]], RED, "most fragile dot")
    for ladder in ladders:
        _draw_ladder(ladder, result, state)
    return sheet.finish()


def _draw_ladder(axes: "Axes", result: Result, state: int) -> None:
    above_mev = (ranked_energies(result) - ranked_energies(result)[0]) * 1000
    rungs = above_mev[:LADDER_RUNGS]
    axes.hlines(rungs, 0.25, 1, color=GREY, linewidth=1)
    axes.hlines(above_mev[state], 0.25, 1, color=BLUE, linewidth=2.5)
    axes.plot(0.1, above_mev[state], ">", color=BLUE)
    span_mev = max(rungs[-1], above_mev[state], 1.0)
    total = result.count or len(above_mev)
    if len(rungs) < total:
        title = f"lowest\n{len(rungs):,} of\n{total:,}\nvalid states"
    else:
        title = counted(total, "valid\nstate" if result.count else "listed\nstate")
    axes.set(
        xlim=(0, 1.1),
        ylim=(-0.05 * span_mev, 1.05 * span_mev),
        xticks=[],
        ylabel=f"{energy_symbol(result)} above the lowest (meV)",
    )
    axes.set_xlabel(title, fontsize=SMALL_POINTS)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _result_title(result: Result, state: int | None) -> list[str]:
    """Without a state, the title describes the whole result."""
    what = "no valid configuration found"
    if len(result.energies):
        what = counted(len(result.layout), "dot") if state is None else titles.describe_state(result, state)
    conditions = f"{result.parameters}{if_with_potentials(result.layout)}; engine {result.engine}"
    lines = [f"{titles.name_of(result.layout)}: {what}", conditions]
    if state is None and len(result.energies):
        lines.append(describe_count(result))
    return [*lines, *notes_on(result), *result.caveats, *titles.warning_lines(result.warnings)]


def summarise(result: Result) -> Summary:
    energies = ranked_energies(result)
    rows = (
        {
            f"{energy_symbol(result)}/eV": f"{energy:.6f}",
            "Above/meV": two_decimals(energy - energies[0], 1000),
            "Charges": charges,
        }
        for energy, charges in zip(energies, result.configurations, strict=True)
    )
    return first_rows(_result_title(result, None), rows, result.count or len(energies))


def scene(result: Result, details: Details) -> Scene:
    state = details.state - 1
    layout, title, marks = result.layout, _result_title(result, None), []
    names = state_names(result, max(state + 1, min(MOST_STATES, MOST_VALUES // max(1, len(layout)))))
    if len(names) < (total := result.count or len(result.energies)):
        title.append(f"Shown: the lowest {len(names):,} of {total:,} states.")
    if pattern := result._pattern:
        marks = pin_marks(pattern.input_pins, pattern.output_pins, pattern.added_perturbers, pattern.names)
        title += titles.describe_orders(pattern.names, len(pattern.input_pins), len(pattern.output_pins))
        shown = pattern.read_outputs(layout, result.charges[: len(names)])
        names = [f"{name}, output {bits}" for name, bits in zip(names, shown, strict=True)]
    return Scene(
        title,
        layout,
        [Group("", layout, (), result, names, inputs=pattern.inputs if pattern else "")],
        marks,
        state,
    )


PICTURE = Picture(draw, summarise, scene)
