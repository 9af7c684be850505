"""Reads BLIF through Yosys, which keeps neither the order of the pins nor the lines of the file."""

import re

from sidbsim.building.logic.sources import LogicSource
from sidbsim.errors import InputError
from sidbsim.formats.logic import limits
from sidbsim.formats.logic.yosys import MAIN_FILE, Yosys, YosysError
from sidbsim.formats.logic.yosys_netlist import IS_A_DECLARED_LATCH, Port, function_of
from sidbsim.running.resources import Resources


def read_blif(text: str, name: str, resources: Resources) -> LogicSource:
    """The first model of the file is the circuit."""
    lines = [line.partition("#")[0].strip() for line in text.split("\n")]
    code = "\n".join(lines)
    # Yosys does not know BLIF's don't-care section, so remove it. Those patterns keep the model's value.
    code = re.sub(r"(?ms)^\.exdc\b.*?(?=^\.end\b|\Z)", lambda match: "\n" * match[0].count("\n"), code)
    if not re.search(r"(?m)^\.end\b", code):
        raise InputError(
            f"{name}: it has no line .end, so it may be truncated. Add that line if it is whole."
        )
    first_model = re.split(r"(?m)^\.end\b", code.replace("\\\n", " "))[0]
    model, inputs, outputs = (
        list(dict.fromkeys(" ".join(re.findall(rf"(?m)^\.{word}\b(.*)", first_model)).split()))
        for word in ("model", "inputs", "outputs")
    )
    if not model:
        raise InputError(f"{name}: it names no model. Begin it with a line such as `.model mine`.")
    limits.check_pin_counts(name, len(inputs), len(outputs))
    _check_lines(code, name)

    def locate(wire: str, _src: str) -> str:
        """Gives the line that drives the wire, or else the first one that names it."""
        naming = [(number, line.split()) for number, line in enumerate(lines, 1) if wire in line.split()[1:]]
        driving = [(number, words) for number, words in naming if (words[0], words[-1]) == (".names", wire)]
        return f"{name}, line {(driving or naming)[0][0]}" if naming else name

    yosys = Yosys(name, resources)
    try:
        module = yosys.read("read_blif -sop", {MAIN_FILE: code.encode()})[model[0].removeprefix("\\")]
    except YosysError as error:
        raise InputError(f"{name}: Yosys cannot read it ({error.cause}). Correct the BLIF.") from None

    def port(pin: str) -> Port:
        wires = module["netnames"]
        return Port(pin, (wires.get(pin) or wires[pin.removeprefix("\\")])["bits"][0])

    network, warnings = function_of(module, list(map(port, inputs)), list(map(port, outputs)), name, locate)
    return LogicSource(network, None, name, warnings, setup_s=yosys.compile_s)


def _check_lines(code: str, name: str) -> None:
    """Checks the lines first, because Yosys reads any unknown character as a dash, and gives no line in its
    errors.
    """
    row_pattern, statement = None, ""
    for number, line in enumerate(code.split("\n"), 1):
        statement += line.removesuffix("\\") + " "
        if line.endswith("\\"):
            continue
        words, statement = statement.split(), ""
        if words[:1] == [".latch"]:
            raise InputError(f"{name}, line {number}: {IS_A_DECLARED_LATCH.format(' '.join(words[2:3]))}.")
        if words and words[0].startswith("."):
            row_pattern = f"[-01]{{{len(words) - 2}}} ?[01]" if words[0] == ".names" else None
        elif words and not (row_pattern and re.fullmatch(row_pattern, " ".join(words))):
            raise InputError(
                f"{name}, line {number}: {line[:40]!r} is not a row of the .names above it. "
                "Give a 0, 1 or - for each input, and then a blank and the output."
            )
