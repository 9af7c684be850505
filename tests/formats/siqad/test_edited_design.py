"""Edits change only their own dots in a user's document."""

from lxml import etree
from support import design, dot

from sidbsim import Parameters
from sidbsim.building.edits import Edit
from sidbsim.formats.siqad import sqd
from sidbsim.formats.siqad.edited_design import edited_document
from sidbsim.formats.siqad.sqd_output import document_bytes


def edited(text, edits, parameters=None):
    layout = sqd.parse(text.encode(), "mine.sqd")
    return document_bytes(edited_document(layout, edits, parameters or layout.parameters))


def test_dots_in_groups_are_moved_removed_and_added_to():
    inner = f"<aggregate><aggregate>{dot(0, 0, 0)}</aggregate></aggregate>"
    text = design(f"{inner}<aggregate>{dot(5, 0, 0)}{dot(9, 0, 0)}</aggregate>")
    data = edited(text, [Edit((0, 0, 0), None), Edit((5, 0, 0), (6, 1, 1)), Edit(None, (20, 0, 0))])
    assert sqd.parse(data, "fixed.sqd").dots == ((9, 0, 0), (20, 0, 0), (6, 1, 1))
    assert [len(group) for group in etree.fromstring(data).iter("aggregate")] == [2]


def test_a_dot_that_is_drawn_twice_or_only_by_its_place_moves_whole():
    text = design(dot(0, 0, 0) * 2 + '<dbdot><physloc x="38.4" y="0"/></dbdot>')
    data = edited(text, [Edit((0, 0, 0), (1, 0, 0)), Edit((10, 0, 0), (11, 0, 1))])
    assert sqd.parse(data, "fixed.sqd").dots == ((1, 0, 0), (11, 0, 1))


def test_only_the_parameters_that_differ_are_written():
    text = design(dot(0, 0, 0), before="<sim_params><global_v0>-0.25</global_v0><mine>1</mine></sim_params>")
    data = edited(text, [], Parameters(mu=-0.3, eps_r=6, base=2))
    entries = [(entry.tag, entry.text) for entry in etree.fromstring(data).find("sim_params")]
    assert entries == [("global_v0", "-0.3"), ("mine", "1"), ("eps_r", "6.0")]
