"""Where the pins are unclear: the readings to choose from, each with the table that it gives."""

import dataclasses
from typing import NamedTuple

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import SidbsimError
from sidbsim.gates.check import examine
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.pins.finder import Naming
from sidbsim.gates.pins.readings import Reading, UnclearPinsError
from sidbsim.gates.truth_tables import Table
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.running.resources import Resources

EACH_S = 5.0


class Candidates(NamedTuple):
    layout: Layout
    tables: dict[Reading, Table | None]  # A table is None if it was not computed in time.
    error: UnclearPinsError
    complete: bool
    free_energy: bool


def try_candidates(
    layout: Layout,
    parameters: Parameters,
    options: GateOptions,
    error: UnclearPinsError,
    resources: Resources,
) -> Candidates:
    tables: dict[Reading, Table | None] = {}
    deadline_s = resources.deadline_s()
    for number, reading in enumerate(error.candidates):
        if resources.has_passed(deadline_s):
            tables[reading] = None
            continue
        named = dataclasses.replace(
            options,
            expect=None,
            tolerance=None,
            uses_stored_function=False,
            input_pins=reading.inputs,
            output_pins=reading.outputs,
        )
        try:
            gate = prepare_gate(layout, parameters, named, Naming())
            left = resources.for_step(deadline_s, number, len(error.candidates))
            report = examine(gate, SearchOptions(ground=True, timeout=EACH_S), left)
            tables[reading] = report.outputs if report.complete else None
        except SidbsimError:
            tables[reading] = None
    return Candidates(
        layout, tables, error, not resources.has_passed(deadline_s), options.ranking == FREE_ENERGY
    )
