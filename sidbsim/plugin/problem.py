"""Reads a problem file: how the dialog or a script wants it simulated."""

from sidbsim.engines import ENGINES
from sidbsim.engines.options import SearchOptions
from sidbsim.formats.siqad import sim_params
from sidbsim.formats.siqad.xml_input import Document, text_of
from sidbsim.model import validation
from sidbsim.running.resources import MAX_THREADS

# ExhaustiveGS's "all" also lists invalid states, which sidbsim never does.
SCOPES = ("ground", "valid", "all")


def read_settings(data: bytes, name: str) -> tuple[SearchOptions, int | None]:
    """Gives the search and its threads. Other engines' schedules and size limits are ignored."""
    document = Document(data, name)

    def choice(choices: tuple[str, ...], *names: str) -> str:
        element = sim_params.find(document.root, *names)
        if element is None:
            return choices[0]
        with document.at(element):
            validation.one_of(names[0], text_of(element).lower(), choices)
        return text_of(element).lower()

    def amount(name: str) -> float:
        element = sim_params.find(document.root, name)
        return 0 if element is None else max(0, document.number(element))

    ground = choice(SCOPES, "scope", "result_scope") == "ground"
    search = SearchOptions(choice(ENGINES, "engine"), ground, timeout=amount("time_limit") or None)
    return search, min(int(amount("num_threads")), MAX_THREADS) or None
