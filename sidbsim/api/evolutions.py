"""Following charges in time from Python."""

import dataclasses

from sidbsim.api.gates import prepared
from sidbsim.api.resuming import checkpoint_at, remove_if_finished
from sidbsim.commands.evolve.checkpoint import EvolveCheckpoint, identify
from sidbsim.commands.evolve.clock_input import GivenClock, read_clock
from sidbsim.dynamics.evolve import evolve_experiment
from sidbsim.dynamics.experiment import Subject, plan_experiment, without_positive_dots
from sidbsim.dynamics.hopping import Hopping
from sidbsim.dynamics.options import EvolveOptions
from sidbsim.dynamics.report import Evolution
from sidbsim.errors import InputError
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.logic.expected_logic import GivenExpectation, read_expectation
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.pins.finder import NamedPins
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.running.resources import Progress, Resources, Stop
from sidbsim.running.simulation import unless_stopped


def evolve(
    layout: Layout,
    parameters: Parameters | None = None,
    *,
    temperature: float = EvolveOptions.temperature,
    duration: float | None = None,
    runs: int = EvolveOptions.runs,
    seed: int = EvolveOptions.seed,
    start: str | None = None,
    samples: int = EvolveOptions.samples,
    pattern: str | None = None,
    expect: GivenExpectation | None = None,
    clock: GivenClock | None = None,
    frequency: float | None = None,
    model: str = Hopping.model,
    bulk_rate: float = Hopping.bulk_rate_hz,
    hop_rate: float = Hopping.hop_rate_hz,
    hop_distance: float = Hopping.hop_distance_nm,
    decay_length: float = Hopping.decay_length_nm,
    hop_range: float = Hopping.hop_range_nm,
    reorganisation: float = Hopping.reorganisation_ev,
    every_event: bool = False,
    ground_timeout: float = EvolveOptions.ground_timeout,
    encoding: str = GateOptions.encoding,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    pins: PathLike | None = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    global_potential: float | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    resume: PathLike | None = None,
) -> Evolution:
    """Follow a layout's charges in time, by kinetic Monte Carlo. All times rest on the model's prefactors.

    Ctrl-C raises `Interrupted`, whose `result` has the runs that had finished.

    Args:
        temperature: in K.
        duration: of each run, in the model's seconds. By default 10, or two periods of the clock.
        runs: the number of independent runs, for each pattern.
        start: - or 0 for each of `layout.dots`, or for each dot of the pattern. By default all are neutral.
        samples: the charges are recorded after this many equal steps. Without a clock, also at earlier times.
        pattern: the bits to apply to a gate's inputs, or "all". With `expect` the default is "all".
        clock: a JSON file with "pots", "zones" or "sine", such a dict, or text like "sine:amplitude=0.3".
        frequency: the clock's, in Hz. By default 0.1.
        model: "marcus" or "metropolis".
        bulk_rate, hop_rate, hop_distance, decay_length, hop_range, reorganisation: the model's constants, in
            Hz, nm and eV.
        every_event: never slow a flickering dot.
        ground_timeout: the seconds for each search of a ground state. 0 leaves them out, and so the traps
            too.
        resume: a file for the checkpoint of a stopped job. If it exists, the runs go on from there.
        The other arguments are as for `check_gate` and `simulate`.

    >>> pair = Layout([(0, 0, 0), (2, 0, 0)])
    >>> evolve(pair, start="-0", mu=-0.2, duration=100, runs=10_000).occupation[[0, -1]].round(1).tolist()
    [[1.0, 0.0], [0.5, 0.5]]
    """
    if not isinstance(layout, Layout):
        raise InputError(
            f"layout must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    if not isinstance(parameters, Parameters | None):
        raise InputError(
            f"parameters must be Parameters, not {type(parameters).__name__}. Give the rest by keyword."
        )
    options = EvolveOptions(
        temperature=temperature,
        duration=duration,
        runs=runs,
        seed=seed,
        start=start,
        pattern=pattern,
        hopping=Hopping(model, bulk_rate, hop_rate, hop_distance, decay_length, hop_range, reorganisation),
        clock=read_clock(clock),
        frequency=frequency,
        samples=samples,
        every_event=every_event,
        ground_timeout=ground_timeout,
        timeout=timeout,
    )
    point = point_of(mu, eps_r, lambda_tf, None, global_potential)
    layout = layout._with_given(point)
    physics = without_positive_dots(dataclasses.replace(parameters or layout.parameters, **point))
    reading = GateOptions(
        read_expectation(expect, timeout),
        encoding,
        input_pins=input_pins,
        output_pins=output_pins,
        pair_distance=pair_distance,
        link_distance=link_distance,
        as_drawn=as_drawn,
    )
    is_gate = pattern is not None or expect is not None
    if not is_gate and (pins or reading != GateOptions()):
        raise InputError("The arguments for a gate's pins need expect or pattern.")
    gate = prepared(layout, physics, reading, pins) if is_gate else None
    experiment, stop = plan_experiment(Subject(layout, physics, gate), options), Stop()
    checkpoint = checkpoint_at(resume, EvolveCheckpoint, lambda: identify(experiment))
    evolution = evolve_experiment(experiment, Resources(threads, scheduler, progress, stop=stop), checkpoint)
    remove_if_finished(checkpoint, evolution.complete)
    return unless_stopped(evolution, stop)
