"""A circuit in the terminal."""

from collections.abc import Sequence

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.surface.place_report import SurfaceReport
from sidbsim.cli.console import Page, duration
from sidbsim.cli.view import View
from sidbsim.formats.io.text import counted, span_text
from sidbsim.formats.lab_wording import describe_claim, equilibrium_lines, tolerance_lines
from sidbsim.formats.writers import Details
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.plots import terminal


class CircuitView(View[CircuitReport]):
    def add_report(self, page: Page, report: CircuitReport) -> None:
        page.line("; ".join(report.logic), "bold")
        page.line(str(report.parameters))
        if report.surface:
            _add_surface(page, report.surface, is_found=report.layout is not None)
        if report.layout:
            # At this scale a scan's defects would fill the picture.
            own = Layout(_own_dots(report)) if report.surface else report.layout
            page.picture(*terminal.draw_layout(own, None, page.columns, page.unicode))
            _add_pins(page, report)
        if report.skeleton_only and report.layout:
            _add_skeleton(page, report)
        elif report.layout:
            _add_success(page, report)
        else:
            page.line()
            page.line(f"No circuit was found ({duration(report.timing_s['simulate'])}).", "bold red")

    def remarks(self, report: CircuitReport) -> Sequence[str]:
        """Includes the tile that failed, so that it also appears in a script's log."""
        lines = [report.obstacle.describe()] if report.obstacle else []
        if report.surface and report.surface.blocked_by:
            lines.append(report.surface.blocked_by)
        if not report.complete:
            lines.append(
                f"Incomplete: {self.cause} stopped the search, so there may be {_hope(report)}."
                f"{self.resume_advice}"
            )
        elif not report.layout and report._gate:
            lines.append(
                "There may still be one. Try a long --timeout, another --seed, or a lower --min-temperature."
            )
        return lines


def _hope(report: CircuitReport) -> str:
    if report.energy_only:
        return "a circuit that works under both rankings"
    return "a warmer circuit" if report.built else "a circuit"


def _own_dots(report: CircuitReport) -> list[Site]:
    existing = report._gate.existing_dots if report._gate else ()
    dots = report.layout.dots if report.layout else ()
    return [dot for dot in dots if dot not in existing]


def _add_surface(page: Page, surface: SurfaceReport, is_found: bool) -> None:
    inferred = " (inferred from its defects)" if surface.extent_inferred else ""
    defects = counted(surface.defect_count, "defect")
    page.line(f"On {surface.file or 'a surface'}: {defects} in {pin_text(surface.extent)}{inferred}.")
    if surface.region != surface.extent:
        page.line(f"Only the region {pin_text(surface.region)} was searched.")
    if surface.place and is_found:
        distance = (
            f", or within {surface.defect_distance_nm:g} nm of one" if surface.defect_distance_nm else ""
        )
        page.line(f"Its place is {pin_text(surface.place)}. No dot is on or beside a defect{distance}.")
    elif surface.place:
        page.line(f"The best place was {pin_text(surface.place)}.")


def _add_pins(page: Page, report: CircuitReport) -> None:
    inputs, outputs = report.pins.reading() if report.pins else ((), ())
    rows = [
        [name, kind, pin_text(pin)]
        for kind, names, pins in (
            ("input", report.input_names, inputs),
            ("output", report.output_names, outputs),
        )
        for name, pin in zip(names, pins, strict=True)
    ]
    headers = ["Signal", "Pin", "Pair"]
    page.table(headers, rows, left=headers, is_aside=True)


def _size_cells(report: CircuitReport) -> list[str]:
    return [f"{len(_own_dots(report)):,}", f"{report.width_nm:.1f}", f"{report.height_nm:.1f}"]


def _add_success(page: Page, report: CircuitReport) -> None:
    gap = "" if report.gap_ev is None else f"{report.gap_ev * 1000:.2f}"
    cells = [*_size_cells(report), gap, span_text(report.critical_temperature_bounds_k)]
    page.table(["Dots", "Width/nm", "Height/nm", "Gap/meV", "Critical T/K"], [cells])
    page.line()
    for line in (*equilibrium_lines(report), *tolerance_lines(report, report.tolerance)):
        page.line(line)
    page.line(f"It works {describe_claim(report.ranking, report.tolerance)}{' only' * report.energy_only}.")
    spent = duration(report.timing_s["simulate"])
    page.line(
        f"Built, and passed by the exact check as {describe_table(report.outputs)} ({spent}).", "bold green"
    )
    if not report.complete:
        page.line(f"Incomplete: there may be {_hope(report)}.", "bold yellow")


def _add_skeleton(page: Page, report: CircuitReport) -> None:
    if report.tiles:
        headers = ["Tile", "From", "To", "Canvas"]
        rows = [
            [tile.kind, " ".join(tile.inputs), " ".join(tile.outputs), pin_text(tile.canvas)]
            for tile in report.tiles
        ]
        page.table(headers, rows, left=headers)
    page.table(["Dots", "Width/nm", "Height/nm"], [_size_cells(report)])
    page.line()
    page.line("This is a skeleton: its canvases are empty, and it was not checked.", "bold yellow")


def view_for_show(_: Details) -> CircuitView:
    return CircuitView()
