"""A gate's scorecard in the terminal."""

from collections.abc import Iterator

from sidbsim.cli.console import Page
from sidbsim.cli.gate_tables import (
    NOT_COMPARED_NOTE,
    add_setup,
    add_verdict,
    brief_verdict,
    describe_gap,
    describe_temperature,
    is_uncompared,
    ranking_preamble,
    stored_ranking_remark,
    verdict_counts,
)
from sidbsim.cli.view import TIME_LIMIT, View
from sidbsim.formats.io.text import counted
from sidbsim.formats.lab_wording import describe_bounds
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import Details
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.robustness.displacements import NAMED_FRAGILE_DOTS, Displacements, most_fragile
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.gates.robustness.scorecard import DOMAIN_VALUES, Scorecard
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.model.rankings import ENERGY, uses_free_energy
from sidbsim.plots import terminal


class ScorecardView(View[Scorecard]):
    watches_function = True

    def __init__(self, options: RobustnessOptions, gate: GateOptions) -> None:
        self.preamble, self._ranking = ranking_preamble(gate), gate.ranking
        at_equilibrium = [("temperature", "Teq/K", "equilibrium_temperature_k", 1, 2)]
        columns = [
            ("temperature", "Tc/K", "critical_temperature_k", 1, 2),
            *(at_equilibrium if uses_free_energy(gate.ranking or ENERGY) else ()),
            ("margin", "Margin/meV", "margin_v", 1000, 2),
            ("domain", "Domain", "domain_share", 1, 2),
            *(
                ("defects", f"{kind.name.title()}/nm", f"{kind.name}_clearance_nm", 1, 2)
                for kind in options.defect_kinds()
            ),
            ("displacements", "Harmless", "harmless", 1, 0),
            ("yield", "Yield", "yield", 1, 3),
        ]
        self._columns = [column[1:] for column in columns if column[0] in options.figures]
        self.headers = ("Computes", *(column[0] for column in self._columns))
        self.optional = ("Harmless", "Domain", "Margin/meV", *reversed(self.headers[2:]))

    def cells(self, row: Record) -> list[str]:
        computes = (row.get("function") or row["outputs"]) + stored_ranking_remark(row, self._ranking)
        if row.get("pins") == "inferred":
            computes += ", pins inferred"
        if is_uncompared(row):
            computes += ", not compared"
        if not row["complete"]:
            computes += ", incomplete"
        if row.get("operational") is False:
            return [f"{computes}; fails: {row['reason']}", *[""] * len(self._columns)]
        cells = [computes]
        for _, key, unit, digits in self._columns:
            if row.get(key) is None:
                cells.append("")
            elif key == "harmless":
                cells.append(f"{row['harmless']}/{row.get('moves')}")
            else:
                cells.append(f"{row[key] * unit:.{digits}f}")
        return cells

    def brief_cells(self, row: Record) -> list[str]:
        computes, *figures = self.cells(row)
        if row.get("operational") is False:
            computes = f"{computes.partition(';')[0]}; {brief_verdict(row)}"
        return [computes, *figures]

    def outcomes(self, row: Record) -> dict[str, int]:
        return verdict_counts(row)

    def add_report(self, page: Page, report: Scorecard) -> None:
        if not report.operational:
            add_verdict(page, report, self.cause, "give fewer --figures")
            return
        add_setup(page, report.gate, ())
        page.line(f"Operational as {describe_table(report.outputs)}.", "bold green")
        if not report.expected:
            page.line(NOT_COMPARED_NOTE)
        if maps := {
            each.name: each.sites for each in report.defects if each.sites is not None and len(each.sites)
        }:
            page.picture(*terminal.draw_areas(report.layout, maps, page.columns, page.unicode))
        if moves := report.displacements:
            symbols = [str(len(dot.harmless)) for dot in moves.dots]
            lines = terminal.draw_symbols(report.layout.positions_nm, symbols, page.columns)
            page.picture(lines, "Each dot's number of harmless moves")
        page.line()
        page.facts(list(_figures(report)))
        if moves:
            _name_fragile_dots(page, moves)
        if not report.complete:
            advice = " Raise --timeout, or give fewer --figures." if self.cause == TIME_LIMIT else ""
            page.line(f"Incomplete: {self.cause} stopped it.{advice}", "bold yellow")


def _figures(card: Scorecard) -> Iterator[tuple[str, str]]:
    if bounds_k := card.critical_temperature_bounds_k:
        gap = f"gap {card.gap_ev * 1000:.2f} meV" if card.gap_ev is not None else describe_gap(card)
        yield ("Critical temperature", f"{describe_temperature(card, bounds_k)}; {gap}")
    if (bounds_k := card.equilibrium_temperature_bounds_k) and card.equilibrium_gap_ev is not None:
        yield "At equilibrium", f"{describe_bounds(bounds_k)}; gap {card.equilibrium_gap_ev * 1000:.2f} meV"
    if card.margin_v is not None:
        yield "Margin", f"{card.margin_v * 1000:.2f} meV"
    if card.domain_share is not None:
        span = f"{DOMAIN_VALUES[0]:g} to {DOMAIN_VALUES[-1]:g}"
        yield "Material domain", f"{card.domain_share:.0%} of eps_r and lambda_tf from {span}"
    for defect in card.defects:
        if defect.breaking_sites is None:
            text = "no finite clearance, as the gate has no margin"
        else:
            text = f"{defect.clearance_nm:.2f} nm, proved; {defect.breaking_sites:,} breaking sites"
        if defect.name.startswith("custom"):
            text += f" ({defect.charge:+g}, eps_r {defect.eps_r:g}, {defect.lambda_tf:g} nm)"
        yield f"Clearance, {defect.name}", text
    if moves := card.displacements:
        yield "Harmless moves", f"{moves.harmless} of {moves.moves}"
    if chance := card.fabrication_yield:
        method = "partly sampled" if chance.exact_up_to else f"estimated from {chance.samples:,} samples"
        bounds = f"{chance.low:.1%} to {chance.high:.1%}, {method}" if chance.samples else "exact"
        yield "Yield", f"{chance.probability:.1%} ({bounds}) at error rate {chance.error_rate:g}"


def _name_fragile_dots(page: Page, moves: Displacements) -> None:
    if worst := most_fragile(moves):
        more = f" and {len(worst) - NAMED_FRAGILE_DOTS} more" if len(worst) > NAMED_FRAGILE_DOTS else ""
        names = "  ".join(pin_text([dot.dot]) for dot in worst[:NAMED_FRAGILE_DOTS])
        page.line(f"Most fragile, with {counted(len(worst[0].harmless), 'harmless move')}: {names}{more}")


def view_for_show(_: Details) -> ScorecardView:
    return ScorecardView(RobustnessOptions(), GateOptions())
