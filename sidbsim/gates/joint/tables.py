"""Compiles a gate into a table of the states that its regions can take in any pattern, and queries it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.branch import regions
from sidbsim.gates import spec
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.switches import JointProblem, joint_problem
from sidbsim.gates.temperature import SCALE, TemperatureScale
from sidbsim.model.physics import Charges, Floats
from sidbsim.native import core

# A pattern's time grows with the square of the number of states, so the lists stay shorter than in the branch
# engine. With a slack they begin longer, and dominance then shortens them.
MOST_STATES, MORE_STATES_A_DOT, MORE_STATES_A_DOT_WITH_SLACK = 300, 1.5, 2.5
MOST_BYTES = 300e6
MOST_WORK = (
    1_000_000  # A listing of low states ends after this much work, which takes a fraction of a second.
)

# A pattern's figures are a row of these columns. native/patterns/proof_job.h describes them.
STATE_COUNT, LOW_K, HIGH_K, GAP_EV, SEEN_EV = FIGURE_COLUMNS = range(5)
GAVE_UP = -1


class JointGate(NamedTuple):
    """native/patterns/proof_job.h describes the fields."""

    switch_dots: NDArray[np.int32]
    one_dots: NDArray[np.int32]
    good_charges: NDArray[np.uint8]
    wanted: NDArray[np.int32]
    scale: TemperatureScale
    slack_ev: float


class Block(NamedTuple):
    """The patterns that differ from the first only in their last `free_inputs` inputs."""

    first: int
    free_inputs: int

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + (1 << self.free_inputs))


class Goal(NamedTuple):
    """A pattern is measured until it is known to reach this gap and temperature, or until its own are known.

    Attributes:
        wanted_k: a colder pattern also gives its lowest bad states.
        loose_share: the bounds on a temperature may differ by this share of the upper one.
    """

    gap_ev: float
    temperature_k: float
    wanted_k: float
    loose_share: float


class BlockStates(NamedTuple):
    """The states of all patterns lie end to end. They have all the gate's dots, with absent ones neutral."""

    figures: Floats
    charges: Charges
    energies: Floats


class JointTable(NamedTuple):
    """`table` has the states of `whole` up to `ceiling_ev`."""

    joint: JointProblem
    gate: JointGate
    whole: "core.JointTable"
    table: "core.JointTable"
    ceiling_ev: float = math.inf

    def measure(self, goal: Goal, block: Block) -> BlockStates:
        figures = np.zeros((len(block.numbers), len(FIGURE_COLUMNS)))
        charges, energies, *_ = core.prove_patterns(
            self.table, self.whole, self.ceiling_ev, self.gate, block, (*goal, MOST_WORK), figures
        )
        states = np.frombuffer(charges, np.int8).reshape(-1, self.joint.problem.size)
        return BlockStates(
            figures, states[:, : self.joint.gate_size], np.frombuffer(energies) - self.joint.switches_ev
        )

    def below(self, ceiling_ev: float) -> "JointTable | None":
        """Under a ceiling, the branch engine can rule out more of the low states that are just invalid."""
        most_states = regions.MOST_STATES + regions.MORE_STATES_A_DOT * self.joint.problem.size
        ceiling_ev += self.joint.switches_ev
        table = core.prepare_joint_table(
            self.whole, (ceiling_ev, 0, self.joint.gate_size, most_states, MOST_BYTES)
        )
        return self._replace(table=table, ceiling_ev=ceiling_ev) if table else None


def joint_table(gate: Gate, free_energy: bool, slack_ev: float) -> JointTable | None:
    """With a slack, all states count, valid or not. Gives None if the table would be too large, or if some
    dot could be positive.
    """
    if not (joint := joint_problem(gate, free_energy, slack_ev)):
        return None
    rules, open_count = core.build_rules(joint.problem, regions.HOP_RULES)
    first = core.first_tiling(rules, (regions.BLOCK_DOTS, regions.LEAST_LINK_EV, regions.MOST_BYTES))
    most_states = MOST_STATES + open_count * (MORE_STATES_A_DOT_WITH_SLACK if slack_ev else MORE_STATES_A_DOT)
    limits = math.inf, slack_ev, joint.gate_size, int(most_states), MOST_BYTES
    table = core.prepare_joint_table(first, limits) if first else None
    return JointTable(joint, _joint_gate(gate, joint, slack_ev), table, table) if table else None


def _joint_gate(gate: Gate, joint: JointProblem, slack_ev: float) -> JointGate:
    """The core takes the inputs from the lowest bit of a pattern, which is the last input."""
    demands = spec.PinDemands(gate, joint.problem.size)
    return JointGate(
        switch_dots=joint.switch_dots[::-1].copy(),
        one_dots=demands.one_dots(),
        good_charges=np.concatenate([demands.of_inputs()[::-1], demands.of_outputs()]),
        wanted=spec.wanted_outputs(gate),
        scale=SCALE,
        slack_ev=slack_ev,
    )
