"""The model: couplings, local potentials, validity and energy. docs/physics.md states it in full."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model.defects import DefectColumns, Defects
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters

Floats = NDArray[np.float64]
Charges = NDArray[np.int8]
Flags = NDArray[np.bool_]

COULOMB_EV_NM = 1.439964548
TRANSITION_GAP_EV = 0.59
TOLERANCE_EV = 1e-6
BOLTZMANN_EV_PER_K = 1.38064852e-23 / 1.6021766e-19
# Beyond this total, a double cannot safely resolve the tolerance.
MAX_TOTAL_EV = 1e7
SAME_PLACE_NM = 1e-6
_BLOCK_ENTRIES = 1 << 18


class Limits(NamedTuple):
    """Population stability as open intervals of the local potential, and the least energy of a hop."""

    negative_above: float
    neutral_below: float
    neutral_above: float
    positive_below: float
    hop_at_least: float

    def loosened(self, by_ev: float) -> "Limits":
        return Limits(*(limit + way * by_ev for limit, way in zip(self, (-1, 1, -1, 1, -1), strict=True)))


class ChargeCosts(NamedTuple):
    """What each charged dot adds to the energy E. With the costs of `free_energy_costs`, the result is F."""

    negative_ev: float = 0.0
    positive_ev: float = 0.0

    def total_ev(self, charges: Charges | Floats) -> Floats:
        """Gives the sum for each configuration."""
        negative, positive = (charges < 0).sum(axis=-1), (charges > 0).sum(axis=-1)
        total: Floats = self.negative_ev * negative + self.positive_ev * positive
        return total


def free_energy_costs(mu: float) -> ChargeCosts:
    return ChargeCosts(mu, TRANSITION_GAP_EV - mu)


class Problem(NamedTuple):
    """All that an engine sees of a layout.

    Every number is a multiple of one power of two, the smallest for which no sum of them is ever rounded.
    So potentials and energies are the same to the last bit in any order of addition, in any engine.
    """

    couplings: Floats
    external: Floats
    limits: Limits
    base: int
    positions_am: Floats
    material: tuple[float, float, float]  # These are eps_r, lambda_tf and mu.
    # If this is not 0, `couplings` is empty. The C core then computes each coupling, and rounds it with this
    # offset.
    rounding_offset: float = 0.0
    floor_ev: float = -math.inf  # It is set only with a rounding_offset: see floor_ev.
    charge_costs: ChargeCosts = ChargeCosts()

    @property
    def size(self) -> int:
        return len(self.external)


def screened_potential(distance_nm: Floats, eps_r: float | Floats, lambda_tf: float | Floats) -> Floats:
    """Gives the potential in V of one elementary charge."""
    potential = np.exp(distance_nm / -lambda_tf)
    potential /= distance_nm
    potential *= COULOMB_EV_NM / eps_r
    return potential


def distances_nm(from_am: Floats, to_am: Floats) -> Floats:
    dx = from_am[:, :1] - to_am[:, 0]
    dy = from_am[:, 1:] - to_am[:, 1]
    dx *= dx
    dy *= dy
    dx += dy
    np.sqrt(dx, out=dx)
    dx /= AM_PER_NM
    return dx


def material_of(parameters: Parameters) -> tuple[float, float, float]:
    return parameters.eps_r, parameters.lambda_tf, parameters.mu


def potentials_in(layout: Layout, parameters: Parameters, charges: Charges) -> Floats:
    """Gives V_i in one configuration, or a row for each of several, without storing the couplings."""
    potentials = np.zeros(charges.shape) + (fixed_potentials(layout) + parameters.global_potential)
    for start, couplings in _coupling_rows(layout, parameters):
        potentials[..., start : start + len(couplings)] += (couplings @ charges.T).T
    return potentials


def lowest_potential_in(layout: Layout, parameters: Parameters) -> float:
    """Gives the lowest potential of any dot when all are negative."""
    return float(potentials_in(layout, parameters, np.full(len(layout), -1, np.int8)).min())


def passes_the_positive_level(layout: Layout, parameters: Parameters) -> bool:
    """Tells whether a dot is below the (+/0) level when all are negative: with no tolerance, as published."""
    return lowest_potential_in(layout, parameters) < parameters.mu - TRANSITION_GAP_EV


def energies_in(layout: Layout, parameters: Parameters, charges: Charges) -> Floats:
    """Gives E for each configuration, without storing the couplings."""
    fixed_v = fixed_potentials(layout) + parameters.global_potential
    return np.asarray(0.5 * (charges * (potentials_in(layout, parameters, charges) + fixed_v)).sum(axis=-1))


def _coupling_rows(layout: Layout, parameters: Parameters) -> Iterator[tuple[int, Floats]]:
    positions_am, size = layout.positions_am, len(layout)
    rows = _BLOCK_ENTRIES // (size + 1)
    for start in range(0, size, rows):
        distances = distances_nm(positions_am[start : start + rows], positions_am)
        distances.flat[start :: size + 1] = np.inf
        yield start, screened_potential(distances, parameters.eps_r, parameters.lambda_tf)


def build_problem(layout: Layout, parameters: Parameters) -> Problem:
    """Builds the problem by its definition, in NumPy. engines/problems.py does the same in C."""
    positions_am, size = layout.positions_am, len(layout)
    couplings = np.empty((size, size))
    with np.errstate(all="ignore"):  # check_resolution reports what is not finite.
        for start, rows in _coupling_rows(layout, parameters):
            couplings[start : start + len(rows)] = rows
        external = fixed_potentials(layout) + parameters.global_potential
        total_ev = float(couplings.sum() + 2 * np.abs(external).sum()) + abs(parameters.mu)
    check_resolution(total_ev)
    rounding_offset = _rounding_offset(total_ev)
    for values in (couplings, external):
        values += rounding_offset
        values -= rounding_offset
    mu, mu_plus, t = parameters.mu, parameters.mu - TRANSITION_GAP_EV, TOLERANCE_EV
    limits = Limits(
        *(
            (limit + rounding_offset) - rounding_offset
            for limit in (mu - t, mu + t, mu_plus - t, mu_plus + t, -t)
        )
    )
    return Problem(couplings, external, limits, parameters.base, positions_am, material_of(parameters))


def _rounding_offset(total_ev: float) -> float:
    """Adding this number and subtracting it again rounds a value to a step at which sums up to `total_ev` are
    exact.
    """
    return math.ldexp(3.0, math.frexp(total_ev + 1)[1])


def with_free_energy(problem: Problem) -> Problem:
    """Gives the problem whose energies are free energies."""
    return rounded_again(problem, free_energy_costs(problem.material[2]))


def rounded_again(problem: Problem, costs: ChargeCosts) -> Problem:
    """Gives the problem with these costs, rounded so that its sums are exact again."""
    own_ev = problem.rounding_offset or float(problem.couplings.sum() + 2 * np.abs(problem.external).sum())
    total_ev = own_ev + (problem.size + 1) * max(map(abs, costs))
    check_resolution(total_ev)
    offset = _rounding_offset(total_ev)
    return problem._replace(
        couplings=(problem.couplings + offset) - offset,
        external=(problem.external + offset) - offset,
        limits=Limits(*((limit + offset) - offset for limit in problem.limits)),
        rounding_offset=offset if problem.rounding_offset else 0.0,
        floor_ev=problem.floor_ev + problem.size * min(0, *costs),
        charge_costs=ChargeCosts(*((cost + offset) - offset for cost in costs)),
    )


def fixed_potentials(layout: Layout) -> Floats:
    fixed = np.zeros(len(layout)) if layout.local_potentials is None else layout.local_potentials.copy()
    if not layout.defects:
        return fixed
    fixed += defect_potentials(layout.defects, layout.positions_am)
    if np.isnan(fixed).any():
        raise InputError(
            f"A charged defect lies on the dot at {layout.dots[np.isnan(fixed).argmax()]}, "
            "where its potential is infinite. Move or remove one of them."
        )
    return fixed


def defect_potentials(defects: Defects, places_am: Floats) -> Floats:
    """Gives the defects' potential at each place. It is NaN where a charged defect lies."""
    if not defects:
        return np.zeros(len(places_am))
    known_v, places = defects.known_potentials_v, [(x, y) for x, y in places_am.tolist()]
    if new := list(set(places).difference(known_v)):
        known_v.update(zip(new, _sum_defect_potentials(defects.columns, np.array(new)).tolist(), strict=True))
    return np.array([known_v[place] for place in places], np.float64)


def _sum_defect_potentials(columns: DefectColumns, places_am: Floats) -> Floats:
    """Each place is summed separately, so its value does not depend on which other places are asked for."""
    charged = DefectColumns(*(column[columns.charge != 0] for column in columns))
    defects_am = np.rint(np.column_stack([charged.x_nm, charged.y_nm]) * AM_PER_NM)
    volts, rows = np.empty(len(places_am)), 1 + _BLOCK_ENTRIES // (len(defects_am) + 1)
    for start in range(0, len(places_am), rows):
        distances = distances_nm(places_am[start : start + rows], defects_am)
        if charged.z_nm.any():
            distances = np.hypot(distances, charged.z_nm)
        distances[distances < SAME_PLACE_NM] = np.nan
        potentials = charged.charge * screened_potential(distances, charged.eps_r, charged.lambda_tf)
        volts[start : start + rows] = potentials.sum(axis=1)
    return volts


def check_resolution(total_ev: float) -> None:
    if not total_ev < MAX_TOTAL_EV:
        raise InputError(
            f"The potentials add up to {total_ev:.3g} V, too much to resolve {TOLERANCE_EV} eV. Check eps_r, "
            "mu and the external potentials, and that the lattice puts no two dots in one place."
        )


def local_potentials(problem: Problem, charges: Charges | Floats) -> Floats:
    """Gives V_i for each dot of each configuration."""
    # Transposed, so that each dot's potentials lie together in memory and test quickly.
    potentials: Floats = (problem.couplings @ charges.T).T
    potentials += problem.external
    return potentials


def energies(problem: Problem, charges: Charges | Floats, potentials: Floats) -> Floats:
    result: Floats = 0.5 * (charges * (potentials + problem.external)).sum(axis=-1) + 0.0
    return result + problem.charge_costs.total_ev(charges) if any(problem.charge_costs) else result


def population_stable(limits: Limits, charges: Charges | Floats, potentials: Floats) -> Flags:
    """Tells for each dot whether its potential allows its charge."""
    negative = (charges < 0) & (potentials > limits.negative_above)
    neutral = (charges == 0) & (potentials > limits.neutral_above) & (potentials < limits.neutral_below)
    positive = (charges > 0) & (potentials < limits.positive_below)
    stable: Flags = negative | neutral | positive
    return stable


def configuration_stable(problem: Problem, charges: Charges | Floats, potentials: Floats) -> Flags:
    """Tells for each configuration whether no electron gains by a hop."""
    stable = np.ones(len(charges), dtype=np.bool_)
    for dot in range(problem.size if len(charges) else 0):
        hop_ev = potentials[:, dot, None] - potentials - problem.couplings[dot]
        stable &= ~((charges[:, dot, None] < charges) & (hop_ev < problem.limits.hop_at_least)).any(axis=1)
    return stable


def keep_valid(problem: Problem, charges: Charges | Floats, potentials: Floats) -> tuple[Charges, Floats]:
    """Gives the physically valid ones among the configurations, and their energies."""
    stable = np.flatnonzero(population_stable(problem.limits, charges, potentials).all(axis=1))
    charges, potentials = charges[stable], potentials[stable]
    kept = configuration_stable(problem, charges, potentials)
    return charges[kept].astype(np.int8), energies(problem, charges[kept], potentials[kept])


def transition_margins(mu: float, charges: Charges, potentials: Floats) -> Floats:
    """Tells how far each dot's potential is from the nearest level at which its charge would change."""
    to_minus, to_plus = np.abs(potentials - mu), np.abs(potentials - (mu - TRANSITION_GAP_EV))
    return np.where(charges < 0, to_minus, np.where(charges > 0, to_plus, np.minimum(to_minus, to_plus)))


def lowest_potentials(problem: Problem) -> Floats:
    """Gives each dot's potential when all other dots are negative, which is the lowest that it can be."""
    lowest: Floats = problem.external - problem.couplings.sum(axis=1)
    return lowest


def floor_ev(problem: Problem, lowest_v: Floats) -> float:
    """A lower bound on any valid state's energy.

    Only charge costs, fixed potentials and pairs with a positive dot can lower E.
    """
    positive = (lowest_v < problem.limits.positive_below) & (problem.base == 3)
    taken_ev = float(np.abs(problem.external).sum() + (problem.external - lowest_v)[positive].sum())
    return problem.size * min(0, *problem.charge_costs) - taken_ev + 0.0


def may_be_positive(problem: Problem) -> Flags:
    return lowest_potentials(problem) < problem.limits.positive_below
