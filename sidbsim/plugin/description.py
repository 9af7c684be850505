"""The .physeng file, from which SiQAD builds its dialog and its command line. docs/siqad.md has its rules."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lxml import etree

from sidbsim.engines import ENGINES, HEURISTICS
from sidbsim.formats.siqad.sim_params import NAMES
from sidbsim.formats.siqad.xml_output import add, serialise
from sidbsim.model.parameters import Parameters
from sidbsim.version import VERSION

MARK = "Written by sidbsim plugin install"
DIALOG_TIME_LIMIT_S = 60

_USUAL = Parameters()


class _Field(NamedTuple):
    name: str
    type: str  # SiQAD's "float" would lose digits on the way, so numbers are "double".
    default: object
    label: str
    tip: str
    choices: dict[str, str] | None = None  # A combo box shows these values under these labels.


_FIELDS = (
    _Field(
        "engine",
        "string",
        "auto",
        "Engine",
        "auto is the fastest exact engine. Heuristics prove nothing.",
        {name: f"{name} (heuristic)" if name in HEURISTICS else name for name in ENGINES},
    ),
    _Field(
        "scope",
        "string",
        "ground",
        "Scope",
        "Among all valid states, SiQAD does not show the lowest first.",
        {"ground": "Ground states", "valid": "All valid states"},
    ),
    _Field(
        NAMES["mu"][0], "double", _USUAL.mu, "mu (eV)", "The (0/-) level. SiQAD's own engines start at -0.25."
    ),
    _Field(NAMES["eps_r"][0], "double", _USUAL.eps_r, "eps_r", "Relative permittivity."),
    _Field(
        NAMES["lambda_tf"][0], "double", _USUAL.lambda_tf, "lambda_tf (nm)", "Thomas-Fermi screening length."
    ),
    _Field(NAMES["base"][0], "int", _USUAL.base, "Charge states", "3 allows positive dots; 2 does not."),
    _Field(NAMES["global_potential"][0], "double", 0.0, "Global potential (V)", "Positive favours DB-."),
    _Field(
        "time_limit",
        "double",
        DIALOG_TIME_LIMIT_S,
        "Time limit (s)",
        "0 means no limit. A stopped search shows its best state, and says so in the log.",
    ),
    _Field("num_threads", "int", -1, "Threads", "-1 uses all cores."),
)

_DIALOG_TERMS = {
    r"--base (\d)": r'"Charge states" \1',
    r"--ground(,? | or )(--\w+ \w+,? (or )?)*for the lowest states": 'the Scope "Ground states"',
    r"; --within and --top need a proof": "",
    r"--ground": 'the Scope "Ground states"',
    r"--engine (\w+)": r'the Engine "\1"',
    r"--timeout( or --force)?": 'a "Time limit"',
    r"(?<![\w/\\.-])base(?= \d\b| must\b)": '"Charge states"',
    r"\bglobal_potential(?= -?\d| must\b)": '"Global potential"',
    r"--ext-pots": 'the command "Import Potentials"',
    r" \(--max-states\)": "",
}


def in_dialog_terms(message: str) -> str:
    """Rewords a message for the plugin's user, who sees fields in a dialog and not flags."""
    for flag, field in _DIALOG_TERMS.items():
        message = re.sub(flag, field, message)
    return message


def describe(binary: str, leading_arguments: Sequence[str]) -> bytes:
    root = etree.Element("physeng")
    root.append(etree.Comment(f" {MARK} "))
    add(root, "name", "sidbsim")
    add(root, "version", VERSION)
    add(root, "services", "ElectronGroundState")
    add(root, "bin_path", binary)
    commands = add(root, "commands")
    for label, flags in (("Default", []), ("Import Potentials", ["--ext-pots", "@JOBTMP@/db_pots.json"])):
        command = add(commands, "command", label=label)
        add(command, "program", "@BINPATH@")
        for argument in (*leading_arguments, "@PROBLEMPATH@", "@RESULTPATH@", "--gui", *flags):
            add(command, "arg", argument)
    fields = add(root, "sim_params")
    for name, kind, default, label, tip, choices in _FIELDS:
        field = add(fields, name)
        for tag, text in (("T", kind), ("val", default), ("label", label), ("tip", tip)):
            add(field, tag, text)
        if choices:
            box = add(field, "value_selection", type="ComboBox")
            for value, text in choices.items():
                add(box, value, text)
    etree.indent(root)
    return serialise(root)
