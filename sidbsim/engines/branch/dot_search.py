"""The quick search, dot by dot (native/branch/dot_search.h). It gives up on anything but a gate."""

from sidbsim import native
from sidbsim.layout import MAX_GATE_DOTS
from sidbsim.physics import Problem

# These are the neighbours a dot, and their least coupling in eV, whose hops prune. More would not pay.
HOP_RULES = (5, 0.04)
# So many nodes take about as long as setting up regions does.
QUICK_NODES = 1500
# With more dots the search is less likely to end in that time, and gets only a third of it.
FEW_DOTS = 32


def try_quick_search(problem: Problem) -> tuple[bytes, bytes, int] | None:
    """Gives the packed charges, energies and count of all valid states, or None if it gives up."""
    if problem.size > MAX_GATE_DOTS or problem.rounding_offset:
        return None
    nodes = QUICK_NODES if problem.size <= FEW_DOTS else QUICK_NODES // 3
    charges, energies, total, finished = native.core.search_by_dots(problem, HOP_RULES, nodes)
    return (charges, energies, total) if finished else None
