"""Programs written against a release keep working. public_names.txt may gain names and keywords."""

import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

import typer

from rasterizer.cli.main import app

ENGINES = "love", "xna", "gamemaker", "wonderland", "gl"  # And sdl, whose names are those of rasterizer.sdl.
MODULES = ["", ".analysis", ".testing", ".particles", ".sdl", ".blend", *(f".blend.{engine}" for engine in ENGINES)]
NOT_CONSTRUCTED = "Atlas", "Particles", "RasterizerError"  # Users get these from us.
PINNED = Path(__file__).with_name("public_names.txt")
DOCS = Path(__file__).parent.parent / "docs"


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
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
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"$ rasterizer {name} {' '.join(parameter.opts)}" for parameter in command.params)


def test_every_pinned_name_is_there_and_has_gained_only_optional_keywords_at_its_end():
    present = {line.partition("(")[0].removesuffix("()"): line for line in public_names() if "()." not in line}
    present |= {line: line for line in public_names()}
    for pinned in PINNED.read_text("utf-8").splitlines():
        now = present.get(pinned) or present.get(pinned.partition("(")[0], "")
        gained = now.removeprefix(pinned.removesuffix(")"))
        assert now == pinned or re.fullmatch(r"((, \*)?(, \w+=[^,]+)+)\)", gained), pinned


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
