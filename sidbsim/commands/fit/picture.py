"""Where measured charges are valid, beside one of the measured layouts."""

import os
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.fitting import wording
from sidbsim.fitting.measurements import read_charges, unread_dots
from sidbsim.fitting.report import Fit
from sidbsim.formats.writers import Details
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import describe_parameters
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.maps import FAILS, NOT_SIMULATED, Heat, Map, draw_map
from sidbsim.plots.pictures import BLUE, GREY, RED
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary, first_rows, two_decimals
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SOME_VALID = "#f3d9a8"
MOST_NAMED = 12


def draw(fit: Fit, _: Details, sheet: Sheet) -> "Figure":
    """The layout shown is the one with the worst violation of stability, or else the first."""
    breaches = fit.nearest.breaches if fit.nearest else ()
    index = breaches[0].measurement if breaches else 0
    measurement = fit.measurements[index]
    layout, frame = measurement.layout, frame_of(measurement.layout)

    def draw_measurement(axes: "Axes") -> None:
        surface = Surface(axes, layout, frame)
        surface.draw_dots(read_charges(measurement))
        if len(unread := unread_dots(measurement)):
            surface.scatter(layout.positions_nm[unread], 1, GREY, label="not read")
        own = [dot for breach in breaches[:MOST_NAMED] if breach.measurement == index for dot in breach.dots]
        surface.mark_sites(list(dict.fromkeys(own)), RED, "rules it out")
        which = f" ({index + 1} of {len(fit.measurements)})" if len(fit.measurements) > 1 else ""
        sheet.head(axes, os.path.basename(measurement.name) + which)

    meanings = [
        (NOT_SIMULATED, "not judged"),
        (FAILS, "not valid"),
        (_SOME_VALID, "only some layouts are valid"),
        (BLUE, "valid, with no rank"),
    ]
    kinds = np.where(fit.valid, 3, fit.judged.astype(int) + (fit.valid_counts > 0))
    heat = Heat(fit.rank, "rank (0 is the ground state)")
    title = [*_fit_title(fit), *omissions(layout, frame)]
    return draw_map(sheet, Map(fit.axes, kinds, meanings, heat), title, draw_measurement)


def _fit_title(fit: Fit) -> list[str]:
    subject = (
        titles.name_of(fit.measurements[0].layout)
        if len(fit.measurements) == 1
        else wording.describe_subject(fit)
    )
    lines = [
        f"{subject}: {wording.describe_outcome(fit)}",
        describe_parameters(fit.parameters, fit.axes),
        wording.describe_mu(fit),
        *wording.describe_ranking_found(fit),
    ]
    if fit.nearest and fit.nearest.breaches:
        place = describe_parameters(fit.nearest.parameters, ["base"])
        lines.append(f"The nearest miss is at {place}, by {fit.nearest.breaches[0].by_ev * 1000:.3f} meV.")
    return [*lines, *wording.caveats_of(fit)]


def summarise(fit: Fit) -> Summary:
    if fit.nearest:
        breaches = (
            {
                "File": fit.measurements[each.measurement].name,
                "Dots": pin_text(each.dots),
                "Rule": wording.describe_rule(each),
                "By/meV": two_decimals(each.by_ev, 1000),
            }
            for each in fit.nearest.breaches
        )
        return first_rows(_fit_title(fit), breaches, fit.nearest.count)
    rows = [
        {
            "Where": name,
            "Points": f"{chosen.sum():,}",
            "Within": wording.describe_ranges(fit, chosen) if chosen.any() else "",
        }
        for name, chosen in (("valid", fit.valid), ("rank 0", fit.rank == 0))
    ]
    return Summary(_fit_title(fit), rows)


PICTURE = Picture(draw, summarise)
