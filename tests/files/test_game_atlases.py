"""Atlases and images as real games have them. Expected pictures are cut and turned here, with Pillow."""

import io
import json
import plistlib
import random
import re
import struct
import warnings
import zlib

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer.files.images import decode_image

pytestmark = pytest.mark.filterwarnings("error")

ART = np.random.default_rng(0).integers(1, 256, (5, 3, 4), np.uint8) | np.uint8([0, 0, 0, 255])
WHOLE = np.pad(ART, ((1, 4), (4, 1), (0, 0)))  # 8 wide and 10 high, with the art at (4, 1).


def plist(format, **entry):
    return plistlib.dumps({"frames": {"é": entry}, "metadata": {"format": format, "textureFileName": "a.png"}}).decode()


# The art's clockwise turns on the sheet, where it lies at (1, 2); and the file.
FORMS = {
    "cocos 0": (
        0,
        plist(0, x=1, y=2, width=3, height=5, offsetX=1.5, offsetY=1.5, originalWidth=-8, originalHeight=10),
    ),
    "cocos 1": (0, plist(1, frame="{{1, 2}, {3, 5}}", offset="{1.5, 1.5}", sourceSize="{8, 10}")),
    "cocos 2": (1, plist(2, frame="{{1,2},{3,5}}", offset="{1.5,1.5}", rotated=True, sourceSize="{8,10}")),
    "cocos 3": (
        1,
        plist(
            3,
            textureRect="{{1,2},{3,5}}",
            spriteSize="{3,5}",
            spriteOffset="{1.5,1.5}",
            textureRotated=True,
            spriteSourceSize="{8,10}",
            aliases=["x"],
        ),
    ),
    "old libgdx": (
        3,
        "\na.png\né\n  rotate: true\n  xy: 1, 2\n  size: 3, 5\n  orig: 8, 10\n  offset: 4, 4\n  index: -1\n",
    ),
    "new libgdx": (0, "a.png\nsize:9,9\né\nindex:7\nbounds:1,2,3,5\noffsets:4,4,8,10\n"),
    "spine 180": (2, "a.png\n\tsize: 9, 9\né\n\tbounds: 1, 2, 3, 5\n\toffsets: 4, 4, 8, 10\n\trotate: 180\n"),
    "spine 270": (1, "a.png\né\nbounds:1,2,3,5\noffsets:4,4,8,10\nrotate:270\n"),
}


def opened(folder, text, sheet, encoding="utf-8", name="a.txt"):
    Image.fromarray(sheet).save(folder / "a.png")
    (folder / name).write_bytes(text.encode(encoding, "replace"))
    return rz.Atlas.open(folder / name, filter="nearest")


def sheet_with(turns):
    return np.pad(np.rot90(ART, -turns), ((2, 2), (1, 1), (0, 0)), constant_values=77)


def drawn(atlas, frame, size=(8, 10)):
    target = rz.Framebuffer(*size)
    target.draw(rz.Sprites(atlas, (0, 0), frames=frame, anchor=(0, 0), blend="replace"))
    return target.pixels


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("windows-1252", "\n")]
)
def test_each_format_draws_its_frame_upright_and_in_place(form, encoding, ending, tmp_path):
    turns, text = FORMS[form]
    text = re.sub(r"(?<=<key>)\w{2,}|\w+(?=:)", lambda key: key[0].upper(), text) if ending == "\r\n" else text
    assert np.array_equal(drawn(opened(tmp_path, text.replace("\n", ending), sheet_with(turns), encoding), "É"), WHOLE)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_a_mutated_atlas_draws_or_gives_our_error(form, tmp_path):
    (turns, text), chance, outcomes = FORMS[form], random.Random(5), set()
    tokens = re.findall(r"<!.*?>|[\w.]+|.", text, re.DOTALL)
    for _ in range(120):
        mutant = tokens.copy()
        mutant[chance.randrange(len(tokens))] = chance.choice(
            ["", "-9", "16384", "1e999", "nan", "\n\n", ":", "&", "\0", chance.choice(tokens)]
        )
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                outcomes.add(drawn(opened(tmp_path, "".join(mutant), sheet_with(turns)), 0).shape)
        except rz.RasterizerError:
            outcomes.add(None)
    assert outcomes == {(10, 8, 4), None}


def reference_frames(path):
    """Each frame's name and picture, by code that shares nothing with ours."""
    if path.suffix == ".plist":
        for name, entry in plistlib.loads(path.read_bytes())["frames"].items():
            rect, shift, size = (
                json.loads(entry.get(old, entry.get(new)).replace("{", "[").replace("}", "]"))
                for old, new in (
                    ("frame", "textureRect"),
                    ("offset", "spriteOffset"),
                    ("sourceSize", "spriteSourceSize"),
                )
            )
            corner = (size[0] - rect[1][0]) / 2 + shift[0], (size[1] - rect[1][1]) / 2 - shift[1]
            yield (
                name,
                path.with_suffix(".png"),
                *rect,
                90 * entry.get("rotated", entry.get("textureRotated")),
                corner,
                size,
            )
        return
    for page in path.read_text().strip().split("\n\n"):
        (image, _), *blocks = re.findall(r"^([^:\n]+)\n((?:.*:.*\n?)*)", page, re.MULTILINE)
        for name, block in blocks:
            keys = {key: json.loads(f"[{value}]") for key, value in re.findall(r"(\w+):(.*)", block)}
            x, y, w, h = keys.get("bounds") or keys["xy"] + keys["size"]
            left, bottom, *size = keys.get("offsets") or keys.get("offset", [0, 0]) + keys.get("orig", [w, h])
            name += "" if (index := keys.get("index", [-1])[0]) < 0 else f"_{index}"
            yield (
                name,
                path.with_name(image),
                (x, y),
                (w, h),
                -90 * keys.get("rotate", [0])[0],
                (left, size[1] - h - bottom),
                size,
            )


def test_every_frame_of_the_corpus_equals_an_independent_crop(corpus):
    paths = [path for path in sorted((corpus / "more-atlases").rglob("*")) if path.suffix in (".plist", ".atlas")]
    for path in paths:
        atlas, frames = rz.Atlas.open(path, filter="nearest"), list(reference_frames(path))
        for name, image, (x, y), (w, h), degrees, corner, size in frames:
            crop = Image.open(image).convert("RGBA").crop((x, y, x + h, y + w) if degrees else (x, y, x + w, y + h))
            (expected := Image.new("RGBA", size)).paste(crop.rotate(degrees, expand=True), tuple(map(round, corner)))
            assert np.array_equal(drawn(atlas, name, size), expected), (path, name)
        assert len(frames) == len(atlas)
    assert len(paths) == 4


def test_frames_of_several_pages_draw_in_submission_order(tmp_path):
    for color in "red", "blue":
        Image.new("RGB", (2, 2), color).save(tmp_path / f"{color}.png")
    pages = [
        {"image": f"{color}.png", "frames": [{"filename": color, "frame": {"x": 0, "y": 0, "w": 2, "h": 2}}]}
        for color in ("red", "blue")
    ]
    atlas, target = opened(tmp_path, json.dumps({"textures": pages}), ART), rz.Framebuffer(4, 1)
    target.draw(rz.Sprites(atlas, [(1, 0), (2, 0), (3, 0)], frames=["red", "blue", "red"]))
    assert target.pixels[0, :, 0].tolist() == [255, 0, 255, 255]


def starling(attributes, image="a.png"):
    frames = f'<SubTexture name="one" width="3" height="5"/><SubTexture {attributes}/>'
    return f'<TextureAtlas imagePath="{image}">{frames}</TextureAtlas>'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (starling('name="b"', "sprites.png"), 'its image "sprites.png" is not there, so "a.png" is used'),
        (starling('name="salt & pepper"'), 'a bare "&"'),
        (starling('name="b" frameX="-107374182" frameWidth="9" frameHeight="9"'), "impossible offset"),
        (starling('name="b &" x="9" width="4" height="4"'), 'bare.*; frame "b &" leaves the 3x5 image'),
    ],
)
def test_what_an_engine_forgives_loads_with_one_warning(text, said, tmp_path):
    with pytest.warns(UserWarning, match=said) as caught:
        assert np.array_equal(drawn(opened(tmp_path, text, ART), "one", (3, 5)), ART)
    assert len(caught) == 1


@pytest.mark.parametrize("turns", range(4))
def test_what_overhangs_the_image_is_clear(turns, tmp_path):
    stored = np.rot90(ART, -turns).copy()
    with pytest.warns(UserWarning, match="leaves the"):
        atlas = opened(tmp_path, f"a.png\nf\nbounds:-1,0,3,5\nrotate:{-90 * turns % 360}\n", stored[:-2, 1:])
    stored[-2:] = stored[:, :1] = 0
    assert np.array_equal(drawn(atlas, 0, (3, 5)), np.rot90(stored, turns))


def test_pixis_anchor_is_a_pivot(tmp_path):
    entry = {"frame": {"x": 0, "y": 0, "w": 8, "h": 8}, "anchor": {"x": 0.5, "y": 1}}
    atlas, target = (
        opened(tmp_path, json.dumps({"frames": {"a": entry}}), np.full((8, 8), 255, np.uint8)),
        rz.Framebuffer(8, 24),
    )
    target.draw(rz.Sprites(atlas, (4, 16), anchor="pivot"))
    assert np.flatnonzero(target.pixels[:, 4, 3]).tolist() == list(range(8, 16))


def test_a_neighbour_inside_a_polygons_rectangle_does_not_show(tmp_path):
    entry = {
        "frame": {"x": 1, "y": 0, "w": 4, "h": 4},
        "verticesUV": [[1, 0], [5, 0], [1, 4]],
        "triangles": [[0, 1, 2]],
    }
    atlas = opened(tmp_path, json.dumps({"frames": {"a": entry}}), np.full((4, 5), 255, np.uint8))
    assert (drawn(atlas, 0, (4, 4))[..., 3] > 0).sum(axis=1).tolist() == [4, 3, 2, 1]


@pytest.mark.parametrize("keys", [{"frame_size": (2, 3)}, {"columns": 3, "rows": 2}])
def test_a_grid_is_cut_in_reading_order(keys):
    sheet = rz.Texture(np.kron([[1, 2, 3], [4, 5, 6]], np.ones((3, 2), int)))
    assert [drawn(rz.Atlas.grid(sheet, **keys), str(at), (2, 3))[2, 1, 0] for at in range(6)] == [1, 2, 3, 4, 5, 6]
    with pytest.warns(UserWarning, match="the rest is left out"):
        assert len(rz.Atlas.grid(sheet, columns=4)) == 4


def encoded(pixels, format, **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def test_a_tga_that_declares_no_alpha_is_opaque():
    data = bytearray(encoded(np.uint8([[[9, 8, 7, 0]]]), "TGA"))
    assert decode_image(bytes(data)).tolist() == [[[9, 8, 7, 0]]]
    data[17] &= 0xF0
    assert decode_image(bytes(data)).tolist() == [[[9, 8, 7, 255]]]


def test_a_png_with_a_damaged_profile_loads_and_xcodes_is_named():
    data = bytearray(encoded(ART, "PNG", icc_profile=b"profile"))
    data[data.index(b"IDAT") - 5] ^= 1
    with pytest.warns(UserWarning, match="iCCP chunk is damaged"):
        assert np.array_equal(decode_image(bytes(data)), ART)
    chunk = b"CgBI\x50\0\x20\x06"
    with pytest.raises(rz.RasterizerError, match=r"Xcode .*CgBI"):
        decode_image(bytes(data[:8] + b"\0\0\0\4" + chunk + zlib.crc32(chunk).to_bytes(4) + data[8:]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("size\u00a0= [4, 4]".encode(), "no-break space"),
        (b'version = "1"', "leave the quotes out"),
        ("# 炎、エフェクト\nsize = [4, 4]".encode("shift-jis"), "Shift-JIS"),
        ('[[draw]]\nname = "表"'.encode("shift-jis"), "Shift-JIS"),
    ],
)
def test_a_hidden_cause_in_a_scene_is_named(data, cause, tmp_path):
    (tmp_path / "scene.toml").write_bytes(data)
    with pytest.raises(rz.RasterizerError, match=cause):
        rz.Scene.load(tmp_path / "scene.toml")


@pytest.mark.parametrize(
    "keys", [{"anchor": [0, 1]}, {"anchor": "center"}, {"anchor": {"x": 1}}, {"verticesUV": [[0, 0]], "triangles": [7]}]
)
def test_a_fault_in_a_key_that_a_frame_can_do_without_is_a_warning(keys, tmp_path):
    entry = {"frame": {"x": 0, "y": 0, "w": 3, "h": 5}} | keys
    with pytest.warns(UserWarning, match='frame "a" has a key that is ignored'):
        assert np.array_equal(drawn(opened(tmp_path, json.dumps({"frames": {"a": entry}}), ART), "a", (3, 5)), ART)


def test_a_comment_in_another_encoding_that_does_no_harm_is_let_through(tmp_path):
    (tmp_path / "scene.toml").write_bytes("# 炎のエフェクト\nsize = [4, 4]".encode("shift-jis"))
    assert rz.Scene.load(tmp_path / "scene.toml").size == (4, 4)


def written(tmp_path, text, sheet=ART):
    Image.fromarray(sheet).save(tmp_path / "a.png")
    (tmp_path / "a.txt").write_text(text)
    return rz.Atlas.open(tmp_path / "a.txt")


def first_frame(atlas, size=(8, 10)):
    target = rz.Framebuffer(*size)
    target.draw(rz.Sprites(atlas, [0, 0], anchor=(0, 0), blend="replace"))
    return target.pixels


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize(("flips", "axes"), [('flipX="true"', 1), ('flipY="true"', 0), ('flipX="1" flipY="1"', (0, 1))])
def test_starlings_flips_mirror_the_whole_frame(tmp_path, flips, axes, rotated):
    size = 'width="5" height="3" rotated="true"' if rotated else 'width="3" height="5"'
    trim = 'frameX="-4" frameY="-1" frameWidth="8" frameHeight="10"'
    text = f'<TextureAtlas><SubTexture name="a" x="0" y="0" {size} {trim} {flips}/></TextureAtlas>'
    assert np.array_equal(first_frame(written(tmp_path, text, np.rot90(ART, -rotated))), np.flip(WHOLE, axes))


@pytest.mark.parametrize(("size", "turns"), [('w="3" h="5"', 0), ('w="5" h="3" r="y"', 1)])
def test_texture_packers_generic_xml(tmp_path, size, turns):
    text = f'<TextureAtlas><sprite n="a" x="0" y="0" {size} oX="4" oY="1" oW="8" oH="10"/></TextureAtlas>'
    assert np.array_equal(first_frame(written(tmp_path, text, np.rot90(ART, -turns))), WHOLE)


def test_an_alphabet_with_bare_marks_and_a_slip_loads_with_a_warning(tmp_path):
    rest = 'x="0" y="0" width="3" height="5" frameWidth="3" frameHeight="5"'
    frames = f"""<SubTexture name="< bold" {rest} frameX="=20"/> <!-- a="<" --> <SubTexture name='<&>' {rest}/>"""
    with pytest.warns(UserWarning, match='frameX.*"=20".*bare "&".*bare "<"'):
        atlas = written(tmp_path, f"<TextureAtlas>{frames}</TextureAtlas>")
    assert atlas.names == ["< bold", "<&>"] and np.array_equal(first_frame(atlas, (3, 5)), ART)


def test_json_that_is_a_bare_list_and_has_an_empty_frame_far_away(tmp_path):
    art = {"filename": "art", "frame": {"x": 0, "y": 0, "w": 3, "h": 5}}
    empty = {"filename": "no", "frame": dict.fromkeys("xywh", 1), "spriteSourceSize": dict.fromkeys("xy", 4294967294)}
    with pytest.warns(UserWarning, match="impossible offset"):
        atlas = written(tmp_path, json.dumps([art, empty]))
    assert atlas.names == ["art", "no"] and np.array_equal(first_frame(atlas, (3, 5)), ART)


def test_particles_play_frames_in_the_order_of_their_animation(tmp_path):
    frames = {f"puff{row}": {"frame": {"x": 0, "y": row, "w": 1, "h": 1}} for row in (2, 0, 1)}
    atlas = written(tmp_path, json.dumps({"frames": frames, "animations": {"puff": ["puff0", "puff1", "puff2"]}}))
    assert atlas.names == ["puff2", "puff0", "puff1"]
    puff = {"kind": "particles", "texture": atlas, "bursts": [[0, 1]], "life": 2.9, "sizes": [9], "blend": "replace"}
    scene = rz.Scene(size=(1, 1), fps=1, duration=3, draw=puff)
    assert [frame.pixels[0, 0].tolist() for frame in scene.frames()] == ART[:3, 0].tolist()


@pytest.mark.parametrize("keys", [{"frame_size": (3, 5)}, {"columns": 3, "rows": 2}])
def test_a_grid_with_spacing_and_a_margin(keys):
    atlas = rz.Atlas.grid(rz.Texture(np.zeros((14, 15, 4))), spacing=2, margin=1, **keys)
    assert [frame[1:5] for frame in atlas.frames] == [(x, y, 3, 5) for y in (1, 8) for x in (1, 6, 11)]
    with pytest.raises(rz.RasterizerError, match="margin: expected a whole number from 0 to 6"):
        rz.Atlas.grid(atlas.texture, margin=7, **keys)


@pytest.mark.parametrize(
    ("height", "alphas", "expected"), [(2, [0, 143], [143, 0]), (-2, [0, 143], [0, 143]), (2, [0, 0], [255, 255])]
)
def test_a_plain_32_bit_bmp_has_alpha_unless_it_is_all_zero(height, alphas, expected):
    header = struct.pack("<2s3I I2i2H6I", b"BM", 62, 0, 54, 40, 1, height, 1, 32, 0, 8, 0, 0, 0, 0)
    pixels = decode_image(header + bytes([1, 2, 3, alphas[0], 1, 2, 3, alphas[1]]))
    assert pixels[:, 0].tolist() == [[3, 2, 1, alpha] for alpha in expected]
