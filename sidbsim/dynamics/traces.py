"""Turns what the runs of one case add up to into its trace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.dynamics.experiment import Case, Experiment
from sidbsim.dynamics.report import SETTLED_SHARE, GroundState, State, Trace, Trap
from sidbsim.dynamics.series import ENDS_NEGATIVE, WAS_SLOWED, Bytes, Findings
from sidbsim.dynamics.traps import TrapFinder
from sidbsim.model import physics
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges, Floats
from sidbsim.model.result import Result, charge_bytes, ranked_energies

LISTED_STATES = 10
CHARGES_AT_ONCE = 1 << 21


class Grounds(NamedTuple):
    """A case's layout as it is at the end of a run, and the searches for its ground states that were made."""

    layout: Layout
    by_energy: Result | None = None
    by_free_energy: Result | None = None


class _FinalStates(NamedTuple):
    """The distinct states in which runs end, the commonest first."""

    charges: Charges
    shares: Floats
    energies_ev: Floats
    free_energies_ev: Floats


def trace_of(
    experiment: Experiment,
    case: Case,
    grounds: Grounds,
    findings: Findings,
    place: int,
    columns: NDArray[np.intp],
    trap_runs: int,
) -> Trace:
    """`place` is that of the series in the findings. `columns` has the core's number for each of its dots."""
    sums, layout, parameters = findings.sums[place], grounds.layout, experiment.subject.parameters
    endings = findings.endings[place, sums.is_done][:, columns]
    runs = len(endings)
    sampled = slice(None if runs else 0)
    right = sums.right_counts[sampled] / max(1, runs) if case.expected else None
    finals = _final_states(layout, parameters, endings)
    strings = _strings(finals.charges)
    listed = zip(strings[:LISTED_STATES], *(values.tolist() for values in finals[1:]), strict=False)
    examined = endings[:trap_runs]
    traps, trapped_share = _traps(experiment, grounds, examined)
    first_samples = findings.first_samples[place][:, columns]
    return Trace(
        inputs=case.inputs,
        expected=case.expected,
        dots=layout.dots,
        times_s=experiment.times_s,
        read_time_s=experiment.read_time_s,
        finished_runs=runs,
        events=sums.events,
        occupation=sums.negative_counts[sampled, columns] / max(1, runs),
        right=right,
        settling_time_s=None
        if right is None or experiment.drive
        else _settling_time_s(experiment.times_s, right),
        final=dict(zip(strings, finals.shares.tolist(), strict=True)),
        final_states=tuple(State(*each) for each in listed),
        ground_by_energy=_ground_state(grounds.by_energy, finals),
        ground_by_free_energy=_ground_state(grounds.by_free_energy, finals),
        traps=traps,
        trapped_share=trapped_share,
        examined_runs=0 if trapped_share is None else len(examined),
        slowed_dots=tuple(layout.dots[dot] for dot in np.flatnonzero((endings & WAS_SLOWED).any(axis=0))),
        first_run=tuple(_strings(-first_samples.astype(np.int8))) if sums.is_done[0] else (),
    )


def _strings(charges: Charges) -> list[str]:
    return [text.decode() for text in charge_bytes(np.ascontiguousarray(charges)).tolist()]


def _settling_time_s(times_s: Floats, right: Floats) -> float | None:
    """Gives the first sampled time from which the outputs stay right in enough runs."""
    unsettled = np.flatnonzero(right < SETTLED_SHARE)
    first = unsettled[-1] + 1 if len(unsettled) else 0
    return float(times_s[first]) if first < len(right) else None


def _final_states(layout: Layout, parameters: Parameters, endings: Bytes) -> _FinalStates:
    ends = np.ascontiguousarray(-(endings & ENDS_NEGATIVE).astype(np.int8))
    _, firsts, counts = np.unique(charge_bytes(ends), return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    charges = ends[firsts[order]]
    parts = np.array_split(charges, 1 + charges.size // CHARGES_AT_ONCE)
    energies_ev = np.concatenate([physics.energies_in(layout, parameters, part) for part in parts]) + 0.0
    free_energies_ev = energies_ev + physics.free_energy_costs(parameters.mu).total_ev(charges)
    return _FinalStates(charges, counts[order] / max(1, len(ends)), energies_ev, free_energies_ev)


def _lowest_states(result: Result) -> Charges:
    """Unlike `Result.ground`, it also serves a search that was cut short."""
    energies_ev = ranked_energies(result)
    return result.charges.compress(energies_ev <= energies_ev[0] + physics.TOLERANCE_EV, axis=0)


def _ground_state(result: Result | None, finals: _FinalStates) -> GroundState | None:
    """Degenerate ground states are told by their energies, since there may be too many to list."""
    if result is None or not len(result.energies):
        return None
    energy_ev, free_energy_ev = float(result.energies[0]), float(result.free_energies[0])
    is_ground = np.abs(finals.free_energies_ev - free_energy_ev) <= physics.TOLERANCE_EV
    if not result.free_energy:
        is_ground &= np.abs(finals.energies_ev - energy_ev) <= physics.TOLERANCE_EV
        is_ground |= np.isin(charge_bytes(finals.charges), charge_bytes(_lowest_states(result)))
    share = round(float(finals.shares[is_ground].sum()), 12)
    return GroundState(result.configurations[0], share, energy_ev, free_energy_ev, result.complete)


def _traps(experiment: Experiment, grounds: Grounds, endings: Bytes) -> tuple[tuple[Trap, ...], float | None]:
    """A clock holds charges away from the ground state on purpose, so no traps are sought under it."""
    ground = grounds.by_free_energy
    if experiment.drive or ground is None or not len(ground.energies) or not len(endings):
        return (), None
    parameters, hopping = experiment.subject.parameters, experiment.options.hopping
    finder = TrapFinder(grounds.layout, parameters, hopping, experiment.options.kt_ev)
    return finder.find(endings, _lowest_states(ground))
