"""The flags and the help of `sidbsim evolve`."""

from dataclasses import replace
from typing import Any

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.gate_options import expect
from sidbsim.cli.pin_options import pin_flags
from sidbsim.commands.evolve.clock_input import read_clock
from sidbsim.commands.evolve.table import EvolveView
from sidbsim.commands.evolve.task import EvolveTask
from sidbsim.dynamics.clocks import DEFAULT_FREQUENCY_HZ
from sidbsim.dynamics.hopping import MODELS, Hopping
from sidbsim.dynamics.options import DEFAULT_DURATION_S, DEFAULT_PERIODS, EvolveOptions
from sidbsim.errors import UsageError
from sidbsim.gates.gate import GateOptions
from sidbsim.running.resources import Resources


def _number(flag: str, metavar: str, meaning: str, default: object) -> options.Decorator:
    return click.option(flag, type=options.Number(metavar), help=f"{meaning}  [default: {default}]")


def _constant(flag: str, name: str, metavar: str, meaning: str) -> options.Decorator:
    help = f"{meaning}  [default: {getattr(Hopping, name):g}]"
    return click.option(flag, name, type=options.Number(metavar), help=help)


@click.command(short_help="Follow a layout's charges in time, with or without a clock.")
@options.group(
    "runs",
    EvolveOptions,
    _number("--temperature", "K", "The temperature in kelvin.", f"{EvolveOptions.temperature:g}"),
    _number(
        "--duration",
        "S",
        "The length of a run, in the model's seconds.",
        f"{DEFAULT_DURATION_S:g}, or {DEFAULT_PERIODS} periods of the clock",
    ),
    options.count("--runs", "Independent runs, for each pattern.", EvolveOptions.runs),
    options.seed("Seeds the runs."),
    click.option(
        "--start",
        metavar="CHARGES",
        help="- or 0 for each dot, in the order in which `run` writes a state.  [default: all 0]",
    ),
    options.count("--samples", "Record the charges after each of N equal steps.", EvolveOptions.samples),
    click.option(
        "--clock",
        metavar="FILE|sine",
        callback=lambda context, _, given: None if context.resilient_parsing else read_clock(given),
        help="PoisSolver's potentials or a list of zones, as JSON; "
        "or sine:wavelength=NM,amplitude=V,offset=V.",
    ),
    _number("--frequency", "HZ", "The clock's frequency.", DEFAULT_FREQUENCY_HZ),
    options.switch("--every-event", "Never slow a flickering dot, however long that takes."),
    _number(
        "--ground-timeout",
        "S",
        "Search this long for each ground state. 0 leaves them out.",
        f"{EvolveOptions.ground_timeout:g}",
    ),
    options.timeout("Stop after S seconds, and report the runs that have finished."),
    click.option(
        "--pattern",
        metavar="BITS|all",
        help="Apply this input pattern to a gate, or each in turn.  [default: all, with --expect]",
    ),
    besides=("hopping",),
)
@options.flags(expect("Report how often a gate's outputs show this function, as `check` takes it."))
@options.group(
    "hopping",
    Hopping,
    click.option(
        "--model",
        type=click.Choice(MODELS, case_sensitive=False),
        help=f"How a hop's rate depends on its energy.  [default: {Hopping.model}]",
    ),
    _constant("--bulk-rate", "bulk_rate_hz", "HZ", "The highest rate of exchange with the bulk."),
    _constant("--hop-rate", "hop_rate_hz", "HZ", "The rate of a hop over --hop-distance that costs nothing."),
    _constant("--hop-distance", "hop_distance_nm", "NM", "The distance at which --hop-rate holds."),
    _constant("--decay-length", "decay_length_nm", "NM", "A hop's rate falls as exp(-2 r / NM)."),
    _constant("--hop-range", "hop_range_nm", "NM", "No electron hops this far."),
    _constant("--reorganisation", "reorganisation_ev", "EV", "The Marcus model's reorganisation energy."),
)
@options.sweep(several=False, has_base=False)
@options.inputs("LAYOUT")
@options.output(
    EvolveTask.formats,
    "the occupation against time",
    options.switch("--resume", "Continue a stopped job that had the same -o."),
    has_page=True,
)
@options.resources
@options.flags(*pin_flags)
def evolve(
    inputs: Inputs,
    runs: EvolveOptions,
    hopping: Hopping,
    output: OutputOptions,
    resources: Resources,
    **pins: Any,
) -> int:
    """Let electrons hop between the dots and to the bulk, by kinetic Monte Carlo.

    It reports each dot's occupation over time, the states in which the runs end, and the places where charges
    stay trapped. For a gate it reports how often the outputs are right, and how soon after the inputs switch.
    Times rest on the model's prefactors: rely on their order, not on their size.

    \b
    Examples:
      sidbsim evolve samples/pair.sqd --start=-0 --runs 1000 --plot pair.png
      sidbsim evolve samples/and.sqd --expect and --temperature 10 --duration 1e4
    """
    is_gate = runs.pattern is not None or pins["expect"] is not None
    pins = {name: value for name, value in pins.items() if value}
    if pins and not is_gate:
        raise UsageError("The flags for a gate's pins need --expect or --pattern.")
    gate = options.filled(GateOptions, pins) if is_gate else None
    return drive(EvolveTask(replace(runs, hopping=hopping), gate), inputs, output, resources, EvolveView())
