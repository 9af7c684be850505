"""Chooses the picture for a layout or a report of any kind."""

from typing import TYPE_CHECKING

from sidbsim.bench.groups import Timings
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.report import RepairReport
from sidbsim.fitting.report import Fit
from sidbsim.formats.reports import Report
from sidbsim.gates.check import GateReport
from sidbsim.gates.design.report import Design, DesignReport
from sidbsim.gates.domain import Domain
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result
from sidbsim.plots import circuits, designs, fits, gates, maps, repairs, scorecards, states, timings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(report: Report, state: int = 0, names_fragile_dot: bool = False) -> "Figure":
    """The last two arguments are for a `Result`."""
    match report:
        case Layout():
            return states.draw_layout(report)
        case Result():
            return states.draw_result(report, state, names_fragile_dot)
        case Scorecard():
            return scorecards.draw_scorecard(report)
        case GateReport():
            return gates.draw_patterns(report)
        case Domain():
            return maps.draw_domain(report)
        case Design():
            return designs.draw_design(report)
        case DesignReport():
            return designs.draw_designs(report)
        case RepairReport():
            return repairs.draw_repair(report)
        case CircuitReport():
            return circuits.draw_circuit(report)
        case Fit():
            return fits.draw_fit(report)
        case Timings():
            return timings.draw_timings(report.groups[:-1], report.options.by)
