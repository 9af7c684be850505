"""The states of a gate under one input pattern."""

import dataclasses

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import Pattern
from sidbsim.model.applied_pattern import AppliedPattern
from sidbsim.model.designed_for import PinKnowledge
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states


def checked_pattern(gate: Gate, inputs: object) -> int:
    """Gives the pattern's number. `inputs` has a 0 or a 1 for each input, the most significant first."""
    count = len(gate.pins.inputs)
    if not isinstance(inputs, str) or inputs.strip("01") or len(inputs) != count:
        raise InputError(
            f"--pattern needs a bit for each of the gate's inputs, such as {1:0{count}}, not {inputs!s:.40}."
        )
    return int(inputs, 2)


def applied_pattern(gate: Gate, inputs: str) -> AppliedPattern:
    return AppliedPattern(
        inputs=inputs,
        encoding=gate.encoding,
        input_pins=gate.pins.reading().inputs,
        output_pins=tuple(pin.bit for pin in gate.pins.outputs),
        source=gate.pins.source,
        pins_file=gate.naming.file,
        added_perturbers=gate.added_perturbers,
        input_names=gate.naming.input_names,
        output_names=gate.naming.output_names,
    )


def simulate_pattern(gate: Gate, inputs: str, search: SearchOptions, resources: Resources) -> Result:
    layout = Pattern(gate.layout, gate.pins, checked_pattern(gate, inputs), gate.encoding).layout
    # With half of each input pair gone, the tags would no longer describe a gate.
    layout.tags, layout.warnings = {}, ()
    layout._pass_on(PinKnowledge(None, None))
    result = find_states(layout, gate.parameters, search, resources)
    warnings = tuple(dict.fromkeys((*gate.warnings, *result.warnings)))
    return dataclasses.replace(result, _pattern=applied_pattern(gate, inputs), warnings=warnings)
