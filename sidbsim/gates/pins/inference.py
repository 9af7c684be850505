"""Tells inputs from outputs by the shape of the wires' ends, or says that it cannot.

It uses only geometry, never a simulation or an expected table's values. docs/pins.md gives the rules.
"""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from sidbsim.gates.pins import roles
from sidbsim.gates.pins.arms import EVEN_NM, Arm, find_arms, perturbing_defect
from sidbsim.gates.pins.body import wire_ends
from sidbsim.gates.pins.geometry import Geometry
from sidbsim.gates.pins.readings import PinCounts, Reading, UnclearPinsError, in_order
from sidbsim.gates.pins.wires import STRAIGHT_DEG
from sidbsim.model.lattice import Site, pin_text

MOST_CANDIDATES = 8
MOST_ARMS = 40


@dataclass
class _Readings:
    """The readings from all possible sets of wire ends. Each list has the likelier readings first."""

    conventional: list[Reading] = field(default_factory=list)
    # These follow a convention, but come from an unlikely set of ends.
    unlikely: list[Reading] = field(default_factory=list)
    # These come from a likely set of ends, but follow no convention.
    guessed: list[Reading] = field(default_factory=list)
    others: list[Reading] = field(default_factory=list)

    def add(self, geometry: Geometry, known: Reading, arms: list[Arm], is_likely: bool) -> None:
        by_convention = _by_convention(geometry, known, arms)
        if by_convention:
            (self.conventional if is_likely else self.unlikely).append(by_convention)
        choices = [[]] if known.outputs else [arms] if known.inputs else []
        for outputs in [*choices, *roles.possible_outputs(arms)]:
            if reading := _reading(known, arms, outputs):
                (self.guessed if is_likely and not by_convention else self.others).append(reading)


def infer_pins(
    geometry: Geometry,
    known: Reading,
    pair_nm: tuple[float, float],
    logic: Collection[Site],
    counts: PinCounts | None,
) -> Reading:
    """Completes a reading that lacks its inputs, its outputs or both."""
    ends = wire_ends(geometry, _without(find_arms(geometry, pair_nm), logic))
    if len(ends.sure) > MOST_ARMS:
        raise UnclearPinsError
    claimed = known.dots
    readings = _Readings()
    for sure in _with_and_without_defects(geometry, known, _without(ends.sure, claimed)):
        for arms, is_likely in _ways_to_see(sure, _without(ends.doubtful, claimed)[:MOST_ARMS]):
            readings.add(geometry, known, arms, is_likely)

    def fitting(found: list[Reading]) -> list[Reading]:
        return [reading for reading in dict.fromkeys(found) if not counts or counts.allow(reading)]

    if len(set(readings.conventional)) == 1 and not readings.guessed:
        return readings.conventional[0]
    if len(fitting(readings.conventional)) == 1 and not fitting(readings.guessed):
        return fitting(readings.conventional)[0]
    candidates = readings.conventional + readings.unlikely + readings.guessed + readings.others
    raise UnclearPinsError(
        fitting(candidates)[:MOST_CANDIDATES], bool(candidates) and not fitting(candidates)
    )


def doubts_about(geometry: Geometry, reading: Reading, pair_nm: tuple[float, float]) -> Iterator[str]:
    """Yields a warning for each inferred input pair whose outer dot may as well be a lone perturber."""
    for number, pin in enumerate(reading.inputs):
        if len(pin) < 2:
            continue
        far, near = pin
        third = next(iter(geometry.ahead(far, near, pair_nm[1], STRAIGHT_DEG)), None)
        if third and abs(geometry.distance_nm(near, third) - geometry.distance_nm(far, near)) < EVEN_NM:
            other = reading._replace(inputs=(*reading.inputs[:number], (far,), *reading.inputs[number + 1 :]))
            yield (
                f"The dots {' '.join(pin_text([site]) for site in (*pin, third))} are evenly spaced. "
                f"The first two are read as an input pair. If the first is a lone perturber, "
                f"give {other.flags()}."
            )


def _without(arms: list[Arm], sites: Collection[Site]) -> list[Arm]:
    return [arm for arm in arms if not any(site in sites for site in arm.outer_dots)]


def _with_and_without_defects(geometry: Geometry, known: Reading, arms: list[Arm]) -> list[list[Arm]]:
    """A defect ahead of a pair may be its perturber, or lie there by chance. The conventions tell which."""
    perturbed = []
    for arm in arms:
        ahead = None if arm.perturber else perturbing_defect(geometry, arm.pair)
        perturbed.append(arm._replace(gap_nm=ahead.distance_nm) if ahead else arm)
    if perturbed == arms:
        return [arms]
    return [each for each in (perturbed, arms) if _by_convention(geometry, known, each)] or [perturbed, arms]


def _ways_to_see(sure: list[Arm], doubtful: list[Arm]) -> Iterator[tuple[list[Arm], bool]]:
    """Gives the likeliest set of wire ends, and then its variations.

    Each comes with a flag for whether it is likely.
    """
    yield sure, True
    for index, arm in enumerate(sure):
        if arm.alternative:
            one_changed = [*sure[:index], arm.alternative, *sure[index + 1 :]]
            yield one_changed, arm.is_in_doubt
            yield one_changed + doubtful, False
    yield [arm.alternative if arm.alternative and arm.is_in_doubt else arm for arm in sure], True
    for arm in doubtful:
        yield [*sure, arm], True
    yield sure + doubtful, True
    for arms, is_perturbed in itertools.product((sure, sure + doubtful), (True, False)):
        yield [arm if arm.is_perturbed == is_perturbed else arm.alternative or arm for arm in arms], False


def _by_convention(geometry: Geometry, known: Reading, arms: list[Arm]) -> Reading | None:
    if not all(arm.straight and (arm.in_the_open or arm.is_perturbed or arm.is_regular) for arm in arms):
        return None
    if known.outputs:
        outputs: list[Arm] | None = [] if roles.are_all_inputs(arms) else None
    elif known.inputs:
        outputs = roles.outputs_beside_inputs(arms)
    else:
        outputs = roles.outputs_among(geometry, arms)
    return None if outputs is None else _reading(known, arms, outputs)


def _reading(known: Reading, arms: list[Arm], outputs: list[Arm]) -> Reading | None:
    """Gives None if the reading would lack inputs or outputs, or use a dot twice."""
    inputs = [(arm.tip,) if arm.perturber else arm.pair.reversed() for arm in arms if arm not in outputs]
    pairs = [arm.pair for arm in outputs]
    reading = Reading(known.inputs or in_order(inputs), known.outputs or in_order(pairs))
    sites = [site for pin in reading.inputs + reading.outputs for site in pin]
    return reading if all(reading) and len(set(sites)) == len(sites) else None
