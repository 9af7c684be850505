"""Tells inputs from outputs by the shape of the wires' ends, or says that it cannot.

Only geometry takes part, never a simulation or an expected table. docs/pins.md gives the rules.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.gates.pins.arms import EVEN_NM, STEP_NM, Arm, find_arms
from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.lattice import Site
from sidbsim.layout import dot_order

# Read off published gates.
BODY_NM = 3.5  # A short arm that lies so far within the long ones is part of the gate's body.
INPUT_GAP_NM = 1.6  # A perturber up to here may well be an input.
OUTPUT_GAP_NM = 1.8  # Among perturbers alone, an output's stands at least so far off.
CLEARLY_NM = 0.3
OPPOSITE_DEG = 115
LEVEL_NM, BESIDE_NM = 0.3, 7.0
MOST_CANDIDATES = 6
MOST_ARMS = 40
CIRCUIT_ABOVE_DOTS = 30
_AXES = (1, 1j, -1, -1j)

Pin = tuple[Site, ...]


class Reading(NamedTuple):
    inputs: tuple[Pin, ...]
    outputs: tuple[Pin, ...]

    def flags(self) -> str:
        pins = [("input", pin) for pin in self.inputs] + [("output", pin) for pin in self.outputs]
        return " ".join(f"--{kind}-pin {pin_text(pin)}" for kind, pin in pins)


def pin_text(pin: Sequence[Site | None]) -> str:
    """Writes a pin as --input-pin and --output-pin take it."""
    return ":".join(",".join(map(str, site)) for site in pin if site)


def in_order(pins: Collection[Pin]) -> tuple[Pin, ...]:
    return tuple(sorted(pins, key=lambda pin: sorted(map(dot_order, pin))))


class UnclearPinsError(InputError):
    def __init__(self, candidates: Sequence[Reading] = ()) -> None:
        self.candidates = tuple(candidates)
        choices = "; or ".join(reading.flags() for reading in candidates)
        super().__init__(
            "Cannot tell the pins from the wire ends. Name them with "
            f"{choices or '--input-pin n,m,l[:n,m,l] and --output-pin n,m,l:n,m,l'}."
        )

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.candidates,)


def infer_pins(geometry: Geometry, known: Reading, pair_nm: tuple[float, float]) -> Reading:
    """Completes a reading that lacks its inputs, its outputs or both."""
    ends = _without_body(geometry, find_arms(geometry, pair_nm))
    if len(ends) > MOST_ARMS:
        raise UnclearPinsError
    claimed = {site for pin in known.inputs + known.outputs for site in pin}
    ends = [ways for ways in ends if claimed.isdisjoint((ways[0].tip, *ways[0].pair))]
    arms, sure = [ways[0] for ways in ends], all(len(ways) == 1 and _is_plain(ways[0]) for ways in ends)

    def reading(arms: list[Arm], outputs: Collection[Arm]) -> Reading:
        inputs = [(arm.tip,) if arm.perturber else arm.pair.reversed() for arm in arms if arm not in outputs]
        pairs = [arm.pair for arm in outputs]
        return Reading(known.inputs or in_order(inputs), known.outputs or in_order(pairs))

    outputs = _outputs_given(known, arms) if claimed else _outputs(geometry, arms)
    if sure and outputs is not None and _is_whole(chosen := reading(arms, outputs)):
        return chosen
    variants = [arms, [ways[-1] for ways in ends]]
    readings = [reading(each, choice) for each in variants for choice in _choices(each, bool(known.outputs))]
    raise UnclearPinsError(list(dict.fromkeys(filter(_is_whole, readings)))[:MOST_CANDIDATES])


def _is_plain(arm: Arm) -> bool:
    return arm.straight and (arm.in_the_open or arm.perturber is not None)


def _is_whole(reading: Reading) -> bool:
    sites = [site for pin in reading.inputs + reading.outputs for site in pin]
    return bool(reading.inputs and reading.outputs) and len(set(sites)) == len(sites)


def _along(geometry: Geometry, site: Site, axis: complex) -> float:
    return round((geometry.step_nm(geometry.layout.dots[0], site) / axis).real, 6)


def _distances_from_centre(geometry: Geometry) -> dict[Site, float]:
    dots = geometry.layout.dots
    centre = sum(geometry.step_nm(dots[0], site) for site in dots) / len(dots)
    return {site: round(abs(geometry.step_nm(dots[0], site) - centre), 6) for site in dots}


def _without_body(geometry: Geometry, ends: list[list[Arm]]) -> list[list[Arm]]:
    """A gate's middle can stick out like the end of a wire. But it is short, and between the real ends."""
    long = [ways[0] for ways in ends if ways[0].pairs > 1 and ways[0].straight and ways[0].in_the_open]
    if all(arm.perturber for arm in long):  # Such gates have short arms on all sides.
        return ends

    is_circuit = len(geometry.layout) > CIRCUIT_ABOVE_DOTS and not any(arm.perturber for arm in long)

    out_nm = _distances_from_centre(geometry)

    def is_body(arm: Arm) -> bool:
        if not is_circuit and out_nm[arm.tip] > 0.9 * min(out_nm[other.tip] for other in long):
            return False
        for axis in _AXES:
            own = _along(geometry, arm.tip, axis)
            places = [(_along(geometry, other.tip, axis) - own, other) for other in long]
            before = [other for offset_nm, other in places if offset_nm <= -BODY_NM]
            after = [other for offset_nm, other in places if offset_nm >= BODY_NM]
            flows = all(other.perturber for other in after) or (is_circuit and axis.imag)
            if after and flows and any(not other.perturber for other in before):
                return True
        return False

    return [ways for ways in ends if ways[0] in long or not is_body(ways[0])]


def _outputs_given(known: Reading, arms: list[Arm]) -> list[Arm] | None:
    """Where one side is known, the ends that are left must be alike to be the other."""
    kinds = {bool(arm.perturber) for arm in arms}
    if len(kinds) != 1:
        return None
    if known.outputs:
        return (
            [] if kinds == {False} or len(arms) == 1 or all(a.gap_nm < OUTPUT_GAP_NM for a in arms) else None
        )
    return arms if len(arms) == 1 or (kinds == {True} and _have_one_gap(arms, INPUT_GAP_NM)) else None


def _have_one_gap(arms: list[Arm], least_nm: float) -> bool:
    gaps_nm = [arm.gap_nm for arm in arms]
    return min(gaps_nm) > least_nm and max(gaps_nm) - min(gaps_nm) < EVEN_NM


def _outputs(geometry: Geometry, arms: list[Arm]) -> list[Arm] | None:
    paired, perturbed = [arm for arm in arms if not arm.perturber], [arm for arm in arms if arm.perturber]
    if len(arms) < 2:
        return None
    out_nm = _distances_from_centre(geometry)
    if any(arm.tip in other.pair for arm, other in itertools.permutations(arms, 2)) or (
        perturbed and any(out_nm[arm.tip] < 0.3 * max(out_nm.values()) for arm in arms)
    ):
        return None
    inner = [arm for arm in paired if out_nm[arm.tip] < 0.6 * max(out_nm.values())]
    if perturbed and any(set(geometry.near(arm.tip, STEP_NM)) - set(arm.path) for arm in inner):
        return None
    if not paired:
        return _among_perturbers(geometry, arms)
    if not perturbed:
        return _among_pairs(geometry, arms)
    # Inputs end in pairs and outputs in perturbers, if those are no input perturbers.
    if not _have_one_gap(perturbed, 1.5 if len(perturbed) <= len(paired) else INPUT_GAP_NM):
        return None
    if len(arms) == 2:
        return perturbed
    if any(arm.pairs == 1 for arm in paired) and len(paired) < len(perturbed):
        return None
    one_way = any(
        all(((arm.heading / axis).real > 0.2) == bool(arm.perturber) for arm in arms) for axis in _AXES
    )
    return perturbed if one_way else None


def _among_perturbers(geometry: Geometry, arms: list[Arm]) -> list[Arm] | None:
    """Takes as the one output the arm whose perturber stands furthest off, or whose wire is longest."""
    if _has_unexplained_end(geometry, arms):
        return None
    widest, next_widest = sorted(arms, key=lambda arm: -arm.gap_nm)[:2]
    longest, next_longest = sorted(arms, key=lambda arm: -arm.pairs)[:2]
    lead_nm = CLEARLY_NM if next_widest.gap_nm < INPUT_GAP_NM else 1.5 * CLEARLY_NM
    if next_widest.gap_nm < OUTPUT_GAP_NM and widest.gap_nm >= next_widest.gap_nm + lead_nm:
        output = widest
        # Two signs that disagree settle nothing, unless no input's perturber is in doubt.
        if longest.pairs > max(next_longest.pairs, widest.pairs) and longest.gap_nm > INPUT_GAP_NM:
            return None
    elif longest.pairs > next_longest.pairs and len(arms) > 2:
        output = longest
        if output.gap_nm < widest.gap_nm - CLEARLY_NM or _may_have_second_output(output, arms):
            return None
    else:
        return None
    aside_nm = [
        (geometry.step_nm(output.tip, arm.tip) / output.heading).imag for arm in arms if arm != output
    ]
    balanced = len(arms) == 2 or abs(max(aside_nm) + min(aside_nm)) < (max(aside_nm) - min(aside_nm)) / 2
    return [output] if output.gap_nm >= OUTPUT_GAP_NM and balanced else None


def _may_have_second_output(output: Arm, arms: list[Arm]) -> bool:
    """An end aside could be one if it has the output's gap, or a wide one with all others opposite."""
    for arm in arms:
        if arm == output or (arm.heading / output.heading).real <= -0.9:
            continue
        rest = [other for other in arms if other not in (arm, output)]
        opposite = all(
            angle_deg(other.heading, arm.heading + output.heading) > OPPOSITE_DEG for other in rest
        )
        if abs(arm.gap_nm - output.gap_nm) < EVEN_NM or (arm.gap_nm >= OUTPUT_GAP_NM and opposite):
            return True
    return False


def _has_unexplained_end(geometry: Geometry, arms: list[Arm]) -> bool:
    """A dot that stands as far out as the tips, and is part of no arm, could be one more input."""
    out_nm = _distances_from_centre(geometry)
    least_nm, traced = min(out_nm[arm.tip] for arm in arms), {site for arm in arms for site in arm.path}
    inside = any(not arm.in_the_open and arm.gap_nm > OUTPUT_GAP_NM for arm in arms)
    return inside or any(out_nm[site] > 0.9 * least_nm for site in out_nm if site not in traced)


def _among_pairs(geometry: Geometry, arms: list[Arm]) -> list[Arm] | None:
    """Reads a circuit without output perturbers. fiction's straight wire has a lone dot at its entry."""
    lone = [site for site in geometry.layout.dots if not geometry.near(site, STEP_NM)]
    for axis in (1j, -1j):
        outputs = [arm for arm in arms if (arm.heading / axis).real > 0]
        marked = [
            arm
            for arm, site in itertools.product(arms, lone)
            if abs((step := geometry.step_nm(arm.tip, site)).imag) < LEVEL_NM and abs(step) < BESIDE_NM
        ]
        upright = all(abs(arm.heading.imag) > 0.5 and arm.pairs > 1 for arm in arms)
        if upright and marked and set(marked).isdisjoint(outputs) and 2 * len(outputs) <= len(arms):
            return outputs
    return None


def _choices(arms: list[Arm], outputs_known: bool) -> Iterator[list[Arm]]:
    """Gives sets of arms that may be the outputs, the likelier first."""
    if outputs_known:
        yield []
        return
    perturbed = sorted((arm for arm in arms if arm.perturber), key=lambda arm: (-arm.gap_nm, -arm.pairs))
    if 0 < len(perturbed) < len(arms):
        yield perturbed
        yield [arm for arm in arms if not arm.perturber]
    yield from ([arm] for arm in perturbed[:4])
    yield perturbed[:2]
    if not perturbed:
        for axis in (1j, -1j) if all(abs(arm.heading.imag) > 0.5 for arm in arms) else _AXES:
            yield [arm for arm in arms if (arm.heading / axis).real > 0.2]
    yield arms
