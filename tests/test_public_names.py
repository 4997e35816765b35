"""Programs written against a release keep working. public_names.txt may gain names and keywords."""

import ast
import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

import pytest
import typer

from rasterizer.cli.main import app

ENGINES = "love", "xna", "gamemaker", "wonderland", "gl"  # And sdl, whose names are those of rasterizer.sdl.
MODULES = ["", ".analysis", ".testing", ".particles", ".sdl", ".blend", *(f".blend.{engine}" for engine in ENGINES)]
NOT_CONSTRUCTED = "Atlas", "Particles", "RasterizerError"  # Users get these from us.
INNER_FIELDS = "costs", "local"
PINNED = Path(__file__).with_name("public_names.txt")
DOCS = Path(__file__).parent.parent / "docs"


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name not in ("self", "unknown")]
    return re.sub(r"<([\w.]+): .*?>+", r"\1", str(inspect.Signature(bare)))  # An enum's number is not promised.


def describe(name, value):
    if isinstance(value, enum.EnumType):
        yield from (f"{name}.{member}" for member in value.__members__)
    elif inspect.isclass(value):
        yield name + ("" if value.__name__ in NOT_CONSTRUCTED else arguments(value))
        inherited = set(dir(tuple if issubclass(value, tuple) else ValueError))
        fields = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
        fields |= {*getattr(value, "_fields", ()), *getattr(value, "__struct_fields__", ())}
        for member in sorted(set(dir(value)) - inherited - fields):
            if not member.startswith("_"):
                attribute = getattr(value, member)
                yield f"{name}.{member}" + (arguments(attribute) if callable(attribute) else "")
    elif callable(value):
        yield name + arguments(value)
    elif not inspect.ismodule(value):
        yield f"{name} = {int(value)}" if isinstance(value, int) else name


def public_names():
    for suffix in MODULES:
        module = importlib.import_module("rasterizer" + suffix)
        for name in sorted(module.__all__):
            value = getattr(module, name)
            is_alias = suffix == ".blend" and not inspect.ismodule(value)
            yield from [f"{module.__name__}.{name}"] if is_alias else describe(f"{module.__name__}.{name}", value)
    texture = importlib.import_module("rasterizer.sdl.texture").Texture
    yield from list(describe("rasterizer.sdl.Renderer.create_texture()", texture))[1:]
    capture = importlib.import_module("rasterizer.analysis.captures").Capture
    yield from list(describe("rasterizer.analysis.capture()", capture))[1:]
    results = importlib.import_module("rasterizer.analysis.results")
    for name in "Fragment", "Order", "DrawOrder", "Profile", "DrawProfile":  # Users read these, and never make one.
        yield from (
            f"rasterizer.analysis: {name}.{field.name}"
            for field in dataclasses.fields(getattr(results, name))
            if field.name not in INNER_FIELDS
        )
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"$ rasterizer {name} {' '.join(parameter.opts)}" for parameter in command.params)


def is_kept(pinned, now):
    """Arguments that can go by position keep their places. Keywords may move, and new ones must be optional."""
    before, after = (ast.parse(f"def f{line.removeprefix(called(line))}: pass").body[0].args for line in (pinned, now))
    keywords = [
        dict(zip((each.arg for each in side.kwonlyargs), side.kw_defaults, strict=True)) for side in (before, after)
    ]
    are_defaults_kept = all(
        key in keywords[1] and ast.dump(keywords[1][key] or ast.Pass()) == ast.dump(default or ast.Pass())
        for key, default in keywords[0].items()
    )
    are_new_optional = all(default for key, default in keywords[1].items() if key not in keywords[0])
    before.kwonlyargs = after.kwonlyargs = before.kw_defaults = after.kw_defaults = []
    after.kwarg = before.kwarg and after.kwarg  # Further keywords may be gained, but not lost.
    if len(after.args) == len(before.args):  # An argument that was needed may gain a default.
        del after.defaults[: max(len(after.defaults) - len(before.defaults), 0)]
    gained = ast.unparse(after).removeprefix(ast.unparse(before))
    return are_defaults_kept and are_new_optional and bool(re.fullmatch(r"(, \w+=[^,]+)*", gained))


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("f(a, b=1, *, d=(1, 2), c=0)", True),
        ("f(a, b=1, e=5, *, c=0, g=1, d=(1, 2))", True),
        ("f(a=0, b=1, *, c=0, d=(1, 2))", True),
        ("f(a, b=1, *, c=0, d=(1, 2), **keys)", True),
        ("f(a=0, b=2, *, c=0, d=(1, 2))", False),
        ("f(a, b, *, c=0, d=(1, 2))", False),
        ("f(a, e=5, b=1, *, c=0, d=(1, 2))", False),
        ("f(a, b=1, *, c=0)", False),
        ("f(a, b=1, *, c=9, d=(1, 2))", False),
        ("f(a, b=1, *, c=0, d=(1, 2), g)", False),
        ("f(a, *, b=1, c=0, d=(1, 2))", False),
    ],
)
def test_the_pins_allow_only_what_breaks_no_call(now, expected):
    assert is_kept("f(a, b=1, *, c=0, d=(1, 2))", now) == expected


def called(line):
    return re.sub(r"\((?!\)\.).*", "", line)


def test_every_pinned_name_is_there_and_has_gained_only_optional_keywords():
    present = {called(line): line for line in public_names()}
    for pinned in PINNED.read_text("utf-8").splitlines():
        now = present.get(called(pinned), "")
        assert now == pinned or (now and is_kept(pinned, now)), pinned


def test_nothing_is_public_that_is_not_pinned():
    """A member without an underscore is a promise. Pin it, or keep it out of the class."""
    assert sorted(set(public_names()) - set(PINNED.read_text("utf-8").splitlines())) == []


def test_the_manual_mentions_every_public_name():
    manual = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    names = {name for module in MODULES[:4] for name in importlib.import_module("rasterizer" + module).__all__}
    options = set(re.findall(r"--[\w-]+", "".join(line for line in public_names() if line.startswith("$"))))
    assert [name for name in sorted(names | options) if name not in manual] == []


def test_every_command_shows_an_example():
    for name, command in typer.main.get_command(app).commands.items():
        assert re.search(rf"Examples?:\s+rasterizer {name}\b", f"{command.help} {command.epilog}")


if __name__ == "__main__":  # Pins whatever is new.
    pinned = PINNED.read_text("utf-8").splitlines()
    PINNED.write_text("\n".join(dict.fromkeys([*pinned, *public_names()])) + "\n")
