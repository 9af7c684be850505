"""Asks ABC, through Yosys, for smaller networks of a function. XOR counts as one gate."""

import contextlib

from sidbsim.building.logic.networks import Network
from sidbsim.errors import InputError, TimeIsUpError
from sidbsim.formats.logic.yosys import FOLDER, MAIN_FILE, Yosys
from sidbsim.formats.logic.yosys_netlist import Port, function_of
from sidbsim.running.resources import Resources

LONGEST_S = 2  # A script that takes longer is dropped.
# The first script keeps the netlist's structure. The second forgets it, and starts from a BDD.
_SCRIPTS = (
    "strash; dc2; dc2; dch; amap -m -x -F 20; mfs2; strash; dch; amap -m -x",
    "collapse; strash; dc2; resub -K 8 -N 2; dc2; dch; map -a; mfs2",
)
_SCRIPT_FILE = "script.abc"
_COMMANDS = f"abc -g AND,OR,XOR,XNOR,NAND,NOR,ANDNOT,ORNOT -script {FOLDER}{_SCRIPT_FILE}; techmap"


def synthesised(network: Network, resources: Resources) -> list[Network]:
    """Gives a network for each script that succeeds, and keeps the function. Raises TimeIsUpError."""
    deadline_s, blif, found = resources.deadline_s(), _blif_of(network).encode(), []
    for script in _SCRIPTS:
        with contextlib.suppress(InputError, TimeIsUpError):
            yosys = Yosys("the netlist", resources.for_step(min(deadline_s, resources.deadline_s(LONGEST_S))))
            files = {MAIN_FILE: blif, _SCRIPT_FILE: script.encode()}
            module = yosys.read("read_blif", files, synthesis=_COMMANDS)["top"]
            inputs, outputs = (
                [
                    Port(name, module["ports"][f"{prefix}{number}"]["bits"][0])
                    for number, name in enumerate(names)
                ]
                for prefix, names in (("n", network.input_names), ("y", network.output_names))
            )
            found.append(function_of(module, inputs, outputs, "the netlist", lambda *_: "ABC")[0])
        if resources.has_passed(deadline_s):
            raise TimeIsUpError
    return [each for each in found if each.outputs == network.outputs]


def _blif_of(network: Network) -> str:
    names = {signal: f"n{number}" for number, signal in enumerate([*network.inputs, *network.gates, 0])}
    lines = [
        ".model top",
        ".inputs " + " ".join(names[signal] for signal in network.inputs),
        ".outputs " + " ".join(f"y{number}" for number in range(len(network.outputs))),
        f".names {names[0]}",
    ]
    for signal, (first, second) in network.gates.items():
        lines.append(f".names {names[first]} {names[second]} {names[signal]}")
        lines += [f"{row:02b} 1" for row, value in enumerate(network.gate_table(signal)) if value == "1"]
    for number, signal in enumerate(network.outputs):
        plain = network.plain(signal)
        lines += [f".names {names[plain]} y{number}", f"{int(plain == signal)} 1"]
    return "\n".join([*lines, ".end\n"])
