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
MOST_LOG_WAIT = 700.0  # A float cannot hold a longer wait.


class _Differences(NamedTuple):
    """The dots of a state that differ from the ground state."""

    dots: NDArray[np.intp]
    changes: Floats  # Each is 1 if the dot must give an electron, and -1 if it must take one.
    costs_ev: Floats  # Each is what that change alone adds to the free energy.
    distances_nm: Floats
    couplings_ev: Floats

    def among(self, chosen: Flags) -> "_Differences":
        pairs = np.ix_(chosen, chosen)
        return _Differences(
            self.dots[chosen],
            self.changes[chosen],
            self.costs_ev[chosen],
            self.distances_nm[pairs],
            self.couplings_ev[pairs],
        )

    @property
    def excess_ev(self) -> float:
        return -float(self.costs_ev.sum() + self.changes @ self.couplings_ev @ self.changes / 2)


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
        places_am, parameters = self._layout.positions_am[dots], self._parameters
        distances_nm = physics.distances_nm(places_am, places_am)
        np.fill_diagonal(distances_nm, np.inf)
        couplings_ev = physics.screened_potential(distances_nm, parameters.eps_r, parameters.lambda_tf)
        costs_ev = changes * (potentials_v[dots] - parameters.mu)
        differences = _Differences(dots, changes, costs_ev, distances_nm, couplings_ev)

        steady = [chosen for chosen in _clusters(distances_nm) if is_steady[dots[chosen]].any()]
        least_ev = LEAST_EXCESS_KT * self._kt_ev
        trapped = [own for own in map(differences.among, steady) if own.excess_ev > least_ev]
        # Several clusters may hold each other, so that none gains by changing alone.
        if not trapped and (together := differences.among(np.any(steady, axis=0))).excess_ev > least_ev:
            trapped = [together]
        yield from map(self._trap_at, trapped)

    def _trap_at(self, cluster: _Differences) -> Trap:
        """The place is that of the quickest step towards the ground state. In a wire, that is the kink."""
        bulk_logs = log_bulk_rates(self._hopping, cluster.costs_ev, self._kt_ev)
        hop_costs_ev = cluster.costs_ev[:, None] + cluster.costs_ev - cluster.couplings_ev
        hop_logs = log_hop_rates(self._hopping, cluster.distances_nm, hop_costs_ev, self._kt_ev)
        hop_logs[cluster.changes[:, None] <= cluster.changes] = -np.inf
        if hop_logs.max() > bulk_logs.max():
            moved = np.unravel_index(hop_logs.argmax(), hop_logs.shape)
            step, step_ev, log_rate = HOP, hop_costs_ev[moved], hop_logs[moved]
        else:
            moved = (bulk_logs.argmax(),)
            step = RELEASE if cluster.changes[moved] > 0 else CAPTURE
            step_ev, log_rate = cluster.costs_ev[moved], bulk_logs[moved]
        return Trap(
            dots=tuple(self._layout.dots[cluster.dots[index]] for index in moved),
            share=0.0,
            dot_count=len(cluster.dots),
            excess_ev=cluster.excess_ev,
            step=step,
            step_ev=float(step_ev),
            wait_s=math.exp(-log_rate) if -log_rate < MOST_LOG_WAIT else None,
        )


def _clusters(distances_nm: Floats) -> Iterator[Flags]:
    is_linked, is_left = distances_nm < CLUSTER_NM, np.ones(len(distances_nm), np.bool_)
    while is_left.any():
        cluster = np.zeros_like(is_left)
        new = np.arange(len(is_left)) == is_left.argmax()
        while new.any():
            cluster |= new
            new = is_linked[new].any(axis=0) & ~cluster
        is_left &= ~cluster
        yield cluster
