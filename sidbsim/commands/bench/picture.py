"""The times of a comparison of engines, on a logarithmic scale."""

from typing import TYPE_CHECKING

import numpy as np

from sidbsim.bench.groups import Timings
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.formats.writers import Details
from sidbsim.plots.drawing import Picture
from sidbsim.plots.sheet import Block, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osDv<>pP"
ROW_INCHES, NAME_LETTERS_AN_INCH = 0.16, 5


def draw(report: Timings, _: Details, sheet: Sheet) -> "Figure":
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    groups, by = report.groups[:-1], report.options.by
    by_size = by == "size"
    width_inches = sheet.choose_width(7)
    height_inches = 0.55 * width_inches if by_size else max(1.2, ROW_INCHES * len(groups))
    ((axes,),) = sheet.open([f"Time of each engine, summed by {by}"], Block(1, 1, height_inches, 0.5))
    places = np.array([group.least_dots for group in groups] if by_size else range(len(groups)))
    for number, engine in enumerate(groups[0].engines):
        totals = [group.engines[engine] for group in groups]
        times_s = np.array([total.time_s for total in totals])
        x, y = (places, times_s) if by_size else (times_s, places)
        label = f"{engine} ({report.kernels[engine]})" if engine in report.kernels else engine
        marker, style = _MARKERS[number % len(_MARKERS)], "-" if by_size else ""
        axes.plot(x, y, marker=marker, markersize=4, linestyle=style, linewidth=1, label=label)
        if (stopped := np.array([total.timeouts > 0 for total in totals])).any():
            axes.plot(x[stopped], y[stopped], "kx", markersize=7, label="timed out, so at least")
    time_axis = axes.yaxis if by_size else axes.xaxis
    if by_size:
        axes.set(yscale="log", xlabel="dots")
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    else:
        letters = int(NAME_LETTERS_AN_INCH * width_inches)
        axes.set(xscale="log", ylim=(len(groups) - 0.5, -0.5))
        axes.set_yticks(places, [xml_safe(group.name[-letters:]) for group in groups], parse_math=False)
    # Plain numbers at whole decades need no exponents, which would be too small to print.
    lowest_s, highest_s = time_axis.get_data_interval()
    set_limits = axes.set_ylim if by_size else axes.set_xlim
    set_limits(10 ** np.floor(np.log10(lowest_s)), 10 ** np.ceil(np.log10(highest_s) + 0.01))
    time_axis.set_major_locator(LogLocator(numticks=5))
    time_axis.set_major_formatter("{x:g}")
    time_axis.set_minor_formatter(NullFormatter())
    time_axis.set_label_text("time (s)")
    time_axis.grid(color="#e3e5e8")
    return sheet.finish()


PICTURE = Picture(draw)
