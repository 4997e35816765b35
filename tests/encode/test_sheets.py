"""Sheets keep a glow's light, and suit the engines that load them."""

import json

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz

SKY = 120, 180, 230


def glow(step, premultiplied=True, background="transparent"):
    """A fire that only adds light, under smoke that only covers."""
    target = rz.Framebuffer(20, 12, premultiplied=premultiplied)
    target.clear(background)
    target.draw(rz.Rects([2 + step, 3, 6, 5], colors=(100, 60, 20), blend="love:add"))
    target.draw(rz.Rects([6, 6, 4, 4], colors=(40, 40, 40, 128)))
    return target


def shown(atlas, frame, background="transparent", **keys):
    target = rz.Framebuffer(20, 12)
    target.clear(background)
    target.draw(rz.Sprites(atlas, [0, 0], frames=[frame], anchor=(0, 0), **keys))
    return target.pixels


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("background", ["black", SKY])
def test_a_premultiplied_sheet_looks_as_if_drawn_on_any_background(tmp_path, background, trim):
    _, file = rz.save_frames(tmp_path / "a.png", map(glow, range(3)), sheet=True, premultiplied=True, trim=trim)
    atlas = rz.Atlas.open(file)
    assert atlas.texture.premultiplied
    for step in range(3):
        assert np.abs(shown(atlas, step, background) - glow(step, True, background).pixels.astype(int)).max() <= 1


def test_a_scene_and_straight_pictures_make_such_sheets_too(tmp_path):
    fire = rz.Rects([0, 0, 1, 1], colors=(100, 60, 20), blend="love:add")
    rz.Scene(size=(1, 1), draw=fire).save(tmp_path / "a.png", sheet=True, premultiplied=True)
    rz.save_frames(tmp_path / "b.png", [np.uint8([[[200, 100, 0, 51]]])], sheet=True, premultiplied=True)
    assert [Image.open(tmp_path / name).getpixel((0, 0)) for name in ("a.png", "b.png")] == [
        (100, 60, 20, 0),
        (40, 20, 0, 51),
    ]
    with pytest.raises(rz.RasterizerError, match="would not keep"):
        rz.save_frames(tmp_path / "c.jpg", [glow(0)], sheet=True, premultiplied=True)
    with pytest.raises(rz.RasterizerError, match="only a sprite sheet"):
        rz.save_frames(tmp_path / "c.png", [glow(0)], premultiplied=True)


@pytest.mark.parametrize("trim", [False, True])
def test_frames_with_light_under_no_alpha_are_as_they_are_saved_alone(tmp_path, trim):
    frames = [glow(step, premultiplied=False) for step in range(3)]
    atlas = rz.Atlas.open(rz.save_frames(tmp_path / "a.png", frames, sheet=True, trim=trim, padding=2)[1])
    for step, frame in enumerate(frames):
        assert np.array_equal(shown(atlas, step, blend="replace"), frame.to_image())


def test_an_images_unseen_colour_is_still_trimmed(tmp_path):
    image = Image.new("RGBA", (20, 20), (255, 255, 255, 0))
    image.putpixel((9, 9), (255, 0, 0, 255))
    assert Image.open(rz.save_frames(tmp_path / "a.png", [image], sheet=True, trim=True)[0]).size == (3, 3)


@pytest.mark.parametrize("keys", [{}, {"trim": True, "padding": 1}, {"columns": 5}])
def test_a_sheet_may_have_sides_that_are_powers_of_two(tmp_path, keys):
    frames = [glow(step) for step in range(7)]
    image, file = rz.save_frames(tmp_path / "a.png", frames, sheet=True, power_of_two=True, premultiplied=True, **keys)
    width, height = Image.open(image).size
    assert width.bit_count() == height.bit_count() == 1 and width * height <= 64 * 64
    assert json.loads(file.read_text())["meta"]["size"] == {"w": width, "h": height}
    assert np.array_equal(shown(rz.Atlas.open(file), 6), frames[6].pixels)


def test_the_atlas_has_the_scale_in_its_name(tmp_path):
    assert (
        json.loads(rz.save_frames(tmp_path / "a@2x.png", [glow(0)], sheet=True)[1].read_text())["meta"]["scale"] == "2"
    )


def test_another_tools_atlas_for_another_image_is_not_replaced(tmp_path):
    text = json.dumps({"frames": {"a": {"frame": dict.fromkeys("xywh", 1)}}, "meta": {"image": "hero_walk.png"}})
    (tmp_path / "hero.json").write_text(text)
    with pytest.raises(rz.RasterizerError, match=r'which is for "hero_walk\.png"'):
        rz.save_frames(tmp_path / "hero.png", [glow(0)], sheet=True)
    assert (tmp_path / "hero.json").read_text() == text
    for name in "own.png", "own.webp":
        assert len(rz.save_frames(tmp_path / name, [glow(0)], sheet=True)) == 2
