"""Reads a job's design as a gate."""

import dataclasses

from sidbsim.batch.jobs import Job
from sidbsim.formats import pins_file
from sidbsim.gates.gate import Gate, GateOptions, gate_parameters, prepare_gate
from sidbsim.model.parameters import Parameters


def parameters_as_gate(job: Job) -> Parameters:
    return dataclasses.replace(gate_parameters(job.layout()), **job.point)


def load_gate(job: Job, options: GateOptions, parameters: Parameters | None = None) -> Gate:
    beside = job.source.pins
    parameters = parameters or parameters_as_gate(job)
    naming = pins_file.parse(beside.read(), beside.name) if beside else None
    return prepare_gate(job.layout(), parameters, options, naming)
