"""Options that several commands share."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sidbsim.errors import InputError
from sidbsim.parameters import MAX_RANGE_VALUES, Parameters, value_range

if TYPE_CHECKING:
    from sidbsim.formats.potentials import Potentials

F = TypeVar("F", bound=Callable[..., Any])
Decorator = Callable[[F], F]

PATH = click.Path(readable=False)  # the commands check paths themselves, with better messages


@contextlib.contextmanager
def as_usage_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise click.UsageError(str(error), click.get_current_context(silent=True)) from None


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
            self.fail(
                f"{name} must be a finite number{' above 0' * self._positive}, not {value!r}.", param, ctx
            )
        return number


class Sweep(click.ParamType):  # type: ignore[type-arg]
    """One value, or several: a,b,c or start:stop:step."""

    def __init__(self, number: Number) -> None:
        self.name, self._number = f"{number.name}|LIST", number

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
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
        return list(dict.fromkeys(values))


def stacked(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def parameter_options(sweeps: bool, base: int = 3) -> Decorator[Any]:
    """They reach the command under the names of Parameters' fields; `take_points` collects them."""
    usual, usual_base = Parameters(), "2" if base == 2 else "the file's, or 3"

    def physical(flag: str, number: Number, meaning: str, default: float) -> Decorator[Any]:
        kind = Sweep(number) if sweeps else number
        return click.option(flag, type=kind, help=f"{meaning}  [default: the file's, or {default:g}]")

    return stacked(
        physical("--mu", Number("EV"), "The (0/-) transition level in eV.", usual.mu),
        physical("--eps-r", Number("X", positive=True), "Relative permittivity.", usual.eps_r),
        physical("--lambda-tf", Number("NM", positive=True), "Screening length in nm.", usual.lambda_tf),
        click.option(
            "--base",
            type=click.Choice((2, 3)),
            default=2 if base == 2 else None,
            help=f"3 allows positive dots, 2 does not.  [default: {usual_base}]",
        ),
        click.option(
            "--global-potential", type=Number("V"), help="Volts on every dot; positive favours DB-."
        ),
    )


def take_parameters(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the physical parameters from a command's options, and return those that were given."""
    return {name: value for name in vars(Parameters()) if (value := options.pop(name, None)) is not None}


def take_points(options: dict[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the given values."""
    lists = {
        name: value if isinstance(value, list) else [value]
        for name, value in take_parameters(options).items()
    }
    if (count := math.prod(map(len, lists.values()))) > MAX_RANGE_VALUES:
        raise click.UsageError(
            f"The sweep has {count:,} points; the limit is {MAX_RANGE_VALUES:,}. Take larger steps."
        )
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


potential_options = stacked(
    click.option("--ext-pots", type=PATH, help='Volts for each dot in SiQAD\'s order, as {"pots": [[...]]}.'),
    click.option(
        "--ext-pots-step", type=click.IntRange(0), metavar="K", help="Which list of that file.  [default: 0]"
    ),
)


def take_potentials(options: dict[str, Any]) -> "Potentials | None":
    path, step = options.pop("ext_pots"), options.pop("ext_pots_step")
    if path is None:
        if step:
            raise click.UsageError("--ext-pots-step needs --ext-pots.")
        return None
    from sidbsim.formats.potentials import load_potentials

    return load_potentials(path, step or 0)


def timeout_option(meaning: str, default: float | None = None) -> Decorator[Any]:
    return click.option(
        "--timeout", type=Number("S", positive=True), default=default, show_default=True, help=meaning
    )


def seed_option(meaning: str) -> Decorator[Any]:
    return click.option(
        "--seed", type=click.IntRange(0), default=0, metavar="N", help=f"{meaning}  [default: 0]"
    )


def output_options(formats: tuple[str, ...], plot: str, folder: bool = False) -> Decorator[Any]:
    where = "A file, or DIR/ for one file an input." if folder else "Write to this file."
    return stacked(
        click.option("--format", type=click.Choice(formats), help="[default: by the suffix of -o, or table]"),
        click.option("-o", "--output", type=PATH, help=where),
        click.option("--plot", type=PATH, help=f"Draw {plot} as .svg, .png or .pdf."),
    )


threads_option = click.option(
    "--threads", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which you must trust."
)
force_option = click.option("--force", is_flag=True, help="Run a search that would take days.")
effort_option = click.option(
    "--effort",
    type=Number("X", positive=True),
    default=1.0,
    help="Multiplies a heuristic's runs.  [default: 1]",
)
inputs_argument = click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
resume_option = click.option(
    "--resume", is_flag=True, help="Keep what -o already holds, and do only the rest."
)
detail_options = stacked(
    click.option(
        "--potentials", is_flag=True, help="Add each dot's local potential and its margin to a transition."
    ),
    click.option(
        "--temperature", type=Number("K", positive=True), help="Add each state's Boltzmann probability."
    ),
    click.option(
        "--show", type=click.IntRange(1), metavar="N", help="States in the table.  [default: ground + 5]"
    ),
)
