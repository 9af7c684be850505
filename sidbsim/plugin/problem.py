"""Reads a problem file: the layout, and how the dialog or a script wants it simulated."""

from typing import Any

from sidbsim import checks
from sidbsim.engines import ENGINES
from sidbsim.formats import files, sim_params, sqd
from sidbsim.formats.xml_input import Document, text_of
from sidbsim.layout import Layout
from sidbsim.simulation import MAX_THREADS

# ExhaustiveGS's "all" also lists invalid states, which sidbsim never does.
SCOPES = ("ground", "valid", "all")


def load_problem(path: str) -> tuple[Layout, dict[str, Any]]:
    """The layout, and arguments for `simulate`. Other engines' schedules and size limits are ignored."""
    document = Document(files.read_bytes(path), path)
    layout = sqd.read_layout(document)

    def choice(choices: tuple[str, ...], *names: str) -> str:
        element = sim_params.find(document.root, *names)
        if element is None:
            return choices[0]
        with document.at(element):
            checks.one_of(names[0], text_of(element).lower(), choices)
        return text_of(element).lower()

    def amount(name: str) -> float:
        element = sim_params.find(document.root, name)
        return 0 if element is None else max(0, document.number(element))

    return layout, {
        "engine": choice(ENGINES, "engine"),
        "ground": choice(SCOPES, "scope", "result_scope") == "ground",
        "timeout": amount("time_limit") or None,
        "threads": min(int(amount("num_threads")), MAX_THREADS) or None,
    }
