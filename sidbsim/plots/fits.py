"""Where measured charges are valid, beside one of the measured layouts."""

import os
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.fitting.measurements import read_charges, unread_dots
from sidbsim.fitting.report import Fit
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.plots import titles
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.maps import FAILS, NOT_SIMULATED, Heat, draw_map
from sidbsim.plots.pictures import BLUE, GREY, RED
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SOME_VALID = "#f3d9a8"
MOST_NAMED = 12


def draw_fit(fit: Fit) -> "Figure":
    """The layout is the one with the worst breach, or else the first."""
    breaches = fit.nearest.breaches if fit.nearest else ()
    index = breaches[0].measurement if breaches else 0
    measurement = fit.measurements[index]
    layout, frame = measurement.layout, frame_of(measurement.layout)

    def draw_measurement(axes: "Axes", inches: float) -> None:
        surface = Surface(axes, layout, frame, inches)
        surface.draw_dots(read_charges(measurement))
        if len(unread := unread_dots(measurement)):
            surface.scatter(layout.positions_nm[unread], surface.diameter**2, GREY, label="not read")
        own = [dot for breach in breaches[:MOST_NAMED] if breach.measurement == index for dot in breach.dots]
        surface.mark_sites(list(dict.fromkeys(own)), RED, "rules it out")
        which = f" ({index + 1} of {len(fit.measurements)})" if len(fit.measurements) > 1 else ""
        axes.set_title(xml_safe(os.path.basename(measurement.name)) + which, fontsize=9, parse_math=False)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4,
            ncols=4,
            columnspacing=1,
            frameon=False,
            fontsize=8,
        )

    meanings = [
        (NOT_SIMULATED, "not judged"),
        (FAILS, "not valid"),
        (_SOME_VALID, "only some layouts are valid"),
        (BLUE, "valid, with no rank"),
    ]
    kinds = np.where(fit.valid, 3, fit.judged.astype(int) + (fit.valid_counts > 0))
    heat = Heat(fit.rank, "rank where it is valid (0 is the ground state)")
    title = [*titles.fit_title(fit), *omissions(layout, frame)]
    return draw_map(fit.axes, kinds, meanings, heat, title, draw_measurement)
