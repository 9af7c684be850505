"""What a joint proof has found so far, in arrays, and as the reports of its patterns."""

import dataclasses
import math

import numpy as np

from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.tables import GAP_EV, HIGH_K, LOW_K, SEEN_EV, STATE_COUNT, Block, BlockStates
from sidbsim.gates.pattern_report import PatternReport, judge_pattern
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.model import physics
from sidbsim.model.parameters import likely_slips
from sidbsim.model.physics import TOLERANCE_EV, Charges, Flags, Floats
from sidbsim.model.result import Result, quick_result, ranked_energies

_TIGHTER = {LOW_K: np.maximum, SEEN_EV: np.maximum, HIGH_K: np.minimum, GAP_EV: np.minimum}


class Findings:
    """`figures` has a row for each pattern, with the columns of tables.py."""

    def __init__(self, gate: Gate, free_energy: bool) -> None:
        self._gate, self._free_energy = gate, free_energy
        self.patterns = gate.input_patterns()
        self.figures = np.tile([0, 0, HIGHEST_K, math.inf, 0], (len(self.patterns), 1))
        self.is_proved = np.zeros(len(self.patterns), np.bool_)
        # Each pattern has its ground states, and perhaps its lowest bad states, with all the gate's dots.
        self._states: dict[int, tuple[Charges, Floats]] = {}
        self._simulated: dict[int, Result] = {}

    def add(self, block: Block, found: BlockStates) -> None:
        """Each bound is kept unless the new one is tighter."""
        is_new = found.figures[:, STATE_COUNT] > 0
        numbers, new = np.array(block.numbers)[is_new], found.figures[is_new]
        for column, tighter in _TIGHTER.items():
            self.figures[numbers, column] = tighter(self.figures[numbers, column], new[:, column])
        self.is_proved[numbers] = True
        start = 0
        for number, count in zip(numbers.tolist(), new[:, STATE_COUNT].astype(int).tolist(), strict=True):
            self._states[number] = found.charges[start : start + count], found.energies[start : start + count]
            start += count

    def add_simulated(self, pattern: Pattern, result: Result) -> None:
        """Takes a pattern's ground states from the branch engine. Its figures stay open."""
        if result.complete:
            self._simulated[pattern.number] = result

    @property
    def has_window(self) -> Flags:
        """Marks the patterns for which more than the ground states is known, or which fail."""
        return np.asarray(
            (self.figures[:, SEEN_EV] > 2 * TOLERANCE_EV) | (self.figures[:, GAP_EV] < math.inf)
        )

    @property
    def has_simulated(self) -> bool:
        return bool(self._simulated)

    def least(self, column: int) -> float:
        return float(self.figures[:, column].min())

    def highest_ground_ev(self) -> float | None:
        energies = [energies for _, energies in self._states.values()]
        energies += map(ranked_energies, self._simulated.values())
        return max((each.item(0) for each in energies if len(each)), default=None)

    def fall_short_of(self, gap_ev: float, temperature_k: float) -> Flags:
        """Marks the proved patterns whose own figures are still open, and could lie below these."""
        figures = self.figures
        lacks_gap = figures[:, SEEN_EV] < np.minimum(figures[:, GAP_EV], gap_ev)
        lacks_temperature = figures[:, LOW_K] < np.minimum(figures[:, HIGH_K], temperature_k)
        return np.asarray(self.is_proved & (lacks_gap | lacks_temperature))

    def flaws(self, wanted_k: float) -> list[tuple[Pattern, Charges, bool]]:
        """Gives the patterns that fail or are too cold, the worst first.

        Each comes with its ground states and lowest bad states, and with whether it fails.
        """
        gaps_ev = self.figures[:, GAP_EV]
        numbers = np.flatnonzero((gaps_ev <= TOLERANCE_EV) | (self.figures[:, HIGH_K] < wanted_k))
        found = [
            (self.patterns[number], result.charges, True)
            for number, result in self._simulated.items()
            if judge_pattern(self._gate, self.patterns[number], result).failure
        ]
        for number in numbers[np.argsort(gaps_ev[numbers], kind="stable")].tolist():
            pattern = self.patterns[number]
            found.append(
                (pattern, _own_dots(pattern, self._states[number][0]), gaps_ev[number] <= TOLERANCE_EV)
            )
        return found

    def reports(self, has_figures: bool, spent_s: float) -> dict[int, PatternReport]:
        """The time is shared evenly among the patterns."""
        gate, found = self._gate, {}
        warnings = gate.layout.warnings + likely_slips(gate.parameters)
        each_s = spent_s / max(1, len(self._states))
        for number in sorted(self._states):
            pattern = self.patterns[number]
            report = judge_pattern(gate, pattern, self._ground_result(pattern, warnings, each_s))
            found[number] = self._with_figures(pattern, report) if has_figures else report
        return found

    def _ground_result(self, pattern: Pattern, warnings: tuple[str, ...], spent_s: float) -> Result:
        charges, ranked = self._states[pattern.number]
        count = int(np.searchsorted(ranked, ranked[0] + TOLERANCE_EV, "right"))
        charges, ranked = _own_dots(pattern, charges[:count]), ranked[:count]
        parameters, energies = self._gate.parameters, ranked
        if self._free_energy:
            energies = ranked - physics.free_energy_costs(parameters.mu).total_ev(charges)
        return quick_result(
            layout=pattern.layout,
            parameters=parameters,
            charges=charges,
            energies=energies,
            _free_energies=ranked if self._free_energy else None,
            engine="branch",
            scope="ground",
            lower_bound_ev=ranked.item(0),
            may_be_positive=False,
            warnings=warnings,
            statistics={},
            timing_s={"simulate": spent_s},
        )

    def _with_figures(self, pattern: Pattern, report: PatternReport) -> PatternReport:
        _, low_k, high_k, gap_ev, seen_ev = self.figures[pattern.number].tolist()
        first_right_ev = None
        if report.failure:
            bad = pattern.bad(
                report.result.charges, report.expected or report.outputs, self._gate.reject_kinks
            )
            energies = ranked_energies(report.result)
            first_right_ev = None if bad.all() else float(energies[~bad].min() - energies[0])
            if bad.all():
                low_k = high_k = gap_ev = 0.0
        return dataclasses.replace(
            report,
            critical_temperature_k=low_k if low_k == high_k else None,
            critical_temperature_bounds_k=(low_k, high_k),
            gap_ev=gap_ev if gap_ev < math.inf else None,
            gap_at_least_ev=seen_ev if seen_ev < gap_ev else None,
            first_right_ev=first_right_ev,
        )


def _own_dots(pattern: Pattern, charges: Charges) -> Charges:
    is_present = np.ones(charges.shape[1], np.bool_)
    is_present[pattern.absent_columns] = False
    return charges.compress(is_present, axis=1)
