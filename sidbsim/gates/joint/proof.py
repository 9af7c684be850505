"""Proves the ground states, the gap and the temperature of all patterns of a circuit, under one ranking.

The patterns are measured in stages of growing size. A pattern only has to be shown no worse than the worst of
the earlier stages, which takes a narrow window. The stages are fixed, so the results are the same on any
number of cores.
"""

import dataclasses
import functools
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint import tables
from sidbsim.gates.joint.findings import Findings
from sidbsim.gates.joint.tables import GAP_EV, HIGH_K, LOW_K, SEEN_EV, Block, Goal, JointTable
from sidbsim.gates.pattern_report import PatternReport
from sidbsim.gates.spec import MOST_OUTPUTS
from sidbsim.gates.temperature import SCALE
from sidbsim.gates.windows import LARGE_DOTS
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.physics import BOLTZMANN_EV_PER_K, TOLERANCE_EV
from sidbsim.running.ranges import call_in_time, runs_to_its_end, take_in_time
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

PART_NAME = "joint"  # With this name in `SearchOptions.without`, each pattern is simulated alone.
MOST_DOTS = 4000  # The joint problem stores its couplings.
FREE_INPUTS, STAGE_GROWTH = 4, 4
# The first round only finds the patterns that may be the coldest, so its bounds may differ by this share.
FIRST_LOOSE_SHARE = 0.15
# A block is measured as a whole if at least this many of its patterns need it.
DENSE_BLOCK_PATTERNS = 4
# The slack of the first table, of a table that only has to give ground states, and of any table.
FIRST_SLACK_EV, GROUND_SLACK_EV, MOST_SLACK_EV = 0.012, 1e-4, 0.032
LARGE_SLACK_EV = 0.017  # Unless it is forced, a large circuit gets more slack only if its gap needs that.
SLACK_GROWTH = 1.7
# The states that are far from valid may hold this share of the weight without blurring the temperature.
NEGLIGIBLE_SHARE = SCALE.bad_share / 1000
# If a table has invalid states that hide the low ones, the next reaches only this far above the highest
# ground state known.
CEILING_ROOMS_EV = (0.12, 0.07, 0.04)
PILOT_BLOCKS = 8  # These blocks show which pattern is likely to be among the coldest.


def is_worthwhile(gate: Gate, search: SearchOptions) -> bool:
    """A smaller gate has all its states listed, which is quicker."""
    fits = MAX_GATE_DOTS < len(gate.layout) <= MOST_DOTS and len(gate.pins.outputs) <= MOST_OUTPUTS
    return fits and search.engine == "auto" and native.available() and PART_NAME not in search.without


class JointProof:
    """It may leave any pattern unproved, for the caller to simulate on its own.

    Args:
        search: it gives the ranking, and whether only the ground states are wanted.
        counts_all_states: if set, the figures are those at equilibrium. The ranking must be the free energy.
        wanted_k: each pattern is measured until it is known to be warmer or colder than this. If it is given,
            a large circuit's equilibrium temperature may keep wide bounds.
    """

    def __init__(
        self, gate: Gate, search: SearchOptions, counts_all_states: bool = False, wanted_k: float = 0
    ) -> None:
        self._gate, self._search, self._wanted_k = gate, search, wanted_k
        self.findings = Findings(gate, search.free_energy)
        self._slack_ev = 0.0
        if search.ground and search.free_energy:
            self._slack_ev = GROUND_SLACK_EV  # The lowest free energy of all states is that of a valid one.
        elif counts_all_states:
            self._slack_ev = min(MOST_SLACK_EV, max(FIRST_SLACK_EV, self._slack_for(wanted_k)))
        self._table: JointTable | None = None
        self._ceiling_rooms_ev = [] if self._slack_ev else list(CEILING_ROOMS_EV)
        self._resources = Resources()
        self._stages = self._all_stages() if is_worthwhile(gate, search) else iter(())
        self._spent_s, self._has_sampled = 0.0, False

    @property
    def has_sampled(self) -> bool:
        """Tells whether it has seen enough patterns to show most flaws of a layout."""
        return self._has_sampled or self.findings.has_simulated

    def advance(self, resources: Resources) -> bool:
        """Runs the next stage on this machine. Returns False if none is left. Raises TimeIsUpError."""
        started_s = time.perf_counter()
        self._resources = dataclasses.replace(resources, scheduler=None).for_step(resources.deadline_s())
        try:
            return next(self._stages, False)
        finally:
            self._spent_s += time.perf_counter() - started_s

    def reports(self, resources: Resources) -> dict[int, PatternReport]:
        """Finishes the proof, as far as the time allows, and gives the patterns that it has proved."""
        resources = resources.for_step(resources.deadline_s())

        def finish() -> None:
            while self.advance(resources):
                pass

        runs_to_its_end(finish, resources)
        return self.findings.reports(not self._search.ground, self._spent_s)

    def _all_stages(self) -> Iterator[bool]:
        self._compile()
        blocks = self._all_blocks()
        if self._search.ground:
            yield from self._measure_round([Block(0, 0), *blocks], Goal(0, 0, 0, 0))
            return
        # The gap and the wanted temperature need only a narrow window, and they point to a cold pattern.
        yield from self._measure_round(
            [Block(0, 0), *blocks[:PILOT_BLOCKS]], Goal(math.inf, self._wanted_k, self._wanted_k, 0)
        )
        self._has_sampled = True
        yield True
        pilot = Block(int(self.findings.figures[:, GAP_EV].argmin()), 0)
        goal = Goal(self.findings.least(GAP_EV), math.inf, self._wanted_k, FIRST_LOOSE_SHARE)
        yield from self._measure_round([pilot, *blocks], goal)
        while self._table and (blocks := self._unsettled_blocks()):
            gap_ev, high_k = self.findings.least(GAP_EV), self.findings.least(HIGH_K)
            yield from self._measure_round(blocks, Goal(gap_ev, high_k, self._wanted_k, 0))
            if not self._widen_slack():
                return

    def _compile(self) -> None:
        make = functools.partial(tables.joint_table, self._gate, self._search.free_energy, self._slack_ev)
        self._table = call_in_time(make, self._resources)

    def _all_blocks(self) -> list[Block]:
        """They come in a scattered order, so that the first ones are a fair sample."""
        input_count = len(self._gate.pins.inputs)
        free_inputs = min(FREE_INPUTS, input_count)
        order = np.random.default_rng(0).permutation(1 << input_count - free_inputs).tolist()
        return [Block(number << free_inputs, free_inputs) for number in order]

    def _unsettled_blocks(self) -> list[Block]:
        """Gives the patterns that could lower the circuit's figures, the likely coldest first."""
        findings = self.findings
        is_unsettled = findings.fall_short_of(findings.least(GAP_EV), findings.least(HIGH_K))
        numbers = np.flatnonzero(is_unsettled)
        numbers = numbers[np.argsort(findings.figures[numbers, HIGH_K], kind="stable")]
        free_inputs = min(FREE_INPUTS, len(self._gate.pins.inputs))
        is_dense = is_unsettled.reshape(-1, 1 << free_inputs).sum(axis=1) >= DENSE_BLOCK_PATTERNS
        blocks = [
            Block(number >> free_inputs << free_inputs, free_inputs)
            if turn and is_dense[number >> free_inputs]
            else Block(number, 0)
            for turn, number in enumerate(numbers.tolist())
        ]
        return list(dict.fromkeys(blocks))

    def _measure_round(self, blocks: list[Block], goal: Goal) -> Iterator[bool]:
        findings, done, stage_size = self.findings, 0, 1
        while self._table and done < len(blocks):
            whole_stage = blocks[done : done + stage_size]
            is_open = ~findings.is_proved | findings.fall_short_of(goal.gap_ev, goal.temperature_k)
            stage = [block for block in whole_stage if is_open[block.first : block.numbers.stop].any()]
            numbers = np.array([number for block in whole_stage for number in block.numbers], np.intp)
            self._measure(stage, goal, done, len(blocks))
            while self._table and self._ceiling_rooms_ev and len(stuck := self._stuck(numbers, goal)):
                yield from self._lower_ceiling(stuck)
                self._measure(
                    [block for block in stage if len(self._stuck(np.array(block.numbers), goal))], goal
                )
            stuck = self._stuck(numbers, goal)
            if 2 * len(stuck) > len(numbers):
                self._table = None
            goal = self._lowered(goal, np.setdiff1d(numbers, stuck))
            done, stage_size = done + stage_size, STAGE_GROWTH * stage_size
            yield True

    def _stuck(self, numbers: NDArray[np.intp], goal: Goal) -> NDArray[np.intp]:
        """Gives the patterns for which the table has shown nothing, or only the ground states if more is
        wanted.
        """
        if goal.gap_ev == 0 and goal.temperature_k == 0:
            return numbers[~self.findings.is_proved[numbers]]
        return numbers[~self.findings.has_window[numbers]]

    def _measure(self, blocks: Sequence[Block], goal: Goal, done: int = 0, total: int = 0) -> None:
        if not self._table:
            return
        resources, progress = self._resources, self._resources.progress
        if progress:
            resources = dataclasses.replace(
                resources,
                progress=lambda share: progress(
                    (done + len(blocks) * (share or 0)) / total if total else None
                ),
            )
        take_in_time(functools.partial(self._table.measure, goal), blocks, self.findings.add, resources)

    def _lowered(self, goal: Goal, numbers: NDArray[np.intp]) -> Goal:
        """A pattern whose figures stay open still spares the others from being measured beyond its bounds."""
        figures = self.findings.figures[numbers]
        temperatures_k = np.minimum(figures[:, HIGH_K], figures[:, LOW_K] / (1 - goal.loose_share))
        return goal._replace(
            gap_ev=figures[:, [GAP_EV, SEEN_EV]].min(initial=goal.gap_ev),
            temperature_k=min(goal.temperature_k, max(goal.wanted_k, temperatures_k.min(initial=math.inf))),
        )

    def _lower_ceiling(self, stuck: NDArray[np.intp]) -> Iterator[bool]:
        """The table has low states that are invalid. Below a ceiling, more of them can be ruled out."""
        findings, table, room_ev = self.findings, self._table, self._ceiling_rooms_ev.pop(0)
        for number in stuck[~findings.is_proved[stuck]][:1].tolist():
            pattern, ground = (
                findings.patterns[number],
                dataclasses.replace(self._search, ground=True, timeout=None),
            )
            resources = self._resources.for_side_work()
            findings.add_simulated(
                pattern, find_states(pattern.layout, self._gate.parameters, ground, resources, is_a_step=True)
            )
            yield True
        if table and (highest_ev := findings.highest_ground_ev()) is not None:
            self._table = call_in_time(lambda: table.below(highest_ev + room_ev), self._resources)

    def _slack_for(self, temperature_k: float) -> float:
        move_count = (len(self._gate.layout) + 1) ** 2
        return BOLTZMANN_EV_PER_K * temperature_k * math.log(move_count / NEGLIGIBLE_SHARE)

    def _widen_slack(self) -> bool:
        """Returns False if no wider slack is allowed, or if it would settle nothing more."""
        if not 0 < self._slack_ev < MOST_SLACK_EV or not self._unsettled_blocks():
            return False
        gap_ev, high_k = self.findings.least(GAP_EV), self.findings.least(HIGH_K)
        needed_ev = max(gap_ev + TOLERANCE_EV, self._slack_for(high_k))
        if len(self._gate.layout) > LARGE_DOTS:
            wanted_ev = MOST_SLACK_EV if self._search.force and not self._wanted_k else LARGE_SLACK_EV
            needed_ev = max(
                gap_ev + TOLERANCE_EV, min(needed_ev, FIRST_SLACK_EV if self._wanted_k else wanted_ev)
            )
        if needed_ev <= self._slack_ev:
            return False
        self._slack_ev = min(MOST_SLACK_EV, SLACK_GROWTH * self._slack_ev, needed_ev)
        self._compile()
        return True
