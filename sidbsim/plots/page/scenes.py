"""What the page shows of a layout, a result, or the report of `check`, `repair` or `circuit`."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.edits import old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.gates.candidate_readings import Candidates
from sidbsim.gates.check import GateReport, examine, failing_first
from sidbsim.gates.design.report import Design
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import PatternReport
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, ranked_energies
from sidbsim.plots import pictures, titles
from sidbsim.plots.labels import Names, Pins, named_pins
from sidbsim.plots.page import document
from sidbsim.plots.page.document import Group, Mark, Scene
from sidbsim.running.resources import Resources

MOST_VALUES = 500_000  # The states of all groups together have no more dots, which makes about 7 MB.
MOST_STATES, MOST_STATES_A_PATTERN, MOST_PATTERNS = 200, 20, 256
# A repair or a circuit keeps no states, so they are found for the page. After a stop that must be brief.
SEARCH_S, SEARCH_AFTER_A_STOP_S = 20.0, 1.0


def render_page(report: object, state: int = 0) -> bytes:
    """`state` is the one of a `Result` that the page opens on."""
    scene = _scene_of(report, state)
    lines = [*scene.title, *titles.warning_lines(getattr(report, "warnings", ()))]
    return document.render(scene._replace(title=list(dict.fromkeys(lines))))


def _scene_of(report: object, state: int) -> Scene:
    match report:
        case Layout():
            return Scene(titles.layout_title(report), report, [Group("", report)])
        case Design():
            marks = _site_marks("new", "added", report.dots)
            return Scene(titles.design_title(report), report.layout, [Group("", report.layout)], marks)
        case Result():
            return _result_scene(report, state)
        case GateReport() if not isinstance(report, Scorecard):
            groups, notes = _pattern_groups(report)
            return Scene(
                [*titles.check_title(report), *notes], report.layout, groups, _gate_marks(report.gate)
            )
        case Candidates():
            return _candidates_scene(report)
        case RepairReport():
            return _repair_scene(report)
        case CircuitReport():
            return _circuit_scene(report)
    raise InputError(f"This cannot be drawn as HTML: {pictures.NO_PAGE}")


def _site_marks(kind: str, words: str, sites: Sequence[Site]) -> list[Mark]:
    return [Mark(kind, f"{words} {pin_text([site])}", [site]) for site in sites]


def _pin_marks(
    inputs: Pins, outputs: Pins, added: Sequence[Site] = (), names: Names = ((), ())
) -> list[Mark]:
    pins = [Mark(*each) for each in named_pins(inputs, outputs, names)]
    return pins + _site_marks("inferred", "inferred perturber", added)


def _gate_marks(gate: Gate) -> list[Mark]:
    return _pin_marks(*gate.pins.reading(), gate.added_perturbers, gate.naming.names)


def _state_names(result: Result, most: int) -> list[str]:
    energies = ranked_energies(result)
    return [
        titles.describe_state(result, state)
        + (f", {(energies[state] - energies[0]) * 1000:.2f} meV up" if state else "")
        for state in range(min(most, len(energies)))
    ]


def _result_scene(result: Result, state: int) -> Scene:
    layout, title, marks = result.layout, titles.result_title(result, None), []
    names = _state_names(result, max(state + 1, min(MOST_STATES, MOST_VALUES // max(1, len(layout)))))
    if len(names) < (total := result.count or len(result.energies)):
        title.append(f"Shown: the lowest {len(names):,} of {total:,} states.")
    if pattern := result._pattern:
        marks = _pin_marks(pattern.input_pins, pattern.output_pins, pattern.added_perturbers, pattern.names)
        shown = pattern.read_outputs(layout, result.charges[: len(names)])
        names = [f"{name}, output {bits}" for name, bits in zip(names, shown, strict=True)]
    return Scene(title, layout, [Group("", layout, (), result, names)], marks, state)


def _state_verdicts(gate: Gate, pattern: Pattern, found: PatternReport, count: int) -> list[str]:
    """Gives what each of the first states shows on the outputs, and what is wrong with it."""
    charges, wanted = found.result.charges[:count], found.expected or found.outputs
    is_wrong, is_kinked = pattern.wrong(charges, wanted), pattern.kinked(charges, wanted) & gate.reject_kinks
    faults = np.select([is_wrong, is_kinked], [" (wrong output)", " (kink)"], "")
    return [
        f" \N{RIGHTWARDS ARROW} {outputs}{fault}"
        for outputs, fault in zip(pattern.read_outputs(charges), faults, strict=True)
    ]


def _pattern_groups(
    report: GateReport, prefix: str = "", marks: Sequence[Mark] = ()
) -> tuple[list[Group], list[str]]:
    """Gives the groups, and a note on each thing that is left out."""
    most_states = max(1, MOST_VALUES // len(report.layout))
    chosen = failing_first(report, min(MOST_PATTERNS, most_states))
    most_each = min(MOST_STATES_A_PATTERN, most_states // len(chosen))
    input_patterns = {pattern.inputs: pattern for pattern in report.input_patterns()}
    groups = []
    for pattern in chosen:
        result = pattern.result
        losses = [Mark("fault", f"signal lost {pin_text(loss.pair)}", loss.pair) for loss in pattern.lost_at]
        names = _state_names(result, most_each) if result.complete else []
        verdicts = _state_verdicts(report.gate, input_patterns[pattern.inputs], pattern, len(names))
        groups.append(
            Group(
                name=prefix + titles.describe_pattern(pattern, ", ground state"),
                layout=result.layout,
                marks=marks,
                result=result,
                state_names=[name + verdict for name, verdict in zip(names, verdicts, strict=True)],
                is_failing=bool(pattern.failure),
                ground_marks=losses,
            )
        )
    notes = [report.layout._origin.note] if report.layout._origin else []
    if len(chosen) < len(report.patterns):
        notes.append(f"Shown: {len(chosen)} of {len(report.patterns):,} patterns, the failing ones first.")
    if any(len(pattern.result.energies) > most_each for pattern in chosen):
        notes.append(f"Shown: at most the lowest {most_each} states of a pattern.")
    return groups, notes


def _candidates_scene(found: Candidates) -> Scene:
    groups = [
        Group(titles.describe_reading(number, table), found.layout, _pin_marks(*reading))
        for number, (reading, table) in enumerate(found.tables.items(), 1)
    ]
    return Scene(titles.candidates_title(found), found.layout, groups or [Group("", found.layout)])


def _searched_groups(
    gate: Gate, seconds: float, prefix: str, marks: Sequence[Mark]
) -> tuple[list[Group], list[str]]:
    report = examine(gate, SearchOptions(ground=True, timeout=seconds), Resources())
    groups, notes = _pattern_groups(report, prefix, marks)
    if not report.complete:
        notes.append(
            f"Some ground states were not found within {seconds:g} s. `check --plot` can take longer."
        )
    return groups, notes


def _repair_scene(report: RepairReport) -> Scene:
    edits = report.nearest.edits if report.nearest else report.edits
    old, new = old_and_new_sites(edits)
    both, seconds = report.given.with_dots(new), (SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S) / 2
    before = report.gate
    groups, notes = _searched_groups(before, seconds, "Before: ", _site_marks("old", "old", old))
    if edits:
        marks = _site_marks("new", "new", new)
        marks += _site_marks("fault", "still fails at", [report.nearest.site] if report.nearest else [])
        after = dataclasses.replace(
            before, layout=both.without(old), pins=before.pins.without(old), inner_wires=()
        )
        more, more_notes = _searched_groups(
            after, seconds, "After: " if report.repaired else "Nearest miss: ", marks
        )
        groups, notes = groups + more, notes + more_notes
    return Scene(
        [*titles.repair_title(report), *dict.fromkeys(notes)], both, groups, _gate_marks(report.gate)
    )


def _circuit_scene(report: CircuitReport) -> Scene:
    gate, title = report._gate, titles.circuit_title(report)
    if gate is None:
        return Scene(title, Layout([]), [Group("", Layout([]))])
    marks = _gate_marks(gate)
    marks += [Mark("signal", wire.signal, [wire.middle]) for wire in report._wires]
    marks += [Mark("tile", tile.kind.partition(",")[0], tile.canvas) for tile in report.tiles]
    marks += _site_marks("fault", "still fails at", [report.obstacle.site] if report.obstacle else [])
    if not report.built:
        return Scene(title, gate.layout, [Group("", gate.layout)], marks)
    groups, notes = _searched_groups(gate, SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S, "", ())
    order = titles.describe_pattern_order(report.input_names)
    return Scene([*title, order, *notes], gate.layout, groups, marks)
