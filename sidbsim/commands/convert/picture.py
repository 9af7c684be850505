"""A bare layout as a picture, a page and a notebook table."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.formats.wording import if_with_potentials
from sidbsim.formats.writers import Details
from sidbsim.model.layout import Layout
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, longest_side_inches, omissions
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.panels import (
    one_panel,
)
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(layout: Layout, _: Details, sheet: Sheet) -> "Figure":
    frame = frame_of(layout)
    axes = one_panel(
        sheet, frame, longest_side_inches(layout), [*_layout_title(layout), *omissions(layout, frame)]
    )
    Surface(axes, layout, frame).draw_dots()
    return sheet.finish()


def _layout_title(layout: Layout) -> list[str]:
    return [f"{titles.name_of(layout)}: {counted(len(layout), 'dot')}{if_with_potentials(layout)}"]


def summarise(layout: Layout) -> Summary:
    row = {"Dots": f"{len(layout):,}", "Defects": f"{len(layout.defects):,}", "Lattice": layout.lattice.name}
    return Summary(_layout_title(layout), [row | {"Parameters": str(layout.parameters)}])


def scene(layout: Layout, _: Details) -> Scene:
    return Scene(_layout_title(layout), layout, [Group("", layout)])


PICTURE = Picture(draw, summarise, scene)
