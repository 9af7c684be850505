"""Data flows one way. docs/architecture.md draws it."""

import ast
from pathlib import Path

import sidbsim

PACKAGE = Path(sidbsim.__file__).parent
LAYERS = [
    *(
        "version",
        "errors",
        "validation",
        "parameters",
        "lattice",
        "layout",
        "physics",
        "tail",
        "result",
        "generate",
    ),
    *(
        "native",
        "engines",
        "running",
        "simulation",
        "gates",
        "bench",
        "formats",
        "plugin",
        "plots",
        "batch",
        "api",
        "cli",
    ),
]


def imports():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))) if layer in LAYERS else ():
            if isinstance(node, ast.ImportFrom):
                yield from ((path, layer, f"{node.module}.{name.name}".split(".")) for name in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path, layer, name.name.split(".")) for name in node.names)


def test_each_layer_imports_only_those_below_it():
    upwards = [
        (path, name)
        for path, layer, name in imports()
        if name[0] == "sidbsim" and LAYERS.index(name[1]) > LAYERS.index(layer)
    ]
    assert upwards == []


def test_libraries_stay_in_their_layers():
    users = {
        library: {layer for _, layer, name in imports() if name[0] == library}
        for library in ("click", "rich", "lxml", "matplotlib")
    }
    assert users == {
        "click": {"cli"},
        "rich": {"cli"},
        "lxml": {"formats", "plugin"},
        "matplotlib": {"plots"},
    }
