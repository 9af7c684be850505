"""Lets a logic file stand for the function that a gate is expected to compute."""

import os

from sidbsim.errors import TimeIsUpError, TooLargeError
from sidbsim.formats.io import files
from sidbsim.gates.expectation import Expectation, NamedFunction
from sidbsim.gates.formulas import names_a_file
from sidbsim.gates.pins.finder import MAX_INPUTS
from sidbsim.model import validation
from sidbsim.running.resources import Resources

GivenExpectation = Expectation | os.PathLike[str]


def read_expectation(expect: GivenExpectation | None, timeout: float | None) -> Expectation | None:
    """If `expect` names a logic file, reads the function from it."""
    if not (isinstance(expect, os.PathLike) or (isinstance(expect, str) and names_a_file(expect))):
        return expect
    from sidbsim.formats.logic.logic_files import read_logic

    name, unlimited = os.fspath(expect), Resources()
    timeout = None if timeout is None else validation.positive("timeout", timeout)
    try:
        source = read_logic(files.read_bytes(name), name, unlimited.for_step(unlimited.deadline_s(timeout)))
    except TimeIsUpError:
        raise TimeIsUpError(f"{name}: the time ran out while it was read. Give a longer --timeout.") from None
    network = source.network
    if len(network.inputs) > MAX_INPUTS:
        raise TooLargeError(f"{name}: it has {len(network.inputs)} inputs; a gate may have {MAX_INPUTS}.")
    return NamedFunction(network.table, network.input_names, network.output_names, name, source.warnings)
