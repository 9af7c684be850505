"""Flags that several commands share, and how flags become option objects."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli.console import warn
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError, UsageError
from sidbsim.model.defects import DEFECT_CHARGES, WHOLE
from sidbsim.model.parameters import Parameters, Sweep, value_range
from sidbsim.plots.style import LEAST_INCHES
from sidbsim.running.resources import MAX_THREADS, Resources

T = TypeVar("T")
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
PATH = click.Path(readable=False)  # The commands check paths themselves, with better messages.


def flags(*each: Decorator) -> Decorator:
    """They appear in the help in this order."""

    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for flag in reversed(each):
            command = flag(command)
        return command

    return apply


def filled(kind: Callable[..., T], values: dict[str, Any]) -> T:
    """Makes an object of options from flags. A flag that was not given leaves the field's default."""
    try:
        return kind(**{name: value for name, value in values.items() if value not in (None, ())})
    except InputError as error:
        raise UsageError(str(error)) from None


def group(keyword: str, kind: type, *members: Decorator, besides: tuple[str, ...] = ()) -> Decorator:
    """Collects flags into a dataclass, which the command receives as `keyword`.

    Each flag fills the field of its name, except the flags in `besides`.
    """

    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def build(**given: Any) -> Any:
            own = {f.name: given.pop(f.name, None) for f in dataclasses.fields(kind) if f.name not in besides}
            return command(**given, **{keyword: filled(kind, own)})

        return flags(*members)(build)

    return apply


class Number(click.ParamType):  # type: ignore[type-arg]  # generic only in newer Click
    def __init__(self, metavar: str, positive: bool = False) -> None:
        self.name, self._positive = metavar, positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            number = float(str(value).replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (self._positive and number <= 0):
            name = param.name if param else "it"
            wanted = "a finite number above 0" if self._positive else "a finite number"
            comma = " Use a decimal point." if "," in str(value) else ""
            self.fail(f"{name} must be {wanted}, not {value!r}.{comma}", param, ctx)
        return number


class Listed(tuple[float, ...]):
    """Values that were written as a list or a range, even if there is only one."""


class Values(click.ParamType):  # type: ignore[type-arg]
    """One value, or several: a,b,c or start:stop:step."""

    def __init__(self, number: Number, several: bool) -> None:
        self.name = f"{number.name}|LIST" if several else number.name
        self._number = number
        self.takes_several = several

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        if not self.takes_several:
            return (self._number.convert(value, param, ctx),)
        if re.fullmatch(r"[-+\N{MINUS SIGN}]?0,\d+|[-+]?\d+,0\d*", value.strip()):
            warn(f"{value} is two values. If that is a decimal comma, write {value.replace(',', '.')}.")
        values = []
        for item in value.split(","):
            ends = item.split(":")
            if len(ends) not in (1, 3):
                self.fail(f"{item!r} is neither a number nor start:stop:step.", param, ctx)
            numbers = [self._number.convert(end, param, ctx) for end in ends[:2]]
            try:
                steps = [Number("step").convert(step, param, ctx) for step in ends[2:]]
                values += value_range(*numbers, *steps) if steps else numbers
            except InputError as error:
                self.fail(str(error), param, ctx)
        return (Listed if "," in value or ":" in value else tuple)(dict.fromkeys(values))


def sweep(
    several: bool = True, base: int | None = None, reads_designs: bool = True, has_base: bool = True
) -> Decorator:
    from_file = "the file's, or " if reads_designs else ""

    def physical(flag: str, number: Number, meaning: str, default: float) -> Decorator:
        help = f"{meaning}  [default: {from_file}{default:g}]"
        return click.option(flag, type=Values(number, several), help=help)

    usual_base = f"what it was designed for, or {base}" if base else f"the file's, or {Parameters.base}"
    usual_base = usual_base if reads_designs else str(base)
    base_flag = click.option(
        "--base",
        type=click.Choice((2, 3)),
        help=f"3 allows positive dots, 2 does not.  [default: {usual_base}]",
    )
    return group(
        "sweep",
        Sweep,
        physical("--mu", Number("EV"), "The (0/-) transition level in eV.", Parameters.mu),
        physical("--eps-r", Number("X", positive=True), "Relative permittivity.", Parameters.eps_r),
        physical("--lambda-tf", Number("NM", positive=True), "Screening length in nm.", Parameters.lambda_tf),
        *([base_flag] if has_base else []),
        click.option(
            "--global-potential",
            type=Number("V"),
            help="A potential on every dot, in volts. Positive favours DB-.",
        ),
    )


defect_charge = click.option(
    "--defect-charge",
    type=click.Choice(DEFECT_CHARGES),
    help="A defect has one charge at the mean of its sites, or as in fiction the whole charge on each.  "
    f"[default: what it was repaired for, or {WHOLE}]",
)

surface = (
    click.option("--ext-pots", type=PATH, help='Volts for each dot in SiQAD\'s order, as {"pots": [[...]]}.'),
    click.option(
        "--ext-pots-step",
        type=click.IntRange(0),
        metavar="K",
        help="The list of that file to use.  [default: 0]",
    ),
    defect_charge,
)


def inputs(name: str = "INPUT...", more: tuple[Decorator, ...] = surface) -> Decorator:
    """Adds the input arguments. Write this decorator below `sweep`, whose values it includes."""
    count = -1 if name.endswith("...") else 1
    names = click.argument(
        "names",
        nargs=count,
        required=True,
        type=PATH,
        metavar=name,
        callback=lambda _, __, given: given if count < 0 else (given,),
    )
    return group("inputs", Inputs, names, *more)


def output(
    formats: tuple[str, ...], plot: str, *more: Decorator, folder: str = "", has_page: bool = False
) -> Decorator:
    page = ", or as an .html page to zoom into" if has_page else ""
    return group(
        "output",
        OutputOptions,
        click.option("--format", type=click.Choice(formats), help="[default: by the suffix of -o, or table]"),
        click.option(
            "-o",
            "--output",
            type=PATH,
            help=f"A file, or DIR/ for {folder}." if folder else "Write to this file.",
        ),
        click.option("--plot", type=PATH, help=f"Draw {plot} as .svg, .png or .pdf{page}."),
        click.option(
            "--plot-width",
            type=Number("INCHES", positive=True),
            help=f"Lay the picture out for this width, from {LEAST_INCHES:g} up.",
        ),
        switch("--no-title", "Leave out the picture's title, for a caption of your own."),
        *more,
    )


def timeout(meaning: str) -> Decorator:
    return click.option("--timeout", type=Number("S", positive=True), is_eager=True, help=meaning)


def min_temperature(default_k: float) -> Decorator:
    help = f"The layout must work up to this temperature, under each ranking.  [default: {default_k:g}]"
    return click.option("--min-temperature", type=Number("K"), help=help)


def seed(meaning: str) -> Decorator:
    return click.option(
        "--seed", type=click.IntRange(0), metavar="N", help=f"{meaning}  [default: {SearchOptions.seed}]"
    )


def count(flag: str, meaning: str, default: object = None, metavar: str = "N") -> Decorator:
    help = meaning if default is None else f"{meaning}  [default: {default}]"
    return click.option(flag, type=click.IntRange(1), metavar=metavar, help=help)


def switch(flag: str, meaning: str) -> Decorator:
    return click.option(flag, is_flag=True, help=meaning)


def _hush_dask(_: click.Context, __: click.Parameter, address: str | None) -> str | None:
    """Silences Dask, which logs a traceback for each problem that we report in one line."""
    if address:
        import logging

        logging.disable()
    return address


threads = click.option(
    "--threads", type=click.IntRange(1, MAX_THREADS), metavar="N", help="[default: all cores]"
)
resources = group(
    "resources",
    Resources,
    threads,
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_hush_dask,
        help="Run on this Dask cluster, which you must trust.",
    ),
)
force = switch("--force", "Run a search that would take days.")
free_energy = switch("--free-energy", "Rank the states by the free energy F, and not by the energy E.")
resume = switch("--resume", "Keep the results that -o already holds, and do only the rest.")
for_spreadsheet = switch(
    "--for-spreadsheet", "Put an apostrophe before charges and truth tables in CSV, so that they stay text."
)
effort = click.option(
    "--effort",
    type=Number("X", positive=True),
    help=f"Multiplies a heuristic's runs.  [default: {SearchOptions.effort:g}]",
)
rows = click.option(
    "--rows",
    type=click.Choice(("states", "files")),
    help="A CSV row for each state, or for each file's lowest.  [default: files for a batch in one CSV]",
)
details = (
    switch("--potentials", "Add each dot's local potential and its margin to a transition."),
    click.option(
        "--temperature", type=Number("K", positive=True), help="Add each state's Boltzmann probability."
    ),
    count("--show", "States in the table.", "ground + 5"),
)
