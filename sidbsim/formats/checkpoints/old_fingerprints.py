"""The fingerprints of releases 0.2.0 and 0.3.0, so that their checkpoints still resume.

Those releases hashed the repr() of their objects. The names and fields that they had then are frozen here.
"""

from hashlib import sha256
from typing import Any

from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.formulas import Formula, Formulas
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.finder import InputPin, OutputPin
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.robustness.figures_of_merit import DefectKind
from sidbsim.model.defects import Defect
from sidbsim.model.lattice import Lattice
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY

_OLD_CLASSES: dict[type, tuple[str, str]] = {
    Lattice: ("Lattice", "a1 a2 basis name"),
    Defect: ("Defect", "x_nm y_nm charge eps_r lambda_tf z_nm"),
    Parameters: ("Parameters", "mu eps_r lambda_tf base global_potential"),
    Bit: ("Bit", "zero one"),
    InputPin: ("InputPin", "near far wire"),
    OutputPin: ("OutputPin", "bit wire"),
    DesignOptions: ("DesignOptions", "dots canvas top first rank timeout force"),
    DefectKind: ("DefectKind", "name charge eps_r lambda_tf"),
    Formula: ("Formula", "name steps"),
    Formulas: ("Formulas", "input_names outputs"),
}


def old_repr(value: Any) -> str:
    if type(value) in _OLD_CLASSES:
        name, fields = _OLD_CLASSES[type(value)]
        return (
            f"{name}({', '.join(f'{field}={old_repr(getattr(value, field))}' for field in fields.split())})"
        )
    if isinstance(value, tuple):
        return f"({', '.join(map(old_repr, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, list):
        return f"[{', '.join(map(old_repr, value))}]"
    return repr(value)


def old_digest(*facts: object) -> str:
    return sha256(old_repr(facts).encode()).hexdigest()


def old_layout_facts(layout: Layout) -> tuple[object, ...]:
    volts = None if layout.local_potentials is None else layout.local_potentials.tolist()
    return layout.dots, layout.lattice, layout.defects.as_points(layout.lattice), volts


def old_gate_facts(gate: Gate) -> tuple[object, object]:
    """Those releases had no ranking, tolerance or surface, so a job with one has no old fingerprint."""
    if gate.ranking != ENERGY or gate.tolerance or gate.site_rules:
        return None, None
    physics = *old_layout_facts(gate.layout), gate.parameters
    return physics, ((gate.pins.inputs, gate.pins.outputs), gate.expected, gate.encoding, gate.reject_kinks)
