"""Declares the JSON of `evolve`, and makes a report from it again."""

from typing import Annotated

import numpy as np

from sidbsim.dynamics.clocks import Clock
from sidbsim.dynamics.hopping import Hopping
from sidbsim.dynamics.report import Evolution, GroundState, State, Trace, Trap
from sidbsim.formats.records.declaration import Declaration, ReportDeclaration
from sidbsim.formats.records.fields import Complete, Encoding, StoredFingerprint, Timing
from sidbsim.formats.records.layout_records import LayoutRecord
from sidbsim.formats.records.pins import PinsRecord
from sidbsim.formats.records.reading import build
from sidbsim.model.annotations import NOT_EMPTY, Bits, Count, Stored, matching
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Floats

Shares = tuple[float, ...]
Charges = Annotated[str, matching("[-0]*", "a string of - and 0")]


class TraceRecord(Declaration):
    """The runs of a layout, or of one input pattern."""

    dots: Annotated[tuple[Site, ...], "Sorted by (m, l, n)."]
    times_s: Annotated[Shares, NOT_EMPTY, "From 0 to the duration. They rest on the model's prefactors."]
    finished_runs: Annotated[Count, "If it is 0, the lists over time are empty."]
    events: Count
    final: Annotated[dict[str, float], "The share of runs that end in each state, the commonest first."] = {}  # noqa: RUF012
    final_states: Annotated[tuple[State, ...], "The commonest of those."] = ()
    ground_by_energy: Annotated[GroundState | None, "Null if it was not sought, or none was found."] = None
    ground_by_free_energy: GroundState | None = None
    traps: tuple[Trap, ...] = ()
    trapped_share: Annotated[float | None, "Null with a clock, or without a ground state."] = None
    examined_runs: Annotated[Count, "The shares of the traps are those among this many runs."] = 0
    slowed_dots: Annotated[tuple[Site, ...], "If there are any, the rates are approximate."]
    settling_time_s: Annotated[
        float | None, "From then on, the outputs are right in 99 % of runs. Null if never, or with a clock."
    ]
    right_when_read: Annotated[float | None, "The share of right outputs at read_time_s."]
    right: Annotated[Shares | None, "For each time, the share of runs whose outputs are right."] = None
    right_error: Shares | None = None
    occupation: Annotated[
        tuple[Shares, ...], "For each time and dot, the share of runs in which the dot is negative."
    ] = ()
    occupation_error: Annotated[tuple[Shares, ...], "The standard error of each occupation."] = ()
    first_run: Annotated[tuple[Charges, ...], "The charges of the first run at each time."] = ()


class PatternTraceRecord(TraceRecord):
    inputs: Bits
    expected: Bits | None
    after_switch: Annotated[
        TraceRecord | None, "Other runs, in which the inputs switch from another pattern at time 0."
    ]


class _Conditions(ReportDeclaration):
    file: str | None
    complete: Complete
    notes: Annotated[
        tuple[str, ...], "What the times rest on, and what is approximate, unproved or incomplete."
    ]
    warnings: tuple[str, ...]
    parameters: Parameters
    temperature_k: float
    runs: Annotated[Count, "The runs that were asked for, for each pattern."]
    seed: Count
    start: Annotated[Charges | None, "Null for an empty surface."]
    hopping: Hopping
    clock: Clock | None
    frequency_hz: float | None
    read_time_s: Annotated[float, "The end, or the last time at which the clock is highest at the outputs."]


class EvolutionRecord(TraceRecord, _Conditions):
    """sidbsim evolve. With several patterns, the keys of a single trace are empty or null, except for the
    totals and for the worst settling_time_s and right_when_read.
    """

    KIND = "evolution"
    patterns: Annotated[tuple[PatternTraceRecord, ...], Stored.IF_SET] = ()
    pins: Annotated[PinsRecord | None, Stored.IF_SET] = None
    encoding: Annotated[Encoding | None, Stored.IF_SET] = None
    layout: Annotated[LayoutRecord, "For a gate it has both dots of each input pair."]
    timing_s: Timing
    fingerprint: StoredFingerprint


def restore(stored: EvolutionRecord, _name: str) -> Evolution:
    layout, pattern = stored.layout.as_layout(stored.file, stored.parameters), None
    if stored.clock and stored.frequency_hz is None:
        raise ValueError("its clock has no frequency")
    if stored.patterns:
        if not (stored.pins and stored.encoding):
            raise KeyError("pins")
        pattern = stored.pins.as_applied(stored.patterns[0].inputs, stored.encoding, layout)
        traces = tuple(_pattern_trace(each, stored, layout) for each in stored.patterns)
    else:
        traces = (_trace(stored, stored, layout, None, None),)
    return build(
        Evolution,
        stored,
        layout=layout,
        times_s=np.array(stored.times_s),
        _traces=traces,
        _pattern=pattern,
        _fingerprint=stored.fingerprint,
    )


def _pattern_trace(stored: PatternTraceRecord, whole: EvolutionRecord, layout: Layout) -> Trace:
    if (stored.expected is None) != (stored.after_switch is None):
        raise ValueError("a pattern has only one of expected and after_switch")
    after_switch = None
    if stored.after_switch:
        after_switch = _trace(stored.after_switch, whole, layout, stored.inputs, stored.expected)
    return _trace(stored, whole, layout, stored.inputs, stored.expected, after_switch)


def _trace(
    stored: TraceRecord,
    whole: EvolutionRecord,
    layout: Layout,
    inputs: str | None,
    expected: str | None,
    after_switch: Trace | None = None,
) -> Trace:
    named = {*stored.slowed_dots, *(site for trap in stored.traps for site in trap.dots)}
    own_dots = set(stored.dots)
    if stored.dots != tuple(site for site in layout.dots if site in own_dots) or not named <= own_dots:
        raise ValueError("it names a dot that its layout lacks")
    if stored.times_s != whole.times_s or stored.times_s[0] or not (np.diff(stored.times_s) > 0).all():
        raise ValueError("its times do not ascend from 0")
    states = [*stored.final, *stored.first_run, *(state.charges for state in stored.final_states)]
    states += [each.charges for each in (stored.ground_by_energy, stored.ground_by_free_energy) if each]
    if any(len(state) != len(stored.dots) or state.strip("-0") for state in states):
        raise ValueError("a state does not fit its dots")
    if len(stored.first_run) not in (0, len(stored.times_s)):
        raise ValueError("its first run does not fit its times")
    times = len(stored.times_s) if stored.finished_runs else 0
    return build(
        Trace,
        stored,
        inputs=inputs,
        expected=expected,
        times_s=np.array(stored.times_s),
        read_time_s=whole.read_time_s,
        occupation=_shares(stored.occupation, (times, len(stored.dots))),
        right=_shares(stored.right or (), (times,)) if expected else None,
        after_switch=after_switch,
    )


def _shares(stored: Shares | tuple[Shares, ...], shape: tuple[int, ...]) -> Floats:
    shares = np.array(stored, np.float64)
    if (shares.shape != shape if shape[0] else shares.size) or ((shares < 0) | (shares > 1)).any():
        raise ValueError("it lacks a share from 0 to 1 for some time or dot")
    return shares.reshape(shape)
