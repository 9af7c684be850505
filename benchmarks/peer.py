"""fiction, as a rival and an oracle. Setting up its layouts and reading its answers is never timed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sidbsim import Layout, Result
from sidbsim.errors import import_extra
from sidbsim.formats.records.result_record import parse_charges
from sidbsim.model import physics
from sidbsim.model.lattice import Site
from sidbsim.running.resources import usable_cores

ENERGY_TOLERANCE_EV = 1e-5  # fiction's Coulomb constant differs in the eighth digit

fiction: Any = import_extra("mnt.pyfiction", "bench", "The benchmark")


def surface(layout: Layout) -> Any:
    left, top = min(n for n, _, _ in layout.dots), min(m for _, m, _ in layout.dots)
    cells = fiction.sidb_100_lattice()
    for n, m, l in layout.dots:
        place = fiction.offset_coordinate(n - left, 2 * (m - top) + l)
        cells.assign_cell_type(place, fiction.sidb_technology.cell_type.NORMAL)
    return cells


def simulation(engine: str, layout: Layout, base: int) -> Callable[[], Any]:
    cells, physics = surface(layout), fiction.sidb_simulation_parameters(base, -0.32)
    if engine == "exgs":
        return lambda: fiction.exhaustive_ground_state_simulation(cells, physics)
    settings = getattr(fiction, f"{engine}_params")()
    settings.simulation_parameters = physics
    if engine == "quickexact":
        settings.base_number_detection = fiction.automatic_base_number_detection.OFF
    else:
        setattr(settings, "number_threads" if engine == "quicksim" else "available_threads", usable_cores())
    return lambda: getattr(fiction, engine)(cells, settings)


def _charge_string(state: Any) -> str:
    """It has sidbsim's order of dots."""
    places = [(y, x) for x, y in state.get_all_sidb_locations_in_nm()]
    dots = sorted(zip(places, state.get_all_sidb_charges(), strict=True), key=lambda dot: dot[0])
    return "".join("-0+"[fiction.charge_state_to_sign(charge) + 1] for _, charge in dots)


def states(result: Any) -> dict[str, float]:
    """Gives the energies by charge string."""
    listed = result.charge_distributions if result else ()
    return {_charge_string(state): state.get_electrostatic_potential_energy() for state in listed}


def agrees(result: Result, answer: Any) -> bool:
    theirs, ours = states(answer), dict(zip(result.configurations, result.energies, strict=True))
    return all(
        abs(theirs.get(string, math.inf) - energy) < ENERGY_TOLERANCE_EV for string, energy in ours.items()
    ) and _within_peer_tolerance(result, list(theirs.keys() - ours.keys()))


def _within_peer_tolerance(result: Result, strings: list[str]) -> bool:
    """fiction halves a hop's energy before testing it, so it also takes states that gain 1 to 2 µeV."""
    problem = physics.build_problem(result.layout, result.parameters)
    lenient = problem._replace(limits=problem.limits._replace(hop_at_least=-2 * physics.TOLERANCE_EV))
    charges = parse_charges(strings, problem.size)
    potentials = physics.local_potentials(problem, charges)
    by_us, by_them = (len(physics.keep_valid(rules, charges, potentials)[0]) for rules in (problem, lenient))
    return by_us == 0 and by_them == len(strings)


def _default_grid() -> Any:
    settings = fiction.operational_domain_params()
    settings.operational_params.simulation_parameters.base = 2
    axes = fiction.sweep_parameter.EPSILON_R, fiction.sweep_parameter.LAMBDA_TF
    settings.sweep_dimensions = [
        fiction.operational_domain_value_range(axis, 1.0, 10.0, 0.1) for axis in axes
    ]
    return settings


def and_gate_domain(path: str, engine: str) -> Callable[[], int]:
    """Counts the working points of the default grid."""
    gate, settings = fiction.read_sqd_layout_100(path), _default_grid()
    settings.operational_params.sim_engine = getattr(fiction.sidb_simulation_engine, engine.upper())

    def count() -> int:
        statistics = fiction.operational_domain_stats()
        fiction.operational_domain_grid_search(gate, [fiction.create_and_tt()], settings, statistics)
        return int(statistics.num_operational_parameter_combinations)

    return count


def valid_parameters(layout: Layout, charges: str) -> Callable[[], Any]:
    """Fits a valid state of the usual surface over the default grid, in base 2.

    It takes fiction's default engine, QuickExact: with ClusterComplete it returns no point at all.
    """
    listed = simulation("clustercomplete", layout, 2)().charge_distributions
    (state,) = (each for each in listed if _charge_string(each) == charges)
    settings = _default_grid()
    return lambda: fiction.physically_valid_parameters(state, settings)


def rank_at(domain: Any, eps_r: float, lambda_tf: float) -> float:
    """Gives NaN where the state is not valid."""
    try:
        return float(
            domain.get_excited_state_number_for_parameter(fiction.parameter_point([eps_r, lambda_tf]))
        )
    except ValueError:
        return math.nan


def read_and_simulate(path: str) -> Any:
    return fiction.clustercomplete(fiction.read_sqd_layout_100(path), fiction.clustercomplete_params())


def dots_of(cells: Any) -> list[Site]:
    return [(cell.x, cell.y // 2, cell.y % 2) for cell in cells.cells()]


def is_operational(status: Any) -> bool:
    return bool(status == fiction.operational_status.OPERATIONAL)


def quickcell(path: str, function: str, canvas: tuple[Site, Site], dots: int) -> Callable[[], Any]:
    settings = fiction.design_sidb_gates_params()
    settings.operational_params.simulation_parameters.base = 2
    settings.operational_params.op_condition = fiction.operational_condition.REJECT_KINKS
    settings.design_mode = fiction.design_sidb_gates_mode.QUICKCELL
    settings.termination_cond = fiction.termination_condition.ALL_COMBINATIONS_ENUMERATED
    settings.canvas = [fiction.offset_coordinate(n, 2 * m + l) for n, m, l in canvas]
    settings.number_of_canvas_sidbs = dots
    tables = getattr(
        fiction, f"create_{function.replace('-', '_').replace('crossing', 'crossing_wire')}_tt"
    )()
    skeleton, wanted = fiction.read_sqd_layout_100(path), tables if isinstance(tables, list) else [tables]
    return lambda: fiction.design_sidb_gates(skeleton, wanted, settings)


def displacement_domain(path: str) -> Callable[[], Any]:
    """Counts the working cases of an AND gate whose logic dots each move by up to one site each way."""
    gate, settings = fiction.read_sqd_layout_100(path), fiction.displacement_robustness_domain_params()
    settings.operational_params.simulation_parameters.base = 2
    settings.operational_params.sim_engine = fiction.sidb_simulation_engine.CLUSTERCOMPLETE
    settings.dimer_policy = fiction.dimer_displacement_policy.ALLOW_OTHER_DIMER
    settings.displacement_variations = (1, 1)
    logic = fiction.sidb_technology.cell_type.LOGIC
    settings.fixed_sidbs = {cell for cell in gate.cells() if gate.get_cell_type(cell) != logic}
    survey = fiction.determine_displacement_robustness_domain_100
    return lambda: survey(gate, [fiction.create_and_tt()], settings).influence_information


def write_circuit(verilog: str, path: Path) -> None:
    """Places and routes the logic with Bestagon gates."""
    source = path.with_suffix(".v")
    source.write_text(verilog)
    gates = fiction.hexagonalization(fiction.orthogonal(fiction.read_technology_network(str(source))))
    fiction.write_sqd_layout(fiction.apply_bestagon_library(gates), str(path))
