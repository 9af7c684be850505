"""Fitting a surface's parameters from Python."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

from sidbsim.api.resuming import checkpoint_at, remove_if_finished
from sidbsim.commands.fit.checkpoint import FitCheckpoint, identify
from sidbsim.errors import InputError
from sidbsim.fitting.fit import FitOptions, fit_measurements
from sidbsim.fitting.measurements import checked_measurement, shared_parameters
from sidbsim.fitting.report import Fit
from sidbsim.formats.io.files import PathLike
from sidbsim.model.grids import checked_axes
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.running.resources import Progress, Resources, Stop
from sidbsim.running.simulation import unless_stopped


def fit_parameters(
    measurements: Iterable[tuple[Layout, str]],
    parameters: Parameters | None = None,
    *,
    axes: Mapping[str, Sequence[float]] | None = None,
    rank: bool = FitOptions.rank,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    ranking: str = FitOptions.ranking,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
    resume: PathLike | None = None,
) -> Fit:
    """Map for which parameters measured charges are all valid.

    Ctrl-C raises `Interrupted`, whose `result` is the unfinished fit.

    Args:
        measurements: pairs of a layout and its charges: -, 0 or + for each of `layout.dots`, or ? for a dot
            that was not read.
        parameters: the values that are not swept; by default the layouts' own, which must agree.
        axes: as for `operational_domain`.
        rank: False leaves out the ranks, for which each valid point is simulated.
        ranking: rank by "energy", by "free-energy", or by "both", which tells the two apart.
        resume: a file for the checkpoint of a stopped search. If it exists, the search goes on from there.
        The other arguments are as for `simulate`.

    >>> pair = Layout([(0, 0, 0), (2, 0, 0)])
    >>> fit = fit_parameters([(pair, "-0")], axes={"eps_r": [5, 5.6], "mu": [-0.32, -0.28]})
    >>> fit.valid.tolist(), [round(end, 4) for end in fit.mu_intervals_ev[0]]
    ([[True, True], [False, True]], [-0.2871, 0.0])
    """
    try:
        pairs = [(layout, charges) for layout, charges in measurements]
    except (TypeError, ValueError):
        raise InputError('measurements must be a list of pairs, such as [(layout, "-0-0-")].') from None
    if not isinstance(parameters, Parameters | None):
        raise InputError(
            f"parameters must be Parameters, not {type(parameters).__name__}. Give axes by keyword."
        )
    checked, stop = [checked_measurement(*pair) for pair in pairs], Stop()
    point = point_of(mu, eps_r, lambda_tf, base, global_potential)
    options = FitOptions(axes, rank, timeout, ranking)
    physics = dataclasses.replace(
        parameters or shared_parameters(checked, [*point, *checked_axes(axes)]), **point
    )
    checkpoint = checkpoint_at(resume, FitCheckpoint, lambda: identify(checked, physics, options))
    fit = fit_measurements(
        checked, physics, options, Resources(threads, scheduler, progress, stop=stop), checkpoint
    )
    remove_if_finished(checkpoint, fit.complete)
    return unless_stopped(fit, stop)
