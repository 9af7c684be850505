"""Stand-ins for SiQAD and users' scripts: they read files by the same rules, and fail where those would."""

import re
from xml.etree import ElementTree

import sidbsim

PLACEHOLDERS = ("PYTHON", "BINPATH", "PHYSENGPATH", "PROBLEMPATH", "RESULTPATH", "JOBTMP", "STEPTMP")


def open_design(text):
    root = ElementTree.fromstring(text)
    order = [child.tag for child in root]
    assert order.index("layers") < order.index("design")
    assert {child.tag for child in root.find("layers")} == {"layer_prop"}
    assert all(child.tag == "layer" and child.get("type") for child in root.find("design"))
    assert len(root.find("design")) == len(root.find("layers"))
    assert all(
        layer.find(field) is not None
        for layer in root.find("layers")
        for field in ("name", "type", "zoffset", "zheight")
    )
    assert len({layer.findtext("name") for layer in root.find("layers")}) == len(root.find("layers"))
    return {
        tuple(int(place.get(axis)) for axis in "nml") for place in root.iterfind("design//dbdot/latcoord")
    }


def show_result(problem_text, result_text):
    """The states in the GUI's order; it selects the first."""
    root = ElementTree.fromstring(result_text)
    sites = [
        sidbsim.SI_100.nearest_site(float(dot.get("x")), float(dot.get("y")))
        for dot in root.iterfind("physloc/dbdot")
    ]
    assert set(sites) == open_design(problem_text)
    shown = []
    for state in root.iterfind("elec_dist/dist"):
        assert (state.get("state_count"), state.get("physically_valid")) == ("3", "1") and int(
            state.get("count")
        ) > 0
        assert sites and re.fullmatch(f"[-0+]{{{len(sites)}}}", state.text)
        shown.append((state.text.count("-") - state.text.count("+"), float(state.get("energy")), state.text))
    return [(text, energy) for _, energy, text in sorted(shown)]


def open_description(path):
    root = ElementTree.parse(path).getroot()
    assert {child.tag for child in root} <= {
        "name",
        "version",
        "services",
        "bin_path",
        "commands",
        "sim_params",
    }
    assert root.findtext("services") == "ElectronGroundState"
    assert all(
        field.findtext("T") in ("bool", "int", "double", "string") for field in root.find("sim_params")
    )
    for field in root.find("sim_params"):
        box = field.find("value_selection")
        assert box is None or field.findtext("val") in [choice.tag for choice in box]
    return root


def command_line(description, label, **values):
    command = next(command for command in description.iter("command") if command.get("label") == label)
    words = [command.findtext("program"), *(argument.text for argument in command.iter("arg"))]
    for word in words:
        names = re.findall("@(.*?)@", word)
        assert len(names) <= 1 and set(names) <= set(PLACEHOLDERS)
    return [re.sub("@(.*?)@", lambda match: str(values[match[1]]), word) for word in words]


def scan_lines(result_text):
    """As the C++ script does: one element a line, and quoted values by position."""
    lines = [line.strip() for line in result_text.splitlines()]

    def between(tag):
        return [
            (re.findall('"(.*?)"', line), re.sub("<.*?>", "", line))
            for line in lines[lines.index(f"<{tag}>") + 1 : lines.index(f"</{tag}>")]
        ]

    places = [(float(x), float(y)) for (x, y), _ in between("physloc")]
    return places, [(float(values[0]), *map(int, values[1:4]), text) for values, text in between("elec_dist")]
