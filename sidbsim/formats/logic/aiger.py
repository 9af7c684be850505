"""Reads AIGER, in its text and its binary form, through Yosys.

Yosys sorts the pins by name. So the file's table of symbols is replaced by one whose names give their order.
"""

import re

from sidbsim.building.logic.names import distinct_names
from sidbsim.building.logic.sources import LogicSource
from sidbsim.errors import InputError
from sidbsim.formats.logic import limits
from sidbsim.formats.logic.source_text import source_text
from sidbsim.formats.logic.yosys import MAIN_FILE, Yosys, YosysError
from sidbsim.formats.logic.yosys_netlist import IS_A_DECLARED_LATCH, Port, function_of
from sidbsim.running.resources import Resources

HEADER = re.compile(rb"(aag|aig) +(\d{1,9}) +(\d{1,9}) +(\d{1,9}) +(\d{1,9}) +(\d{1,9})([ \d]*)\n")


def read_aiger(data: bytes, name: str, resources: Resources) -> LogicSource:
    is_binary = data.startswith(b"aig")
    if not is_binary:
        lines = [" ".join(line.split()) for line in source_text(data).split("\n")]
        data = "".join(f"{line}\n" for line in lines if line).encode()
    if not (header := HEADER.match(data)):
        raise InputError(
            f"{name}, line 1: not an AIGER header. It must read `aag M I L O A`, or `aig M I L O A`."
        )
    input_count, latch_count, output_count, and_count = map(int, header.groups()[2:6])
    if latch_count:
        symbol = re.search(rb"l0 (.+)", data)
        latch = symbol[1].decode(errors="replace") if symbol else "l0"
        line_number = 2 if is_binary else 2 + input_count
        raise InputError(f"{name}, line {line_number}: {IS_A_DECLARED_LATCH.format(latch)}.")
    if header[7].strip(b" 0"):
        raise InputError(f"{name}, line 1: it has properties for a model checker. Make them outputs.")
    limits.check_pin_counts(name, input_count, output_count)
    limits.check_gate_count(name, and_count)
    # In the binary form a gate is two numbers, and each of them ends with its first byte below 128.
    layout = rb"(?:\d+\n){%d}(?:[\x80-\xff]*[\0-\x7f]){%d}" % (output_count, 2 * and_count)
    if not is_binary:
        layout = rb"(?:\d+\n){%d}(?:\d+ \d+ \d+\n){%d}" % (input_count + output_count, and_count)
    if not (body := re.compile(layout).match(data, header.end())):
        raise InputError(
            f"{name}: it does not hold the pins and gates that its header counts. Write it again."
        )
    table = source_text(data[body.end() :]).partition("\nc\n")[0]
    symbols = {} if table.startswith("c\n") else dict(re.findall(r"(?m)^([io]\d+) (.+)", table))
    input_keys, output_keys = [f"i{k}" for k in range(input_count)], [f"o{k}" for k in range(output_count)]
    numbered = data[: body.end()] + "".join(f"{key} {key}\n" for key in input_keys + output_keys).encode()
    yosys = Yosys(name, resources)
    try:
        (module,) = yosys.read("read_aiger", {MAIN_FILE: numbered}).values()
    except YosysError as error:
        raise InputError(f"{name}: Yosys cannot read it ({error.cause}). Write it again.") from None
    notes: list[str] = []

    def ports(keys: list[str], kind: str) -> list[Port]:
        names, renamed = distinct_names([symbols.get(key, key) for key in keys], kind)
        notes.extend(renamed)
        return [Port(own, module["ports"][key]["bits"][0]) for own, key in zip(names, keys, strict=True)]

    inputs, outputs = ports(input_keys, "input"), ports(output_keys, "output")
    network, warnings = function_of(module, inputs, outputs, name, lambda _wire, _src: name)
    return LogicSource(network, None, name, (*notes, *warnings), setup_s=yosys.compile_s)
