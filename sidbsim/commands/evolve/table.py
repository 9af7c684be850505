"""An evolution in the terminal."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.cli.console import Page, duration
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_layout, describe_pins
from sidbsim.commands.evolve import wording
from sidbsim.dynamics.report import Evolution, GroundState, State, Trace, all_traces, standard_errors
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.model.applied_pattern import describe_pins_source
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import describe_parameters
from sidbsim.model.physics import Floats

MOST_STATES, MOST_DOTS, MOST_PATTERNS, MOST_TRAPS = 5, 16, 32, 6
SHOWN_TIMES = 6
MOST_SHOWN_CHARGES = 200
_GROUND_LEGEND = "By E, by F: the runs that end in the ground state of that ranking."


class EvolveView(View[Evolution]):
    def add_report(self, page: Page, report: Evolution) -> None:
        _add_conditions(page, report)
        traces = wording.worst_patterns(report, MOST_PATTERNS)
        if traces[0].expected:
            _add_patterns(page, traces, report.clock is not None)
        elif len(traces) > 1:
            _add_commonest_endings(page, traces)
        if len(report._traces) == 1 and traces[0].finished_runs:
            _add_final_states(page, traces[0])
            _add_occupations(page, report, traces[0])
        elif traces[0].expected:
            _add_right_over_time(page, report, traces)
        if len(traces) < len(report._traces):
            page.omission(
                f"Shown: the worst {len(traces)} of {len(report._traces):,} patterns; see --format json."
            )
        _add_traps(page, report)
        page.line()
        for line in wording.describe_outcome(report):
            page.line(line, "bold")
        page.line(f"{counted(report.events, 'event')}, simulated in {duration(report.timing_s['simulate'])}.")
        for caveat in wording.caveats_of(report):
            page.line(caveat, "yellow" if caveat == wording.TIME_NOTE else "bold yellow")

    def remarks(self, report: Evolution) -> Sequence[str]:
        return [] if report.complete else [f"Incomplete: {self.cause} stopped the runs.{self.resume_advice}"]


def _add_conditions(page: Page, evolution: Evolution) -> None:
    page.line(describe_layout(evolution.layout), "bold")
    physics = describe_parameters(evolution.parameters, ["base"])
    page.line(f"{physics}; {wording.describe_model(evolution.hopping)}")
    for line in (wording.describe_runs(evolution), *wording.describe_clock(evolution)):
        page.line(line)
    if pins := evolution._pattern:
        subject = f"Pattern {pins.inputs}" if len(evolution.patterns) == 1 else "Patterns"
        source = describe_pins_source(pins.source, pins.pins_file)
        page.line(f"{subject} in the {pins.encoding} encoding; pins {source}:")
        for line in describe_pins(pins.input_pins, pins.output_pins, pins.added_perturbers, *pins.names):
            page.line(line)


def _percent(page: Page, share: float | None, runs: int) -> str:
    """Gives a share with its standard error, to the error's first digit."""
    if share is None or not runs:
        return ""
    error = 100 * float(standard_errors(np.array(share), runs))
    decimals = 0 if error >= 0.95 else 1 if error >= 0.095 else 2
    sign = "\N{PLUS-MINUS SIGN}" if page.unicode else "+-"
    return f"{100 * share:.{decimals}f}{sign}{max(error, 0.01):.{decimals}f}"


def _ground_cells(trace: Trace) -> list[str]:
    grounds = trace.ground_by_energy, trace.ground_by_free_energy
    return [f"{100 * each.share:.0f}" if each and trace.finished_runs else "" for each in grounds]


def _settling_cell(trace: Trace) -> str:
    if trace.settling_time_s is not None:
        return wording.seconds_text(trace.settling_time_s)
    return "no" if trace.finished_runs else ""


def _add_patterns(page: Page, traces: list[Trace], has_clock: bool) -> None:
    """Under a clock nothing settles, and the ground states at its end mean little."""
    headers = ["Inputs", "Expected", "Right/%", "Switched/%"]
    rows = []
    for trace in traces:
        both = trace, trace.after_switch or trace
        shares = [_percent(page, each.right_when_read, each.finished_runs) for each in both]
        at_rest = [] if has_clock else [*map(_settling_cell, both), *_ground_cells(trace)]
        rows.append([str(trace.inputs), str(trace.expected), *shares, *at_rest])
    headers += [] if has_clock else ["Settles/s", "Switches/s", "By E/%", "By F/%"]
    page.table(headers, rows, left=headers[:2], optional=headers[6:])
    page.line("Right: the runs with right outputs. Switched: the same after another pattern.", "dim")
    if not has_clock:
        page.line("Settles, switches: the settling time from the start, and after another pattern.", "dim")
        page.line(_GROUND_LEGEND, "dim")


def _add_commonest_endings(page: Page, traces: list[Trace]) -> None:
    rows = []
    for trace in traces:
        charges, share = next(iter(trace.final.items()), ("", None))
        rows.append(
            [str(trace.inputs), *_ground_cells(trace), _percent(page, share, trace.finished_runs), charges]
        )
    headers = ["Inputs", "By E/%", "By F/%", "Runs/%", "Commonest final state"]
    page.table(headers, rows, left=["Inputs", headers[-1]], optional=headers[-1:])
    page.line(_GROUND_LEGEND, "dim")


def _add_final_states(page: Page, trace: Trace) -> None:
    grounds = {"E": trace.ground_by_energy, "F": trace.ground_by_free_energy}

    def row(state: State | GroundState, what: str) -> list[str]:
        energies = f"{state.energy_ev:.6f}", f"{state.free_energy_ev:.6f}"
        return [what, _percent(page, state.share, trace.finished_runs), *energies, state.charges]

    rows = [row(state, "final") for state in trace.final_states[:MOST_STATES]]
    rows += [row(ground, f"ground by {name}") for name, ground in grounds.items() if ground]
    headers = ["State", "Runs/%", "E/eV", "F/eV", "Charges"]
    if len(trace.dots) > MOST_SHOWN_CHARGES:
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    page.table(headers, rows, left=["State", "Charges"])
    if len(trace.final) > MOST_STATES:
        page.omission(f"The runs end in {len(trace.final):,} different states; see --format json.")


def _shown_times(evolution: Evolution) -> NDArray[np.intp]:
    """Without a clock they grow by equal factors, since most happens early."""
    times_s = evolution.times_s
    if evolution.clock or len(times_s) <= SHOWN_TIMES:
        return np.unique(np.linspace(0, len(times_s) - 1, SHOWN_TIMES).round().astype(np.intp))
    wanted_s = np.geomspace(times_s[1], times_s[-1], SHOWN_TIMES)
    return np.unique(1 + np.abs(np.log(times_s[1:] / wanted_s[:, None])).argmin(axis=1))


def _add_over_time(
    page: Page, evolution: Evolution, heading: str, subject: str, rows: list[tuple[str, Floats, int]]
) -> None:
    """Each row has its name, its shares at all times, and its number of runs."""
    times = _shown_times(evolution)
    headers = [subject, *(f"{wording.seconds_text(time_s)} s" for time_s in evolution.times_s[times])]
    cells = [
        [name, *(_percent(page, share, runs) for share in shares[times])]
        for name, shares, runs in rows
        if runs
    ]
    if cells:
        page.line()
        page.line(heading)
        page.table(headers, cells, left=[subject], optional=headers[1:-1], is_aside=True)


def _add_occupations(page: Page, evolution: Evolution, trace: Trace) -> None:
    occupation = trace.occupation
    dots = np.sort(np.argsort(-(occupation * (1 - occupation))[-1], kind="stable")[:MOST_DOTS])
    rows = [(pin_text([trace.dots[dot]]), occupation[:, dot], trace.finished_runs) for dot in dots]
    _add_over_time(page, evolution, "Occupation in %, with its standard error:", "Dot", rows)
    if len(dots) < len(trace.dots):
        page.line(
            f"Shown: the {len(dots)} of {len(trace.dots):,} dots whose final charge varies most.", "dim"
        )


def _add_right_over_time(page: Page, evolution: Evolution, traces: list[Trace]) -> None:
    rows = [(str(each.inputs), each.right, each.finished_runs) for each in traces if each.right is not None]
    _add_over_time(page, evolution, "Right outputs in %, from the start:", "Inputs", rows)


def _add_traps(page: Page, evolution: Evolution) -> None:
    traces = all_traces(evolution)
    traps = sorted(
        ((trace, trap) for trace in traces for trap in trace.traps), key=lambda each: -each[1].share
    )
    if not traps:
        if all(trace.trapped_share == 0 for trace in traces):
            page.line()
            page.line("No charges stay trapped.")
            _add_examined_runs(page, traces)
        return
    rows = [
        [
            wording.name_of(trace, evolution).replace("after a switch", "switched"),
            pin_text(trap.dots),
            f"{100 * trap.share:.3g}",
            f"{trap.dot_count:,}",
            f"{1000 * trap.excess_ev:.1f}",
            wording.describe_step(trap),
            "never" if trap.wait_s is None else wording.seconds_text(trap.wait_s),
        ]
        for trace, trap in traps[:MOST_TRAPS]
    ]
    headers = ["Inputs", "Trapped at", "Runs/%", "Dots", "Excess/meV", "Next step", "Wait/s"]
    first = 0 if evolution.patterns else 1
    page.table(
        headers[first:],
        [row[first:] for row in rows],
        left=["Inputs", "Trapped at", "Next step"],
        optional=["Dots", "Excess/meV"],
        is_aside=True,
    )
    if len(traps) > len(rows):
        page.line(f"... and {len(traps) - len(rows):,} more; see --format json.", "dim")
    _add_examined_runs(page, traces)


def _add_examined_runs(page: Page, traces: list[Trace]) -> None:
    if any(0 < trace.examined_runs < trace.finished_runs for trace in traces):
        most = max(trace.examined_runs for trace in traces)
        page.line(f"Traps were sought in the first {most:,} runs only.", "dim")


def view_for_show(_: Details) -> EvolveView:
    return EvolveView()
