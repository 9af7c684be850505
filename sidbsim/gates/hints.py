"""What to try next with a gate that fails, or is weak at equilibrium.

A hint never changes the verdict or the reading.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.check import GateReport, as_compared, examine, with_figures_of
from sidbsim.gates.equilibrium import Equilibrium, judge_at_equilibrium
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import has_quick_verdicts
from sidbsim.gates.truth_tables import Table, inverted, with_inputs_at
from sidbsim.model.lattice import pin_text
from sidbsim.model.rankings import ENERGY
from sidbsim.running.resources import Resources

MOST_REORDERED = 5  # With more input pins, other orders are not tried.
SECOND_LOOK_S, UNASKED_S = 5.0, 1.0
FAR_LOWER_SHARE = 0.5  # An equilibrium temperature below this share of the critical one gets a hint.


def check_with_hints(
    gate: Gate, search: SearchOptions, resources: Resources, tries_equilibrium: bool = False
) -> GateReport:
    """If it `tries_equilibrium`, a small gate that works by the energy is also tried by the free energy."""
    deadline_s = resources.deadline_s(search.timeout)
    report = examine(gate, search, resources)
    left = resources.for_side_work().for_step(deadline_s)
    if report.operational is False:
        report = dataclasses.replace(report, hints=tuple(_hints(gate, report, left)))
    elif tries_equilibrium and gate.ranking == ENERGY and report.operational and has_quick_verdicts(gate):
        report = _with_unasked_equilibrium(report, search, left)
    if gate.tolerance:
        from sidbsim.gates.tolerance import with_tolerance

        report = with_tolerance(report, search, resources.for_step(deadline_s))
    return report


def _with_unasked_equilibrium(report: GateReport, search: SearchOptions, resources: Resources) -> GateReport:
    """If that takes long, the report stays as it is."""
    deadline_s = resources.deadline_s(UNASKED_S)
    options = SearchOptions(ground=search.ground)
    equilibrium = judge_at_equilibrium(as_compared(report), options, resources.for_step(deadline_s))
    if not equilibrium.complete:
        return report
    return dataclasses.replace(
        with_figures_of(equilibrium, report), hints=tuple(_equilibrium_hints(report, equilibrium))
    )


def _equilibrium_hints(report: GateReport, equilibrium: Equilibrium) -> Iterator[str]:
    bounds_k = equilibrium.temperature_bounds_k
    if not equilibrium.works:
        outputs = equilibrium.outputs or ()
        fault = "a wire has a kink" if outputs == report.outputs else f"it gives {','.join(outputs)}"
        yield f"It fails at equilibrium: {fault}. Try `sidbsim repair --ranking both`."
    elif bounds_k and bounds_k[1] < FAR_LOWER_SHARE * (report.critical_temperature_k or 0):
        warmer_k = max(4, math.ceil(2 * bounds_k[1]))
        yield (
            f"At equilibrium it holds only up to {bounds_k[1]:.2f} K. "
            f"Try `sidbsim repair --ranking both --min-temperature {warmer_k}`."
        )


def _hints(gate: Gate, report: GateReport, resources: Resources) -> Iterator[str]:
    if any(pattern.failure == "positive_charge" for pattern in report.patterns):
        yield "--base 3 takes positive dots into account."
    if any(pattern.failure == "kink" for pattern in report.patterns) and _has_guessed_wires(gate):
        yield (
            "The wires were inferred. If the kinked pair belongs to the gate's body, name its dots in "
            "`logic` lines of a pins file, which `sidbsim check --save-pins` writes. Or give a shorter "
            "--link-distance."
        )
    expected, outputs = gate.expected, report.outputs
    if expected == outputs:
        if all(pattern.failure in (None, "kink") for pattern in report.patterns):
            yield "It works without --reject-kinks."
        elif all(pattern.failure in (None, "wrong_at_equilibrium") for pattern in report.patterns):
            yield "It works with --ranking energy."
        return
    if any(pin.far for pin in gate.pins.inputs):
        other = "absence" if gate.encoding == "distance" else "distance"
        search = SearchOptions(ground=True, timeout=SECOND_LOOK_S)
        if examine(dataclasses.replace(gate, encoding=other), search, resources).operational:
            yield f"It works with --encoding {other}."
    if expected:
        yield from _near_misses(gate, outputs, expected)


def _has_guessed_wires(gate: Gate) -> bool:
    """Wires are guessed unless tags, `logic` lines or a link distance separate them from the body."""
    return gate.naming.link_distance is None and not gate.naming.logic


def _near_misses(gate: Gate, outputs: Table, expected: Table) -> Iterator[str]:
    inputs, output_pins = gate.pins.reading()
    flipped = [inverted(bits) for bits in outputs]
    if all(wanted in options for wanted, *options in zip(expected, outputs, flipped, strict=True)):
        numbers = [str(n + 1) for n, wanted in enumerate(expected) if wanted != outputs[n]]
        which = f"output {' and '.join(numbers)}" if len(outputs) > 1 else "the output"
        yield f"It gives the expected table with {which} inverted."
    for order in itertools.permutations(range(len(inputs))) if len(inputs) <= MOST_REORDERED else ():
        places = [order.index(old) for old in range(len(order))]
        if tuple(with_inputs_at(bits, places, len(order)) for bits in outputs) == expected:
            flags = " ".join(f"--input-pin {pin_text(inputs[index])}" for index in order)
            yield f"It gives the expected table with the inputs in another order: {flags}"
            break
    if sorted(outputs) == sorted(expected):
        left = list(zip(outputs, output_pins, strict=True))
        pins = [left.pop([bits for bits, _ in left].index(wanted))[1] for wanted in expected]
        flags = " ".join(f"--output-pin {pin_text(pin)}" for pin in pins)
        yield f"It gives the expected table with the outputs in another order: {flags}"
