"""One object of each class that the public API takes or returns, and the names that each one offers."""

from support import SAMPLES

import sidbsim


def public_objects():
    """Gives the objects by the expression through which a user's script would reach them."""
    gate, broken = sidbsim.load(SAMPLES / "and.sqd"), sidbsim.load(SAMPLES / "broken/and.sqd")
    check, scorecard = sidbsim.check_gate(gate), sidbsim.gate_robustness(gate)
    designs = sidbsim.design_gates(sidbsim.load(SAMPLES / "skeletons/two_inputs.sqd"), "or", dots=2)
    repair, circuit = sidbsim.repair_gate(broken, "and"), sidbsim.design_circuit("a & b")
    pair = sidbsim.load(SAMPLES / "pair.sqd")
    fit = sidbsim.fit_parameters([(pair, "++")], axes={"eps_r": [5, 6], "lambda_tf": [4, 5]})
    evolution = sidbsim.evolve(gate, expect="and", pattern="11", runs=2)
    clocked = sidbsim.evolve(pair, runs=1, clock="sine:amplitude=0.001")
    trapped = sidbsim.evolve(
        sidbsim.Layout([(0, 0, 0), (2, 0, 0), (4, 0, 0)]), start="0-0", hop_rate=0, mu=-0.2
    )
    joined = sidbsim.join_gates(gate, gate, (1, 1), timeout=1e-9)
    return {
        "Layout": gate,
        "Lattice": gate.lattice,
        "Parameters": gate.parameters,
        "Defect": sidbsim.Defect(0, 0),
        "Result": sidbsim.simulate(gate),
        "Failure": next(sidbsim.simulate_many(["missing.sqd"])),
        "Interrupted": sidbsim.Interrupted(None),
        "GateReport": check,
        "GateReport.pins": check.pins,
        "GateReport.pins.inputs[0]": check.pins.inputs[0],
        "GateReport.pins.outputs[0]": check.pins.outputs[0],
        "GateReport.patterns[0]": check.patterns[0],
        "GateReport.naming": check.naming,
        "Domain": sidbsim.operational_domain(gate, samples=2, method="random"),
        "Scorecard": scorecard,
        "Scorecard.defects[0]": scorecard.defects[0],
        "Scorecard.displacements": scorecard.displacements,
        "Scorecard.displacements.dots[0]": scorecard.displacements.dots[0],
        "Scorecard.fabrication_yield": scorecard.fabrication_yield,
        "DesignReport": designs,
        "DesignReport.canvas": designs.canvas,
        "DesignReport.functions[0]": designs.functions[0],
        "Design": designs.designs[0],
        "RepairReport": repair,
        "RepairReport.edits[0]": repair.edits[0],
        "RepairReport.alternatives[0]": repair.alternatives[0],
        "CircuitReport": circuit,
        "CircuitReport.tiles[0]": circuit.tiles[0],
        "JoinReport": joined,
        "Evolution": evolution,
        "Evolution.hopping": evolution.hopping,
        "Evolution.clock": clocked.clock,
        "Evolution.patterns[0]": evolution.patterns[0],
        "Evolution.patterns[0].final_states[0]": evolution.patterns[0].final_states[0],
        "Evolution.ground_by_energy": evolution.ground_by_energy,
        "Evolution.traps[0]": trapped.traps[0],
        "Fit": fit,
        "Fit.measurements[0]": fit.measurements[0],
        "Fit.nearest": fit.nearest,
        "Fit.nearest.breaches[0]": fit.nearest.breaches[0],
    }


def public_attributes(instance):
    """Includes the inherited ones, and reads each, so that a property that fails is noticed."""
    return {name for name in dir(instance) if not name.startswith("_") and hasattr(instance, name)}
