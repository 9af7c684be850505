"""The branch engine's last round, begun early. Its ceiling is the energy of the best state found.

In a crowded layout the energy bound removes few states, so each lower round costs nearly as much as this one.
"""

import math
import time

from sidbsim.engines.search import Runner, Search

PROBE_S, SLICE_S = 0.15, 0.05
# The seconds that it gets for each second of the LNS and the lower rounds: KEEN if its end is in sight, else
# IDLE.
KEEN, IDLE = 8.0, 0.15
SIGHT = 40  # The end is in sight if reaching it takes at most this many times as long as the search has run.


class LastRound:
    def __init__(self, search: Search, started_s: float) -> None:
        self._search, self._parts, self._started_s = search, search.parts(), started_s
        self._spent_s = 0.0

    def take_turn(self, runner: Runner) -> bool:
        """Tells whether the round has ended, which completes the search."""
        while self._parts and self._is_due():
            now_s = time.perf_counter()
            self._parts = runner.explore(self._search, self._parts, now_s + max(SLICE_S, self._spent_s / 8))
            self._spent_s += time.perf_counter() - now_s
        return not self._parts

    def _is_due(self) -> bool:
        elapsed_s = time.perf_counter() - self._started_s
        share_left = math.fsum(part.share for part in self._parts)
        horizon_s = min(SIGHT * elapsed_s, (self._search.options.timeout or math.inf) - elapsed_s)
        in_sight = self._spent_s * share_left < horizon_s * (1 - share_left)
        return self._spent_s < PROBE_S + (KEEN if in_sight else IDLE) * (elapsed_s - self._spent_s)
