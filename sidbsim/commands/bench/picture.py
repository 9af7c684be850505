"""The times of a comparison of engines, on a logarithmic scale."""

from typing import TYPE_CHECKING

from sidbsim.bench.groups import Timings
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.formats.writers import Details
from sidbsim.plots.drawing import Picture
from sidbsim.plots.pictures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osDv<>pP"


def draw(report: Timings, _: Details) -> "Figure":
    groups, by = report.groups[:-1], report.options.by
    figure = new_figure(min(20, max(7, 0.4 * len(groups) + 3)), 4.6, [f"Time of each engine, summed by {by}"])
    axes = figure.subplots()
    for number, engine in enumerate(groups[0].engines):
        totals = [group.engines[engine] for group in groups]
        line = axes.plot(
            [total.time_s for total in totals],
            marker=_MARKERS[number % len(_MARKERS)],
            linestyle="-" if by == "size" else "",
            label=engine,
        )[0]
        for place, total in enumerate(totals):
            if total.timeouts:
                axes.annotate(
                    "\N{UPWARDS ARROW}",
                    (place, total.time_s),
                    (0, 5),
                    textcoords="offset points",
                    ha="center",
                    color=line.get_color(),
                )
    stopped = any(total.timeouts for group in groups for total in group.engines.values())
    axes.set(
        yscale="log",
        ylabel="time (s); \N{UPWARDS ARROW} timed out, so at least" if stopped else "time (s)",
        xlabel="dots" if by == "size" else "",
    )
    labels = [xml_safe(group.name) for group in groups]
    axes.set_xticks(
        range(len(groups)),
        labels,
        rotation=0 if by == "size" else 60,
        ha="center" if by == "size" else "right",
        parse_math=False,
    )
    axes.grid(axis="y", color="#e3e5e8")
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


PICTURE = Picture(draw)
