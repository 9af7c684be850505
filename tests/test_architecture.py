"""Data flows one way. docs/architecture.md draws it."""

import ast
import functools
import graphlib
import pkgutil
import re
from pathlib import Path

import pytest
from support import ROOT

import sidbsim
from sidbsim import registry
from sidbsim.formats.storage import storage_of
from sidbsim.formats.writers import Details
from sidbsim.plots.drawing import picture_of

PACKAGE = Path(sidbsim.__file__).parent
LAYERS = [
    "version",
    "errors",
    "registry",
    "model",
    "native",
    "engines",
    "running",
    "gates",
    "building",
    "fitting",
    "dynamics",
    "bench",
    "formats",
    "plugin",
    "plots",
    "batch",
    "cli",
    "commands",
    "api",
]


@functools.cache
def imports():
    return list(find_imports())


def find_imports():
    """Each importing file, its layer, and the imported name. Imports inside functions count too."""
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer in ("__init__", "__main__"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path, layer, f"{node.module}.{name.name}".split(".")) for name in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path, layer, name.name.split(".")) for name in node.names)


def file_of(name):
    """The module of the package that defines a dotted name."""
    for length in range(len(name), 0, -1):
        stem = PACKAGE.parent.joinpath(*name[:length])
        for path in (stem.with_suffix(".py"), stem.with_suffix(".pyi"), stem / "__init__.py"):
            if path.is_file():
                return path
    raise LookupError(name)


def assert_no_cycle(dependencies):
    assert len(dependencies) > 20
    try:
        graphlib.TopologicalSorter(dependencies).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" <- ".join(map(str, error.args[1])))


def test_each_layer_imports_only_those_below_it():
    upwards = [
        (path, name)
        for path, layer, name in imports()
        if name[0] == "sidbsim" and LAYERS.index(name[1]) > LAYERS.index(layer)
    ]
    assert upwards == []


def test_no_modules_import_each_other():
    dependencies = {}
    for path, _, name in imports():
        if name[0] == "sidbsim":
            dependencies.setdefault(path, set()).add(file_of(name))
    assert_no_cycle(dependencies)


def test_libraries_stay_in_their_layers():
    def place(path, layer):
        return path.name if layer == "commands" else layer

    users = {
        library: {place(path, layer) for path, layer, name in imports() if name[0] == library}
        for library in ("click", "rich", "lxml", "matplotlib")
    }
    assert users == {
        "click": {"cli", "flags.py"},
        "rich": {"cli"},
        "lxml": {"formats", "plugin", "design_files.py"},
        "matplotlib": {"api", "plots", "picture.py", "front_picture.py"},
    }


def test_no_command_imports_another():
    between_commands = [
        (path.parent.name, name[2])
        for path, layer, name in imports()
        if layer == "commands" and name[:2] == ["sidbsim", "commands"]
    ]
    assert len(between_commands) > 20
    assert [(own, other) for own, other in between_commands if own != other] == []


def test_the_registry_lists_each_folder_of_commands_with_its_kinds():
    assert {path.parent.name for path in PACKAGE.glob("commands/*/flags.py")} == set(registry.COMMANDS)
    for command, kinds in registry.COMMANDS.items():
        if kinds:
            assert [each.KIND for each in storage_of(command).declarations] == list(kinds)
            assert picture_of(command).draw and registry.load(command, "table").view_for_show(Details())
    for name in registry.COMMAND_OF_CLASS:
        assert isinstance(pkgutil.resolve_name(name), type)


def test_the_folders_of_the_c_core_include_only_from_those_above():
    table = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## The C core")[2]
    folders = re.findall(r"(?m)^\| `([a-z/]+)/` \|", table)
    core = ROOT / "sidbsim/native"
    upward = [
        (path.name, included)
        for path in core.rglob("*.[ch]")
        for included in re.findall(r'#include "(.*)/.*"', path.read_text("utf-8"))
        if folders.index(included) > folders.index(path.parent.relative_to(core).as_posix())
    ]
    assert upward == []
