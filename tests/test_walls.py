"""An underscore means "this folder's alone", in the name of what a module defines, or of an attribute."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

import rasterizer

PACKAGE = Path(rasterizer.__file__).parent
OF_LIBRARIES = {
    "_asdict",
    "_fields",
    "_make",
    "_replace",
    "_getframe",
    "_getvalue",
    "_get_module_for_linking",
    "_Pointer",
    "_fields_",
    "_exit",
    "_obj",
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def trespasses(sources):
    """`sources` maps each (folder, file) to its text."""
    nodes = [(*place, node) for place, text in sources.items() for node in ast.walk(ast.parse(text))]
    own = defaultdict(set)
    for folder, _, node in nodes:
        if isinstance(node, ast.FunctionDef):
            own[folder].add(node.name)
        elif isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Store):
            is_own = isinstance(node, ast.Name) or ast.unparse(node.value) in ("self", "cls")
            own[folder].add(ast.unparse(node).rpartition(".")[2] if is_own else "")
    for folder, file, node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                package, *parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if package == "rasterizer" and parts[:1] != [folder] and any(map(is_private, parts)):
                    yield f"{file}:{node.lineno} imports {'.'.join(parts)}"
        elif isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own[folder] | OF_LIBRARIES:
            yield f"{file}:{node.lineno} reads {node.attr}"


@pytest.mark.slow
def test_no_folder_reaches_into_another():
    paths = {path.relative_to(PACKAGE): path for path in PACKAGE.rglob("*.py")}
    assert list(trespasses({(name.parts[0], name): path.read_text("utf-8") for name, path in paths.items()})) == []


def test_the_check_sees_each_way_in():
    sources = {("draw", "a"): "class A:\n def f(self): self._mine = 1\nA()._mine"}
    sources["cli", "b"] = "from rasterizer.draw._x import y\nfrom rasterizer.draw import _x\ny._mine\ny._mine = 2"
    assert [line.split()[0] for line in trespasses(sources)] == ["b:1", "b:2", "b:3", "b:4"]


def test_no_file_name_starts_with_an_underscore():
    assert [path for path in PACKAGE.rglob("*") if is_private(path.stem) and path.suffix != ".pyc"] == []


def test_each_folder_says_what_it_is_for():
    for path in PACKAGE.glob("*/**/__init__.py"):
        assert len((ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").split()) > 4, path
