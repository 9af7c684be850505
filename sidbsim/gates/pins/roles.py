"""Which of a layout's wire ends are its outputs, by the conventions of published gates (docs/pins.md)."""

import cmath
import itertools
import math
from collections.abc import Iterator

from sidbsim.gates.pins.arms import EVEN_NM, STEP_NM, Arm
from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.model.layout import PAIR_NM

# These values were measured on published gates.
INPUT_GAP_NM = 1.6  # A perturber up to this distance from its pair may be an input.
OUTPUT_GAP_NM = 1.8  # If all ends are perturbers, an output's perturber is at least this far from its pair.
CLEARLY_NM = 0.3
OPPOSITE_DEG = 115
LEVEL_NM, BESIDE_NM = 0.3, 7.0
MIRRORED_NM = 0.4  # Rows of Si(100) are not evenly spaced, so a mirror image can be off by this.
FLOWS = (1j, -1j, 1, -1, *(cmath.exp(1j * math.radians(deg)) for deg in (45, 135, 225, 315)))


def outputs_among(geometry: Geometry, arms: list[Arm]) -> list[Arm] | None:
    """Gives the arms that are outputs, or None if no convention decides."""
    paired = [arm for arm in arms if not arm.is_perturbed]
    perturbed = [arm for arm in arms if arm.is_perturbed]
    if len(arms) < 2:
        return None
    if not paired:
        return _among_perturbers(geometry, arms)
    if not perturbed:
        return _among_pairs(geometry, arms)
    # Inputs end in pairs and outputs in perturbers, provided that the perturbers are too far out to be
    # inputs.
    least_gap_nm = PAIR_NM[1] if len(perturbed) <= len(paired) else INPUT_GAP_NM
    is_clear = all(arm.gap_nm >= OUTPUT_GAP_NM for arm in perturbed) or (
        all(arm.is_regular for arm in arms) and all(arm.gap_nm > PAIR_NM[1] for arm in perturbed)
    )
    if not is_clear and not _have_one_gap(perturbed, least_gap_nm):
        return None
    if any(arm.pairs == 1 for arm in paired) and len(paired) < len(perturbed):
        return None
    if len(perturbed) == 1 or any(_heading(arms, flow) == perturbed for flow in FLOWS):
        return perturbed
    return None


def outputs_beside_inputs(arms: list[Arm]) -> list[Arm] | None:
    """Where the inputs are known, the ends that are left must be alike to be the outputs."""
    return arms if len(arms) == 1 or (arms and _have_one_gap(arms, INPUT_GAP_NM)) else None


def are_all_inputs(arms: list[Arm]) -> bool:
    """Where the outputs are known, the ends that are left must be alike to be the inputs."""
    is_one_kind = len({arm.is_perturbed for arm in arms}) == 1
    return is_one_kind and (len(arms) == 1 or all(arm.gap_nm < OUTPUT_GAP_NM for arm in arms))


def possible_outputs(arms: list[Arm]) -> Iterator[list[Arm]]:
    """Gives sets of arms that may be the outputs, the likelier first."""
    perturbed = [arm for arm in arms if arm.is_perturbed]
    likeliest = sorted(arms, key=lambda arm: (-arm.gap_nm, -arm.pairs))
    if 0 < len(perturbed) < len(arms):
        yield perturbed
    if perturbed:
        yield likeliest[:1]
        yield likeliest[:2]
    sides = [side for flow in FLOWS if (side := _heading(arms, flow))]
    yield from (side for side in sides if 2 * len(side) <= len(arms) and _is_sound(side, arms))
    yield from ([arm] for arm in likeliest)
    yield from sides
    yield [arm for arm in arms if not arm.is_perturbed]


def _is_sound(outputs: list[Arm], arms: list[Arm]) -> bool:
    """Outputs seldom lack a perturber where an input has one."""
    return all(arm.is_perturbed for arm in outputs) or not any(arm.is_perturbed for arm in arms)


def _heading(arms: list[Arm], flow: complex) -> list[Arm]:
    return [arm for arm in arms if (arm.heading / flow).real > 0.2]


def _have_one_gap(arms: list[Arm], least_nm: float) -> bool:
    gaps_nm = [arm.gap_nm for arm in arms]
    return min(gaps_nm) > least_nm and max(gaps_nm) - min(gaps_nm) < EVEN_NM


def _among_perturbers(geometry: Geometry, arms: list[Arm]) -> list[Arm] | None:
    """Takes as the one output the arm whose perturber stands furthest off, or whose wire is longest."""
    if _has_unexplained_end(geometry, arms):
        return None
    if on_axis := _on_the_mirror_axis(geometry, arms):
        return [on_axis]
    widest, next_widest = sorted(arms, key=lambda arm: -arm.gap_nm)[:2]
    longest, next_longest = sorted(arms, key=lambda arm: -arm.pairs)[:2]
    lead_nm = CLEARLY_NM if next_widest.gap_nm < INPUT_GAP_NM else 1.5 * CLEARLY_NM
    if next_widest.gap_nm < OUTPUT_GAP_NM and widest.gap_nm >= next_widest.gap_nm + lead_nm:
        output = widest
        # If the gap and the length point to different arms, decide only if no input's perturber is in doubt.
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
    if not balanced or _may_be_set_to_zero(geometry, output):
        return None
    return [output] if output.gap_nm >= OUTPUT_GAP_NM else None


def _may_be_set_to_zero(geometry: Geometry, arm: Arm) -> bool:
    """An input pair that is set to 0 leaves only its far dot, one pitch before the wire."""
    if not (arm.perturber and arm.is_regular):
        return False
    first, second = arm.run[0].zero, arm.run[1].zero
    return abs(geometry.step_nm(arm.perturber, first) - geometry.step_nm(first, second)) < EVEN_NM


def _on_the_mirror_axis(geometry: Geometry, arms: list[Arm]) -> Arm | None:
    """Gives the one arm that mirrors the others onto each other, if its perturber stands furthest off."""
    widest, *others = sorted(arms, key=lambda arm: -arm.gap_nm)
    if widest.gap_nm < others[0].gap_nm + EVEN_NM or others[0].gap_nm >= OUTPUT_GAP_NM:
        return None
    places_nm = [geometry.step_nm(widest.tip, arm.tip) / widest.heading for arm in others]
    for place_nm in places_nm:
        is_mirrored = any(abs(place_nm.conjugate() - other_nm) < MIRRORED_NM for other_nm in places_nm)
        if not is_mirrored or abs(place_nm.imag) < MIRRORED_NM:
            return None
    return widest


def _may_have_second_output(output: Arm, arms: list[Arm]) -> bool:
    """An end to the side could be a second output if it has the same gap, or a wide gap with all other ends
    opposite.
    """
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
    out_nm = geometry.out_nm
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
