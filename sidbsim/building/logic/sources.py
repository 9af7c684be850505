"""What a circuit is built from: a network, and a floor plan if a file has given one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan
from sidbsim.building.logic.networks import Network, network_of
from sidbsim.errors import TooLargeError
from sidbsim.gates.formulas import Formulas, parse_formulas
from sidbsim.running.resources import Resources

MAX_INPUTS, MAX_OUTPUTS = 16, 16


class LogicSource(NamedTuple):
    network: Network
    plan: FloorPlan | None = None
    file: str | None = None
    warnings: tuple[str, ...] = ()
    tile_warnings: tuple[str, ...] = ()  # These tell why a layout's own tiles are not kept.
    setup_s: float = 0.0  # Compiling Yosys took this long, which does not count towards the time limit.
    synthesise: Callable[[Network, Resources], list[Network]] | None = None  # It gives other networks.


def refuse_too_many_pins(input_count: int, output_count: int) -> None:
    for things, count, limit in (("inputs", input_count, MAX_INPUTS), ("outputs", output_count, MAX_OUTPUTS)):
        if count > limit:
            raise TooLargeError(
                f"The function has {count:,} {things}; a circuit may have {limit}. Build it in parts."
            )


def circuit_formulas(texts: str | Sequence[str]) -> Formulas:
    formulas = parse_formulas(texts, MAX_INPUTS)
    refuse_too_many_pins(len(formulas.input_names), len(formulas.outputs))
    return formulas


def source_of(formulas: Formulas) -> LogicSource:
    return LogicSource(network_of(formulas))
