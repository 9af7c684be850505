"""Draws a tolerance within the region in which the gate works."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.gates.check import GateReport
from sidbsim.gates.tolerance_report import ToleranceReport, WorkingInterval
from sidbsim.model.tolerance import Tolerance, equivalent_mu
from sidbsim.plots.pictures import AMBER, BLUE, RED
from sidbsim.plots.sheet import Block, Sheet
from sidbsim.plots.symbols import equation, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = ("eps_r", "lambda_tf")
_LEAST_SHARE = 0.03  # The curves over eps_r reach at least this share to both sides.


def block_for(sheet: Sheet) -> Block:
    return Block(2, 2, min(2.5, 0.3 * sheet.width_inches), 0.5)


def draw_working_region(panels: "Sequence[Axes]", report: GateReport) -> None:
    """One panel has mu against eps_r, and the other mu against lambda_tf."""
    found, stated = report.within_tolerance or ToleranceReport(None), report.parameters
    tolerance = report.tolerance or Tolerance()
    panels[1].sharex(panels[0])
    intervals = list(found.intervals)
    if report.mu_interval_ev:
        intervals.append(WorkingInterval(stated.eps_r, stated.lambda_tf, *report.mu_interval_ev))
    for axes, name, other in zip(panels, _NAMES, reversed(_NAMES), strict=True):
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
        label_axes(axes, "mu", name, f",\nat {equation('eps_r', stated.eps_r)}" if is_scaled else "")
        axes.locator_params(axis="x", nbins=max(1, int(axes.bbox.width / axes.figure.dpi / 0.7)))
        axes.margins(0.08)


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
