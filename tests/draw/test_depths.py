"""Drawing far to near across batches, and one sprite at a time, against plain draws of single primitives."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rasterizer as rz
from rasterizer.analysis import capture
from rasterizer.testing import assert_order_independent

FORMATS = st.sampled_from(["rgba8", "rgbx8", "bgra8", "rgba32f"])
BLENDS = "alpha", "additive", "multiply", "premultiplied"
PANES = Path(__file__).parents[2] / "examples" / "smoke_between_panes.toml"


def any_batch(rng):
    count = rng.integers(0, 9)
    keys = {"blend": str(rng.choice(BLENDS)), "colors": rng.integers(0, 256, (count, 4), np.uint8)}
    keys["clip"] = [None, (5, 5, 20, 20), (90, 0, 5, 5)][rng.choice(3, p=[0.7, 0.2, 0.1])]
    places, smooth = rng.uniform(0, 40, (count, 6)), {"smooth": bool(rng.integers(2))}
    texture = rz.Texture(rng.integers(0, 256, (6, 7, 4), np.uint8))
    makers = [
        lambda: rz.Sprites(texture, places[:, :2], scales=places[:, 2] / 9, rotations=places[:, 3], **keys, **smooth),
        lambda: rz.Sprites(texture, places[:, :2].round(), **keys),
        lambda: rz.Rects(places[:, :4], **keys, **smooth),
        lambda: rz.Points(places[:, :2] / 9, **keys),
        lambda: rz.Lines(places[:, :4], widths=3, **keys, **smooth),
        lambda: rz.Circles(places[:, :2], places[:, 2] / 3, **keys, **smooth),
        lambda: rz.Triangles(places.reshape(-1, 3, 2), **keys, **smooth),
        lambda: rz.Polylines(places.reshape(-1, 2), lengths=[3] * count, widths=4, colors="#ff000080", **smooth),
    ]
    return makers[rng.integers(len(makers))]()


@given(seed=st.integers(0, 2**32), format=FORMATS, threads=st.integers(1, 3))
def test_any_mix_has_the_bytes_of_its_primitives_drawn_one_by_one(seed, format, threads):
    rng = np.random.default_rng(seed)
    batches = [any_batch(rng) for _ in range(rng.integers(1, 5))]
    depths = [rng.integers(0, 4, len(batch)) if rng.integers(4) else rng.integers(4) for batch in batches]
    target, expected = rz.Framebuffer(40, 40, format, threads=threads), rz.Framebuffer(40, 40, format, threads=1)
    with capture(target) as captured:
        target.draw(*batches, depths=depths)
    singles = [
        pair
        for batch, own in zip(batches, depths, strict=True)
        for pair in zip(own + np.zeros(len(batch)), batch, strict=True)
    ]
    for _, single in sorted(singles, key=lambda pair: -pair[0]):
        expected.draw(single)
    assert target.pixels.tobytes() == expected.pixels.tobytes()
    assert not any("other changes" in fragment.name for fragment in captured.pixel(9, 9))


def test_more_primitives_than_a_slice_holds_are_as_one_sorted_batch():
    rng = np.random.default_rng(0)
    rects = rz.Rects(rng.uniform(0, 30, (50_000, 4)) * (9, 9, 0.1, 0.1), colors=rng.random((50_000, 4)))
    depths = np.append(rng.random(30_000), [0.5] * 20_000)
    target, expected = rz.Framebuffer(270, 270), rz.Framebuffer(270, 270)
    target.draw(rects[:15_000], rects[15_000:], depths=[depths[:15_000], depths[15_000:]])
    expected.draw(rects.sorted(depths, reverse=True))
    assert np.array_equal(target.pixels, expected.pixels)


@pytest.mark.parametrize(
    ("depths", "message"),
    [([0], "one for each batch"), (3, "for each batch"), ([0, [1, 2]], '"trees"'), ([np.nan, 0], "batches[0]")],
)
def test_bad_depths_name_the_batch_and_nothing_is_drawn(depths, message):
    target = rz.Framebuffer(4, 4)
    with pytest.raises(rz.RasterizerError, match=re.escape(message)):
        target.draw(rz.Rects([(0, 0, 4, 4)]), rz.Rects([(0, 0, 4, 4)] * 3, name="trees"), depths=depths)
    assert not target.pixels.any()


def test_a_capture_shows_the_order_that_was_drawn_under_each_name():
    target, square = rz.Framebuffer(4, 4), (0, 0, 4, 4)
    with capture(target) as captured:
        target.draw(rz.Rects([square] * 2, name="panes"), rz.Rects([square], name="smoke"), depths=[[1, 3], 2])
        target.blit(rz.Texture.stock("disc", size=4), (0, 0))
    *sorted_ones, blit = [(fragment.name, fragment.primitive) for fragment in captured.pixel(2, 2)]
    assert sorted_ones == [("panes", 1), ("smoke", 0), ("panes", 0)] and blit[0].startswith("test_depths.py:")
    assert [(draw.name, draw.fragments) for draw in captured.profile().draws][:2] == [("panes", 32), ("smoke", 16)]


def test_order_offers_a_sort_group_and_the_scene_then_passes(tmp_path):
    (unsorted := tmp_path / "a.toml").write_text(PANES.read_text().replace('sort_group = "room"', ""))
    (each_alone := tmp_path / "b.toml").write_text(unsorted.read_text() + 'sort = "depth"\n')
    with pytest.raises(AssertionError, match="The same sort_group"):
        assert_order_independent(rz.Scene.load(unsorted))
    scenes = rz.Scene.load(each_alone), rz.Scene.load(PANES)
    alone, together = (capture(scene, frame=9).order(shuffles=1, within_draws=True) for scene in scenes)
    levels = abs(scenes[0].render(9).pixels.astype(int) - scenes[1].render(9).pixels).max()
    assert [group.max_difference for group in alone.groups] == [levels] and not together.groups
    assert alone.max_difference > 0 == alone.unsorted.max_difference and "Remedies" not in str(alone)
    command = [sys.executable, "-m", "rasterizer", "order", PANES, "--within-draws", "--fail-above", "0"]
    assert "sorted" in subprocess.check_output(command, text=True)


@given(seed=st.integers(0, 2**32), format=FORMATS)
def test_blit_has_the_bytes_of_sprites(seed, format):
    rng = np.random.default_rng(seed)
    texture = rz.Texture(rng.integers(0, 256, (8, 8, 4), np.uint8), filter=str(rng.choice(["linear", "nearest"])))
    atlas = rz.Atlas.grid(texture, frame_size=(4, 4))
    target, expected = rz.Framebuffer(30, 30, format), rz.Framebuffer(30, 30, format)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    keys = {"anchor": pick((0, 0), (0.5, 1)), "blend": pick(None, *BLENDS), "smooth": pick(False, False, True)}
    source, part, which = pick((texture, "region", None), (texture, "region", (1, 2, 5, 3)), (atlas, "frame", 2))
    for _ in range(12):
        x, y = rng.uniform(-3, 30, 2).tolist()
        place, color = pick((x, y), [round(x), round(y)], np.array([x, y])), pick("white", (2, 2, 2), (2.0, 2.0, 2.0))
        scale, rotation = pick(1, 1, 2.5, -1, (2, 0.5), [1, 3]), pick(0, 0, x)
        target.blit(source, place, scale=scale, rotation=rotation, color=color, **{part: which}, **keys)
        plural = {"scales": [scale], "rotations": rotation, "colors": color, part + "s": which and [which]}
        expected.draw(rz.Sprites(source, [place], **plural, **keys))
    assert target.pixels.tobytes() == expected.pixels.tobytes()


@pytest.mark.parametrize(
    "keys",
    [{"position": (np.nan, 0)}, {"position": 3}, {"scale": np.inf}, {"rotation": "x"}, {"color": "bleu"}, {"frame": 1}],
)
def test_a_bad_blit_names_its_keyword_even_after_a_good_one(keys):
    target, texture = rz.Framebuffer(8, 8), rz.Texture.stock("disc")
    target.blit(texture, (0, 0))
    with pytest.raises(rz.RasterizerError, match=f"^{next(iter(keys))}:"):
        target.blit(texture, **{"position": (0, 0)} | keys)


def test_blit_draws_on_a_surface_which_it_leaves_unlocked_and_its_texture_can_still_be_saved():
    surface, red = pygame.Surface((4, 1), 0, 32), rz.Texture(np.array([[[255, 0, 0, 255]]], np.uint8))
    target = rz.Framebuffer.from_surface(surface)
    target.blit(red, (0, 0)), target.blit(red, (1, 0)), target.blit(pickle.loads(pickle.dumps(red)), (3, 0))
    assert [surface.get_at((x, 0)).r for x in range(4)] == [255, 255, 0, 255] and not surface.get_locked()


def test_a_transformed_batch_is_turned_then_scaled_then_moved_and_again():
    target, moved = rz.Framebuffer(20, 20), rz.Rects([(1, 0, 2, 1)]).transformed(angle=np.pi / 2, zoom=2, offset=(5, 1))
    target.draw(moved.transformed(zoom=2))
    rows, columns = np.nonzero(target.pixels[..., 3])
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == (6, 9, 6, 13)
