"""A layout or a report in a few lines and a short table, for notebooks."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.report import RepairReport
from sidbsim.fitting import wording
from sidbsim.fitting.report import Fit
from sidbsim.formats.io.text import span_text
from sidbsim.formats.records.design_records import sites_text
from sidbsim.formats.records.repair_records import kind_of
from sidbsim.gates.check import GateReport, failing_first
from sidbsim.gates.design.report import Design, DesignReport, each_design, function_count
from sidbsim.gates.domain import Domain
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, energy_symbol, ranked_energies
from sidbsim.plots import titles

MOST_ROWS = 8
Row = dict[str, str]


class Summary(NamedTuple):
    title: list[str]
    rows: list[Row]
    total: int = 0  # The whole table would have so many rows.


def _figure(value: float | None, unit: float = 1) -> str:
    return "" if value is None else f"{value * unit:.2f}"


def _gate_figures(gap_ev: float | None, bounds_k: Sequence[float] | None) -> Row:
    return {
        "Gap/meV": _figure(gap_ev, 1000),
        "Critical T/K": span_text(bounds_k),
    }


def _head(title: list[str], rows: Iterable[Row], total: int) -> Summary:
    return Summary(title, list(itertools.islice(rows, MOST_ROWS)), total)


def _layout(layout: Layout) -> Summary:
    row = {"Dots": f"{len(layout):,}", "Defects": f"{len(layout.defects):,}", "Lattice": layout.lattice.name}
    return Summary(titles.layout_title(layout), [row | {"Parameters": str(layout.parameters)}])


def _result(result: Result) -> Summary:
    energies = ranked_energies(result)
    rows = (
        {
            f"{energy_symbol(result)}/eV": f"{energy:.6f}",
            "Above/meV": _figure(energy - energies[0], 1000),
            "Charges": charges,
        }
        for energy, charges in zip(energies, result.configurations, strict=True)
    )
    return _head(titles.result_title(result, None), rows, result.count or len(energies))


def _check(report: GateReport) -> Summary:
    rows = (
        {"Pattern": titles.describe_pattern(each)}
        | _gate_figures(each.gap_ev, each.critical_temperature_bounds_k)
        for each in failing_first(report, MOST_ROWS)
    )
    return _head([*titles.check_title(report), *report.hints], rows, len(report.patterns))


def _scorecard(card: Scorecard) -> Summary:
    if not card.operational:
        return _check(card)
    row = _gate_figures(card.gap_ev, card.critical_temperature_bounds_k)
    row |= {f"Clearance, {defect.name}/nm": _figure(defect.clearance_nm) for defect in card.defects}
    if moves := card.displacements:
        row["Harmless moves"] = f"{moves.harmless} of {moves.moves}"
    return Summary(titles.scorecard_title(card), [row])


def _domain(domain: Domain) -> Summary:
    rows = [
        {"Axis": name, "Values": f"{len(values):,}", "From": f"{values[0]:g}", "To": f"{values[-1]:g}"}
        for name, values in domain.axes.items()
    ]
    return Summary(titles.domain_title(domain), rows)


def _design_row(design: Design) -> Row:
    return {
        "Function": describe_table(design.outputs),
        "Critical T/K": _figure(design.critical_temperature_k),
        "Gap/meV": _figure(design.gap_ev, 1000),
        "Added dots": sites_text(design.dots),
    }


def _designs(report: DesignReport) -> Summary:
    total = report.count if report.expected else function_count(report)
    return _head(titles.designs_title(report), map(_design_row, each_design(report)), total)


def _repair(report: RepairReport) -> Summary:
    rows = (
        {"Edit": kind_of(edit), "From": pin_text([edit.old]), "To": pin_text([edit.new])}
        for edit in report.edits
    )
    title = titles.repair_title(report)
    if report.repaired and report.critical_temperature_bounds_k:
        title.append(f"It {titles.works_up_to(report.critical_temperature_bounds_k)}.")
    if not report.edits:
        return Summary(title, [{"As given": report.reason or "it works"}])
    return _head(title, rows, len(report.edits))


def _circuit(report: CircuitReport) -> Summary:
    row = {"Inputs": ", ".join(report.input_names), "Outputs": ", ".join(report.output_names)}
    row |= {"Width/nm": _figure(report.width_nm), "Height/nm": _figure(report.height_nm)}
    row |= _gate_figures(report.gap_ev, report.critical_temperature_bounds_k)
    return Summary(
        [*titles.circuit_title(report), *([report.obstacle.describe()] if report.obstacle else ())], [row]
    )


def _fit(fit: Fit) -> Summary:
    if fit.nearest:
        breaches = (
            {
                "File": fit.measurements[each.measurement].name,
                "Dots": pin_text(each.dots),
                "Rule": wording.describe_rule(each),
                "By/meV": _figure(each.by_ev, 1000),
            }
            for each in fit.nearest.breaches
        )
        return _head(titles.fit_title(fit), breaches, fit.nearest.count)
    rows = [
        {
            "Where": name,
            "Points": f"{chosen.sum():,}",
            "Within": wording.describe_ranges(fit, chosen) if chosen.any() else "",
        }
        for name, chosen in (("valid", fit.valid), ("rank 0", fit.rank == 0))
    ]
    return Summary(titles.fit_title(fit), rows)


def summary_of(report: object) -> Summary:
    match report:
        case Layout():
            return _layout(report)
        case Result():
            return _result(report)
        case Scorecard():
            return _scorecard(report)
        case GateReport():
            return _check(report)
        case Domain():
            return _domain(report)
        case Design():
            return Summary(titles.design_title(report), [_design_row(report)])
        case DesignReport():
            return _designs(report)
        case RepairReport():
            return _repair(report)
        case CircuitReport():
            return _circuit(report)
        case Fit():
            return _fit(report)
    raise TypeError(f"{type(report).__name__} has no summary.")
