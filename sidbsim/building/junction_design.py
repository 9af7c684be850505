"""Redesigns the body of one junction, for cases where no bias on its wires would make it work.

native/building/junction/ does the annealing. It sees the junction's ports, which are the ends of its wires,
and treats all other dots as a fixed background, averaged over the input patterns.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.building.flaws import Flaws, charged_pairs, port_charges, tabulated
from sidbsim.building.legs import FREE_CHARGE, LayoutProblem, Numbers, new_draft, run_leg
from sidbsim.building.settings import Effort
from sidbsim.building.signals import WiredJunction
from sidbsim.building.sites import NO_SITE
from sidbsim.building.targets import NO_TARGETS
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import present_dots
from sidbsim.model import physics
from sidbsim.model.physics import Charges, Flags, Floats
from sidbsim.model.rankings import uses_free_energy

MOST_PORTS, PORT_PAIRS, MOST_BODY_DOTS = 4, 2, 12  # These must fit native/building/junction/job.h.
MOST_BODY_SITES = 900
BEYOND_THE_PORTS_NM = 0.5  # The body lies in a disc that reaches this far beyond the ends of the wires.
PULL_WEIGHT = 0.03


class Margins(NamedTuple):
    """What a body keeps against a change of charge. native/building/junction/job.h describes each."""

    body_loss_ev: float
    port_loss_ev: float
    refill_ev: float = 0
    charge_margin_ev: float = 0


# These leave room for the lone dots added later, which lower all potentials.
MARGINS = Margins(body_loss_ev=0.025, port_loss_ev=0.06)
MARGINS_AT_EQUILIBRIUM = Margins(
    body_loss_ev=0.02, port_loss_ev=0.04, refill_ev=0.005, charge_margin_ev=0.003
)


class JunctionJob(NamedTuple):
    material: tuple[float, float, float]
    places_am: Floats
    background_v: Floats
    crowded_v: Floats
    is_open: Flags
    is_home: Flags
    pull_weights: Floats
    is_right: Flags
    port_charges: Charges
    rated_dot_count: int
    movable_dot_count: int
    flaws: Flaws
    margins: Margins
    at_equilibrium: bool


class Body(NamedTuple):
    sites: tuple[int, ...]
    # Lower is better. It is 0 if the right rows have equal energy and the wrong rows lie the full gap above.
    rating_ev: float
    price_paid_ev: float


class JunctionDesigner(NamedTuple):
    job: JunctionJob
    sites: Numbers  # For each place of the job, its index in the table of sites.
    dots: list[int]  # The body's dots in the original layout.
    port_dots: list[int]  # For each port, the dot of its innermost pair that is negative for a 1.

    def design(self, effort: Effort, seed: int) -> Body:
        """With no moves, it rates the body as it was given."""
        places = np.full(MOST_BODY_DOTS, NO_SITE, np.int32)
        places[: len(self.dots)] = np.flatnonzero(self.job.is_home)
        rating_ev, price_paid_ev = native.core.design_junction(self.job, seed, effort, places, places[:0])
        return Body(tuple(self.sites[places[places != NO_SITE]].tolist()), rating_ev, price_paid_ev)

    def is_to_blame(self, wanted: Charges, changes: Charges) -> bool:
        """Tells whether a rival shows a wrong row here, or changes the number of the body's electrons."""
        row = sum(int(wanted[dot] + changes[dot] < 0) << port for port, dot in enumerate(self.port_dots))
        return bool(changes[self.dots].sum()) or not self.job.is_right[row]


def junction_designers(
    gate: Gate, problem: LayoutProblem, junctions: Sequence[WiredJunction]
) -> list[JunctionDesigner]:
    """Leaves out the junctions that are too large, or whose wires are too short to have ports."""
    settled = new_draft(problem, problem.homes)
    run_leg(problem, settled, NO_TARGETS, seed=0, rounds=0)
    mean_charges = (settled.wanted * present_dots(problem.gate, slice(None))).mean(axis=0)
    mean_charges[problem.signals[0] != FREE_CHARGE] = -0.5
    designers = (_designer_for(gate, problem, junction, mean_charges) for junction in junctions)
    return [designer for designer in designers if designer]


def _designer_for(
    gate: Gate, problem: LayoutProblem, junction: WiredJunction, mean_charges: Floats
) -> JunctionDesigner | None:
    wires = junction.inputs + junction.outputs
    if len(wires) > MOST_PORTS or not (junction.inputs and junction.outputs and all(w.pairs for w in wires)):
        return None
    column = {site: index for index, site in enumerate(gate.layout.dots)}
    ports = [wire.pairs[::-1][:PORT_PAIRS] for wire in junction.inputs]
    ends = [port[0].one for port in ports] + [wire.pairs[0].zero for wire in junction.outputs]
    ports += [wire.pairs[:PORT_PAIRS] for wire in junction.outputs]
    is_inside = _disc_through(problem, problem.homes[[column[site] for site in ends]])
    port_dots = [column[site] for port in ports for pair in port for site in pair]
    body = [column[site] for site in junction.dots if is_inside[problem.homes[column[site]]]]
    others = sorted(set(column.values()).difference(port_dots, body))
    is_for_body = is_inside & problem.is_open
    is_for_body[problem.homes[: len(column)]] = False
    is_for_body[problem.homes[body]] = True
    if len(body) > MOST_BODY_DOTS or not 0 < is_for_body.sum() <= MOST_BODY_SITES:
        return None

    sites = np.r_[problem.homes[port_dots], np.flatnonzero(is_for_body)].astype(np.int32)
    distances_nm = physics.distances_nm(problem.places_am[sites], problem.places_am[problem.homes[others]])
    couplings_ev = physics.screened_potential(distances_nm, *problem.material[:2])
    right_rows = [
        int("".join(bits)[::-1], 2) for bits in set(zip(*(wire.values for wire in wires), strict=True))
    ]
    is_right = np.isin(np.arange(1 << len(ports)), right_rows)
    pair_ports = [number for number, port in enumerate(ports) for _ in port]
    depths = [depth for port in ports for depth in range(len(port))]
    at_equilibrium = uses_free_energy(gate.ranking)
    # Kinks are ignored, because the lone dots added later would change their energies.
    flaws = [flaw for port in range(len(ports)) if at_equilibrium for flaw in charged_pairs(port, [0])]
    job = JunctionJob(
        material=problem.material,
        places_am=problem.places_am[sites],
        background_v=problem.external[sites] + (couplings_ev * mean_charges[others]).sum(axis=1),
        crowded_v=problem.external[sites] - couplings_ev.sum(axis=1),
        is_open=problem.is_open[sites],
        is_home=np.isin(sites, problem.homes[body]),
        pull_weights=np.full(len(ports), PULL_WEIGHT),
        is_right=is_right,
        port_charges=port_charges(pair_ports),
        rated_dot_count=len(port_dots),
        movable_dot_count=0,
        flaws=tabulated(flaws, pair_ports, depths, is_right),
        margins=MARGINS_AT_EQUILIBRIUM if at_equilibrium else MARGINS,
        at_equilibrium=at_equilibrium,
    )
    return JunctionDesigner(job, sites, body, [column[port[0].one] for port in ports])


def _disc_through(problem: LayoutProblem, ends: Numbers) -> Flags:
    centre_am = problem.places_am[ends].mean(axis=0, keepdims=True)
    distances_nm = physics.distances_nm(centre_am, problem.places_am)[0]
    return np.asarray(distances_nm < distances_nm[ends].max() + BEYOND_THE_PORTS_NM)


def sites_with(problem: LayoutProblem, bodies: Sequence[tuple[JunctionDesigner, Body]]) -> Numbers:
    """Gives each dot's site in the layout that has these bodies. A dot that no body needs is removed."""
    sites = problem.homes.copy()
    spare = np.flatnonzero(problem.homes == NO_SITE).tolist()
    for designer, body in bodies:
        loose = [dot for dot in designer.dots if problem.homes[dot] not in body.sites]
        sites[loose] = NO_SITE
        for site in body.sites:
            if site not in sites and (loose or spare):
                sites[(loose or spare).pop(0)] = site
    return sites
