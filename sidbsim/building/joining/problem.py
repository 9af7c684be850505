"""Two gates that are to be joined, once it is clear that they can be."""

import dataclasses
from dataclasses import dataclass

from sidbsim.building.joining.logic import (
    Connect,
    Connection,
    JointLogic,
    find_connection,
    name_of,
    own_function,
)
from sidbsim.building.joining.report import JoinedGate
from sidbsim.building.legs import MOST_REPAIRED_INPUTS
from sidbsim.building.repair import MAX_DOTS
from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.expectation import Expectation, expected_table
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.readings import UnclearPinsError
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import BOTH
from sidbsim.running.resources import Resources

ROLES = ("first", "second")


@dataclass(frozen=True)
class JoinProblem:
    first: Gate
    second: Gate
    connection: Connection
    expect: Expectation | None  # If it is given, the joint function must be this one.

    @property
    def warnings(self) -> list[str]:
        notes = []
        for gate, role in zip((self.first, self.second), ROLES, strict=True):
            own = list(gate.warnings)
            if gate.pins.source == "inferred":
                inputs, outputs = (" ".join(map(pin_text, pins)) for pins in gate.pins.reading())
                own.append(f"Its pins were inferred from the wire ends: inputs {inputs}, outputs {outputs}.")
            notes += [f"{name_of(gate, role)}: {note}" for note in own]
        if self.second.layout.defects:
            notes.append("The second gate's defects were moved along with it.")
        return list(dict.fromkeys(notes))

    def with_functions(self, resources: Resources) -> tuple[Gate, Gate, list[JoinedGate]]:
        """Gives both gates, each expecting its own function, and what a report says of them."""
        ranking = self.first.ranking if self.first.ranking == self.second.ranking else BOTH
        gates, joined = [], []
        for gate, role, pin in zip((self.first, self.second), ROLES, self.connection, strict=True):
            table = gate.expected or own_function(gate, role, resources)
            gates.append(dataclasses.replace(gate, expected=table, ranking=ranking))
            joined.append(JoinedGate(gate.layout.file, table, not gate.expected, pin + 1))
        return gates[0], gates[1], joined

    def compared_with(self, logic: JointLogic) -> list[str]:
        """Refuses a joint function other than the expected one. Gives the warnings from reading that."""
        if self.expect is None:
            return []
        input_names, output_names = logic.names
        wanted, notes = expected_table(
            self.expect, input_names or [""] * logic.input_count, output_names or [""] * len(logic.table)
        )
        if wanted != logic.table:
            raise InputError(
                f"Joined at these pins, the gates compute {describe_table(logic.table)}, and not "
                f"{describe_table(wanted)}. The inputs are the first gate's, and then the second's free ones."
            )
        return notes


def join_problem(first: Gate, second: Gate, connect: Connect, expect: Expectation | None) -> JoinProblem:
    connection = find_connection(first, second, connect)
    names = f"{name_of(first, 'first')} and {name_of(second, 'second')}"
    if first.layout.lattice != second.layout.lattice:
        lattices = f"{first.layout.lattice.name} and {second.layout.lattice.name}"
        raise InputError(f"{names} lie on different lattices, {lattices}. Give two gates for one surface.")
    for field in dataclasses.fields(Parameters):
        own, other = getattr(first.parameters, field.name), getattr(second.parameters, field.name)
        if own != other:
            raise InputError(
                f"{names} are for different physics: {field.name} is {own:g} and {other:g}. "
                f"Give the value for both with --{field.name.replace('_', '-')}."
            )
    if first.encoding != second.encoding and len(second.pins.inputs) > 1:
        raise InputError(
            f"{names} are for the {first.encoding} and the {second.encoding} encoding. "
            "Give the one for both with --encoding."
        )
    if first.layout.local_potentials is not None or second.layout.local_potentials is not None:
        raise InputError("External potentials belong to fixed places. Join the gates without them.")
    if second.site_rules:
        raise InputError(
            f"{name_of(second, 'second')} was made for its place on a scan, so it cannot be moved. "
            "Build the whole function there with `sidbsim circuit --surface`."
        )
    for things, count, limit in (
        ("dots", len(first.layout) + len(second.layout), MAX_DOTS),
        ("inputs", len(first.pins.inputs) + len(second.pins.inputs) - 1, MOST_REPAIRED_INPUTS),
    ):
        if count > limit:
            raise TooLargeError(f"Together the gates have {count:,} {things}; join takes {limit}.")
    return JoinProblem(first, second, connection, expect)


def pins_are_unclear(file: str, error: UnclearPinsError) -> InputError:
    """The flags that name pins belong to `check`, since a join has two gates."""
    count = f"{len(error.candidates)} readings" if error.candidates else "no reading"
    return InputError(
        f"{file}: its wire ends allow {count} of its pins. `sidbsim check` lists the choices, and "
        "`sidbsim check --save-pins NAME.pins` keeps the right one beside the design."
    )
