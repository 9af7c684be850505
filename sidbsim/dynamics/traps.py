"""Finds the places at which runs stay trapped.

A run is trapped where a cluster of dots ends with other charges than in the ground state by the free energy,
if one of them has been steady for the second half of the run, and the cluster lies well above equilibrium.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.dynamics.hopping import Hopping, log_bulk_rates, log_hop_rates
from sidbsim.dynamics.report import CAPTURE, HOP, RELEASE, Trap
from sidbsim.dynamics.series import ENDS_NEGATIVE, IS_STEADY, Bytes
from sidbsim.model import physics
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges, Flags, Floats

LEAST_EXCESS_KT = 3.0  # At equilibrium, a state that lies lower than this is not rare.
CLUSTER_NM = 5.0
# Only the first runs of each series are examined. Together they have this many charges, which takes about
# two seconds. A stopped job must end sooner.
RUNS_RANGE, MOST_CHARGES, MOST_CHARGES_AFTER_A_STOP = (2, 1000), 600_000, 100_000
PAIRS_AT_ONCE = 1 << 18
MOST_LOG_WAIT = 700.0  # A float cannot hold a longer wait.


class _Differences(NamedTuple):
    """The dots of a state that differ from the ground state."""

    dots: NDArray[np.intp]
    places_am: Floats
    changes: Floats  # Each is 1 if the dot must give an electron, and -1 if it must take one.
    costs_ev: Floats  # Each is what that change alone adds to the free energy.

    def among(self, chosen: Flags) -> "_Differences":
        return _Differences(
            self.dots[chosen], self.places_am[chosen], self.changes[chosen], self.costs_ev[chosen]
        )

    def distances_nm(self) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Yields some of these dots at a time, with their distances to all. Thousands of dots can differ."""
        size = len(self.dots)
        count = 1 + PAIRS_AT_ONCE // size
        for start in range(0, size, count):
            own = np.arange(start, min(start + count, size))
            distances_nm = physics.distances_nm(self.places_am[own], self.places_am)
            distances_nm[np.arange(len(own)), own] = np.inf
            yield own, distances_nm


class _Step(NamedTuple):
    log_rate: float
    kind: str
    cost_ev: float
    dots: tuple[int, ...]


def runs_to_examine(dot_count: int, series_count: int, is_stopped: bool) -> int:
    charges = MOST_CHARGES_AFTER_A_STOP if is_stopped else MOST_CHARGES
    return int(np.clip(charges // max(1, dot_count * series_count), *RUNS_RANGE))


class TrapFinder:
    def __init__(self, layout: Layout, parameters: Parameters, hopping: Hopping, kt_ev: float) -> None:
        self._layout, self._parameters, self._hopping, self._kt_ev = layout, parameters, hopping, kt_ev

    def find(self, endings: Bytes, ground_states: Charges) -> tuple[tuple[Trap, ...], float]:
        """Gives the traps, the commonest first, and the share of runs that are in any."""
        distinct, counts = np.unique(endings & (ENDS_NEGATIVE | IS_STEADY), axis=0, return_counts=True)
        charges = -(distinct & ENDS_NEGATIVE).astype(np.int8)
        potentials_v = physics.potentials_in(self._layout, self._parameters, charges)
        examples: dict[object, Trap] = {}
        runs: Counter[object] = Counter()
        trapped_runs = 0
        for state in np.argsort(-counts, kind="stable"):
            nearest = ground_states[(ground_states != charges[state]).sum(axis=1).argmin()]
            is_steady = distinct[state] & IS_STEADY > 0
            traps = list(self._traps_of(charges[state], nearest, potentials_v[state], is_steady))
            trapped_runs += int(counts[state]) if traps else 0
            for trap in traps:
                examples.setdefault(trap.dots, trap)
                runs[trap.dots] += int(counts[state])
        ranked = tuple(
            examples[dots]._replace(share=count / len(endings)) for dots, count in runs.most_common()
        )
        return ranked, trapped_runs / len(endings)

    def _traps_of(
        self, charges: Charges, ground: Charges, potentials_v: Floats, is_steady: Flags
    ) -> Iterator[Trap]:
        dots = np.flatnonzero(charges != ground)
        if not is_steady[dots].any():
            return
        changes = (ground[dots] - charges[dots]).astype(np.float64)
        costs_ev = changes * (potentials_v[dots] - self._parameters.mu)
        differences = _Differences(dots, self._layout.positions_am[dots], changes, costs_ev)
        steady = [chosen for chosen in _clusters(differences) if is_steady[dots[chosen]].any()]
        traps = [trap for chosen in steady if (trap := self._trap_in(differences.among(chosen)))]
        # Clusters may hold each other, so that none gains by changing alone.
        if not traps and len(steady) > 1:
            together = self._trap_in(differences.among(np.any(steady, axis=0)))
            traps = [together] if together else []
        yield from traps

    def _trap_in(self, cluster: _Differences) -> Trap | None:
        """The place is that of the quickest step towards the ground state. In a wire, that is the kink."""
        changes, costs_ev, parameters = cluster.changes, cluster.costs_ev, self._parameters
        bulk_logs = log_bulk_rates(self._hopping, costs_ev, self._kt_ev)
        dot = int(bulk_logs.argmax())
        quickest = _Step(bulk_logs[dot], RELEASE if changes[dot] > 0 else CAPTURE, costs_ev[dot], (dot,))
        excess_ev = -costs_ev.sum()
        for rows, distances_nm in cluster.distances_nm():
            couplings_ev = physics.screened_potential(distances_nm, parameters.eps_r, parameters.lambda_tf)
            excess_ev -= changes[rows] @ couplings_ev @ changes / 2
            hop_costs_ev = costs_ev[rows, None] + costs_ev - couplings_ev
            hop_logs = log_hop_rates(self._hopping, distances_nm, hop_costs_ev, self._kt_ev)
            hop_logs[changes[rows, None] <= changes] = -np.inf
            row, column = divmod(int(hop_logs.argmax()), len(changes))
            if hop_logs[row, column] > quickest.log_rate:
                quickest = _Step(hop_logs[row, column], HOP, hop_costs_ev[row, column], (rows[row], column))
        if excess_ev <= LEAST_EXCESS_KT * self._kt_ev:
            return None
        return Trap(
            dots=tuple(self._layout.dots[cluster.dots[index]] for index in quickest.dots),
            share=0.0,
            dot_count=len(cluster.dots),
            excess_ev=float(excess_ev),
            step=quickest.kind,
            step_ev=float(quickest.cost_ev),
            wait_s=math.exp(-quickest.log_rate) if -quickest.log_rate < MOST_LOG_WAIT else None,
        )


def _clusters(differences: _Differences) -> Iterator[Flags]:
    size = len(differences.dots)
    is_linked = np.vstack([each < CLUSTER_NM for _, each in differences.distances_nm()])
    is_left = np.ones(size, np.bool_)
    while is_left.any():
        cluster, new = np.zeros(size, np.bool_), np.arange(size) == is_left.argmax()
        while new.any():
            cluster |= new
            new = is_linked[new].any(axis=0) & ~cluster
        is_left &= ~cluster
        yield cluster
