"""Fitting a surface's parameters from Python."""

from collections.abc import Iterable, Mapping, Sequence

from sidbsim.errors import InputError
from sidbsim.fitting.fit import FitOptions, fit_measurements
from sidbsim.fitting.measurements import checked_measurement, shared_parameters
from sidbsim.fitting.report import Fit
from sidbsim.model.grids import checked_axes
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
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
    parameters = parameters or shared_parameters(checked, checked_axes(axes))
    resources = Resources(threads, scheduler, progress, stop=stop)
    return unless_stopped(
        fit_measurements(checked, parameters, FitOptions(axes, rank, timeout, ranking), resources), stop
    )
