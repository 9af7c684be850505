"""A user's script, written against release 0.1.0. It must keep working, so never edit it."""

import dataclasses
import sys

import sidbsim

samples = sys.argv[1]
layout = sidbsim.load(f"{samples}/crowded.sqd")
result = sidbsim.simulate(layout, sidbsim.Parameters(-0.32, 5.6, 5, 3, 0), "quickexact", 1, top=3, timeout=60)
assert (result.configurations[0], round(result.energies[0], 6)) == ("--0+---0+-00--", -0.781361)
assert (result.exact, result.complete, result.truncated, result.scope) == (True, True, False, "top")
assert result.local_potentials(0).shape == result.margins(0).shape == (14,)
assert abs(result.probabilities(300).sum() - 1) < 1e-12 and result.ground.tolist() == [True, False, False]
sidbsim.save(result, "a.txt", "sim-out")
assert sidbsim.load_result("a.txt").configurations == result.configurations
assert sidbsim.simulate(layout, dataclasses.replace(layout.parameters, base=2), max_states=1).warnings

pair = sidbsim.Layout([[0, 0, 0], (1.0, 0, 0)], sidbsim.SI_100, defects=[sidbsim.Defect(-2, 0, -1)])
many = list(sidbsim.simulate_many([pair, "gone.sqd"], [sidbsim.Parameters()], threads=2, ground=True, seed=1))
assert (
    many[0].configurations == ["0-"] and isinstance(many[1], sidbsim.Failure) and many[1].file == "gone.sqd"
)

gate = sidbsim.load(f"{samples}/and.sqd")
report = sidbsim.check_gate(
    gate, ["0001"], None, encoding="distance", temperature=True, force=False, threads=1
)
assert (report.operational, report.function, report.critical_temperature_k) == (True, "and", 111.7)
assert (report.pins.source, report.layout, report.expected, report.reason) == ("tags", gate, ("0001",), None)
assert all(each.result.count == len(each.result.energies) and not each.failure for each in report.patterns)
(near, far, _), (bit, _) = report.pins.inputs[0], report.pins.outputs[0]
inputs, outputs, source = report.pins
named = sidbsim.check_gate(gate, input_pins=[(pin.near, pin.far) for pin in inputs], output_pins=[bit])
assert named.outputs == ("0001",)

domain = sidbsim.operational_domain(gate, "and", axes={"eps_r": [1, 5.6], "mu": [-0.32]}, temperature=True)
assert (domain.operational.tolist(), domain.critical_temperature_k[1, 0]) == ([[False], [True]], 111.7)
try:
    sidbsim.simulate(layout, ground=True, top=2)
except sidbsim.InputError:
    print("done")
