"""Finds the pins of a gate that has no tags, from the ends of its wires.

A gate runs from one side of its layout to the opposite one. On the first side its wires end in pairs: the
inputs. On the other they end in lone perturbers, and the pair before each is an output.
"""

from collections.abc import Collection

from sidbsim.errors import InputError
from sidbsim.gates.wires import Pair, distance_nm, find_pairs, pair_order
from sidbsim.lattice import Site
from sidbsim.layout import Layout

EDGE_NM = 0.5  # how near the outermost dot another must be to lie on the same side
PERTURBER_NM = 2.6

Ends = tuple[frozenset[Pair], frozenset[Pair]]


def infer_pins(layout: Layout, known_inputs: Collection[Site]) -> tuple[list[Pair], list[Pair]]:
    """Input and output pairs. Refuses unless one reading includes all the others."""
    pairs = find_pairs(layout, set(layout.dots).difference(known_inputs))
    readings = [
        ends
        for axis in (1, 0)
        for sign in (1, -1)
        if (ends := _ends(layout, pairs, known_inputs, axis, sign))
    ]
    for inputs, outputs in readings:
        if all(other[0] <= inputs and other[1] <= outputs for other in readings):
            return sorted(inputs, key=pair_order), sorted(outputs, key=pair_order)
    wanted = (
        "--output-pin n,m,l:n,m,l"
        if known_inputs
        else "--input-pin n,m,l[:n,m,l] and --output-pin n,m,l:n,m,l"
    )
    raise InputError(
        f"The layout has no tagged pins, and its wire ends do not show them clearly. Name them with {wanted}."
    )


def _ends(
    layout: Layout, pairs: list[Pair], known_inputs: Collection[Site], axis: int, sign: int
) -> Ends | None:
    if not pairs:
        return None
    along = dict(zip(layout.dots, (sign * layout.positions_nm[:, axis]).tolist(), strict=True))
    pair_of = {site: pair for pair in pairs for site in pair}
    start, end = min(along.values()), max(along.values())
    first = [site for site in layout.dots if along[site] < start + EDGE_NM and site not in known_inputs]
    last = [site for site in layout.dots if along[site] > end - EDGE_NM]
    if any(site not in pair_of for site in first) or any(
        site in pair_of or site in known_inputs for site in last
    ):
        return None
    outputs = set()
    for perturber in last:
        distance, nearest = min(
            (distance_nm(layout, perturber, site), site) for site in layout.dots if site != perturber
        )
        if distance > PERTURBER_NM or nearest not in pair_of:
            return None
        outputs.add(pair_of[nearest])
    inputs = frozenset(pair_of[site] for site in first)
    return (inputs, frozenset(outputs)) if inputs.isdisjoint(outputs) else None
