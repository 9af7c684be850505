"""A gate's patterns side by side, and its operational domain."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.gates.candidate_readings import Candidates
from sidbsim.gates.check import GateReport, failing_first
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.readings import Reading
from sidbsim.gates.truth_tables import describe_table
from sidbsim.lattice import AM_PER_NM, Site
from sidbsim.layout import Layout
from sidbsim.parameters import describe_parameters
from sidbsim.physics import Floats
from sidbsim.plots import surface
from sidbsim.plots.pictures import AMBER, BLUE, GREEN, PURPLE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sidbsim.gates.domain import Domain

MOST_PANELS = 16
_AXIS_LABELS = {"eps_r": "eps_r", "lambda_tf": "lambda_tf (nm)", "mu": "mu (eV)"}
_FAILS, _NOT_SIMULATED = "#dcdfe3", "white"


def panel_size_inches(layout: Layout) -> float:
    return max(3.2, min(9.0, 0.4 * len(layout) ** 0.5))


def describe_source(gate: Gate) -> str:
    source = {"tags": "from tags", "named": "as named", "inferred": "inferred"}[gate.pins.source]
    return f"from {gate.naming.file}" if gate.naming.file and gate.pins.source == "named" else source


def ring(axes: "Axes", layout: Layout, sites: Sequence[Site], colour: str, label: str, marker: str) -> None:
    if sites:
        x, y = (layout.lattice.positions_am(sites) / AM_PER_NM).T
        axes.scatter(
            x, y, 130, "none", marker=marker, edgecolors=colour, linewidths=1.3, label=label, zorder=3
        )


def mark_pins(axes: "Axes", layout: Layout, reading: Reading, names: Sequence[str] = ()) -> None:
    """The names are those of the inputs and then the outputs. Without them, the pins are numbered."""
    labels = map(xml_safe, names)
    for kind, pins, colour in (("in", reading.inputs, GREEN), ("out", reading.outputs, PURPLE)):
        for number, pin in enumerate(pins, 1):
            places = layout.lattice.positions_am(pin) / AM_PER_NM
            axes.plot(
                *places[[0, -1]].T,
                "o-",
                color=colour,
                alpha=0.25,
                linewidth=12,
                markersize=12,
                markeredgewidth=0,
                solid_capstyle="round",
                zorder=0.5,
            )
            label = next(labels, f"{kind} {number}")
            axes.annotate(
                label,
                places.mean(axis=0),
                (9, 3 if names else -3),
                textcoords="offset points",
                color=colour,
                fontsize=8,
                parse_math=False,
            )


def draw_candidates(found: Candidates) -> "Figure":
    layout, count = found.layout, max(1, len(found.tables))
    columns, inches = min(3, count), panel_size_inches(layout)
    rows, (width, height) = math.ceil(count / columns), surface.panel_inches(layout, inches)
    title = f"{layout.file}: the pins are unclear"
    if found.tables:
        title += "; these readings are inferred candidates"
    figure = new_figure(max(7, columns * (width + 0.6)), rows * (height + 0.6) + 0.8, title)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels[:count]:
        surface.draw_surface(axes, layout, None, layout, inches)
    for number, (axes, (reading, table)) in enumerate(zip(panels, found.tables.items(), strict=False), 1):
        mark_pins(axes, layout, reading)
        axes.set_title(f"Reading {number}: {describe_table(table) if table else '?'}", fontsize=10)
    for axes in panels[count:]:
        axes.set_axis_off()
    return figure


def draw_patterns(report: GateReport) -> "Figure":
    chosen = failing_first(report, MOST_PANELS)
    columns, rows = min(4, len(chosen)), math.ceil(len(chosen) / 4)
    inches = panel_size_inches(report.layout)
    width, height = surface.panel_inches(report.layout, inches)
    verdict = {True: "operational", False: f"not operational: {report.reason}", None: "incomplete"}[
        report.operational
    ]
    title = f"{report.layout.file} computes {describe_table(report.outputs)}, {verdict}"
    title += f"\n{report.parameters}; pins {describe_source(report)}"
    if len(chosen) < len(report.patterns):
        title += f"; {len(chosen)} of {len(report.patterns)} patterns"
    figure = new_figure(max(7, columns * (width + 0.3) + 0.5), rows * (height + 0.5) + 1.2, title)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes, pattern in zip(panels, chosen, strict=True):
        result = pattern.result
        charges = result.charges[0] if len(result.energies) and result.complete else None
        surface.draw_surface(axes, result.layout, charges, report.layout, inches)
        mark_pins(axes, report.layout, report.pins.reading())
        ring(axes, report.layout, report.added_perturbers, AMBER, "added perturber (inferred)", "s")
        lost = [site for loss in pattern.lost_at for site in loss.pair]
        ring(axes, report.layout, lost, RED, "signal lost", "o")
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


def _edges(values: Floats) -> Floats:
    """Gives the edges of the cells around these values, of which there may be only one."""
    middles = (values[1:] + values[:-1]) / 2
    margins = (middles[0] - values[0], values[-1] - middles[-1]) if len(middles) else (0.05, 0.05)
    return np.array([values[0] - margins[0], *middles, values[-1] + margins[1]])


def draw_domain(domain: "Domain") -> "Figure":
    """A third axis becomes a row of slices."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    (x_name, x_values), (y_name, y_values), *rest = domain.axes.items()
    depth = len(rest[0][1]) if rest else 1
    slices = np.unique(np.linspace(0, depth - 1, min(depth, 12)).round().astype(int))
    columns, rows = min(4, len(slices)), math.ceil(len(slices) / 4)
    working = int(domain.operational.sum())
    simulated = int(domain.simulated.sum())
    size = domain.simulated.size
    title = [
        f"{domain.layout.file} works as {describe_table(domain.expected)} "
        f"at {working:,} of {simulated:,} points",
        f"{describe_parameters(domain.parameters, domain.axes)}; pins {describe_source(domain)}",
    ]
    if simulated < size:
        title.append(f"{size - simulated:,} points were not simulated")
    if len(slices) < depth:
        title.append(f"{len(slices)} of {depth} slices")
    side = 3 if rest else 5
    figure = new_figure(max(6.5, columns * side + 1), rows * side + 1, "\n".join(title))
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    shape = len(x_values), len(y_values), depth
    x_values, y_values = _edges(x_values), _edges(y_values)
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
    meanings = [(_FAILS, "fails")]
    if temperatures_k is None:
        meanings.insert(0, (BLUE, "works"))
    if simulated < size:
        meanings.append((_NOT_SIMULATED, "not simulated"))
    patches = [Patch(facecolor=colour, edgecolor="#666666", label=label) for colour, label in meanings]
    figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False)
    return figure
