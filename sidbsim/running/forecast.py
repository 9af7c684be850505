"""Foretells how long a search will take: for progress, and to refuse one that would take days."""

import math
from collections.abc import Callable

from sidbsim.engines import HEURISTICS, native
from sidbsim.engines.search import Search
from sidbsim.errors import TooLargeError

MAX_SECONDS = 2 * 86_400
TRIAL_S = 0.3  # a search runs this long before its pace is judged
_YEAR_S = 365.25 * 86_400

Progress = Callable[[float | None], None]


class Forecast:
    def __init__(self, engine: str, may_refuse: bool, progress: Progress | None) -> None:
        self._engine, self._may_refuse, self._progress = engine, may_refuse, progress

    def watch(self, search: Search | None, elapsed_s: float, share_done: float) -> None:
        known = search is not None and search.has_known_extent and share_done > 0
        if search and known and self._may_refuse and elapsed_s > TRIAL_S:
            if elapsed_s / share_done > MAX_SECONDS:
                raise _refusal(self._engine, search, elapsed_s / share_done)
            # Early shares are rough, so look again for a while. Later, no work is thrown away.
            self._may_refuse = elapsed_s < 10 * TRIAL_S
        if self._progress:
            self._progress(min(share_done, 1.0) if known else None)


def _refusal(engine: str, search: Search, estimate_s: float) -> TooLargeError:
    if engine in HEURISTICS:
        way_out = "Lower --effort"
    elif not native.available():
        way_out = "Install sidbsim with a C compiler for the branch engine and the heuristics"
    elif engine == "branch":
        way_out = "Use --ground or --top K for the lowest states, or --engine simanneal for a heuristic"
    else:
        way_out = "Use --engine auto, if need be with --ground, or the heuristic --engine simanneal"
    return TooLargeError(
        f"{engine} would {search.describe_work()} ({_rough_time(estimate_s)}). {way_out}; "
        "--timeout or --force runs it anyway."
    )


def _rough_time(seconds: float) -> str:
    if seconds < _YEAR_S * 2:
        return f"about {seconds / 86_400:.0f} days"
    if seconds < _YEAR_S * 1e6:
        return f"about {float(f'{seconds / _YEAR_S:.1g}'):,.0f} years"
    return (
        "over 10^100 years"
        if seconds > _YEAR_S * 1e100
        else f"about 10^{math.log10(seconds / _YEAR_S):.0f} years"
    )
