"""The ways to place the second gate at the first gate's output, and the layout that each gives."""

import contextlib
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.building.joining.logic import JointLogic, without
from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate, GateOptions, prepare_gate
from sidbsim.gates.interface import transformed_naming
from sidbsim.gates.pins.arms import CONE_DEG
from sidbsim.gates.pins.finder import Naming, OutputPin
from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.gates.pins.wires import Bit
from sidbsim.model import physics, transforms
from sidbsim.model.annotations import one_of
from sidbsim.model.defects import Defects
from sidbsim.model.lattice import AM_PER_NM, ANGSTROM_PER_NM, Lattice, Site, pin_text
from sidbsim.model.layout import LONG_LINK_NM, PAIR_NM, Layout
from sidbsim.model.site_rules import open_sites
from sidbsim.model.transforms import moved_by, moved_defects

MIRRORINGS = ("", "x", "y", "xy")
MOST_PAIRS = 6  # Each of the two wires is continued by at most this many pairs.
MOST_BEND_DEG = 95
LINK_NM = 1.7  # This gap lies between two pairs of a wire that has no pitch of its own.
# Dots of the two gates keep this distance. Only the two wire ends come closer, but no closer than a pair.
CLEAR_NM = 2.2
_NUDGES = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))

Cells = tuple[int, int]  # A shift by columns and rows of cells.


class Seam(NamedTuple):
    """How the gates were put together. The first gate stays where it is, and all sites are the joint ones."""

    mirror: Annotated[str, one_of(MIRRORINGS), "The second gate was first mirrored in these coordinates."]
    shift: Annotated[Cells, "Then this was added to its n and m."]
    second_dots: Annotated[tuple[Site, ...], "The dots that the second gate brings."]
    wire_dots: Annotated[tuple[Site, ...], "The added piece of wire."]
    dropped_dots: Annotated[tuple[Site, ...], "The perturbers between the gates, which were left out."]


class Draft(NamedTuple):
    seam: Seam
    link: tuple[Bit, ...]  # These pairs carry the signal from one body to the other.
    motions: tuple[transforms.Motion, ...]  # They move the second gate to its place.


class SeamFinder:
    def __init__(self, first: Gate, second: Gate, logic: JointLogic) -> None:
        self._first, self._second, self._logic = first, second, logic
        self._lattice, self._geometry = first.layout.lattice, Geometry(first.layout)
        self._output = first.pins.outputs[logic.connection.output]
        self._input = second.pins.inputs[logic.connection.input]
        self._perturber = self._own_perturber()
        self._kept = first.layout.without([self._perturber] if self._perturber else [])
        self._clash: tuple[Site, Site] | None = None

    def drafts(self, most: int) -> list[Draft]:
        """Gives drafts in which nothing overlaps: those with the least wire first, and then the unmirrored.

        The second gate runs against the first one's direction only if it fits in no other way.
        """
        found: dict[frozenset[Site], Draft] = {}
        for runs_back in (False, True):
            for draft in self._candidates(runs_back):
                dots = frozenset((*draft.seam.second_dots, *draft.seam.wire_dots))
                if dots not in found and self._is_clear(draft):
                    found[dots] = draft
                if len(found) == most:
                    break
            if found:
                return list(found.values())
        raise InputError(self._describe_overlap())

    def gate_of(self, draft: Draft) -> Gate:
        first, second, logic, seam = self._first, self._second, self._logic, draft.seam
        moved = functools.reduce(transformed_naming, draft.motions, second.naming)
        wires = {pair: logic.of_first(values) for pair, values in first.naming.wires}
        wires |= {pair: logic.of_second(values) for pair, values in moved.wires}
        wires |= dict.fromkeys(draft.link, logic.link)
        layout = Layout(
            [*self._kept.dots, *seam.wire_dots, *seam.second_dots],
            self._lattice,
            defects=self._defects(draft),
            parameters=first.parameters,
        )
        dots, (input_names, output_names) = set(layout.dots), logic.names
        pair_distances = [each.pair_distance or PAIR_NM for each in (first.naming, moved)]
        pair_distance = min(each[0] for each in pair_distances), max(each[1] for each in pair_distances)
        naming = Naming(
            input_pins=[
                *(first.naming.input_pins or ()),
                *without(moved.input_pins or (), logic.connection.input),
            ],
            output_pins=[
                *without(first.naming.output_pins or (), logic.connection.output),
                *(moved.output_pins or ()),
            ],
            pair_distance=None if pair_distance == PAIR_NM else pair_distance,
            link_distance=max(first.naming.link_distance or 0, moved.link_distance or 0) or None,
            logic=tuple(site for site in (*first.naming.logic, *moved.logic) if site in dots),
            wires=tuple((pair, values) for pair, values in wires.items() if dots.issuperset(pair)),
            input_names=input_names,
            output_names=output_names,
            has_fixed_pair_order=True,
        )
        options = GateOptions(
            logic.table,
            first.encoding,
            first.reject_kinks,
            as_drawn=first.as_drawn or second.as_drawn,
            pins=naming,
            ranking=first.ranking,
            tolerance=first.tolerance,
            site_rules=first.site_rules,
        )
        return prepare_gate(layout, first.parameters, options)

    def _defects(self, draft: Draft) -> Defects:
        own, others = self._first.layout.defects, moved_defects(self._second.layout.defects, draft.motions)
        return Defects([*own, *others]) if others else own

    def _own_perturber(self) -> Site | None:
        """Gives the dot behind the output, unless it is a pin's or also serves another output."""

        def ahead_of(pin: OutputPin) -> list[Site]:
            return self._geometry.ahead(*pin.bit, LONG_LINK_NM, CONE_DEG)[:1]

        others = without(self._first.pins.outputs, self._logic.connection.output)
        needed = {site for pin in others for site in ahead_of(pin)}
        needed |= {*self._first.pins.reading().dots, *self._first.existing_dots}
        return next((site for site in ahead_of(self._output) if site not in needed), None)

    @functools.cached_property
    def _output_pitch(self) -> Cells:
        """The perturber stands where the wire's next pair would begin."""
        if pitch := _own_pitch(self._output.wire):
            return pitch
        if self._perturber and self._geometry.turn_deg(*self._output.bit, self._perturber) <= CONE_DEG / 2:
            return _nearest_cells(
                self._lattice, _step_nm(self._lattice, self._output.bit.zero, self._perturber)
            )
        return _usual_pitch(self._lattice, self._output.bit)

    def _candidates(self, runs_back: bool) -> Iterator[Draft]:
        mirrorings = list(self._mirrorings(runs_back))
        for pairs, is_nudged in itertools.product(range(2 * MOST_PAIRS + 1), (False, True)):
            for (name, mirrors), nudge in itertools.product(
                mirrorings, _NUDGES[1:] if is_nudged else _NUDGES[:1]
            ):
                for behind in range(min(pairs, MOST_PAIRS) + 1):
                    if pairs - behind <= MOST_PAIRS and (self._input.far or not behind):
                        yield self._draft(name, mirrors, pairs - behind, behind, nudge)

    def _mirrorings(self, runs_back: bool) -> Iterator[tuple[str, list[transforms.Motion]]]:
        """Leaves out those in which the wire would bend too sharply."""
        pin, lattice = self._input, self._lattice
        if pin.far:
            entry = pin.far, pin.near
        else:
            entry = pin.near, pin.wire[0].one if pin.wire else self._second.pins.outputs[0].bit.one
        entry_nm, exit_nm = _step_nm(lattice, *entry), _step_nm(lattice, *self._output.bit)
        first_flow_nm, second_flow_nm = _flow_nm(self._first), _flow_nm(self._second)
        for name in MIRRORINGS:
            is_back = angle_deg(first_flow_nm, _mirrored_nm(second_flow_nm, name)) > MOST_BEND_DEG
            if is_back == runs_back and angle_deg(exit_nm, _mirrored_nm(entry_nm, name)) <= MOST_BEND_DEG:
                with contextlib.suppress(InputError):  # The lattice may have no such mirror image.
                    yield name, [transforms.mirror(lattice, axis) for axis in name]

    def _draft(
        self, name: str, mirrors: Sequence[transforms.Motion], ahead: int, behind: int, nudge: Cells
    ) -> Draft:
        """The output's wire goes on for `ahead` pairs. The input's wire, with its pin, reaches back for
        `behind` pairs. If that is 0, the last pair of the output's wire takes the place of the input's pin.
        """
        lattice, pin, pitch = self._lattice, self._input, self._output_pitch
        outgoing = [_repeated(self._output.bit, pitch, count) for count in range(ahead + 2)]
        *added, following = outgoing[1:]
        incoming: list[Bit] = []
        anchor, target = moved_by(pin.near, mirrors), outgoing[ahead].one
        if behind and pin.far:
            entry = Bit(pin.far, pin.near)
            own_pitch = _own_pitch([entry, *pin.wire[:1]]) or _usual_pitch(lattice, entry)
            incoming = [_repeated(entry, own_pitch, -count) for count in reversed(range(behind))]
            anchor, target = moved_by(incoming[0].zero, mirrors), following.zero
        columns, rows = _nearest_cells(lattice, _step_nm(lattice, anchor, target))
        shift = columns + nudge[0], rows + nudge[1]
        motions = (*mirrors, transforms.shift(lattice, *shift))

        def placed(bits: Sequence[Bit]) -> list[Bit]:
            return [Bit(moved_by(zero, motions), moved_by(one, motions)) for zero, one in bits]

        dropped = [] if incoming else [site for site in (pin.far, pin.near) if site]
        gone = [self._perturber, *(moved_by(site, motions) for site in dropped)]
        seam = Seam(
            name,
            shift,
            tuple(moved_by(site, motions) for site in self._second.layout.dots if site not in dropped),
            tuple(site for bit in (*added, *placed(incoming[:-1])) for site in bit),
            tuple(site for site in gone if site and site not in outgoing[ahead]),
        )
        return Draft(seam, (*self._output.wire, *added, *placed([*incoming, *pin.wire])), motions)

    def _is_clear(self, draft: Draft) -> bool:
        """Notes the first clash, for the error in case every draft has one."""
        seam, lattice, linked = draft.seam, self._lattice, {site for bit in draft.link for site in bit}
        for sites, others in (
            (self._kept.dots, (*seam.wire_dots, *seam.second_dots)),
            (seam.wire_dots, seam.second_dots),
        ):
            distances_nm = physics.distances_nm(lattice.positions_am(sites), lattice.positions_am(others))
            for row, column in np.argwhere(distances_nm < CLEAR_NM).tolist():
                pair = sites[row], others[column]
                if linked.isdisjoint(pair) or distances_nm[row, column] < PAIR_NM[0]:
                    self._clash = self._clash or pair
                    return False
        new = [*seam.wire_dots, *seam.second_dots]
        is_open = open_sites(self._first.layout, self._first.site_rules, np.array(new, np.int64))
        closed = None if is_open.all() else new[int(is_open.argmin())]
        if not closed and self._second.layout.defects:
            taken = {moved_by(site, draft.motions) for site in self._second.layout.defects.by_site(lattice)}
            closed = next((site for site in (*self._kept.dots, *seam.wire_dots) if site in taken), None)
        if closed:
            self._clash = self._clash or (closed, closed)
        return not closed

    def _describe_overlap(self) -> str:
        way_out = "Connect other pins, or give one of the gates a longer wire."
        if not self._clash:
            return f"The two wires point against each other, and the lattice has no mirror image. {way_out}"
        own, other = (pin_text([site]) for site in self._clash)
        clash = f"a dot at {other} comes too near the one at {own}"
        if own == other:
            clash = f"no dot can be made at {own}"
        return (
            f"The gates would overlap, even if mirrored and with up to {2 * MOST_PAIRS} more pairs of wire. "
            f"Placed directly, {clash}. {way_out}"
        )


def _mirrored_nm(step_nm: complex, name: str) -> complex:
    return complex(
        -step_nm.real if "x" in name else step_nm.real, -step_nm.imag if "y" in name else step_nm.imag
    )


def _flow_nm(gate: Gate) -> complex:
    """Gives the step from the middle of the inputs to the middle of the outputs."""
    geometry, origin, (inputs, outputs) = Geometry(gate.layout), gate.layout.dots[0], gate.pins.reading()
    start_nm, end_nm = (geometry.centre_nm([pin[-1] for pin in pins], origin) for pins in (inputs, outputs))
    return end_nm - start_nm


def _repeated(bit: Bit, pitch: Cells, count: int) -> Bit:
    return Bit(*((n + count * pitch[0], m + count * pitch[1], l) for n, m, l in bit))


def _own_pitch(wire: Sequence[Bit]) -> Cells | None:
    """Gives the shift between the last two pairs, if they have the same shape."""
    if len(wire) < 2:
        return None
    before, last = wire[-2:]
    pitch = last.zero[0] - before.zero[0], last.zero[1] - before.zero[1]
    return pitch if _repeated(before, pitch, 1) == last else None


def _usual_pitch(lattice: Lattice, bit: Bit) -> Cells:
    step_nm = _step_nm(lattice, *bit)
    return _nearest_cells(lattice, step_nm * (1 + LINK_NM / abs(step_nm)))


def _step_nm(lattice: Lattice, start: Site, end: Site) -> complex:
    start_am, end_am = lattice.positions_am([start, end])
    return complex(*(end_am - start_am)) / AM_PER_NM


def _nearest_cells(lattice: Lattice, step_nm: complex) -> Cells:
    cell_nm = np.array([lattice.a1, lattice.a2]).T / ANGSTROM_PER_NM
    columns, rows = np.rint(np.linalg.solve(cell_nm, [step_nm.real, step_nm.imag])).tolist()
    return int(columns), int(rows)
