"""The order of an evolution's steps: the ground states first, as they are quick, and then the runs."""

import dataclasses
import itertools
import time
from collections.abc import Iterator

from sidbsim import native
from sidbsim.dynamics.clocks import Drive
from sidbsim.dynamics.experiment import Case, Experiment, Setup, Subject, set_up
from sidbsim.dynamics.network import padded, slots_of
from sidbsim.dynamics.report import Evolution, Trace
from sidbsim.dynamics.series import Findings, run_series
from sidbsim.dynamics.traces import Grounds, trace_of
from sidbsim.dynamics.traps import runs_to_examine
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TooLargeError
from sidbsim.gates.one_pattern import applied_pattern
from sidbsim.model import physics
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import likely_slips
from sidbsim.model.result import Result
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.ranges import call_in_time, runs_to_its_end
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

GROUND_SHARE = 0.25  # The ground states may take this share of a time limit.
MOST_GROUND_STATES = 256
_NO_POSITIVE_DOTS = "the model of hopping has only negative and neutral dots"


def evolve_experiment(
    experiment: Experiment, resources: Resources, checkpoint: Checkpoint[Findings] | None = None
) -> Evolution:
    native.require("evolve")
    started_s, options, subject = time.perf_counter(), experiment.options, experiment.subject
    deadline_s = resources.deadline_s(options.timeout)
    dots = padded(len(subject.layout))
    findings = Findings.empty(experiment.series_count, options.runs, len(experiment.times_s), dots)
    autosave = Autosave(checkpoint, findings)

    setups: list[Setup] = []
    left = resources.for_step(deadline_s)
    runs_to_its_end(lambda: setups.append(call_in_time(lambda: set_up(experiment), left)), resources)
    set_up_s = time.perf_counter()

    ground_deadline_s = set_up_s + GROUND_SHARE * (deadline_s - set_up_s)
    grounds = [_grounds_of(experiment, case, resources, ground_deadline_s) for case in experiment.cases]
    grounded_s = time.perf_counter()

    for setup in setups:
        run_series(
            setup.network, setup.clock, setup.series, findings, autosave, resources.for_step(deadline_s)
        )
    simulated_s = time.perf_counter()
    complete = findings.is_complete
    if not complete:
        autosave.now()

    try:
        traces = tuple(_traces(experiment, grounds, findings, not complete))
    except KeyboardInterrupt as cause:  # The search for traps takes seconds, and must not cost the runs.
        if not resources.absorbs(cause):
            raise
        traces = tuple(_traces(experiment, grounds, findings, True))
    first = experiment.cases[0]
    return Evolution(
        layout=subject.layout,
        parameters=subject.parameters,
        temperature_k=options.temperature,
        runs=options.runs,
        seed=options.seed,
        start=options.start,
        hopping=options.hopping,
        clock=options.clock and dataclasses.replace(options.clock, _steps_v=()),
        frequency_hz=options.frequency_hz if options.clock else None,
        times_s=experiment.times_s,
        read_time_s=experiment.read_time_s,
        complete=complete,
        warnings=tuple(dict.fromkeys(_warnings(experiment, grounds))),
        timing_s={
            "prepare": set_up_s - started_s,
            "ground_states": grounded_s - set_up_s,
            "simulate": simulated_s - grounded_s,
        },
        _traces=traces,
        _pattern=applied_pattern(subject.gate, first.inputs) if subject.gate and first.inputs else None,
    )


def _final_layout(experiment: Experiment, case: Case) -> Layout:
    """Gives the case's dots, with the potentials that the clock has at the end."""
    whole = experiment.subject.layout
    layout = whole.without(itertools.compress(whole.dots, ~case.is_present))
    if experiment.drive:
        volts = experiment.drive.potentials_before(experiment.options.duration_s)[case.is_present]
        layout.local_potentials = (
            volts if layout.local_potentials is None else volts + layout.local_potentials
        )
    return layout


def _grounds_of(experiment: Experiment, case: Case, resources: Resources, deadline_s: float) -> Grounds:
    layout, seconds = _final_layout(experiment, case), experiment.options.ground_timeout

    def search(free_energy: bool) -> Result | None:
        if not seconds or resources.has_passed(deadline_s):
            return None
        options = SearchOptions(
            ground=True, free_energy=free_energy, max_states=MOST_GROUND_STATES, timeout=seconds
        )
        own = resources.for_step(deadline_s).for_side_work()
        try:
            return find_states(layout, experiment.subject.parameters, options, own)
        except TooLargeError:
            return None

    by_free_energy = search(True)  # It comes first, because the traps need it.
    return Grounds(layout, search(False), by_free_energy)


def _traces(
    experiment: Experiment, grounds: list[Grounds], findings: Findings, is_stopped: bool
) -> Iterator[Trace]:
    slots, places = slots_of(experiment.subject.layout), itertools.count()
    trap_runs = runs_to_examine(len(slots), experiment.series_count, is_stopped)
    for case, own in zip(experiment.cases, grounds, strict=True):
        columns = slots[case.is_present]
        trace = trace_of(experiment, case, own, findings, next(places), columns, trap_runs)
        if experiment.has_switches:
            after_switch = trace_of(experiment, case, own, findings, next(places), columns, trap_runs)
            trace = dataclasses.replace(trace, after_switch=after_switch)
        yield trace


def _warnings(experiment: Experiment, grounds: list[Grounds]) -> Iterator[str]:
    subject, drive = experiment.subject, experiment.drive
    # A clock answers the warning that a design's electrodes are not modelled.
    answered = subject.drawn._advice.get("ext_pots") if drive else None
    own = (
        subject.gate.warnings
        if subject.gate
        else (*subject.drawn.warnings, *likely_slips(subject.parameters))
    )
    yield from (warning for warning in own if warning != answered)
    results = [result for each in grounds for result in (each.by_energy, each.by_free_energy)]
    if experiment.options.ground_timeout and not all(result and len(result.energies) for result in results):
        yield "Some ground states were not found in time, so they and their traps are left out."
    if drive:
        yield from drive.warnings
        yield from _warning_of_a_deep_clock(subject, drive)
    elif any(own.by_free_energy and own.by_free_energy.may_be_positive for own in grounds):
        yield f"Positive dots are possible here, but {_NO_POSITIVE_DOTS}."


def _warning_of_a_deep_clock(subject: Subject, drive: Drive) -> Iterator[str]:
    """Where the clock is low the dots are empty, so their repulsion is left out."""
    fixed_v = physics.fixed_potentials(subject.layout) + subject.parameters.global_potential
    lowest_v = (fixed_v + drive.lowest_v).min(initial=0)
    level_v = subject.parameters.mu - physics.TRANSITION_GAP_EV
    if lowest_v < level_v:
        yield (
            f"The clock takes a dot to {lowest_v:.3g} V. Below {level_v:.3g} V it would turn positive, "
            f"but {_NO_POSITIVE_DOTS}."
        )
