"""Turns a gate into one problem whose valid states are those of all its input patterns.

Each input gets a switch of four auxiliary dots, two for each value. The dots of one value repel those of the
other, so in a valid state exactly the two dots of one value are negative. One of them repels the real dots
that this value takes away, so strongly that they stay neutral and attract no electron. A neutral dot has no
effect on the others, so it is as good as absent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.problems import build_problem
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import absent_dots
from sidbsim.model import physics
from sidbsim.model.physics import Problem

SWITCH_DOTS = 4
# A wrong state of a switch, or of an absent dot, is invalid by at least this much more than the slack.
_MARGIN_EV = 0.125


class JointProblem(NamedTuple):
    """The switches' dots follow the gate's own.

    Attributes:
        switch_dots: for each input, a dot that is negative for a 1.
        switches_ev: what the switches add to the energy of every valid state.
    """

    problem: Problem
    switch_dots: NDArray[np.int32]
    switches_ev: float

    @property
    def gate_size(self) -> int:
        return self.problem.size - SWITCH_DOTS * len(self.switch_dots)


def joint_problem(gate: Gate, free_energy: bool, slack_ev: float) -> JointProblem | None:
    """Gives None if some dot could be positive. With a slack, nearly valid states count as valid."""
    own, may_be_positive = build_problem(gate.layout, gate.parameters)
    if may_be_positive:
        return None
    mu, inputs, count = gate.parameters.mu, gate.pins.inputs, own.size
    # No real dot has a potential above its fixed one, so this repulsion keeps an absent dot below mu.
    repulsion_ev = max(0.0, own.external.max() - mu) + slack_ev + _MARGIN_EV
    # A switch's dot lies this far above mu, so it takes an electron even if all the dots that it repels have
    # one.
    most_absent = max(len(absent_dots(pin, 0, gate.encoding)) for pin in inputs)
    height_ev = most_absent * repulsion_ev + slack_ev + _MARGIN_EV
    size = count + SWITCH_DOTS * len(inputs)
    couplings = np.zeros((size, size))
    couplings[:count, :count] = own.couplings
    external = np.r_[own.external, np.full(size - count, mu + height_ev)]
    column = {site: index for index, site in enumerate(gate.layout.dots)}
    firsts = np.arange(count, size, SWITCH_DOTS)
    for first, pin in zip(firsts.tolist(), inputs, strict=True):
        for_zero, for_one = slice(first, first + 2), slice(first + 2, first + 4)
        couplings[for_zero, for_one] = couplings[for_one, for_zero] = 2 * height_ev
        for value in (0, 1):
            absent = [column[site] for site in absent_dots(pin, value, gate.encoding)]
            couplings[first + 2 * value, absent] = couplings[absent, first + 2 * value] = repulsion_ev
    places = [*range(count), *(column[pin.near] for pin in inputs for _ in range(SWITCH_DOTS))]

    # No real dot can be positive, so the (+/0) level matters only to the others, which must never reach it.
    lowest_v = float((external - couplings.sum(axis=1)).min()) - 1
    limits = own.limits._replace(neutral_above=lowest_v, positive_below=lowest_v).loosened(slack_ev)
    costs = physics.free_energy_costs(mu) if free_energy else physics.ChargeCosts()
    problem = physics.rounded_again(
        Problem(couplings, external, limits, 2, own.positions_am[places], own.material), costs
    )
    switches_ev = 2 * len(inputs) * (problem.charge_costs.negative_ev - problem.external.item(-1))
    return JointProblem(problem, (firsts + 2).astype(np.int32), switches_ev)
