"""Turns a layout and the options into the series that the core runs."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.dynamics.clocks import Drive, drive_of
from sidbsim.dynamics.network import Network, Numbering, build_network, number_dots
from sidbsim.dynamics.options import ALL_PATTERNS, EvolveOptions
from sidbsim.dynamics.series import CoreClock, Series
from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.gate import Gate
from sidbsim.gates.one_pattern import checked_pattern
from sidbsim.gates.patterns import Pattern, absent_dots
from sidbsim.model import physics
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats

# These limits keep a job's memory and its JSON at a few hundred MB.
MOST_OCCUPATIONS, MOST_FINAL_CHARGES = 10_000_000, 50_000_000
MOST_CLOCK_STEPS = 1_000_000_000  # This many take some minutes in one run.
# Before the first equal step, these multiples of each power of ten are sampled too.
EARLY_TIMES = (1, 1.5, 2, 3, 5, 7)
EARLIEST_SHARE = 0.1  # They begin at this share of the time in which a dot takes an electron from the bulk.


class Subject(NamedTuple):
    """What is evolved: a design, as a gate if patterns are applied to it."""

    drawn: Layout
    parameters: Parameters
    gate: Gate | None = None

    @property
    def layout(self) -> Layout:
        return self.gate.layout if self.gate else self.drawn


class Case(NamedTuple):
    """The layout as drawn, or one input pattern of the gate."""

    number: int
    inputs: str | None
    expected: str | None
    is_present: Flags  # It has an entry for each dot of the subject's layout.


@dataclass(frozen=True)
class Experiment:
    subject: Subject
    options: EvolveOptions
    cases: tuple[Case, ...]
    starts_negative: Flags
    drive: Drive | None
    times_s: Floats
    read_time_s: float

    @property
    def has_switches(self) -> bool:
        """If so, each case has a second series, in which the inputs switch to it."""
        return self.cases[0].expected is not None

    @property
    def series_count(self) -> int:
        return len(self.cases) * (1 + self.has_switches)


class Setup(NamedTuple):
    """An experiment in the core's terms."""

    network: Network
    clock: CoreClock
    series: list[Series]


def without_positive_dots(parameters: Parameters) -> Parameters:
    """The model of hopping has only negative and neutral dots."""
    return dataclasses.replace(parameters, base=2)


def plan_experiment(subject: Subject, options: EvolveOptions) -> Experiment:
    """Makes every check that is quick."""
    layout, gate, duration_s = subject.layout, subject.gate, options.duration_s
    drive, read_time_s = None, duration_s
    if options.clock:
        drive = drive_of(options.clock, options.frequency_hz, subject.drawn, layout, options.kt_ev)
        _check_clock_steps(drive, duration_s)
        if gate:
            outputs = [layout.dots.index(site) for pin in gate.pins.outputs for site in pin.bit]
            read_time_s = drive.last_peak_s(outputs, duration_s)
    times_s = _sampled_times_s(options, read_time_s)
    if gate:
        numbers = _pattern_numbers(gate, options.pattern)
        _check_size(len(numbers) * (2 if gate.expected else 1), len(layout), len(times_s), options.runs)
        cases = _cases_of(gate, numbers)
    else:
        _check_size(1, len(layout), len(times_s), options.runs)
        cases = (Case(0, None, None, np.ones(len(layout), np.bool_)),)
    starts_negative = _starts_negative(options.start, cases)
    return Experiment(subject, options, cases, starts_negative, drive, times_s, read_time_s)


def _pattern_numbers(gate: Gate, pattern: str | None) -> NDArray[np.int64]:
    if pattern in (None, ALL_PATTERNS):
        return np.arange(1 << len(gate.pins.inputs))
    return np.array([checked_pattern(gate, pattern)])


def _cases_of(gate: Gate, numbers: NDArray[np.int64]) -> tuple[Case, ...]:
    cases = []
    for number, is_present in zip(numbers.tolist(), _present_dots(gate, numbers), strict=True):
        pattern = Pattern(gate.layout, gate.pins, number, gate.encoding)
        cases.append(Case(number, pattern.inputs, gate.wanted(pattern), is_present))
    return tuple(cases)


def _present_dots(gate: Gate, numbers: NDArray[np.int64]) -> Flags:
    """Gives a row for each of these patterns."""
    is_present = np.ones((len(numbers), len(gate.layout)), np.bool_)
    for place, pin in enumerate(reversed(gate.pins.inputs)):
        for value in (0, 1):
            for site in absent_dots(pin, value, gate.encoding):
                is_present[numbers >> place & 1 == value, gate.layout.dots.index(site)] = False
    return is_present


def _starts_negative(start: str | None, cases: tuple[Case, ...]) -> Flags:
    """The start has a charge for each dot of the layout, or for each dot of the only pattern."""
    is_present = cases[0].is_present
    starts_negative = np.zeros(len(is_present), np.bool_)
    if start is None:
        return starts_negative
    given = [charge == "-" for charge in start]
    if len(given) == len(is_present):
        return np.array(given, np.bool_)
    if len(cases) == 1 and len(given) == is_present.sum():
        starts_negative[is_present] = given
        return starts_negative
    wanted = f"the layout's {len(is_present):,} dots"
    if len(cases) > 1:
        wanted += ", with both dots of each input pair"
    elif not is_present.all():
        wanted = f"the pattern's {is_present.sum():,} dots"
    raise InputError(
        f"The start has {len(given):,} charges. Give one for each of {wanted}, sorted by (m, l, n)."
    )


def _sampled_times_s(options: EvolveOptions, read_time_s: float) -> Floats:
    """Without a clock, most happens long before the first of the equal steps."""
    duration_s, bulk_rate_hz = options.duration_s, options.hopping.bulk_rate_hz
    step_s = duration_s / options.samples
    times_s = [step_s * step for step in range(options.samples)]
    if not options.clock and bulk_rate_hz:
        earliest_s = EARLIEST_SHARE / bulk_rate_hz
        early_s = (factor * 10.0**power for power in range(-16, 16) for factor in EARLY_TIMES)
        times_s += [time_s for time_s in early_s if 0.99 * earliest_s < time_s < 0.8 * step_s]
    rounded_s = [float(f"{time_s:.12g}") for time_s in times_s if not math.isclose(time_s, read_time_s)]
    return np.unique([*rounded_s, read_time_s, duration_s])


def _check_size(series_count: int, dots: int, times: int, runs: int) -> None:
    fewer_patterns = ", or one pattern" if series_count > 2 else ""
    if (count := series_count * times * dots) > MOST_OCCUPATIONS:
        raise TooLargeError(
            f"The result would have {count:,} occupations; the limit is {MOST_OCCUPATIONS:,}. "
            f"Take fewer samples{fewer_patterns}."
        )
    if (count := series_count * runs * dots) > MOST_FINAL_CHARGES:
        raise TooLargeError(
            f"The runs would end with {count:,} charges; the limit is {MOST_FINAL_CHARGES:,}. "
            f"Take fewer runs{fewer_patterns}."
        )


def _check_clock_steps(drive: Drive, duration_s: float) -> None:
    count = max(duration_s / drive.step_s, drive.step_count)
    if drive.step_count > 1 and count > MOST_CLOCK_STEPS:
        raise TooLargeError(
            f"The clock would take {count:.2g} steps in each run, {drive.step_count:,} in each period; "
            f"the limit is {MOST_CLOCK_STEPS:.0e}. Shorten the duration, or lower the frequency."
        )


def set_up(experiment: Experiment) -> Setup:
    subject, options, drive = experiment.subject, experiment.options, experiment.drive
    layout, parameters = subject.layout, subject.parameters
    empty_ev = physics.fixed_potentials(layout) + parameters.global_potential - parameters.mu
    empty_ev += drive.mean_v if drive else 0
    widest_ev = np.abs(empty_ev) + (drive.amplitudes_v if drive else 0)
    numbering = number_dots(layout, parameters, options.kt_ev, widest_ev)
    network = build_network(layout, parameters, options.hopping, options.kt_ev, numbering)

    clock, prelude_s = CoreClock(), options.duration_s
    if drive:
        rows = numbering.spread((drive.rows_v / numbering.step_ev).astype(np.float32))
        clock = CoreClock(drive.step_count, drive.step_s, drive.is_sine, rows)
        # The inputs switch when a period begins.
        prelude_s = max(1, math.ceil(round(prelude_s * drive.frequency_hz, 9))) / drive.frequency_hz

    empty_levels = numbering.spread(numbering.units(empty_ev))
    starts_negative = numbering.spread(experiment.starts_negative)
    series = []
    for case in experiment.cases:
        from_the_start = Series(
            seed=options.seed,
            number=2 * case.number,
            slows_flickers=not options.every_event,
            empty_levels=empty_levels,
            starts_negative=starts_negative,
            is_present=numbering.spread(case.is_present),
            preludes=np.empty(0, np.bool_),
            prelude_s=prelude_s,
            times_s=experiment.times_s,
            outputs=_right_outputs(subject.gate, case, numbering),
        )
        series.append(from_the_start)
        if subject.gate and experiment.has_switches:
            preludes = numbering.spread(_patterns_before(subject.gate, case, options.runs))
            series.append(from_the_start._replace(number=2 * case.number + 1, preludes=preludes))
    return Setup(network, clock, series)


def _right_outputs(gate: Gate | None, case: Case, numbering: Numbering) -> NDArray[np.int32]:
    """Gives for each output the dot that must be negative, and the dot that must not."""
    if not (gate and case.expected):
        return np.empty(0, np.int32)
    pins = zip(gate.pins.outputs, map(int, case.expected), strict=True)
    sites = [site for pin, value in pins for site in (pin.bit[value], pin.bit[1 - value])]
    return numbering.slots[list(map(gate.layout.dots.index, sites))].astype(np.int32)


def _patterns_before(gate: Gate, case: Case, runs: int) -> Flags:
    """The runs come from all other patterns in turn. Fewer runs than that are spread evenly over them."""
    others = (1 << len(gate.pins.inputs)) - 1
    count = min(others, runs)
    return _present_dots(gate, (case.number + 1 + np.arange(count) * others // count) % (others + 1))
