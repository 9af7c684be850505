"""Checking gates from Python."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from sidbsim.engines import EXACT_ENGINES
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.io.saving import write_atomically
from sidbsim.formats.logic.expected_logic import GivenExpectation, read_expectation
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.gates.check import GateReport
from sidbsim.gates.domain import Domain, DomainOptions, map_domain
from sidbsim.gates.gate import Gate, GateOptions, gate_parameters, prepare_gate
from sidbsim.gates.hints import check_with_hints
from sidbsim.gates.pins.finder import NamedPins
from sidbsim.model import validation
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, Point, point_of
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.running.resources import Progress, Resources

if TYPE_CHECKING:
    from sidbsim.formats.tolerance_input import GivenTolerance


def prepared(
    layout: Layout,
    parameters: Parameters | None,
    options: GateOptions,
    pins: PathLike | None,
    point: Point | None = None,
) -> Gate:
    """`point` overrides single parameters, and leaves the gate's base as it is."""
    if pins is not None:
        options = dataclasses.replace(options, pins=pins_file.load(pins))
    if not isinstance(layout, Layout):
        return prepare_gate(layout, parameters, options)  # It gives the error.
    if point:
        layout = layout._with_given(point)
        parameters = dataclasses.replace(parameters or gate_parameters(layout), **point)
    return prepare_gate(
        layout, parameters, options, pins_file.load_for(layout) if options.looks_beside else None
    )


def check_gate(
    layout: Layout,
    expect: GivenExpectation | None = None,
    parameters: Parameters | None = None,
    *,
    encoding: str = GateOptions.encoding,
    reject_kinks: bool = False,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    temperature: bool = True,
    engine: str = SearchOptions.engine,
    threads: int | None = None,
    timeout: float | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    pins: PathLike | None = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
    save_pins: PathLike | None = None,
    free_energy: bool = False,
    ranking: str | None = None,
    tolerance: "GivenTolerance | None" = None,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
) -> GateReport:
    """Apply every input pattern to a gate and simulate it exactly.

    Args:
        expect: a name such as "and" or "half-adder", a bit string for each output, formulas, or the path of a
            logic file. By default the function that the layout or its pins file stores, if any.
        parameters: by default the layout's, in base 2.
        mu, eps_r, lambda_tf, base, global_potential: each replaces only that one of the parameters.
        encoding: a 0 keeps an input pair's far dot ("distance") or neither dot ("absence").
        reject_kinks: also demand that every pair of the input and output wires holds its bit.
        input_pins: for each input, most significant first, its two sites or its one perturber. By default
            they come from `pins`, from the tagged dots, or from the shape of the wire ends. Unclear wire ends
            raise InputError.
        output_pins: for each output, its two sites.
        pins: a pins file. By default NAME.pins beside the layout's file, if there is one.
        save_pins: write the pins that were used to this file.
        pair_distance, link_distance: in nm, between the dots of a pair, and between the pairs of a wire.
        as_drawn: add no perturber behind an output that lacks one.
        temperature: False finds only the ground states, which is quicker.
        ranking: "energy", as the field ranks states; "free-energy", as at equilibrium; or "both". By default
            what the gate was designed for, or else "energy".
        free_energy: True is the same as ranking="free-energy".
        tolerance: it must also work within a box, given by half-widths such as {"mu": 0.01, "eps_r": 0.1}, or
            at every valid point of a `Fit` or of its JSON file.
        timeout: seconds for all patterns together. The other arguments are as for `simulate`.
    """
    validation.one_of("engine", engine, ("auto", *EXACT_ENGINES))
    if free_energy and ranking not in (None, FREE_ENERGY):
        raise InputError(f"free_energy=True contradicts ranking={ranking!r}. Give only one of them.")
    search = SearchOptions(engine, ground=not temperature, timeout=timeout, force=force)
    options = GateOptions(
        read_expectation(expect, timeout),
        encoding,
        reject_kinks,
        input_pins,
        output_pins,
        pair_distance,
        link_distance,
        as_drawn,
        ranking=FREE_ENERGY if free_energy else ranking,
        tolerance=read_tolerance(tolerance),
    )
    gate = prepared(layout, parameters, options, pins, point_of(mu, eps_r, lambda_tf, base, global_potential))
    if save_pins is not None:
        write_atomically(save_pins, pins_file.render(gate.naming, gate.pins.source))
    return check_with_hints(gate, search, Resources(threads, scheduler, progress), tries_equilibrium=True)


def operational_domain(
    layout: Layout,
    expect: GivenExpectation | None = None,
    parameters: Parameters | None = None,
    *,
    axes: Mapping[str, Sequence[float]] | None = None,
    method: str = DomainOptions.method,
    samples: int = DomainOptions.samples,
    seed: int = DomainOptions.seed,
    temperature: bool = False,
    encoding: str = GateOptions.encoding,
    reject_kinks: bool = False,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    pins: PathLike | None = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
    ranking: str | None = None,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
) -> Domain:
    """Map where a gate computes its function.

    Args:
        expect: by default the stored function, or else the one that the gate computes at `parameters`.
        parameters: the values that are not swept; by default the layout's, in base 2.
        axes: values for two or three of "eps_r", "lambda_tf" and "mu". By default the first two, each from 1
            to 10 in steps of 0.1.
        method: "grid" simulates every point. "random" draws `samples` points. "flood" also spreads from each
            working point to its neighbours. It misses any working region that no sample hits.
        temperature: also compute the critical temperature at each point, and the equilibrium one if `ranking`
            asks for the free energy.
        The other arguments are as for `check_gate` and `simulate`.
    """
    options = GateOptions(
        read_expectation(expect, timeout),
        encoding,
        reject_kinks,
        input_pins,
        output_pins,
        pair_distance,
        link_distance,
        as_drawn,
        ranking=ranking,
    )
    gate = prepared(layout, parameters, options, pins, point_of(mu, eps_r, lambda_tf, base, global_potential))
    sampling = DomainOptions(axes, method, samples, seed, temperature, timeout)
    return map_domain(gate, sampling, Resources(threads, scheduler, progress))
