"""The layouts in clocked/ carry their signals. The benchmark measures how often, with many more runs."""

import pytest
from support import ROOT

import sidbsim

pytestmark = pytest.mark.compiled


def evolve(name, **options):
    layout = sidbsim.load(ROOT / f"clocked/{name}.sqd")
    options = {"clock": ROOT / f"clocked/{name}.json", "samples": 1, "ground_timeout": 0} | options
    return sidbsim.evolve(layout, pattern="all", **options)


@pytest.mark.parametrize(
    ("name", "frequency", "runs"), [("wire", 0.1, 3), ("zoned_wire", 0.002, 5), ("and", 0.06, 2)]
)
def test_each_pattern_arrives_from_the_start_and_after_another(name, frequency, runs):
    evolution = evolve(name, frequency=frequency, runs=runs)
    assert evolution.right_when_read == 1 and evolution.settling_time_s is None and not evolution.warnings


def test_the_outputs_are_read_at_the_clocks_last_peak_over_them():
    """The sine peaks where x / wavelength - f t is a quarter, and the output lies at 158.976 nm."""
    assert evolve("wire", runs=1, duration=25).read_time_s == pytest.approx(10 * (158.976 / 160 + 0.75))
    high_steps = {"pots": [[0] * 26, [0] * 26, [-0.5] * 26, [-0.5] * 26]}
    assert evolve("zoned_wire", runs=1, clock=high_steps).read_time_s == 15


def test_a_wave_that_is_too_flat_loses_the_signal():
    flat = "sine:wavelength=200,amplitude=0.15,offset=-0.29"
    assert evolve("wire", clock=flat, runs=6).right_when_read < 0.9
