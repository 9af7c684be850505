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
from sidbsim.plots.pictures import new_figure
from sidbsim.plots.summaries import Summary
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(layout: Layout, _: Details) -> "Figure":
    frame, longest = frame_of(layout), longest_side_inches(layout)
    width, height = frame.inches(longest)
    title = [*_layout_title(layout), *omissions(layout, frame)]
    figure = new_figure(max(width + AXES_INCHES, 5), height + AXES_INCHES + 0.4, title)
    surface = Surface(figure.subplots(), layout, frame, longest)
    surface.draw_dots()
    add_legend([surface.axes])
    return figure


def _layout_title(layout: Layout) -> list[str]:
    return [f"{titles.name_of(layout)}: {counted(len(layout), 'dot')}{if_with_potentials(layout)}"]


def summarise(layout: Layout) -> Summary:
    row = {"Dots": f"{len(layout):,}", "Defects": f"{len(layout.defects):,}", "Lattice": layout.lattice.name}
    return Summary(_layout_title(layout), [row | {"Parameters": str(layout.parameters)}])


def scene(layout: Layout, _: Details) -> Scene:
    return Scene(_layout_title(layout), layout, [Group("", layout)])


PICTURE = Picture(draw, summarise, scene)
