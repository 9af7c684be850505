"""One result in the terminal."""

from rich.text import Text

from sidbsim.cli.console import Page, counted, duration
from sidbsim.cli.views.wording import describe_count, describe_layout
from sidbsim.formats.writers import Details
from sidbsim.layout import Layout
from sidbsim.physics import Charges
from sidbsim.plots import terminal
from sidbsim.result import Result

GROUND_ROWS, OTHER_ROWS = 16, 5
_STYLES = {"●": "cyan", "+": "bold red", "x": "yellow"}


def print_result(result: Result, details: Details, rows: int | None = None, state: int = 0) -> None:
    page = Page()
    page.line(describe_layout(result.layout), "bold")
    page.line(str(result.parameters))
    page.line(f"Engine {result.engine} ({'exact' if result.exact else 'heuristic'}){_describe_work(result)}")
    for caveat in result.caveats:
        page.line(caveat, "bold yellow")
    page.line(describe_count(result), "bold")
    if len(result.energies) and len(result.layout):
        _add_states(page, result, details.temperature_k, rows, state)
        _add_picture(page, result.layout, result.charges[state], f"State {state + 1}")
        if details.potentials_of is not None:
            _add_potentials(page, result, state)
    if result.timing_s:
        timing_s = result.timing_s | {"total": sum(result.timing_s.values())}
        page.table(["Time", *timing_s], [["", *map(duration, timing_s.values())]], left=["Time"])
    page.print()


def print_layout(layout: Layout) -> None:
    page = Page()
    page.line(describe_layout(layout), "bold")
    page.line("It holds no stored result. Add one with `sidbsim run --in-place`.")
    if len(layout):
        _add_picture(page, layout, None, "Layout")
    page.print()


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
    ground, listed = result.ground, len(result.energies)
    shown = min(listed, rows or min(int(ground.sum()), GROUND_ROWS) + OTHER_ROWS)
    label = "ground" if result.exact and result.complete else "lowest"
    probabilities = result.probabilities(temperature_k) if temperature_k else None
    strings = result.configurations
    cells = []
    for index in sorted({*range(shown), state}):
        above = label if ground[index] else f"{(result.energies[index] - result.energies[0]) * 1000:.3f}"
        chance = [] if probabilities is None else [f"{probabilities[index]:.4g}"]
        cells.append([str(index + 1), f"{result.energies[index]:.6f}", above, *chance, strings[index]])
    headers = [
        "#",
        "Energy/eV",
        "Above/meV",
        *([f"Probability at {temperature_k:g} K"] if temperature_k else []),
        "Charges",
    ]
    page.table(headers, cells, left=["Charges"])
    if listed > len(cells):
        page.line(f"... and {listed - len(cells):,} more; see --show N or --format json.", "dim")
    if temperature_k and result.count != listed:
        page.line(f"The probabilities are among the {counted(listed, 'listed state')} alone.", "yellow")


def _add_picture(page: Page, layout: Layout, charges: Charges | None, title: str) -> None:
    lines, legend = terminal.draw_layout(layout, charges, page.columns - 2, page.unicode)
    picture = Text("\n".join(f"  {line}" for line in lines))
    for symbol, style in _STYLES.items():
        picture.highlight_words([symbol], style)
    page.line()
    page.add(picture)
    page.line(f"{title}: {legend}", "dim")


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
