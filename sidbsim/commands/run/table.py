"""One result in the terminal."""

from sidbsim.cli.console import Page, duration
from sidbsim.cli.layout_picture import add_layout_picture
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_layout, describe_pins
from sidbsim.formats.io.text import counted
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.wording import describe_count
from sidbsim.formats.writers import Details
from sidbsim.model.result import (
    FREE_ENERGY_NOTE,
    Result,
    caveat_words,
    lowest_states,
    notes_on,
    ranked_energies,
)

GROUND_ROWS, OTHER_ROWS = 16, 5
LONG_STRING = 40  # With more dots, a string of charges is not wrapped inside its table cell.


class RunView(View[Result]):
    def __init__(self, details: Details, by_free_energy: bool, pattern: str | None) -> None:
        self._details = details
        self._energy_key = "free_energy_ev" if by_free_energy else "energy_ev"
        lowest = "Lowest free energy/eV" if by_free_energy else "Lowest energy/eV"
        self.headers = ("Dots", "Valid states", lowest, *(["Pins"] if pattern else []), "Engine")
        self.preamble = [f"Input pattern {pattern}."] if pattern else []
        if by_free_energy:
            self.preamble.append(FREE_ENERGY_NOTE)

    def cells(self, row: Record) -> list[str]:
        energy_ev = row.get(self._energy_key)
        notes = ", ".join(caveat_words(row["exact"], row["complete"], row["truncated"]))
        return [
            f"{row['dots']:,}",
            "not counted" if row.get("count") is None else f"{row['count']:,}",
            "none" if energy_ev is None else f"{energy_ev:.6f}",
            *([row["pins"]] if "Pins" in self.headers else []),
            f"{row['engine']} ({notes})" if notes else row["engine"],
        ]

    def outcomes(self, row: Record) -> dict[str, int]:
        return {
            "dots": row["dots"],
            "valid states": row.get("count") or 0,
            "without a valid state": row.get("energy_ev") is None,
            "heuristic and not proved": not row["exact"],
            "truncated": row["truncated"],
        }

    def add_report(self, page: Page, report: Result) -> None:
        add_result(page, report, self._details.with_those_stored_in(report))

    def remarks(self, report: Result) -> list[str]:
        cause = (
            "Interrupted" if isinstance(self.stopped_by, KeyboardInterrupt) else f"Stopped by {self.cause}"
        )
        if report.complete or self.is_stored:
            return []
        if not report.exact:
            return [f"{cause}. A lower --effort ends sooner."]
        sooner = []
        if report.engine != "branch":
            sooner.append("--engine auto")
        if report.scope != "ground":
            sooner.append("--ground")
        if not sooner:
            return [f"{cause}. More time may lower the best state, and raise the bound."]
        return [
            f"{cause}. {' with '.join(sooner)} is exact and ends sooner; "
            "--engine simanneal is a quick heuristic."
        ]


def add_result(page: Page, result: Result, details: Details) -> None:
    state = details.state - 1
    page.line(describe_layout(result.layout), "bold")
    page.line(str(result.parameters))
    for note in notes_on(result):
        page.line(note, "bold")
    if pattern := result._pattern:
        for line in describe_pins(
            pattern.input_pins, pattern.output_pins, pattern.added_perturbers, *pattern.names
        ):
            page.line(line)
    page.line(f"Engine {result.engine} ({'exact' if result.exact else 'heuristic'}){_describe_work(result)}")
    for caveat in result.caveats:
        page.line(caveat, "bold yellow")
    page.line(describe_count(result), "bold")
    if len(result.energies) and len(result.layout):
        _add_states(page, result, details.temperature, details.show, state)
        add_layout_picture(page, result.layout, result.charges[state], f"State {state + 1}")
        if details.potentials:
            _add_potentials(page, result, state)
    if result.timing_s:
        timing_s = result.timing_s | {"total": sum(result.timing_s.values())}
        page.table(
            ["Time", *timing_s], [["", *map(duration, timing_s.values())]], left=["Time"], is_aside=True
        )


def _describe_work(result: Result) -> str:
    facts = result.statistics
    if "runs" in facts:
        return f": {facts['runs']} runs, seed {facts.get('seed')}"
    if "negative_dots" not in facts:
        return ""
    pruning = f": {facts['negative_dots']} dots fixed as negative, {facts.get('dependent_dots')} dependent"
    skipped = facts.get("configurations_skipped")
    if not isinstance(skipped, int):
        return pruning
    amount = f"{skipped:,}" if skipped < 10**18 else "nearly all"
    return f"{pruning}; {amount} of {result.parameters.base}^{len(result.layout)} configurations left out"


def _add_states(
    page: Page, result: Result, temperature_k: float | None, rows: int | None, state: int
) -> None:
    ground, listed = lowest_states(result), len(result.energies)
    shown = min(listed, rows or min(int(ground.sum()), GROUND_ROWS) + OTHER_ROWS)
    label = "ground" if result.exact and result.complete else "lowest"
    probabilities = result.probabilities(temperature_k) if temperature_k else None
    strings = result.configurations
    chosen = sorted({*range(shown), state})
    ranked = ranked_energies(result)
    columns = {"#": [str(index + 1) for index in chosen]}
    if result.free_energy:
        columns["Free energy/eV"] = [f"{ranked[index]:.6f}" for index in chosen]
    columns["Energy/eV"] = [f"{result.energies[index]:.6f}" for index in chosen]
    columns["Above/meV"] = [
        label if ground[index] else f"{(ranked[index] - ranked[0]) * 1000:.3f}" for index in chosen
    ]
    if probabilities is not None:
        columns[f"Probability at {temperature_k:g} K"] = [f"{probabilities[index]:.4g}" for index in chosen]
    if result._pattern:
        columns["Output"] = result._pattern.read_outputs(result.layout, result.charges[chosen])
    other_columns = sum(len(header) + 2 for header in columns) + 5
    too_long = len(result.layout) > max(LONG_STRING, page.width - other_columns)
    columns["Charges"] = [_digest(result, index) if too_long else strings[index] for index in chosen]
    headers, cells = list(columns), list(zip(*columns.values(), strict=True))
    page.table(headers, cells, left=["Charges"])
    if listed > len(cells):
        page.omission(f"... and {listed - len(cells):,} more; see --show N or --format json.")
    if too_long:
        page.line()
        page.line(f"State {state + 1}:", "dim")
        page.line(strings[state])
    if temperature_k and result.count != listed:
        page.line(f"The probabilities are among the {counted(listed, 'listed state')} alone.", "yellow")
        page.line(_describe_weight_left_out(result.share_left_out(temperature_k)), "yellow")


def _describe_weight_left_out(share: float | None) -> str:
    if share is None or share > 0.995:
        return "How much Boltzmann weight lies outside them is not known. A wider --within may bound it."
    # Rounded up, so that it stays a bound.
    return f"At most {max(share * 1.05, 1e-300):.2g} of all Boltzmann weight lies outside them."


def _digest(result: Result, index: int) -> str:
    charges = result.charges[index]
    counts = [
        f"{count} {sign}" for value, sign in ((-1, "DB-"), (1, "DB+")) if (count := (charges == value).sum())
    ]
    if index > 0:
        counts.append(f"{(charges != result.charges[0]).sum()} unlike #1")
    return ", ".join(counts)


def _add_potentials(page: Page, result: Result, state: int) -> None:
    margins, dots = result.margins(state), result.layout.dots
    columns = dots, result.configurations[state], result.local_potentials(state), margins
    cells = [
        [str(site), charge, f"{potential:.6f}", f"{margin * 1000:.3f}"]
        for site, charge, potential, margin in zip(*columns, strict=True)
    ]
    page.table(["Dot (n, m, l)", "Charge", "Local potential/V", "Margin/meV"], cells, left=["Dot (n, m, l)"])
    page.line(
        f"Most fragile dot: {dots[margins.argmin()]}, {margins.min() * 1000:.3f} meV from a transition.",
        "bold",
    )


def view_for_show(details: Details) -> RunView:
    return RunView(details, by_free_energy=False, pattern=None)
