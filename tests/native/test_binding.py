"""The binding refuses what the core would misread."""

import numpy as np
import pytest
from support import SAMPLES, scattered

from sidbsim import Parameters, load, native
from sidbsim.engines.problems import build_problem
from sidbsim.gates import spec
from sidbsim.gates.design import placements
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.temperature import SCALE
from sidbsim.model import physics
from sidbsim.model.layout import MAX_GATE_DOTS

pytestmark = pytest.mark.compiled
HOPS = (2, 0.04)


def wire_with(more_dots):
    layout = load(SAMPLES / "wire.sqd").with_dots([(900 + 60 * k, 0, 0) for k in range(more_dots)], "logic")
    return prepare_gate(layout, None, GateOptions())


def judge(gate, verdicts, **changes):
    arrays = (
        gate.layout.positions_am,
        np.zeros(len(gate.layout)),
        np.array(physics.material_of(gate.parameters)),
    )
    return native.core.judge_variants(spec.spec_of(gate, False)._replace(**changes), *arrays, 1, verdicts)


@pytest.mark.parametrize("field", ["couplings", "external", "positions_am"])
@pytest.mark.parametrize("dtype", [np.int64, np.uint64, np.float32, ">f8"])
def test_an_array_of_another_type_is_not_read_as_doubles(field, dtype):
    problem = build_problem(scattered(6), Parameters())[0]
    assert native.core.search_by_dots(problem, HOPS, 1000)[2] > 0
    wrong = problem._replace(**{field: np.abs(getattr(problem, field)).astype(dtype)})
    with pytest.raises(TypeError):
        native.core.search_by_dots(wrong, HOPS, 1000)


@pytest.mark.parametrize("spoil", [lambda matrix: matrix[:5].copy(), np.asfortranarray, np.ndarray.tobytes])
def test_an_array_of_another_size_or_order_is_refused(spoil):
    problem = build_problem(scattered(6), Parameters())[0]
    with pytest.raises((TypeError, ValueError)):
        native.core.search_by_dots(problem._replace(couplings=spoil(problem.couplings)), HOPS, 1000)


def test_arrays_of_small_integers_have_their_types_too():
    with pytest.raises(TypeError):
        native.core.critical_temperature_k(np.zeros(2), np.zeros(2, np.int8), SCALE, None, False)
    gate = wire_with(0)
    with pytest.raises(TypeError):
        judge(gate, np.empty((1, len(spec.VERDICT_COLUMNS))), wanted=np.zeros(2, np.float32))


def test_a_read_only_array_is_not_written():
    verdicts = np.zeros((1, len(spec.VERDICT_COLUMNS)))
    verdicts.flags.writeable = False
    with pytest.raises((TypeError, ValueError)):
        judge(wire_with(0), verdicts)


def test_python_and_the_core_agree_on_the_most_dots_whose_states_are_listed():
    room = MAX_GATE_DOTS - len(wire_with(0).layout)
    assert judge(wire_with(room), np.empty((1, len(spec.VERDICT_COLUMNS))), most_nodes=1) == 1
    assert judge(wire_with(room + 1), np.empty((1, len(spec.VERDICT_COLUMNS)))) == 1
    with pytest.raises(ValueError):
        judge(wire_with(room + 1), np.empty((1, len(spec.VERDICT_COLUMNS))), most_nodes=1)


def test_python_and_the_core_agree_on_the_most_added_dots():
    sites = np.array([(100 + 9 * k, 0, 0) for k in range(placements.MAX_ADDED + 1)])
    search = placements.Placements(wire_with(0), sites, range(1, 2), False, placements.Demands())
    search.canvas(placements.MAX_ADDED)
    with pytest.raises(ValueError, match="dots can be added"):
        search.canvas(placements.MAX_ADDED + 1)
