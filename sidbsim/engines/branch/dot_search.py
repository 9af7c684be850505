"""The quick searches (native/branch/dot_search.h, native/spanning/). They give up on anything but a gate."""

import numpy as np

from sidbsim import native
from sidbsim.model.layout import MAX_GATE_DOTS, Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges, Floats, Problem, fixed_potentials, material_of

# Each dot has hop rules with this many neighbours, if their coupling in eV is at least this. More would be
# slower.
HOP_RULES = (5, 0.04)
# This many nodes take about as long as setting up regions.
QUICK_NODES = 1500
# With more dots the search is less likely to end in that time, and gets only a third of it.
FEW_DOTS = 32
QUICK_ROUNDS = 60  # This many rounds of the spanning search take about as long as QUICK_NODES.
PART_NAME = "dot-search"  # `SearchOptions.without` switches it off by this name.


def _most_nodes(size: int) -> int:
    return QUICK_NODES if size <= FEW_DOTS else QUICK_NODES // 3


def try_quick_search(problem: Problem) -> tuple[bytes, bytes, int] | None:
    """Gives the packed charges, energies and count of all valid states, or None if it gives up."""
    if problem.size > MAX_GATE_DOTS or problem.rounding_offset:
        return None
    charges, energies, total, finished = native.core.search_by_dots(
        problem, HOP_RULES, _most_nodes(problem.size)
    )
    return (charges, energies, total) if finished else None


def try_listing(layout: Layout, parameters: Parameters) -> tuple[Charges, Floats, bool] | None:
    """Gives all valid states in order, and whether a dot may be positive; or None if it gives up."""
    size = len(layout.dots)
    if size > MAX_GATE_DOTS:
        return None
    external = None
    if layout.defects or parameters.global_potential or layout.local_potentials is not None:
        external = fixed_potentials(layout) + parameters.global_potential
    packed_charges, packed_energies, count, may_be_positive = native.core.list_small_layout(
        layout.positions_am,
        material_of(parameters),
        external,
        parameters.base,
        HOP_RULES,
        _most_nodes(size),
        QUICK_ROUNDS,
    )
    if may_be_positive is None:
        return None
    charges = np.ndarray((count, size), np.int8, bytearray(packed_charges))
    return charges, np.ndarray(count, np.float64, bytearray(packed_energies)), may_be_positive
