"""Reads a junction's own function, by cutting it out with its nearest pairs and simulating it alone."""

import itertools
from collections import Counter

from sidbsim.building.netlist import Junction, Netlist, Wire
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import absent_dots, value_in
from sidbsim.gates.truth_tables import Table, idle_inputs
from sidbsim.model import physics
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.model.lattice import Site
from sidbsim.model.layout import MAX_GATE_DOTS, Layout
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

MOST_JUNCTION_INPUTS = 4
# Each cut gives the numbers of pairs kept before and after the junction. The first matches a published tile.
_CUTS = ((2, 2), (2, 3), (3, 2), (3, 3), (1, 2), (1, 1))
_SIDE_NM = 7.0  # A lone dot within this distance of a junction may belong to it.
_BEHIND_A_PIN_NM = 3.0
_GROUND = SearchOptions(ground=True)


def own_functions(gate: Gate, netlist: Netlist, junction: Junction, resources: Resources) -> list[Table]:
    """Gives the plausible truth tables, the likeliest first. In each, every input matters and no output is
    constant.

    The default material is tried too, because a layout that is being adapted to another may work only there.
    """
    if len(junction.inputs) > MOST_JUNCTION_INPUTS or len(junction.dots) > MAX_GATE_DOTS:
        return []
    cuts = [_CutOut(gate, netlist, junction, *pairs) for pairs in _CUTS]
    materials = dict.fromkeys((gate.parameters, Parameters(base=gate.parameters.base)))
    tables = [cut.table(parameters, resources) for parameters in materials for cut in cuts]
    return [
        table for table, _ in Counter(table for table in tables if table and is_proper(table)).most_common()
    ]


def is_proper(table: Table) -> bool:
    return not idle_inputs(table) and all(len(set(bits)) == 2 for bits in table)


class _CutOut:
    def __init__(
        self, gate: Gate, netlist: Netlist, junction: Junction, pairs_before: int, pairs_after: int
    ) -> None:
        self._gate = gate
        self._read = [netlist.wires[number][:pairs_after][-1] for number in junction.outputs]
        self._drivers = [self._drivers_of(n, netlist.wires[n], pairs_before) for n in junction.inputs]
        pairs = [bit for number in junction.inputs for bit in netlist.wires[number][-pairs_before:]]
        pairs += [bit for number in junction.outputs for bit in netlist.wires[number][:pairs_after]]
        own = [*junction.dots, *(site for bit in pairs for site in bit)]
        loads = [site for n in junction.outputs for site in self._load_of(netlist.wires[n], pairs_after)]
        drivers = {site for both in self._drivers for sites in both for site in sites}
        self._dots = {*own, *loads, *self._near(netlist.side_dots, own, _SIDE_NM)} - drivers

    def table(self, parameters: Parameters, resources: Resources) -> Table | None:
        """Gives the truth table, or None if some output pair holds no definite value."""
        rows = []
        for drivers in itertools.product(*self._drivers):
            layout = Layout(self._dots.union(*drivers), self._gate.layout.lattice)
            result = find_states(layout, parameters, _GROUND, resources, is_a_step=True)
            states = result.charges[result.ground].tolist()
            row = [value_in(states, *map(layout.dots.index, bit)) for bit in self._read]
            if not result.complete or UNREADABLE in row:
                return None
            rows.append(row)
        return tuple(map("".join, zip(*rows, strict=True)))

    def _drivers_of(self, number: int, wire: Wire, pairs: int) -> list[list[Site]]:
        """Gives the dots that apply a 0 and a 1: those of a pair further up, or of the input's own pin."""
        if len(wire) > pairs or number >= len(self._gate.pins.inputs):
            return [[site] for site in wire[-pairs - 1 :][0]]
        pin = self._gate.pins.inputs[number]
        both = [site for site in (pin.far, pin.near) if site]
        return [
            [site for site in both if site not in absent_dots(pin, value, self._gate.encoding)]
            for value in (0, 1)
        ]

    def _load_of(self, wire: Wire, pairs: int) -> list[Site]:
        """The next pair's first dot serves as the perturber. A short wire keeps the dot that follows it."""
        if len(wire) > pairs:
            return [wire[pairs].zero]
        own = {site for bit in wire for site in bit}
        others = tuple(site for site in self._gate.layout.dots if site not in own)
        behind = set(self._near(others, [wire[-1].zero], 2 * _BEHIND_A_PIN_NM / 3))
        near = self._near(others, [wire[-1].one], _BEHIND_A_PIN_NM)
        return [site for site in near if site not in behind][:1]

    def _near(self, sites: tuple[Site, ...], others: list[Site], most_nm: float) -> list[Site]:
        """Gives the sites that lie within `most_nm` of one of the others, the nearest first."""
        places_am = self._gate.layout.lattice.positions_am
        distances_nm = physics.distances_nm(places_am(sites), places_am(others)).min(axis=1).tolist()
        return [site for far_nm, site in sorted(zip(distances_nm, sites, strict=True)) if far_nm <= most_nm]
