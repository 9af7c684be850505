"""The examples in the README, the docs, each --help and the docstrings run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil

import pytest
from formulas import needs_yosys
from support import MANUAL_SAMPLES, ROOT

import sidbsim
from sidbsim.registry import COMMANDS

pytestmark = [pytest.mark.compiled, needs_yosys]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def workplace(cli, tmp_path, monkeypatch):
    shutil.copytree(MANUAL_SAMPLES, "samples")
    shutil.copytree(ROOT / "clocked", "clocked")
    for variable in ("HOME", "XDG_DATA_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))


def timeless(text):
    """Less what differs from run to run."""
    return re.sub(r"[\d.,]+ m?s\b|─+", "", text).split()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_console_examples(page, cli):
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        assert block.startswith("$ sidbsim ")
        for example in block.split("$ sidbsim ")[1:]:
            command, _, shown = example.partition("\n")
            outcome = cli(*shlex.split(command, comments=True))
            assert outcome.status == command.endswith("# exit status 1"), command
            for excerpt in shown.split("[...]"):
                assert " ".join(timeless(excerpt)) in " ".join(timeless(outcome.out)), command


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "plugin"])
def test_help_examples(command, cli):
    examples = re.findall(
        r"^ +sidbsim (.*)$", cli(command, "--help").out.partition("Examples:")[2], re.MULTILINE
    )
    assert examples and [cli(*shlex.split(example)).status for example in examples] == [0] * len(examples)


def test_python_examples():
    modules = [found.name for found in pkgutil.walk_packages(sidbsim.__path__, "sidbsim.")]
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    docstrings = [
        each for name in ("sidbsim", *modules) for each in finder.find(importlib.import_module(name))
    ]
    # A run checks every source file on disk, so one for each plain docstring would take minutes under Wine.
    outcomes = [runner.run(each) for each in docstrings if each.examples]
    assert len(outcomes) > 10
    outcomes += [doctest.testfile(str(page), False, encoding="utf-8") for page in PAGES]
    assert sum(outcome.failed for outcome in outcomes) == 0 < sum(outcome.attempted for outcome in outcomes)


def anchors_of(page):
    """Gives the anchors that GitHub makes of a page's headings."""
    text = re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))
    headings = re.findall(r"(?m)^#+ (.*)$", text)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_file_and_to_a_heading_in_it():
    links = [
        (page.parent / path if path else page, anchor)
        for page in [*PAGES, ROOT / "CHANGELOG.md"]
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    ]
    assert sum(bool(anchor) for _, anchor in links) > 20
    assert [target for target, _ in links if not target.exists()] == []
    assert [
        (target.name, anchor) for target, anchor in links if anchor and anchor not in anchors_of(target)
    ] == []


def test_the_source_files_that_docs_and_comments_name_exist():
    sources = [path for folder in ("sidbsim", "tests") for path in (ROOT / folder).rglob("*.*")]
    known = [path.as_posix() for path in (*sources, ROOT / "setup.py")]
    texts = [*PAGES, *(path for path in sources if path.suffix in (".py", ".pyi", ".c", ".h"))]
    named = {
        name
        for path in texts
        if "tests" not in path.relative_to(ROOT).parts
        for name in re.findall(
            r"(?<![\w</*.])[a-z][a-z_0-9/]+\.(?:py|c|h)\b(?![.>(]\w)", path.read_text("utf-8")
        )
    }
    assert len(named) > 50
    assert {name for name in named if not any(path.endswith(f"/{name}") for path in known)} == set()
