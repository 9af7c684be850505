"""Turns the parameter flags into the axes of a map."""

from dataclasses import replace

from sidbsim.batch.plan import Inputs
from sidbsim.cli import options
from sidbsim.errors import UsageError
from sidbsim.model.grids import AXES, DEFAULT_AXES
from sidbsim.model.parameters import Sweep


def take_axes(inputs: Inputs) -> tuple[dict[str, list[float]], Inputs]:
    """Gives the axes, and the inputs with only those values that stay fixed."""
    axes = _axes(inputs.sweep)
    return axes, replace(inputs, sweep=replace(inputs.sweep, **dict.fromkeys(axes, ())))  # type: ignore[arg-type]


def _axes(sweep: Sweep) -> dict[str, list[float]]:
    given = {name: getattr(sweep, name) for name in AXES}
    axes = {name: list(values) for name, values in given.items() if isinstance(values, options.Listed)}
    for name in AXES:
        if len(axes) < 2 and not given[name]:
            axes[name] = DEFAULT_AXES[name]
    if len(axes) < 2 and sweep.eps_r and sweep.lambda_tf:
        # Then single values of eps_r and lambda_tf count as axes.
        lists = [name for name in axes if given[name]]
        axes = {name: list(given[name]) for name in (*lists, *AXES[:2])}
    if len(axes) < 2:
        raise UsageError("A map needs two axes. Give a LIST for two of --eps-r, --lambda-tf and --mu.")
    return axes
