"""Describes a layout's events to the C core. native/dynamics/network.h explains the arrays."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sidbsim.dynamics.hopping import MARCUS, Hopping, log_hop_prefactors, reach_nm
from sidbsim.errors import InputError, TooLargeError
from sidbsim.model import physics
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats

Ints = NDArray[np.int32]
Item = TypeVar("Item", bound=np.generic)

BLOCK_DOTS, ENERGY_STEP = 8, 4
# Energies are rounded to the first share of kT. Where 32 bits are too few for that, the second still serves.
FINE_STEP_KT, COARSEST_STEP_KT = 1 / 4096, 1 / 64
MOST_LEVEL = 1 << 28
DRIFT_KT = 1 / 64  # No rate is used whose energy is out of date by more than this.
CONTEXT_KT = 0.5  # A dot with a stronger coupling than this belongs to another's context.
MOST_INFLUENCES = 4_000_000  # They take 40 bytes each.
MOST_HOPS = 1_000_000


class Network(NamedTuple):
    row_starts: Ints
    rows: Ints
    log_prefactors: NDArray[np.float32]
    influence_starts: Ints
    influences: Ints
    context_starts: Ints
    context_dots: Ints
    kt_per_unit: float
    bulk_rate_hz: float
    reorganisation_kt: float
    most_drift: int


class Numbering(NamedTuple):
    """Converts between the layout's dots and volts, and the core's."""

    slots: NDArray[np.intp]  # Each of the layout's dots has its number in the core.
    step_ev: float

    @property
    def size(self) -> int:
        return padded(len(self.slots))

    def spread(self, values: NDArray[Item]) -> NDArray[Item]:
        """Reorders the last axis for the core, with zeros for the dots that fill up its last block."""
        spread = np.zeros((*values.shape[:-1], self.size), values.dtype)
        spread[..., self.slots] = values
        return spread

    def units(self, energies_ev: Floats) -> Ints:
        return np.asarray(ENERGY_STEP * np.rint(energies_ev / self.step_ev), np.int32)


def padded(dot_count: int) -> int:
    """The core's last block is filled up with absent dots."""
    return max(1, math.ceil(dot_count / BLOCK_DOTS)) * BLOCK_DOTS


def slots_of(layout: Layout) -> NDArray[np.intp]:
    """Gives each dot's number in the core."""
    return np.argsort(_nearby_order(layout.positions_am, np.arange(len(layout))))


def number_dots(layout: Layout, parameters: Parameters, kt_ev: float, widest_ev: Floats) -> Numbering:
    """`widest_ev` is the most by which each dot's potential can differ from mu on an empty surface."""
    all_negative = np.full(len(layout), -1, np.int8)
    bare = Layout(layout.dots, layout.lattice)
    with np.errstate(all="ignore"):
        repulsion_ev = parameters.global_potential - physics.potentials_in(bare, parameters, all_negative)
    # Rounding may add half a step for each dot, for which the factor 2 leaves room.
    range_ev = 2 * float((widest_ev + repulsion_ev).max(initial=0))
    physics.check_resolution(range_ev)
    step_ev = max(FINE_STEP_KT * kt_ev, range_ev * ENERGY_STEP / MOST_LEVEL)
    if step_ev > COARSEST_STEP_KT * kt_ev:
        least_k = step_ev / COARSEST_STEP_KT / physics.BOLTZMANN_EV_PER_K
        raise InputError(
            f"The potentials reach {range_ev / 2:.3g} V, too much to resolve kT at this temperature. "
            f"Give a temperature of {1.05 * least_k:.2g} K or more."
        )
    return Numbering(slots_of(layout), step_ev)


def _nearby_order(places_am: Floats, dots: NDArray[np.intp]) -> NDArray[np.intp]:
    """Halves the dots across their longer side, again and again, so that each block lies close together."""
    if len(dots) <= BLOCK_DOTS:
        return dots
    own_am = places_am[dots]
    dots = dots[np.argsort(own_am[:, np.ptp(own_am, axis=0).argmax()], kind="stable")]
    middle = math.ceil(len(dots) / BLOCK_DOTS) // 2 * BLOCK_DOTS
    return np.concatenate([_nearby_order(places_am, dots[:middle]), _nearby_order(places_am, dots[middle:])])


def build_network(
    layout: Layout, parameters: Parameters, hopping: Hopping, kt_ev: float, numbering: Numbering
) -> Network:
    builder = _Builder(layout, parameters, hopping, kt_ev, numbering)
    for block in range(numbering.size // BLOCK_DOTS):
        builder.add_block(block)
    return builder.network()


class _Builder:
    def __init__(
        self, layout: Layout, parameters: Parameters, hopping: Hopping, kt_ev: float, numbering: Numbering
    ) -> None:
        self._parameters, self._hopping, self._kt_ev, self._numbering = parameters, hopping, kt_ev, numbering
        self._places_am = layout.positions_am[np.argsort(numbering.slots)]
        self._most_drift = int(numbering.units(np.array(DRIFT_KT * kt_ev)))
        self._reach_nm = reach_nm(hopping)
        self._range_nm = self._range_of_couplings_nm()
        self._rows: list[Ints] = []
        self._log_prefactors: list[Floats] = []
        self._sources: list[NDArray[np.intp]] = []
        self._influences: list[Ints] = []
        self._contexts: list[NDArray[np.intp]] = []
        self._influence_count = self._hop_count = 0

    def _range_of_couplings_nm(self) -> float:
        """From this distance on, a coupling is rounded to 0 and no electron hops."""
        distances_nm = np.geomspace(1, 1e7, 400)
        matters = self._couplings(distances_nm) > 0
        matters[-1] = False
        return max(float(distances_nm[matters.argmin()]), self._reach_nm)

    def _couplings(self, distances_nm: Floats) -> Ints:
        eps_r, lambda_tf = self._parameters.eps_r, self._parameters.lambda_tf
        couplings_ev = physics.screened_potential(distances_nm, eps_r, lambda_tf)
        return self._numbering.units(
            np.minimum(couplings_ev, MOST_LEVEL / ENERGY_STEP * self._numbering.step_ev)
        )

    def _dots_near(self, own_am: Floats) -> NDArray[np.intp]:
        """Gives every dot that may influence one of these dots or a partner in a hop, in ascending order."""
        if not len(own_am):
            return np.empty(0, np.intp)
        margin_am = (self._range_nm + self._reach_nm) * AM_PER_NM
        low_am, high_am = own_am.min(axis=0) - margin_am, own_am.max(axis=0) + margin_am
        return np.flatnonzero(((self._places_am >= low_am) & (self._places_am <= high_am)).all(axis=1))

    def _distances_nm(self, dots: NDArray[np.intp], near: NDArray[np.intp]) -> Floats:
        distances_nm = physics.distances_nm(self._places_am[dots], self._places_am[near])
        distances_nm[dots[:, None] == near] = np.inf
        return distances_nm

    def _is_context(self, distances_nm: Floats, couplings: Ints) -> Flags:
        is_strong = couplings > self._numbering.units(np.array(CONTEXT_KT * self._kt_ev))
        return np.asarray(is_strong | (distances_nm < self._reach_nm))

    def add_block(self, block: int) -> None:
        first = block * BLOCK_DOTS
        own = np.arange(first, min(first + BLOCK_DOTS, len(self._places_am)))
        near = self._dots_near(self._places_am[own])
        distances_nm = self._distances_nm(own, near)
        couplings = self._couplings(distances_nm)
        self._contexts += [near[flags] for flags in self._is_context(distances_nm, couplings)]

        # Each hop belongs to the lower of its two dots.
        lanes, columns = np.nonzero((distances_nm < self._reach_nm) & (own[:, None] < near))
        hops = np.array([own[lanes], near[columns], couplings[lanes, columns] + 1])
        self._add_rows(first, hops, log_hop_prefactors(self._hopping, distances_nm[lanes, columns]))
        if self._influence_count > MOST_INFLUENCES or self._hop_count > MOST_HOPS:
            raise TooLargeError(
                f"The layout has over {MOST_HOPS:,} hops, or over {BLOCK_DOTS * MOST_INFLUENCES:,} "
                "couplings that matter. Take a part of it with `sidbsim convert --crop`."
            )
        self._add_influences(block, own, hops[:2], near)

    def _add_rows(self, first: int, hops: NDArray[np.intp], log_prefactors: Floats) -> None:
        """`hops` has the first dots, the second dots and what each hop saves."""
        count = len(log_prefactors)
        size = BLOCK_DOTS * (1 + math.ceil(count / BLOCK_DOTS))
        channels, logs = np.zeros((3, size), np.int32), np.full(size, -np.inf)
        channels[:2] = first + np.arange(size) % BLOCK_DOTS
        channels[:, BLOCK_DOTS : BLOCK_DOTS + count] = hops
        logs[BLOCK_DOTS : BLOCK_DOTS + count] = log_prefactors
        self._rows.append(channels.reshape(3, -1, BLOCK_DOTS).swapaxes(0, 1))
        self._log_prefactors.append(logs)
        self._hop_count += count

    def _add_influences(
        self, block: int, own: NDArray[np.intp], hops: NDArray[np.intp], near: NDArray[np.intp]
    ) -> None:
        """`hops` has the first and the second dots of the block's hops."""
        ends = np.union1d(own, hops[1])  # The block's own dots come first, as they are the lowest.
        distances_nm = self._distances_nm(ends, near)
        couplings = self._couplings(distances_nm)
        own_couplings, (firsts, seconds) = couplings[: len(own)], ends.searchsorted(hops)
        changes = np.vstack([own_couplings, np.abs(couplings[firsts] - couplings[seconds])])
        drifts = np.minimum(changes.max(axis=0, initial=0), self._most_drift + 1)
        # A change of context can end a slowing, so it always calls for new rates.
        drifts[self._is_context(distances_nm, couplings).any(axis=0) | np.isin(near, ends)] = (
            self._most_drift + 1
        )
        influences = np.zeros((len(near), 2 + BLOCK_DOTS), np.int32)
        influences[:, 0], influences[:, 1], influences[:, 2 : 2 + len(own)] = block, drifts, own_couplings.T
        self._sources.append(near[drifts > 0])
        self._influences.append(influences[drifts > 0])
        self._influence_count += len(self._sources[-1])

    def network(self) -> Network:
        sources, size = np.concatenate(self._sources), self._numbering.size
        context_sizes = [*map(len, self._contexts), *[0] * (size - len(self._contexts))]
        is_marcus = self._hopping.model == MARCUS
        return Network(
            row_starts=_starts(list(map(len, self._rows))),
            rows=np.ascontiguousarray(np.concatenate(self._rows)),
            log_prefactors=(np.concatenate(self._log_prefactors) / math.log(2)).astype(np.float32),
            influence_starts=_starts(np.bincount(sources, minlength=size).tolist()),
            influences=np.concatenate(self._influences)[np.argsort(sources, kind="stable")],
            context_starts=_starts(context_sizes),
            context_dots=np.concatenate([np.empty(0, np.intp), *self._contexts]).astype(np.int32),
            kt_per_unit=self._numbering.step_ev / ENERGY_STEP / self._kt_ev,
            bulk_rate_hz=self._hopping.bulk_rate_hz,
            reorganisation_kt=self._hopping.reorganisation_ev / self._kt_ev if is_marcus else 0.0,
            most_drift=self._most_drift,
        )


def _starts(sizes: list[int]) -> Ints:
    return np.cumsum([0, *sizes], dtype=np.int32)
