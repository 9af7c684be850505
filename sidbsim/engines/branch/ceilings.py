"""Chooses the trial ceilings of the branch engine's rounds. This decides only the speed."""

import math

FIRST_STEP_EV, FINEST_STEP_EV = 0.02, 0.001
SHORT_ROUND_S = 0.01
PATIENCE = 3  # A round may take this many times as long as the previous round, or as its own first step.


class Ceilings:
    """Each round repeats the work of the previous one, so ceilings aim to double the time.

    Too high a ceiling costs far more than too low a one.
    """

    def __init__(self, bound_ev: float, is_large: bool) -> None:
        # Every gate of a large layout has low states of its own, so there the first ceiling must be close.
        self._step_ev = FINEST_STEP_EV if is_large else FIRST_STEP_EV
        self._previous_s = math.inf if is_large else SHORT_ROUND_S
        self._bound_ev, self._is_large, self._too_high_ev = bound_ev, is_large, math.inf
        # This time doubles, so all abandoned rounds together take less than twice the last of them.
        self._given_up_s = 0.0
        self.cleared_ev = bound_ev - self._step_ev / 2  # This is the ceiling of the last finished round.

    @property
    def trial_ev(self) -> float:
        return self.cleared_ev + self._step_ev

    def patience_s(self, first_step_s: float) -> float:
        """Tells how long the current round may take before a lower ceiling is tried instead."""
        if not self._is_large or self._step_ev < 2 * FINEST_STEP_EV:
            return math.inf
        return max(PATIENCE * max(self._previous_s, first_step_s), 2 * self._given_up_s)

    def give_up(self, round_s: float, best_ev: float) -> None:
        """Lowers the ceiling.

        Far above the ground state, the search wanders among states of middling energy.
        """
        self._too_high_ev = min(self.trial_ev, best_ev)
        self._step_ev = max((self._too_high_ev - self.cleared_ev) / 2, FINEST_STEP_EV)
        self._given_up_s = round_s

    def finish(self, round_s: float) -> None:
        self.cleared_ev, round_s = self.trial_ev, max(round_s, SHORT_ROUND_S)
        step_ev = self._step_ev
        if round_s > 4 * self._previous_s:
            step_ev = max(step_ev / 2, min(step_ev, FIRST_STEP_EV / 4))
        elif round_s < 2 * self._previous_s:
            step_ev = min(
                (4 if step_ev < FIRST_STEP_EV / 4 else 2) * step_ev,
                4 * FIRST_STEP_EV + (self.cleared_ev - self._bound_ev) / 8,
            )
        if self.cleared_ev < self._too_high_ev:
            step_ev = min(step_ev, max((self._too_high_ev - self.cleared_ev) / 2, 2 * FINEST_STEP_EV))
            # A round that ends just below the best state takes as long as the one that proves it.
            if (left_ev := self._too_high_ev - self.cleared_ev) < step_ev + FINEST_STEP_EV:
                step_ev = left_ev + FINEST_STEP_EV
        self._step_ev, self._previous_s = step_ev, round_s
