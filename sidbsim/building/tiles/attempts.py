"""An attempt is one way to lay a blueprint on the surface. The search of `repair` then makes it work."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.building import settings
from sidbsim.building.circuit_report import CircuitTile, CircuitWire, Obstacle
from sidbsim.building.edits import Edit
from sidbsim.building.junction_design import junction_designers
from sidbsim.building.legs import LEAST_SPARE_DOTS, MOST_REPAIRED_INPUTS, LayoutProblem, make_problem
from sidbsim.building.logic.names import Names
from sidbsim.building.pattern_sample import Sampling, covering_patterns
from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.signals import Signal
from sidbsim.building.sites import Box, SiteTable, site_table
from sidbsim.building.start import Miss
from sidbsim.building.tiles.assembly import BodySlot, Skeleton
from sidbsim.building.tiles.blueprints import Blueprint
from sidbsim.building.tiles.faults import likely_counterexamples, with_weakest_kinks
from sidbsim.building.tiles.grades import WARM, grade_for
from sidbsim.building.tiles.stock import Bodies
from sidbsim.building.tiles.wires import TileSet, shifted, wire_shape
from sidbsim.building.verifier import Verifier
from sidbsim.gates.gate import Gate, GateOptions, prepare_gate
from sidbsim.gates.pins.finder import Naming
from sidbsim.model import physics
from sidbsim.model.defects import Defects
from sidbsim.model.lattice import MAX_COORDINATE, SI_100, Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.site_rules import open_sites
from sidbsim.model.surface import Surface
from sidbsim.model.tolerance import Tolerance

DOTS_PER_SPARE_DOT = 5


class Demands(NamedTuple):
    """What a circuit must work under."""

    parameters: Parameters
    ranking: str
    tolerance: Tolerance | None
    least_temperature_k: float

    @property
    def tile_set(self) -> TileSet:
        """The global potential is folded into mu, since both act alike."""
        own = self.parameters
        grade = grade_for(self.ranking, self.tolerance, own, self.least_temperature_k)
        return TileSet((own.eps_r, own.lambda_tf, own.mu - own.global_potential), grade)


class Attempt:
    """A skeleton with its bodies. A slot stays empty if there is no body for its kind."""

    def __init__(
        self,
        blueprint: Blueprint,
        skeleton: Skeleton,
        bodies: Bodies,
        demands: Demands,
        surface: Surface | None = None,
    ) -> None:
        parameters, ranking, tolerance, _ = demands
        shape, self._grade = wire_shape(demands.tile_set), demands.tile_set.grade
        skeleton = skeleton.with_wire_ends(bodies, shape)
        self._skeleton, self._bodies, self._names = skeleton, bodies, Names(blueprint.network)
        self._pitch = shape.pitch
        self._own_dots = dots = [*skeleton.dots, *skeleton.body_dots(bodies)]
        self._surface = surface
        defects, rules = surface.near(dots) if surface else (Defects(), None)
        layout = Layout([*dots, *(surface.layout.dots if surface else ())], defects=defects)
        # The pins file tells a later `repair` what each wire should hold. A bare skeleton has no such values.
        is_repairable = (
            bodies.keys() >= set(skeleton.kinds) and len(skeleton.input_pins) <= MOST_REPAIRED_INPUTS
        )
        named = skeleton.wires if is_repairable else ()
        # A wire whose ends have moved is no longer recognised as one, so each of its pairs is named.
        are_regular = not surface and not any(body.ends for body in bodies.values())
        wires = tuple(
            (pair, wire.values)
            for wire in named
            for pair in ([wire.pairs[len(wire.pairs) // 2]] if are_regular else wire.pairs)
        )
        network = blueprint.network
        naming = Naming(
            skeleton.input_pins,
            skeleton.output_pins,
            wires=wires,
            input_names=network.input_names,
            output_names=network.output_names,
            has_fixed_pair_order=surface is not None,
        )
        self.gate: Gate = prepare_gate(
            layout,
            parameters,
            GateOptions(network.table, pins=naming, ranking=ranking, tolerance=tolerance, site_rules=rules),
        )

    @functools.cached_property
    def closed_dots(self) -> tuple[Site, ...]:
        """Gives the dots that lie where none can be made. An attempt with any is of no use."""
        if not self._surface:
            return ()
        layout, rules = self._surface.layout, self._surface.rules
        is_open = open_sites(layout, rules, np.array(self._own_dots, np.int64))
        return tuple(
            dot
            for dot, may_stay in zip(self._own_dots, is_open, strict=True)
            if not may_stay or dot in layout.dots
        )

    def search_setup(self, least_temperature_k: float, seed: int) -> SearchSetup:
        gate, skeleton = self.gate, self._skeleton
        table = site_table(gate, self._kept_boxes())
        spare_count = max(LEAST_SPARE_DOTS, len(gate.layout) // DOTS_PER_SPARE_DOT)
        junctions = skeleton.junctions(self._bodies)
        sampling = Sampling(
            covering_patterns(junctions, 1 << len(gate.pins.inputs)),
            functools.partial(_problem_for, gate, table, skeleton.wires, spare_count),
        )
        problem = sampling.problem_for(sampling.first_patterns)
        return SearchSetup(
            settings=settings.for_new_circuit(
                len(gate.layout), self._grade == WARM, self._surface is not None, skeleton.has_a_crossing
            ),
            verifier=Verifier(gate, table, least_temperature_k, self._grade.window_ev),
            problem=problem,
            designers=junction_designers(gate, problem, junctions),
            seed=seed,
            sampling=sampling,
            likely_counterexamples=functools.partial(
                likely_counterexamples, gate.layout, skeleton.slots, self._bodies
            ),
            recall=functools.partial(with_weakest_kinks, gate.layout, skeleton.slots)
            if self._surface
            else None,
        )

    def _kept_boxes(self) -> list[Box]:
        """Gives the boxes that must not change.

        On a clean surface the inputs stay the topmost dots, the perturbers the lowest, and the circuit gets
        no wider.
        """
        if self._surface:
            return [[site, site] for site in self._skeleton.perturbers]
        (_, *top), (_, *bottom), far = self.gate.layout.dots[0], self.gate.layout.dots[-1], MAX_COORDINATE
        columns = [n for n, _, _ in self.gate.layout.dots]
        sources = [[site, site] for site in self._skeleton.perturbers]
        return [
            [(-far, -far, 0), (far, top[0], top[1])],
            [(-far, bottom[0], bottom[1]), (far, far, 0)],
            [(-far, -far, 0), (min(columns) - 1, far, 0)],
            [(max(columns) + 1, -far, 0), (far, far, 0)],
            *sources,
        ]

    def tiles(self) -> tuple[CircuitTile, ...]:
        return tuple(self._tile(slot) for slot in self._skeleton.slots if slot.inputs and slot.outputs)

    def wires(self) -> tuple[CircuitWire, ...]:
        return tuple(
            CircuitWire(self._name(wire), wire.pairs[len(wire.pairs) // 2].zero)
            for wire in self._skeleton.wires
        )

    def signal_names(self, edits: Sequence[Edit]) -> dict[Site, str]:
        """Gives the signal of each dot of a wire, at the dot's site after the edits."""
        new_sites = {edit.old: edit.new for edit in edits}
        names = {
            site: self._name(wire) for wire in self._skeleton.wires for pair in wire.pairs for site in pair
        }
        return {new: name for site, name in names.items() if (new := new_sites.get(site, site))}

    def obstacle(self, miss: Miss) -> Obstacle:
        slots = self._skeleton.slots
        blamed = [each for each in slots if each.inputs and each.outputs] or slots
        nearest = blamed[int(_distances_nm(miss.site, [each.centre for each in blamed]).argmin())]
        return Obstacle(self._tile(nearest), miss.inputs, miss.site)

    def _name(self, wire: Signal) -> str:
        return self._names.of(int(wire.values[::-1], 2))

    def _tile(self, slot: BodySlot) -> CircuitTile:
        columns, rows = self._pitch
        n, m, _ = slot.centre
        corners = shifted(slot.centre, (-2 * columns, -rows)), (n + 2 * columns, m + rows, 1)
        inputs, outputs = (tuple(map(self._name, wires)) for wires in (slot.inputs, slot.outputs))
        return CircuitTile(slot.oriented.kind.name, corners, inputs, outputs)


def _problem_for(
    gate: Gate, table: SiteTable, wires: Sequence[Signal], spare_count: int, patterns: Sequence[int]
) -> LayoutProblem:
    problem = make_problem(gate, table, wires, spare_count, patterns)
    # The spanning search gives up on most of these circuits, so each draft goes straight to `check`.
    return problem._replace(gate=problem.gate._replace(most_rounds=0))


def _distances_nm(site: Site, others: Sequence[Site]) -> physics.Floats:
    return np.asarray(physics.distances_nm(SI_100.positions_am([site]), SI_100.positions_am(others))[0])
