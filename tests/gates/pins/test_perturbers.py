"""An output gets the perturber that it lacks, unless a defect is in that place."""

import pytest
from drawn_gates import slanted_wire
from support import defect_at

from sidbsim import Layout, check_gate

WIRE = slanted_wire(3)
TAGS = dict.fromkeys(WIRE[:2], "input") | dict.fromkeys(WIRE[-2:], "output")
VACANT = (18, 6, 0)


@pytest.mark.parametrize("tags", [TAGS, {}], ids=["tagged", "untagged"])
@pytest.mark.parametrize("site", [VACANT, (18, 6, 1), (19, 6, 0)])
def test_a_negative_defect_is_an_outputs_perturber(site, tags):
    report = check_gate(Layout(WIRE, tags=tags, defects=[defect_at(site, -1)]))
    with_a_dot = check_gate(Layout([*WIRE, site], tags=TAGS))
    assert (report.outputs, report.added_perturbers) == (with_a_dot.outputs, ())
    assert report.pins.outputs[0].bit == tuple(WIRE[-2:])
    assert any("taken as that output's perturber" in warning for warning in report.warnings)


@pytest.mark.parametrize("charge", [0, 1])
def test_no_dot_is_added_on_another_defect(charge):
    report = check_gate(Layout(WIRE, tags=TAGS, defects=[defect_at(VACANT, charge)]))
    assert not report.added_perturbers and "as a defect lies at (18, 6, 0)" in report.warnings[0]


@pytest.mark.parametrize(("site", "charge"), [((40, 14, 0), -1), ((-4, -1, 0), -1), ((20, 6, 0), 0)])
def test_a_defect_elsewhere_or_without_charge_is_no_perturber(site, charge):
    report = check_gate(Layout(WIRE, tags=TAGS, defects=[defect_at(site, charge)]))
    assert report.added_perturbers == (VACANT,)
