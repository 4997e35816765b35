"""Atlases from file to pixels: every frame is drawn upright, and where it sat before it was trimmed."""

import json

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer.encode.animations import Output, write_frames
from rasterizer.encode.sheets import SheetOptions

# The upright 3x2 picture holds 1 2 3 over 4 5 6. The sheet holds it turned clockwise, among neighbours of 9.
SHEET = [[9, 9, 9, 9], [9, 4, 1, 9], [9, 5, 2, 9], [9, 6, 3, 9], [9, 9, 9, 9]]
RESTORED = [[0, 0, 0, 0, 0, 0], [0, 0, 1, 2, 3, 0], [0, 0, 4, 5, 6, 0], [0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0]]
FORMS = {
    "a.json": """{"frames": {"f": {"frame": {"x": 1, "y": 1, "w": 3, "h": 2}, "rotated": true,
        "spriteSourceSize": {"x": 2, "y": 1, "w": 3, "h": 2}, "sourceSize": {"w": 6, "h": 5}}}}""",
    "a.xml": """<TextureAtlas imagePath="a.png"><SubTexture name="f" x="1" y="1" width="2" height="3" rotated="true"
        frameX="-2" frameY="-1" frameWidth="6" frameHeight="5"/></TextureAtlas>""",
}


def drawn(atlas, frame, width, height):
    target = rz.Framebuffer(width, height, premultiplied=False)
    target.draw(rz.Sprites(atlas, [(width / 2, height / 2)], frames=[frame], blend="replace"))
    return target.pixels


def restored_by_pillow(sheet, entry):
    x, y, width, height = (entry["frame"][key] for key in "xywh")
    if entry["rotated"]:
        trimmed = sheet.crop((x, y, x + height, y + width)).transpose(Image.Transpose.ROTATE_90)
    else:
        trimmed = sheet.crop((x, y, x + width, y + height))
    picture = Image.new("RGBA", (entry["sourceSize"]["w"], entry["sourceSize"]["h"]))
    picture.paste(trimmed, (entry["spriteSourceSize"]["x"], entry["spriteSourceSize"]["y"]))
    return picture


@pytest.mark.parametrize("filter", ["nearest", "linear"])
@pytest.mark.parametrize("name", FORMS)
def test_a_turned_and_trimmed_frame_is_restored(name, filter, tmp_path):
    Image.fromarray(np.uint8(SHEET) * 25).save(tmp_path / "a.png")
    (tmp_path / name).write_text(FORMS[name])
    pixels = drawn(rz.Atlas.open(tmp_path / name, filter=filter), "f", 6, 5)
    assert np.array_equal(pixels[..., 0], np.uint8(RESTORED) * 25)


@pytest.mark.parametrize("filter", ["nearest", "linear"])
def test_every_frame_of_the_public_atlases_is_restored(filter, corpus):
    paths = sorted(corpus.glob("atlases/*/*.json"))
    assert len(paths) >= 4
    for path in paths:
        atlas, sheet = rz.Atlas.open(path, filter=filter), Image.open(path.with_suffix(".png")).convert("RGBA")
        entries = json.loads(path.read_bytes())["frames"]
        entries = entries if isinstance(entries, dict) else {entry["filename"]: entry for entry in entries}
        assert atlas.names == list(entries)
        for name, entry in entries.items():
            expected = restored_by_pillow(sheet, entry)
            assert np.array_equal(drawn(atlas, name, *expected.size), expected), (path.name, name)


def test_our_own_sprite_sheet_draws_the_frames_that_went_into_it(tmp_path):
    frames = np.random.default_rng(8).integers(0, 256, (5, 7, 9, 4), np.uint8)
    write_frames(Output(tmp_path / "a.png", SheetOptions()), frames, numbers=range(5), size=(9, 7), fps=30)
    atlas = rz.Atlas.open(tmp_path / "a.json")
    assert np.array_equal([drawn(atlas, index, 9, 7) for index in range(len(atlas))], frames)
