"""Effect files as people save them, and as they come damaged."""

import gzip
import json
import random
import re
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import Image

from rasterizer import Framebuffer, RasterizerError, Scene
from rasterizer.particles import Effect, Emitter, ParticleSystem

KEYS = {
    "speed": 12.5,
    "angle": 80,
    "gravityy": -1.25,
    "textureImageData": None,
    "textureFileName": "art/étincelle 1.png",
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("windows-1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "blank first line": lambda text: "\n" + text,
    "letter case": lambda text: re.sub("speed|maxParticles|startColor|art/.*png", lambda found: found[0].upper(), text),
    "colour": lambda text: text.replace("Color", "Colour"),
    "backslashes": lambda text: text.replace("art/", "art\\"),
    "decimal commas": lambda text: text.replace("12.5", "12,500").replace("1.25", "1,25"),
}


@pytest.mark.parametrize("kind", ["pex", "plist"])
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_file_saved_another_way_is_the_same_effect(files, kind, save):
    files.write("art/étincelle 1.png", files.image())
    path = getattr(files, kind)(**KEYS)
    plain, other = Effect.open(path), Effect.open(files.write("é copy.txt", save(path.read_text("utf-8"))))
    assert (other.emitter, other.blend) == (plain.emitter, plain.blend)
    assert np.array_equal(other.texture.pixels, plain.texture.pixels)


def test_other_editors_keys_are_ignored(files):
    extra = {"absolutePosition": True, "positionType": 0, "spriteFrameUuid": "a", "layers": [1]}
    assert Effect.open(files.plist(**extra)).emitter == Effect.open(files.plist()).emitter


def assert_refused(path, cause):
    with pytest.raises(RasterizerError, match=re.escape(cause)) as caught:
        Effect.open(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("kind", ["pex", "plist"])
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"speedVarience": 3}, 'unknown key "speedVarience". Did you mean "speedVariance"?'),
        ({"maxParticles": "1,000"}, "could mark thousands; write 1000 or 1.000"),
        ({"maxParticles": None}, "it has no maxParticles"),
        ({"maxParticles": 50_000_001}, "the limit is 50,000,000"),
        ({"maxParticles": -1}, "maxParticles: -1 is out of range"),
        ({"speed": "fast"}, 'speed: expected a number within ±250,000,000, not "fast"'),
        ({"speed": float("nan")}, "speed: expected a number"),
        ({"speed": 1, "Speed": 2}, "keep one"),
        ({"emitterType": 2}, "expected 0 (gravity) or 1 (radial)"),
        ({"blendFuncSource": 50}, "blendFuncSource: 50 is not a GL blend factor"),
        ({"textureImageData": "H4sIAAAAAAAA"}, "the embedded texture: its compressed data is damaged"),
        ({"textureImageData": "A"}, "base64 text is damaged"),
        ({"textureImageData": "AAAA"}, "not an image"),
    ],
)
def test_a_bad_value_gets_one_line_that_names_the_file_and_the_cause(files, kind, keys, cause):
    assert_refused(getattr(files, kind)(**keys), cause)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "the file is empty"),
        ("maxParticles = 5", "not an effect"),
        ("<svg/>", 'its root is "svg"'),
        ("<plist><array/></plist>", "it has no maxParticles"),
        ("<particleEmitterConfig><speed", "not valid XML"),
        (b"bplist00junk", "not valid property list"),
        ("<plist>" + "<array>" * 40, "the limit is 32 levels"),
    ],
)
def test_what_is_no_effect_is_refused(files, data, cause):
    assert_refused(files.write("effect.pex", data), cause)


@pytest.mark.parametrize("kind", ["pex", "plist"])
def test_xml_entities_are_not_expanded(files, kind):
    text = re.sub(r"<[?!].*>", "", getattr(files, kind)(speed=777).read_text()).replace("777", "&number;")
    for entity in '"5"', f'SYSTEM "{files.write("number.txt", "5").as_uri()}"':
        path = files.write("entity.xml", f"<!DOCTYPE effect [<!ENTITY number {entity}>]>{text}")
        assert_refused(path, "entities are not expanded")


UNDER_A_CAP = """
import resource, sys
from rasterizer import RasterizerError
from rasterizer.particles import Effect, Emitter, ParticleSystem
ParticleSystem(Effect.open(sys.argv[1]).emitter).at(0.1)
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 100 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[2:]:
    try:
        print(len(ParticleSystem(Effect.open(path).emitter, threads=1).at(0.1)))
    except RasterizerError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is measured from /proc")
def test_limits_are_enforced_before_the_memory_is_taken(files):
    packer = zlib.compressobj(wbits=31)
    first, block = (packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    png = files.image()
    header = b"IHDR" + struct.pack(">II", 16_000, 16_000) + png[24:29]
    vast = png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]
    cases = [
        ({}, ""),
        ({"textureImageData": files.packed(first + block * 600, bytes)}, "beyond the limit of 512 MB"),
        ({"textureImageData": files.packed(vast)}, "the limit is 134,217,728"),
        ({"maxParticles": 200_000_000}, "the limit is 50,000,000"),
        ({"maxParticles": 50_000_000, "particleLifespan": 0}, "not enough memory for up to 50,000,000 particles"),
    ]
    paths = [files.pex(**keys).rename(files.folder / f"{index}.pex") for index, (keys, _) in enumerate(cases)]
    with (long := files.folder / "long.pex").open("wb") as file:
        file.truncate(2**30)
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *paths, long], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    causes = [cause for _, cause in cases[1:]] + ["the limit is 64 MB"]
    for line, cause in zip(run.stdout.splitlines(), causes, strict=True):
        assert cause in line


SEEDS = 150
ODD_VALUES = (
    b"",
    b"0",
    b"-1",
    b"1e-320",
    b"2e8",
    b"-2e8",
    b"1e999",
    b"nan",
    b"0,5",
    b"true",
    b"9" * 5000,
    b"&a;",
    b"\xff",
)


def mutated(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        numbers = list(re.finditer(rb'(?<=[">])-?[\d.]+(?=["<])', data))
        if numbers and chance.random() < 0.7:
            start, end = chance.choice(numbers).span()
            data = data[:start] + chance.choice(ODD_VALUES) + data[end:]
        else:
            data = data[:at] + chance.randbytes(chance.randrange(3)) + data[at + chance.choice([0, 1, 1, 2, 30]) :]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["pex", "plist", "binary", "image"])
def test_a_mutated_file_gives_a_picture_or_our_error(files, kind):
    names = "speed angle gravityx radialAcceleration maxRadius minRadius rotatePerSecond particleLifespanVariance"
    names += " rotationEnd sourcePositionVariancex startParticleSizeVariance startColorVarianceAlpha yCoordFlipped"
    outcomes = set()
    for seed in range(SEEDS):
        chance = random.Random(seed)
        keys = dict.fromkeys(names.split(), 1.5) | {"emitterType": seed % 2}
        if kind == "image":
            image = mutated(files.image(kind=chance.choice(["PNG", "TIFF"])), chance)
            path = files.pex(textureImageData=files.packed(image, gzip.compress))
        else:
            keys["textureImageData"] = files.packed(files.image(), zlib.compress)
            path = files.pex(**keys) if kind == "pex" else files.plist(binary=kind == "binary", **keys)
            path.write_bytes(mutated(path.read_bytes(), chance))
        try:
            effect = Effect.open(path)
        except RasterizerError as error:
            assert str(error).startswith(str(path)), seed
            outcomes.add("error")
            continue
        if effect.emitter.pool < 10_000:
            particles = ParticleSystem(effect.emitter).at(0.06)
            Framebuffer(16, 16).draw(particles.sprites(effect.texture, blend=effect.blend))
            outcomes.add("picture")
    assert outcomes == {"picture", "error"}


WHITE = {f"{end}Color{channel}": 1 for end in ("start", "finish") for channel in ("Red", "Green", "Blue", "Alpha")}


def solar2d(folder, **keys):
    Image.new("RGBA", (2, 2), "red").save(folder / "Heart.png")
    keys = {"maxParticles": 100, "particleLifespan": 3, "duration": -1, "textureFileName": "heart.png"} | keys
    (folder / "heart.json").write_text(json.dumps(WHITE | keys))
    return folder / "heart.json"


@pytest.mark.parametrize("name", ["texture.png", "art/heart.tiff"])
def test_a_texture_that_is_not_there_is_the_png_of_the_effects_name(tmp_path, name):
    with pytest.warns(UserWarning, match=r'so "[hH]eart\.png" is used'):
        assert Effect.open(solar2d(tmp_path, textureFileName=name)).texture.pixels[0, 0].tolist() == [255, 0, 0, 255]


def test_a_stray_key_is_a_slip_only_if_it_could_matter(tmp_path):
    assert Effect.open(solar2d(tmp_path, gravity=-0.0)).emitter.pool == 100
    with pytest.raises(RasterizerError, match='unknown key "gravity"'):
        Effect.open(solar2d(tmp_path, gravity=300))


def test_an_effect_that_flies_far_gets_a_view_in_which_it_can_be_seen(tmp_path):
    pushes = {"gravityx": 434, "gravityy": 355, "radialAcceleration": 330, "tangentialAcceleration": 570}
    sizes = {"startParticleSize": 20, "finishParticleSize": 20}
    scene = Scene.load(solar2d(tmp_path, speed=480, angleVariance=360, **pushes, **sizes))
    assert np.count_nonzero(scene.render(scene.still_frame).pixels[..., 0] > 64) >= 400


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("fire.p", "fire\n- Delay -\nactive: false", "libGDX"),
        ("fire.txt", "fire\r\n- Delay - \r\nactive: false", "libGDX"),
        ("fire.tscn", "[gd_scene format=3]", "Godot"),
        ("fire.json", '{"speed": {"start": 9}, "lifetime": {"min": 1}, "frequency": 1, "maxParticles": 9}', "PixiJS"),
        ("fire.json", '{"lifetime": {"min": 1}, "behaviors": []}', "PixiJS"),
        ("fire.lua", "local ps = love.graphics.newParticleSystem(image)", "LÖVE"),
    ],
)
@pytest.mark.parametrize("load", [Scene.load, Effect.open])
def test_another_tools_effect_is_named(tmp_path, load, name, text, said):
    (tmp_path / name).write_bytes(text.encode())
    with pytest.raises(RasterizerError, match=rf"that is .*{said}.*\.pex"):
        load(tmp_path / name)


def test_a_count_may_be_written_with_an_exponent():
    emitter = Emitter(bursts=[[0, 3e6]], pool=4e6)
    assert repr((emitter.bursts, emitter.pool)) == "(((0.0, 3000000),), 4000000)"
    with pytest.raises(RasterizerError, match="whole count"):
        Emitter(bursts=[[0, 2.5]])
