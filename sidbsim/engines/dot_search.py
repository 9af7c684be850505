"""The branch engine's quick attempt, dot by dot (native/dot_search.h). It gives up on anything but a gate."""

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.native import core
from sidbsim.physics import Charges, Floats

MOST_DOTS = 64
# Neighbours a dot, and their least coupling in eV, for which hops prune. More cost more than they save.
HOP_RULES = (5, 0.04)


def search_by_dots(
    couplings: Floats, external: Floats, limits: Floats, base: int, most_nodes: int
) -> tuple[Charges, Floats, NDArray[np.int64]]:
    """Solves one problem, or a stack of them up to the first that needs more nodes.

    Returns their states, unsorted, and how many each has.
    """
    size = external.shape[-1]
    charges, energies, _, packed_counts = core.search_by_dots(
        couplings, external, limits, size, base, HOP_RULES, most_nodes
    )
    counts = np.frombuffer(packed_counts, np.int64)
    total = sum(counts.tolist())
    return (
        np.frombuffer(charges, np.int8, total * size).reshape(total, size),
        np.frombuffer(energies, np.float64, total),
        counts,
    )
