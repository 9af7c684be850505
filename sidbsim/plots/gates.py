"""A gate's patterns side by side, and its operational domain."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.gates.check import GateReport
from sidbsim.gates.truth_tables import describe_table
from sidbsim.parameters import describe_parameters
from sidbsim.plots import surface
from sidbsim.plots.figures import BLUE, GREEN, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sidbsim.gates.domain import Domain

MOST_PANELS = 16
PANEL_INCHES = 3.2
_AXIS_LABELS = {"eps_r": "eps_r", "lambda_tf": "lambda_tf (nm)", "mu": "mu (eV)"}
_FAILS, _NOT_SIMULATED = "#dcdfe3", "white"


def draw_patterns(report: GateReport) -> "Figure":
    # Of too many, the failing ones come first.
    chosen = sorted(report.patterns, key=lambda pattern: not pattern.failure)[:MOST_PANELS]
    chosen.sort(key=lambda pattern: pattern.inputs)
    columns, rows = min(4, len(chosen)), math.ceil(len(chosen) / 4)
    width, height = surface.panel_inches(report.layout, PANEL_INCHES)
    verdict = {True: "operational", False: f"not operational: {report.reason}", None: "incomplete"}[
        report.operational
    ]
    excerpt = f"; {len(chosen)} of {len(report.patterns)} patterns" * (len(chosen) < len(report.patterns))
    title = f"{report.layout.file} computes {describe_table(report.outputs)}, {verdict}"
    title += f"\n{report.parameters}{excerpt}"
    figure = new_figure(max(7, columns * (width + 0.3) + 0.5), rows * (height + 0.5) + 1.2, title)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes, pattern in zip(panels, chosen, strict=True):
        result = pattern.result
        charges = result.charges[0] if len(result.energies) and result.complete else None
        surface.draw_surface(axes, result.layout, charges, report.layout, PANEL_INCHES)
        note = (
            f" ({pattern.failure.replace('_', ' ')})"
            if pattern.failure
            else ""
            if result.complete
            else " (incomplete)"
        )
        axes.set_title(
            f"{pattern.inputs} \N{RIGHTWARDS ARROW} {pattern.outputs}{note}",
            color=RED if note else GREEN,
            fontsize=10,
        )
        axes.label_outer()
    surface.add_legend(panels)
    return figure


def draw_domain(domain: "Domain") -> "Figure":
    """A third axis becomes a row of slices."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    (x_name, x_values), (y_name, y_values), *rest = domain.axes.items()
    depth = len(rest[0][1]) if rest else 1
    slices = np.unique(np.linspace(0, depth - 1, min(depth, 12)).round().astype(int))
    columns, rows = min(4, len(slices)), math.ceil(len(slices) / 4)
    working, simulated, size = (
        int(domain.operational.sum()),
        int(domain.simulated.sum()),
        domain.simulated.size,
    )
    title = [
        f"{domain.layout.file} works as {describe_table(domain.expected)} "
        f"at {working:,} of {simulated:,} points",
        describe_parameters(domain.parameters, domain.axes),
        *[f"{size - simulated:,} points were not simulated"] * (simulated < size),
        *[f"{len(slices)} of {depth} slices"] * (len(slices) < depth),
    ]
    side = 3 if rest else 5
    figure = new_figure(max(6.5, columns * side + 1), rows * side + 1, "\n".join(title))
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    shape = len(x_values), len(y_values), depth
    kinds = (domain.simulated.astype(int) + domain.operational).reshape(shape)
    temperatures_k = domain.critical_temperature_k
    for axes, index in zip(panels, slices, strict=False):
        palette = ListedColormap([_NOT_SIMULATED, _FAILS, BLUE])
        axes.pcolormesh(
            x_values, y_values, kinds[..., index].T, cmap=palette, vmin=0, vmax=2, rasterized=True
        )
        if temperatures_k is not None and working:
            shown = np.ma.masked_where(kinds < 2, temperatures_k.reshape(shape))
            heat = axes.pcolormesh(
                x_values, y_values, shown[..., index].T, vmin=0, vmax=shown.max(), rasterized=True
            )
            if index == 0:
                figure.colorbar(heat, ax=panels, label="critical temperature (K)")
        axes.set(xlabel=_AXIS_LABELS[x_name], ylabel=_AXIS_LABELS[y_name])
        axes.set_title("".join(f"{name} = {values[index]:g}" for name, values in rest), fontsize=9)
    for axes in panels[len(slices) :]:
        axes.set_axis_off()
    meanings = (
        [(BLUE, "works")] * (temperatures_k is None)
        + [(_FAILS, "fails")]
        + [(_NOT_SIMULATED, "not simulated")] * (simulated < size)
    )
    patches = [Patch(facecolor=colour, edgecolor="#666666", label=label) for colour, label in meanings]
    figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False)
    return figure
