"""Reads what a circuit should compute from a file: Verilog, BLIF, AIGER, a gate-level layout or formulas."""

import os
import re

from sidbsim.building.logic.sources import LogicSource, source_of
from sidbsim.formats.logic import limits
from sidbsim.formats.logic.aiger import read_aiger
from sidbsim.formats.logic.blif import read_blif
from sidbsim.formats.logic.fgl import read_fgl
from sidbsim.formats.logic.source_text import source_text
from sidbsim.formats.logic.synthesis import synthesised
from sidbsim.formats.logic.verilog import read_verilog
from sidbsim.gates.formulas import Formulas, parse_formulas
from sidbsim.running.resources import Resources


def read_function(logic: Formulas | bytes, file: str, resources: Resources) -> LogicSource:
    """Takes typed formulas, or the bytes of a file."""
    return read_logic(logic, file, resources) if isinstance(logic, bytes) else source_of(logic)


def read_logic(data: bytes, name: str, resources: Resources) -> LogicSource:
    """The suffix tells the format, or else the content does. Raises TimeIsUpError."""
    limits.check_bytes(name, len(data))
    suffix = os.path.splitext(name)[1].lower()
    if suffix in (".aig", ".aag") or re.match(rb"a[ai]g \d", data):
        return _with_synthesis(read_aiger(data, name, resources))
    text = source_text(data)
    if suffix == ".fgl" or text.lstrip().startswith("<"):
        return read_fgl(data, name)
    if suffix in (".v", ".sv") or (suffix != ".blif" and re.search(r"\bendmodule\b", text)):
        return _with_synthesis(read_verilog(text, name, resources))
    if suffix == ".blif" or re.search(r"(?m)^\s*\.(model|inputs)\b", text):
        return _with_synthesis(read_blif(text, name, resources))
    return source_of(parse_formulas(text, limits.MAX_INPUTS))._replace(file=name)


def _with_synthesis(source: LogicSource) -> LogicSource:
    """Only what Yosys has read goes to ABC. So a formula never waits for Yosys to be compiled."""
    return source._replace(synthesise=synthesised)
