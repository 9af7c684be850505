"""The chosen designs among all others, in two of their figures."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.gates.design.fronts import Histogram
from sidbsim.gates.design.report import (
    Design,
    DesignReport,
    designs_without_ties,
    has_a_front,
    value_in_units,
)
from sidbsim.gates.design.wishes import FIGURES
from sidbsim.gates.truth_tables import Table, name_of
from sidbsim.model.physics import Floats
from sidbsim.plots.annotations import Annotations
from sidbsim.plots.pictures import AMBER, BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS, MOST_COLOURS = 5000, 10
MARKER_POINTS = 4.0
_MARKERS = "osD^v"


def draw_front(axes: "Axes", report: DesignReport, histogram: Histogram, numbered: Sequence[Design]) -> None:
    """Each grey square stands for the designs in one cell of the histogram, and is darker for more."""
    from sidbsim.plots.figure import BeforeDrawing

    wishes = report.choice.wishes if report.choice else None
    cells = np.array(histogram.cells).reshape(-1, 3)
    if len(cells):
        darkness = 0.22 + 0.4 * np.log(cells[:, 2]) / max(1, np.log(cells[:, 2].max()))
        x, y = ((cells[:, :2] + 0.5) * histogram.cell_sizes).T
        greys = np.repeat(1 - darkness[:, None], 3, axis=1)
        label = f"all {cells[:, 2].sum():,} designs with both figures"
        axes.scatter(x, y, 5, greys, marker="s", linewidths=0, label=label, rasterized=True)
    by_function: dict[Table, list[Design]] = {}
    is_a_front = has_a_front(report)
    for design in itertools.islice(designs_without_ties(report), MOST_POINTS):
        by_function.setdefault(design.outputs, []).append(design)
    drawn = [np.empty((0, 2))]
    for number, (table, designs) in enumerate(by_function.items()):
        drawn.append(_points(designs, histogram, report.ranking))
        label = "Pareto front" if is_a_front else "listed design"
        if not report.expected:
            label = (name_of(table) or ",".join(table)[:16]) if number < MOST_COLOURS else "other functions"
        axes.plot(
            *drawn[-1][np.argsort(drawn[-1][:, 0])].T,
            marker=_MARKERS[number % len(_MARKERS)] if number < MOST_COLOURS else ".",
            markersize=MARKER_POINTS,
            color=BLUE if report.expected else f"C{number}" if number < MOST_COLOURS else "black",
            linewidth=0.7 if wishes and len(wishes.pareto) == 2 else 0,
            label=label,
        )
    for name, axis, draw_line in zip(
        histogram.figures, (axes.xaxis, axes.yaxis), (axes.axvline, axes.axhline), strict=True
    ):
        figure = FIGURES[name]
        axis.set_label_text(f"{figure.title.lower()} ({figure.unit})".removesuffix(" ()"))
        if wishes and name in wishes.require:
            draw_line(wishes.require[name], color=AMBER, linewidth=0.8, linestyle="--", label="required")
    labels, points = Annotations(axes), np.vstack(drawn)
    for number, design in enumerate(numbered, 1):
        for point in _points([design], histogram, report.ranking):
            labels.add((f"#{number}",), point, BLUE)
    axes.add_artist(BeforeDrawing(lambda: labels.arrange(points, np.full(len(points), MARKER_POINTS * 0.7))))


def _points(designs: Sequence[Design], histogram: Histogram, ranking: str) -> Floats:
    """Leaves out a design that lacks one of the figures."""
    values = [[value_in_units(design, name, ranking) for name in histogram.figures] for design in designs]
    return np.array([pair for pair in values if None not in pair], np.float64).reshape(-1, 2)
