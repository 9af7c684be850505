"""Gives Yosys a Verilog file with its includes, and chooses the module to build."""

import re
from collections.abc import Mapping
from typing import Any

from sidbsim.building.logic.sources import LogicSource
from sidbsim.errors import InputError
from sidbsim.formats.logic import includes, limits
from sidbsim.formats.logic.fiction_verilog import with_header_from_declarations, with_numbers_escaped
from sidbsim.formats.logic.yosys import FOLDER, MAIN_FILE, Modules, Yosys, YosysError
from sidbsim.formats.logic.yosys_netlist import IS_A_LATCH, Port, function_of, ports_of
from sidbsim.running.resources import Resources

_READ = f"read_verilog -nodpi -nodisplay -noblackbox -mem2reg -I{FOLDER}"
_PLACE = re.compile(rf"{FOLDER}([^|]*?):(\d+)\.(\d+)")
_WRONG_HEADER = re.compile("is not declared in module header|Missing details for module port")


def read_verilog(text: str, name: str, resources: Resources) -> LogicSource:
    return _Reader(text, name, resources).read()


class _Reader:
    def __init__(self, text: str, name: str, resources: Resources) -> None:
        self._name = name
        self._yosys = Yosys(name, resources)
        texts = includes.find_includes(text, name) | {MAIN_FILE: with_numbers_escaped(text)}
        self._files = {path: own.encode() for path, own in texts.items()}
        self._warnings: list[str] = []

    def read(self) -> LogicSource:
        modules = self._modules()
        top = modules[self._top_name(modules)]
        inputs, outputs = self._ports(top)
        network, warnings = function_of(top, inputs, outputs, self._name, lambda _, src: self._locate(src))
        return LogicSource(
            network, None, self._name, (*self._warnings, *warnings), setup_s=self._yosys.compile_s
        )

    def _modules(self) -> Modules:
        """Plain Verilog may use SystemVerilog's keywords, such as `bit`, as names. So both are tried."""
        errors: list[YosysError] = []
        for command in (f"{_READ} -sv", _READ):
            try:
                return self._yosys.read(
                    command, self._files, lambda modules: self._ports(modules[self._top_name(modules)])
                )
            except YosysError as error:
                if _WRONG_HEADER.search(error.cause) and self._mend_header():
                    return self._modules()
                errors.append(error)
                if "syntax error" not in error.cause:
                    break
        # Report the error of the language in which Yosys got further, since the file is probably written in
        # it.
        raise self._explained(
            max(errors, key=lambda each: ("syntax error" not in each.cause, each.line or 0))
        )

    def _mend_header(self) -> bool:
        """Rewrites the module's header. Gives False if that is impossible, or has already been done."""
        text = None if self._warnings else with_header_from_declarations(self._files[MAIN_FILE].decode())
        if text:
            self._files[MAIN_FILE] = text.encode()
            self._warnings.append(
                f"{self._name}: the module's header lists other ports than its input and output lines. "
                "The ports of those lines were taken."
            )
        return bool(text)

    def _top_name(self, modules: Modules) -> str:
        """The top module has outputs, and no other such module uses it. A test bench has none."""
        usable = {
            name: module
            for name, module in modules.items()
            if any(port["direction"] != "input" for port in module["ports"].values())
        }
        used = set()
        for cell in (cell for module in usable.values() for cell in module["cells"].values()):
            # A flattened instance keeps its module's name in this attribute.
            kind = cell["attributes"].get("module", cell["type"])
            used |= {kind, modules.get(kind, {}).get("attributes", {}).get("hdlname")}
        tops = [name for name in usable if name not in used and not name.startswith("$paramod")]
        marked = [name for name in tops if "top" in modules[name]["attributes"]]
        in_main_file = [name for name in tops if MAIN_FILE in modules[name]["attributes"].get("src", "")]
        choices = marked or in_main_file or tops
        if not choices:
            raise InputError(f"{self._name}: it has no module with an output. Give a combinational module.")
        if len(choices) > 1:
            raise InputError(
                f"{self._name}: any of the modules {', '.join(choices)} could be the circuit. "
                "Write (* top *) before the one to build."
            )
        return choices[0]

    def _ports(self, module: Mapping[str, Any]) -> tuple[list[Port], list[Port]]:
        """Gives the inputs and the outputs in the order of their declarations."""
        sources = {name: module["netnames"][name]["attributes"].get("src", "") for name in module["ports"]}

        def declared_at(name: str) -> tuple[int, int]:
            place = _PLACE.search(sources[name])
            return (int(place[2]), int(place[3])) if place else (0, 0)

        ports: dict[str, list[Port]] = {"input": [], "output": []}
        for name in sorted(sources, key=declared_at):
            port = module["ports"][name]
            if port["direction"] not in ports:
                raise InputError(
                    f"{self._locate(sources[name])}: {name} is an inout. Make it an input or an output."
                )
            ports[port["direction"]] += ports_of(name, module["netnames"][name])
        limits.check_pin_counts(self._name, len(ports["input"]), len(ports["output"]))
        return ports["input"], ports["output"]

    def _explained(self, error: YosysError) -> InputError:
        place = self._place(error.file or MAIN_FILE, error.line)
        if include := re.fullmatch(r"Can't open include file `(.*)'", error.cause):
            place = self._first_place_of(f'"{include[1]}"')
            return InputError(
                f"{place}: the include {include[1]!r} cannot be opened. Put it in this file's folder or "
                "below that, and write its path out, relative to that folder."
            )
        if "$readmem" in error.cause:
            return InputError(
                f"{self._first_place_of('$readmem')}: $readmemb and $readmemh cannot be used, as only "
                "includes are opened. Write the values into the module."
            )
        if latch := re.match(r"Latch inferred for signal `.*?\.\\(.*?)'", error.cause):
            return InputError(f"{place}: {IS_A_LATCH.format(latch[1])}.")
        cause = error.cause.replace(FOLDER + MAIN_FILE, self._name).replace("`\\", "`")
        return InputError(f"{place}: Yosys cannot read it ({cause}). Correct the Verilog.")

    def _locate(self, src: str) -> str:
        place = next((each for each in _PLACE.finditer(src) if int(each[2])), None)
        return self._place(place[1], int(place[2])) if place else self._name

    def _first_place_of(self, text: str) -> str:
        for path, data in self._files.items():
            if (start := data.find(text.encode())) >= 0:
                return self._place(path, 1 + data.count(b"\n", 0, start))
        return self._name

    def _place(self, path: str, line: int | None) -> str:
        file = self._name if path == MAIN_FILE else includes.path_on_disk(path, self._name)
        return f"{file}, line {line}" if line else file
