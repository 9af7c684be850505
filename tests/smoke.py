"""Reaches every entry point of the C core, with nothing but the package. Each wheel must pass it."""

from pathlib import Path

import numpy as np

import sidbsim
from sidbsim.building.logic.compaction import Schedule, compacted
from sidbsim.building.logic.floor_plans import Link, Tile, floor_plan
from sidbsim.building.logic.networks import network_of
from sidbsim.building.surface.routing import Router, Way
from sidbsim.building.tiles.grades import BY_ENERGY
from sidbsim.building.tiles.planning import ON_A_CLEAN_SURFACE
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL
from sidbsim.building.tiles.wires import TileSet
from sidbsim.gates.formulas import parse_formulas
from sidbsim.model.rectangles import Rectangle
from sidbsim.native import core

SAMPLES = Path(__file__).parent.parent / "samples"
unreached = {name for name in dir(core) if not name.startswith("_")}


def watched(name, function):
    def call(*arguments):
        unreached.discard(name)
        return function(*arguments)

    return call


for name in sorted(unreached):
    setattr(core, name, watched(name, getattr(core, name)))

crowded, gate = (sidbsim.load(SAMPLES / f"{name}.sqd") for name in ("crowded", "and"))
for engine in ("branch", "quickexact", "simanneal"):
    assert sidbsim.simulate(crowded, engine=engine).configurations[0] == "--0+---0+-00--"
assert sidbsim.simulate(gate, engine="quicksim").configurations
wire = sidbsim.Layout([(30 * pair + n, 0, 0) for pair in range(50) for n in (0, 1)])
assert sidbsim.simulate(wire, ground=True, max_states=10).complete
long_wire = sidbsim.Layout([(30 * pair + n, 0, 0) for pair in range(800) for n in (0, 1)])
scatter = sidbsim.Layout({(7 * dot * dot % 61, 5 * dot % 31, 0) for dot in range(150)})


def search_until_reached(layout, names):
    """Such a search does not end by itself. A slow or busy machine needs longer to reach the same steps."""
    for timeout_s in (1, 2, 4, 16):
        result = sidbsim.simulate(layout, ground=True, max_states=10, timeout=timeout_s)
        if result.lower_bound_ev is not None and unreached.isdisjoint(names):
            break
    assert result.lower_bound_ev is not None and result.configurations


search_until_reached(long_wire, {"renew_tiling", "cut_piece"})
search_until_reached(scatter, {"advance_lns", "cheapest_charges"})
assert sidbsim.check_gate(gate, "and").critical_temperature_k == 13.6
assert sidbsim.check_gate(gate, "and", ranking="both", tolerance={"mu": 0.01}).operational
assert sidbsim.operational_domain(gate, "and", axes={"eps_r": [5.6], "mu": [-0.32]}).operational.all()
wires = [[(n, 30 * row, 0) for n in (0, 2, 6, 8, 13)] for row in range(5)]
pins = {"input_pins": [wire[:2] for wire in wires], "output_pins": [wire[2:4] for wire in wires]}
five_wires = sidbsim.Layout([site for wire in wires for site in wire])
assert sidbsim.check_gate(five_wires, temperature=False, **pins).operational
skeleton = sidbsim.load(SAMPLES / "skeletons/two_inputs.sqd")
assert sidbsim.design_gates(skeleton, "and", dots=3).count == 40
assert sidbsim.repair_gate(sidbsim.load(SAMPLES / "skeletons/one_input.sqd"), "10").repaired
# A circuit would need fiction, so one wire is routed directly.
router, end = Router(TileSet(DEFAULT_MATERIAL, BY_ENERGY)), Rectangle(8, 8, 6, 6)
box = router.box_for((0, 0), end)
assert (
    router.search(Way(1, False), (0, 0), box, np.zeros(box.shape), np.zeros(box.shape), 0).costs_to(end) == 2
)
# Likewise, one plan is compacted directly: a gate whose output takes a detour.
network = network_of(parse_formulas("a & b"))
(a, b), (y,) = network.inputs, network.gates
way = [Tile(1, 1), Tile(2, 2), Tile(3, 1), Tile(4, 2)]
links = {
    Link(Tile(0, 0), way[0]): a,
    Link(Tile(0, 2), way[0]): b,
    **dict.fromkeys(map(Link, way, way[1:]), y),
}
plan = floor_plan(network, links, {a: Tile(0, 0), b: Tile(0, 2)}, way[-1:])
assert len(compacted(network, plan, ON_A_CLEAN_SURFACE, Schedule(4, 0.6, 1000), 0)[1].links) == 3
chain = [(0, m + step, 0) for m in range(0, 136, 4) for step in (0, 1)]
pins = {"input_pins": [chain[:2]], "output_pins": [chain[-2:]]}
assert sidbsim.check_gate(sidbsim.Layout(chain), **pins).complete
assert sidbsim.evolve(crowded, runs=2).events > 0
assert not unreached, unreached
print("The C core works.")
