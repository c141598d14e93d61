"""Imports run downward, and the project's own programs use only public names."""

import ast
import re

import pytest

from tests.support import ROOT

LAYERS = [
    "__init__ optax scipy plot",
    "_adapters",
    "_interface",
    "_analysis",
    "_batching _fit_result",
    "_solve",
    "_reformulate",
    "_supervisor",
    "_sensitivity",
    "_drivers",
    "_problem",
    "_derivatives",
    "_engine.sqp _engine.classic _engine.interior _engine.quadratic"
    " _engine.lanes _engine.matrix_free _certificate",
    "_engine.shared _engine",
    "line_search directions methods",
    "basis _algebra",
    "_backend",
    "_result",
    "_summary",
    "_base _status",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def place(module):
    """The layer of a module, and its part of that layer."""
    parts = [(depth, part) for depth, layer in enumerate(LAYERS) for part in layer.split()]
    return next(p for p in parts if f"{module}.".startswith(f"jaxgp.{p[1]}."))


def test_imports_run_downward():
    upward = []
    for path in ROOT.glob("jaxgp/**/*.py"):
        own = place(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for name in (name for name in imports(path) if name.startswith("jaxgp")):
            if place(name) != own and place(name)[0] <= own[0]:
                upward.append((path.name, name))
    assert upward == []


@pytest.mark.parametrize("folder", ["benches", "problems"])
def test_only_public_names_are_used(folder):
    paths = list(ROOT.glob(f"{folder}/**/*.py"))
    private = [name for path in paths for name in imports(path) if name.startswith("jaxgp._")]
    assert paths and private == []


def test_unstable_interfaces_stay_in_the_back_end():
    unstable = re.compile(r"jax\.(_src|extend|interpreters|experimental|core\.(?!Tracer))|xla_")
    sources = [path for path in ROOT.glob("jaxgp/**/*.py") if unstable.search(path.read_text())]
    assert {path.relative_to(ROOT).parts[1] for path in sources} == {"_backend"}


def test_the_quick_selection_touches_every_folder_and_names_real_tests():
    chosen = [line.partition("::") for line in (ROOT / "tests/quick.txt").read_text().split()]
    folders = {path.parent for path in ROOT.glob("tests/*/test_*.py")}
    assert {(ROOT / path).parent for path, _, _ in chosen} == folders
    for path, _, name in chosen:
        assert f"def {name.partition('[')[0]}" in (ROOT / path).read_text()
