"""Draws a tolerance within the region in which the gate works."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sidbsim.gates.check import GateReport
from sidbsim.gates.tolerance_report import ToleranceReport, WorkingInterval
from sidbsim.model.tolerance import Tolerance, equivalent_mu
from sidbsim.plots.pictures import AMBER, BLUE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

HEIGHT_INCHES = 3.0
_LABELS = {"eps_r": "eps_r", "lambda_tf": "lambda_tf (nm)"}
_LEAST_SHARE = 0.03  # The curves over eps_r reach at least this share to both sides.


def draw_working_region(figure: "SubFigure", report: GateReport) -> None:
    """One panel has mu against eps_r, and the other mu against lambda_tf."""
    found, stated = report.within_tolerance or ToleranceReport(None), report.parameters
    tolerance = report.tolerance or Tolerance()
    entries: dict[str, Any] = {}
    intervals = list(found.intervals)
    if report.mu_interval_ev:
        intervals.append(WorkingInterval(stated.eps_r, stated.lambda_tf, *report.mu_interval_ev))
    for axes, name, other in zip(figure.subplots(1, 2, sharex=True), _LABELS, reversed(_LABELS), strict=True):
        own = [each for each in dict.fromkeys(intervals) if getattr(each, other) == getattr(stated, other)]
        if name == "eps_r" and found.scales_with_eps_r and report.mu_interval_ev:
            _fill_between_curves(axes, report, report.mu_interval_ev, tolerance)
        elif own:
            lows_ev, highs_ev = [each.low_ev for each in own], [each.high_ev for each in own]
            values = [getattr(each, name) for each in own]
            axes.hlines(
                values, lows_ev, highs_ev, BLUE, linewidth=4, alpha=0.5, label="works by F, at a sample"
            )
        is_scaled = name == "lambda_tf" and found.scales_with_eps_r
        _mark_tolerance(axes, report, tolerance, name, is_scaled)
        axes.plot(stated.mu, getattr(stated, name), "k+", label="as stated")
        if point := found.first_failure:
            axes.plot(
                equivalent_mu(stated, point) if is_scaled else point.mu,
                getattr(point, name),
                "x",
                color=RED,
                label="first failure",
            )
        axes.set(
            xlabel=f"mu (eV), scaled to eps_r {stated.eps_r:g}" if is_scaled else "mu (eV)",
            ylabel=_LABELS[name],
        )
        axes.margins(0.08)
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, frameon=False, fontsize=8)


def _fill_between_curves(
    axes: "Axes", report: GateReport, ends_ev: tuple[float, float], tolerance: Tolerance
) -> None:
    """Along each curve, the product of mu and eps_r is constant."""
    stated = report.parameters
    eps_r = stated.eps_r + np.linspace(-1, 1, 21) * max(tolerance.eps_r, _LEAST_SHARE * stated.eps_r)
    volts = stated.global_potential
    lows_ev, highs_ev = (volts + (end_ev - volts) * stated.eps_r / eps_r for end_ev in ends_ev)
    axes.fill_betweenx(eps_r, lows_ev, highs_ev, color=BLUE, alpha=0.2, linewidth=0, label="works by F")


def _mark_tolerance(
    axes: "Axes", report: GateReport, tolerance: Tolerance, name: str, is_scaled: bool
) -> None:
    if tolerance.fit and not tolerance.points:  # A stored report has no points.
        return
    points = tolerance.samples(report.parameters)
    mu = np.array([equivalent_mu(report.parameters, point) if is_scaled else point.mu for point in points])
    values = np.array([getattr(point, name) for point in points])
    if tolerance.fit:
        axes.plot(mu, values, ".", color=AMBER, markersize=3, label="points of the fit", rasterized=True)
        return
    corners = np.sort(mu)[[0, -1, -1, 0, 0]], np.sort(values)[[0, 0, -1, -1, 0]]
    axes.plot(*corners, color=AMBER, linewidth=1.5, label="tolerance")
