"""What a leg of the layout search must reach, and how that changes as a start makes progress."""

from typing import NamedTuple

from sidbsim.building.settings import MoveCosts, SearchSettings
from sidbsim.gates.gate import Gate
from sidbsim.model.physics import BOLTZMANN_EV_PER_K
from sidbsim.model.rankings import ENERGY
from sidbsim.model.tolerance import reach_of


class Targets(NamedTuple):
    """The C core reads these fields in this order. native/building/layout_problem.h describes them."""

    most_edits: int
    price_ev: float
    caution_per_ev: float
    least_temperature_k: float
    margin_ev: float
    loss_margin_ev: float = 0
    mu_margin_ev: float = 0
    lambda_margin_nm: float = 0


NO_TARGETS = Targets(0, 0, 0, 0, 0)


def margin_ev(settings: SearchSettings, temperature_k: float) -> float:
    """Estimates how far above the wanted state wrong states must lie, to work at this temperature."""
    return max(settings.least_margin_ev, settings.margin_kt * BOLTZMANN_EV_PER_K * temperature_k)


def first_targets(
    settings: SearchSettings, costs: MoveCosts, most_edits: int, least_temperature_k: float, gate: Gate
) -> Targets:
    """`costs` are the start's own, which apply unless the settings name others to begin with."""
    mu_ev, lambda_nm = reach_of(gate.tolerance, gate.parameters)
    mu_margin_ev = min(mu_ev, settings.most_mu_margin_ev)
    return Targets(
        most_edits,
        *(settings.first_costs or costs),
        least_temperature_k,
        margin_ev=settings.first_margin_factor * margin_ev(settings, least_temperature_k),
        # By the energy, a tolerance is met by keeping the losses invalid.
        loss_margin_ev=settings.loss_margin_ev + (mu_margin_ev if gate.ranking == ENERGY else 0),
        mu_margin_ev=mu_margin_ev,
        lambda_margin_nm=min(lambda_nm, settings.most_lambda_margin_nm),
    )


def with_fewer_edits(
    targets: Targets, settings: SearchSettings, costs: MoveCosts, edit_count: int
) -> Targets:
    """Asks for fewer edits than `edit_count`, and moves the costs one step towards the start's own."""
    return targets._replace(
        most_edits=edit_count - 1,
        price_ev=min(costs.price_ev, settings.cost_step * targets.price_ev),
        caution_per_ev=max(costs.caution_per_ev, targets.caution_per_ev / settings.cost_step),
    )


def warmer_than(targets: Targets, settings: SearchSettings, temperature_k: float) -> Targets:
    least_k = max(settings.temperature_gain * temperature_k, targets.least_temperature_k)
    return targets._replace(least_temperature_k=least_k, margin_ev=margin_ev(settings, least_k))


def with_wider_margin(targets: Targets, settings: SearchSettings) -> Targets:
    return targets._replace(margin_ev=settings.margin_growth * targets.margin_ev)


def with_margin_for_other_patterns(targets: Targets, settings: SearchSettings) -> Targets:
    """The patterns outside a sample do somewhat worse than those in it, which a wider margin makes up for."""
    widest_ev = settings.sample_margin_factor * margin_ev(settings, targets.least_temperature_k)
    return targets._replace(
        margin_ev=max(targets.margin_ev, min(widest_ev, settings.margin_growth * targets.margin_ev))
    )


def with_wider_loss_margin(targets: Targets, settings: SearchSettings) -> Targets:
    """Kinks further away can make a loss valid that the search has thought to be just invalid."""
    wider_ev = min(settings.most_loss_margin_ev, targets.loss_margin_ev + settings.loss_margin_step_ev)
    return targets._replace(loss_margin_ev=max(targets.loss_margin_ev, wider_ev))
