"""Estimates how long a search will take, to show progress and to refuse a search that would take days."""

import math
from collections.abc import Callable

from sidbsim.errors import TooLargeError
from sidbsim.running.resources import Progress

MAX_SECONDS = 2 * 86_400
TRIAL_S = 0.3  # A search runs this long before its pace is judged.
_YEAR_S = 365.25 * 86_400

Refusal = Callable[[str], str]  # It makes the message from the time that the work would take.


class Forecast:
    def __init__(self, progress: Progress | None, refusal: Refusal | None = None) -> None:
        self._progress, self._refusal = progress, refusal

    @property
    def may_refuse(self) -> bool:
        return self._refusal is not None

    def refuse_if_too_long(self, seconds: float) -> None:
        if self._refusal and seconds > MAX_SECONDS:
            raise TooLargeError(self._refusal(_rough_time(seconds)))

    def watch(self, elapsed_s: float, share_done: float) -> None:
        """A share of 0 means that the progress is unknown."""
        if share_done and self._refusal and elapsed_s > TRIAL_S:
            self.refuse_if_too_long(elapsed_s / share_done)
            # Early estimates are rough, so keep checking for a while. After that, never throw away the work
            # done.
            self._refusal = self._refusal if elapsed_s < 10 * TRIAL_S else None
        if self._progress:
            self._progress(min(share_done, 1.0) or None)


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
