"""What `evolve` reports."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.dynamics.clocks import Clock
from sidbsim.dynamics.hopping import Hopping
from sidbsim.errors import InputError
from sidbsim.model.annotations import one_of
from sidbsim.model.applied_pattern import AppliedPattern
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Floats

SETTLED_SHARE = 0.99  # Outputs have settled once they stay right in this share of the runs.
HOP, CAPTURE, RELEASE = STEPS = ("hop", "capture", "release")


class State(NamedTuple):
    """A state, and the share of runs that end in it."""

    charges: str
    share: float
    energy_ev: float
    free_energy_ev: float


class GroundState(NamedTuple):
    """The first of the lowest states under one ranking, and the share of runs that end in any of them."""

    charges: str
    share: float
    energy_ev: float
    free_energy_ev: float
    proved: Annotated[bool, "If false, its search was cut short, and a lower state may exist."]


class Trap(NamedTuple):
    """A place at which runs stay in other charges than those of the ground state by the free energy."""

    dots: Annotated[tuple[Site, ...], "The dots of the quickest first step towards the ground state."]
    share: Annotated[float, "The share of runs that are trapped here."]
    dot_count: Annotated[int, "The number of dots around it that differ from the ground state."]
    excess_ev: Annotated[float, "The free energy that they would give up."]
    step: Annotated[str, one_of(STEPS), "An electron hops from the first dot, or the dot takes or gives one."]
    step_ev: Annotated[float, "What that step adds to the free energy."]
    wait_s: Annotated[float | None, "The mean wait for that step, or null if it all but never happens."]


def standard_errors(shares: Floats, runs: int) -> Floats:
    """Gives half the width of Wilson's 68 % interval. Unlike the plain standard error, it is never 0."""
    return np.asarray(np.sqrt(shares * (1 - shares) * runs + 0.25) / (runs + 1))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """The runs of a layout, or of one input pattern of a gate.

    Attributes:
        inputs, expected: the pattern and its right outputs, as bits.
        finished_runs: if it is 0, the arrays over time are empty.
        occupation: times x dots: the share of runs in which the dot is negative.
        right: for each time, the share of runs whose outputs are right.
        final: the share of runs that end in each state, the commonest first.
        final_states: the commonest of those, with their energies.
        traps, trapped_share: the places, and the share of runs that are trapped at any of them. The share is
            None with a clock, or without a ground state by the free energy.
        examined_runs: the shares of the traps are those among this many runs.
        slowed_dots: the dots whose flicker was slowed in any run, which is an approximation.
        first_run: the charges of the first run at each time.
        after_switch: other runs, in which the inputs switch from another pattern to this one at time 0.
    """

    inputs: str | None
    expected: str | None
    dots: tuple[Site, ...]
    times_s: Floats
    read_time_s: float
    finished_runs: int
    events: int
    occupation: Floats
    right: Floats | None
    settling_time_s: float | None
    final: dict[str, float]
    final_states: tuple[State, ...]
    ground_by_energy: GroundState | None
    ground_by_free_energy: GroundState | None
    traps: tuple[Trap, ...]
    trapped_share: float | None
    examined_runs: int
    slowed_dots: tuple[Site, ...]
    first_run: tuple[str, ...]
    after_switch: "Trace | None" = None

    def __repr__(self) -> str:
        pattern = f" of pattern {self.inputs}" if self.inputs else ""
        return f"<Trace{pattern}: {self.finished_runs} runs of {len(self.dots)} dots>"

    @property
    def occupation_error(self) -> Floats:
        """Gives the standard error of each occupation."""
        return standard_errors(self.occupation, self.finished_runs)

    @property
    def right_error(self) -> Floats | None:
        return None if self.right is None else standard_errors(self.right, self.finished_runs)

    @property
    def right_when_read(self) -> float | None:
        """Gives the share of right outputs at `read_time_s`."""
        if self.right is None or not self.finished_runs:
            return None
        return float(self.right[np.abs(self.times_s - self.read_time_s).argmin()])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evolution:
    """The charges of a layout in time. Every time rests on the prefactors in `hopping`.

    `occupation`, `occupation_error`, `final`, `traps` and the ground states are those of its only `Trace`.
    With several patterns, take them from `patterns`.

    Attributes:
        runs: the number of runs that were asked for, for each trace.
        start: the charges at time 0, or None for an empty surface.
        times_s: they ascend from 0 to the duration.
        read_time_s: when the outputs count: at the end, or at the clock's last peak over them.
        complete: False if a time limit or Ctrl-C left runs undone.
    """

    layout: Layout
    parameters: Parameters
    temperature_k: float
    runs: int
    seed: int
    start: str | None
    hopping: Hopping
    clock: Clock | None
    frequency_hz: float | None
    times_s: Floats
    read_time_s: float
    complete: bool
    warnings: tuple[str, ...]
    timing_s: dict[str, float] = field(default_factory=dict)
    _traces: tuple[Trace, ...]
    _pattern: AppliedPattern | None = None  # It has the pins, and the inputs of the first trace.
    _fingerprint: str | None = None

    def __repr__(self) -> str:
        state = "" if self.complete else " Incomplete."
        return f"<Evolution of {len(self.layout)} dots over {self.duration_s:g} s of model time.{state}>"

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def patterns(self) -> tuple[Trace, ...]:
        """Gives a trace for each input pattern that was applied."""
        return self._traces if self._pattern else ()

    @property
    def events(self) -> int:
        return sum(trace.events for trace in all_traces(self))

    @property
    def slowed_dots(self) -> tuple[Site, ...]:
        slowed = {site for trace in all_traces(self) for site in trace.slowed_dots}
        return tuple(site for site in self.layout.dots if site in slowed)

    @property
    def right_when_read(self) -> float | None:
        """Gives the least share of right outputs of any pattern, from the start or after a switch."""
        shares = [trace.right_when_read for trace in all_traces(self)]
        return None if None in shares else min(share for share in shares if share is not None)

    @property
    def settling_time_s(self) -> float | None:
        """Gives the longest settling time of any pattern, or None unless all have settled."""
        times_s = [trace.settling_time_s for trace in all_traces(self)]
        return None if None in times_s else max(time_s for time_s in times_s if time_s is not None)

    @property
    def _only(self) -> Trace:
        if len(self._traces) > 1:
            raise InputError("Each input pattern has its own charges. Take them from one of `patterns`.")
        return self._traces[0]

    @property
    def dots(self) -> tuple[Site, ...]:
        return self._only.dots if len(self._traces) == 1 else self.layout.dots

    @property
    def occupation(self) -> Floats:
        return self._only.occupation

    @property
    def occupation_error(self) -> Floats:
        return self._only.occupation_error

    @property
    def final(self) -> dict[str, float]:
        return self._only.final

    @property
    def ground_by_energy(self) -> GroundState | None:
        return self._only.ground_by_energy

    @property
    def ground_by_free_energy(self) -> GroundState | None:
        return self._only.ground_by_free_energy

    @property
    def traps(self) -> tuple[Trap, ...]:
        return self._only.traps


def all_traces(evolution: Evolution) -> list[Trace]:
    """Gives each trace from the start, followed by its trace after a switch."""
    return [each for trace in evolution._traces for each in (trace, trace.after_switch) if each]


def layout_of(evolution: Evolution, trace: Trace) -> Layout:
    return evolution.layout.without(set(evolution.layout.dots).difference(trace.dots))
