"""Simulating one layout from Python."""

import dataclasses
from typing import TYPE_CHECKING

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.model.result import Result
from sidbsim.running.resources import Progress, Resources
from sidbsim.running.simulation import find_states

if TYPE_CHECKING:
    from sidbsim.formats.io.files import PathLike
    from sidbsim.gates.pins.finder import NamedPins

# Validating these on every call would take a noticeable share of a gate's time.
_DEFAULT_OPTIONS, _DEFAULT_RESOURCES = SearchOptions(), Resources()
_DEFAULT_SEARCH = dataclasses.astuple(_DEFAULT_OPTIONS)[:10]  # These are the fields that `simulate` takes.
_NO_VALUES = (None,) * 5


def simulate(
    layout: Layout,
    parameters: Parameters | None = None,
    engine: str = SearchOptions.engine,
    threads: int | None = None,
    *,
    ground: bool = False,
    top: int | None = None,
    max_states: int = SearchOptions.max_states,
    timeout: float | None = None,
    force: bool = False,
    seed: int = SearchOptions.seed,
    effort: float = SearchOptions.effort,
    progress: Progress | None = None,
    scheduler: str | None = None,
    within_ev: float | None = None,
    free_energy: bool = False,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
    pattern: str | None = None,
    encoding: str | None = None,
    input_pins: "NamedPins | None" = None,
    output_pins: "NamedPins | None" = None,
    pins: "PathLike | None" = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
) -> Result:
    """Find the physically valid configurations of a layout.

    Args:
        parameters: `layout.parameters` unless given.
        engine: "auto" (the fastest exact one), "branch", "quickexact", "exgs", or a heuristic: "quicksim"
            (always base 2) or "simanneal".
        threads: all cores unless given. The result does not depend on it.
        ground: find only the ground states. This reaches far larger layouts.
        top: the number of lowest states to find. All ground states are always included.
        within_ev: find every state within this many eV of the ground state, and no other.
        free_energy: rank the states by the free energy F, and not by the energy E.
        max_states: the most states to keep, the lowest first. The others are still counted.
        timeout: seconds after which to return what was found, marked incomplete.
        force: run a search that would take days, instead of raising TooLargeError.
        seed, effort: for the heuristics. Effort multiplies the number of runs.
        progress: called now and then during a long run, with the estimated share done from 0 to 1, or with
            None where there is no estimate.
        scheduler: the address of a Dask scheduler that distributes the search.
        mu, eps_r, lambda_tf, base, global_potential: each replaces only that one of the parameters.
        pattern: apply these input bits to a gate, such as "01". The arguments after it need it, and are as
            for `check_gate`.

    >>> from sidbsim import Layout
    >>> result = simulate(Layout([(0, 0, 0), (1, 0, 0)]))
    >>> result.configurations, result.energies.tolist()
    (['-0', '0-'], [0.0, 0.0])
    """
    search = engine, ground, top, max_states, timeout, force, seed, effort, within_ev, free_energy
    is_plain = search == _DEFAULT_SEARCH and threads is None and scheduler is None and progress is None
    options = _DEFAULT_OPTIONS if is_plain else SearchOptions(*search)
    resources = _DEFAULT_RESOURCES if is_plain else Resources(threads, scheduler, progress)
    values = mu, eps_r, lambda_tf, base, global_potential
    if values != _NO_VALUES and isinstance(layout, Layout):
        point = point_of(*values)
        parameters = dataclasses.replace(parameters or layout.parameters, **point)
        layout = layout._with_given(point)
    if pattern is None:
        if encoding or input_pins or output_pins or pins or pair_distance or link_distance or as_drawn:
            raise InputError('The arguments for a gate\'s pins need a pattern, such as pattern="01".')
        return find_states(layout, parameters, options, resources)
    from sidbsim.api.gates import prepared
    from sidbsim.gates.gate import GateOptions
    from sidbsim.gates.one_pattern import simulate_pattern

    reading = GateOptions(
        None,
        encoding or GateOptions.encoding,
        False,
        input_pins,
        output_pins,
        pair_distance,
        link_distance,
        as_drawn,
    )
    gate = prepared(layout, parameters or getattr(layout, "parameters", None), reading, pins)
    return simulate_pattern(gate, pattern, options, resources)
