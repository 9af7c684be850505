"""Tells whether a skeleton's wires can hold a bit at all, since no added dots mend a wire that cannot."""

from collections.abc import Iterator, Sequence

from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.straight_wires import WireFigures, wire_figures
from sidbsim.model.rankings import describe_ranking, uses_energy, uses_free_energy


def diagnose_wires(gate: Gate) -> tuple[str, ...]:
    """Each wire of two or more pairs is judged as if its last two pairs were repeated without end."""
    wires = {
        f"input {number}": (Bit(pin.far, pin.near), *pin.wire) if pin.far else pin.wire
        for number, pin in enumerate(gate.pins.inputs, 1)
    }
    wires |= {f"output {number}": pin.wire for number, pin in enumerate(gate.pins.outputs, 1)}
    faults = {
        name: next(_faults(_figures(gate, wire), gate.ranking), None)
        for name, wire in wires.items()
        if len(wire) > 1
    }
    if not faults:
        return ("The wires are too short to tell whether they hold a bit.",)
    if not any(faults.values()):
        return (f"Continued straight, the wires hold a bit {describe_ranking(gate.ranking)}.",)
    name, fault = next((name, fault) for name, fault in faults.items() if fault)
    own = gate.parameters
    physics = f"--mu {own.mu:g} --eps-r {own.eps_r:g} --lambda-tf {own.lambda_tf:g}"
    function = '"a & b"' if len(gate.pins.inputs) > 1 else '"~a"'
    return (
        f"Continued straight, the wire of {name} holds no bit: {fault}.",
        "For a skeleton whose wires do, run "
        f"`sidbsim circuit {function} --skeleton-only --ranking {gate.ranking} {physics} -o skeleton.sqd`.",
    )


def _figures(gate: Gate, wire: Sequence[Bit]) -> WireFigures:
    parameters, (previous_am, last_am) = gate.parameters, map(gate.layout.lattice.positions_am, wire[-2:])
    material = parameters.eps_r, parameters.lambda_tf, parameters.mu - parameters.global_potential
    return wire_figures(last_am, (last_am - previous_am).mean(axis=0), material)


def _faults(figures: WireFigures, ranking: str) -> Iterator[str]:
    if figures.neutral_ev <= 0:
        yield "its pairs take a second electron"
    if figures.kink_ev <= 0:
        yield "a kink costs no energy"
    if uses_free_energy(ranking) and figures.gained_ev <= 0:
        yield "by the free energy, it gains an electron and a kink"
    if uses_free_energy(ranking) and figures.kink_ev + figures.refill_ev <= 0:
        yield "by the free energy, it loses an electron and gains a kink"
    if uses_energy(ranking) and figures.refill_ev <= 0:
        yield "by the energy, it loses an electron and gains a kink"
