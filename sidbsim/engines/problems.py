"""Builds the Problem that every engine sees.

It uses the C core if there is one, because this step takes most of a small gate's time.
"""

import numpy as np
from numpy.typing import NDArray

from sidbsim.model import physics
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Limits, Problem
from sidbsim.native import core

STORED_DOTS = 1500  # Beyond this, the branch engine stores no couplings.


def build_problem(layout: Layout, parameters: Parameters, must_store: bool = True) -> tuple[Problem, bool]:
    """Builds the problem in C if it can, and tells whether some dot may be positive."""
    if not core:
        problem = physics.build_problem(layout, parameters)
        return problem, bool(physics.may_be_positive(problem).any())
    size, places_am, material = len(layout), layout.positions_am, physics.material_of(parameters)
    external, rounding_offset = physics.fixed_potentials(layout), 0.0
    if parameters.global_potential:
        external += parameters.global_potential
    if must_store or size <= STORED_DOTS:
        couplings = np.empty((size, size))
        total_ev, limits, positive = core.build_problem(places_am, material, couplings, external)
    else:
        couplings, lowest = np.empty((0, 0)), np.empty(size)
        total_ev, limits, rounding_offset = core.round_unstored_problem(places_am, material, external, lowest)
        positive = bool((lowest < Limits(*limits).positive_below).any())
    physics.check_resolution(total_ev)
    problem = Problem(
        couplings, external, Limits(*limits), parameters.base, places_am, material, rounding_offset
    )
    return problem._replace(
        floor_ev=physics.floor_ev(problem, lowest)
    ) if rounding_offset else problem, positive


def part_of(problem: Problem, dots: NDArray[np.intp]) -> Problem:
    """Gives these dots alone, with their couplings stored."""
    places_am, external = problem.positions_am[dots], problem.external[dots]
    couplings = np.empty((len(dots), len(dots)))
    limits = Limits(*core.build_problem(places_am, problem.material, couplings, external)[1])
    return Problem(
        couplings,
        external,
        limits,
        problem.base,
        places_am,
        problem.material,
        charge_costs=problem.charge_costs,
    )
