"""Captures of programs and of scenes."""

import inspect
import json

import numpy as np
import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import FORMATS, HEIGHT, KINDS, WIDTH, backdrop, random_batch

import rasterizer as rz
from rasterizer import sdl
from rasterizer.analysis import capture
from rasterizer.draw.framebuffer import format_of, recorders_of

seeds = st.integers(0, 2**32)


def assert_history_ends_in_the_pixels(frame, before, target, rng):
    assert not [draw for draw in frame.draws if "other changes" in draw.name]  # The replay alone gave the picture.
    counts, ordered = frame.overdraw(), format_of(target).reordered
    assert (counts > 0)[(before != target.pixels).any(axis=2)].all()
    for y, x in rng.permutation(np.argwhere(counts))[:3]:
        history = frame.pixel(x, y)
        assert len(history) == counts[y, x]
        assert [each.before for each in history] == [tuple(ordered(before[y, x]))] + [
            each.after for each in history[:-1]
        ]
        assert history[-1].after == tuple(ordered(target.pixels[y, x]))


@given(
    st.lists(st.tuples(seeds, st.sampled_from(KINDS), st.booleans()), min_size=1, max_size=4),
    st.sampled_from([*FORMATS, "bgra8"]),
)
def test_history_ends_in_the_real_pixel_for_batches(choices, format):
    target = backdrop(format)
    with capture(target) as frame:
        for seed, kind, smooth in choices:
            target.draw(random_batch(seed, kind, smooth=smooth))
    assert_history_ends_in_the_pixels(frame, backdrop(format).pixels, target, np.random.default_rng(0))


def random_sdl_call(renderer, texture, rng):
    def spots(*shape):
        return rng.uniform(-9, (WIDTH, HEIGHT), (*shape, 2))

    mode = int(
        rng.choice([sdl.BLENDMODE_NONE, sdl.BLENDMODE_BLEND, sdl.BLENDMODE_ADD, sdl.BLENDMODE_MOD, sdl.BLENDMODE_MUL])
    )
    renderer.set_draw_color(*rng.integers(0, 256, 4).tolist())
    renderer.set_draw_blend_mode(mode)
    renderer.set_clip_rect(None if rng.random() < 0.7 else (20, 10, 90, 70))
    texture.set_blend_mode(mode)
    texture.set_alpha_mod(int(rng.integers(256)))
    rect = (*spots(), *rng.uniform(1, 60, 2))
    calls = [
        lambda: renderer.fill_rects([rect, (*spots(), 30, 30)]),
        lambda: renderer.draw_rect(rect),
        lambda: renderer.draw_points(spots(50)),
        lambda: renderer.draw_lines(spots(5)),
        lambda: renderer.copy(texture, None, rect),
        lambda: renderer.copy_ex(texture, None, rect, rng.uniform(0, 360), None, int(rng.integers(4))),
        lambda: renderer.geometry(
            texture if rng.random() < 0.5 else None,
            spots(6),
            rng.integers(0, 256, (6, 4), np.uint8),
            rng.random((6, 2)),
        ),
    ]
    calls[rng.integers(len(calls))]()


@given(seeds)
def test_history_ends_in_the_real_pixel_for_sdl_calls(seed):
    rng, renderer = np.random.default_rng(seed), sdl.Renderer(WIDTH, HEIGHT)
    texture = renderer.create_texture(rng.integers(0, 256, (9, 13, 4), np.uint8))
    renderer.pixels[...] = backdrop().pixels
    with capture(renderer) as frame:
        for _ in range(6):
            random_sdl_call(renderer, texture, rng)
    assert_history_ends_in_the_pixels(frame, backdrop().pixels, renderer.framebuffer, rng)


def test_a_draw_is_known_by_its_name_or_else_its_line():
    target = rz.Framebuffer(4, 4)
    with capture(target) as frame:
        target.clear("navy")
        target.draw(rz.Rects([0, 0, 4, 4], name="floor"))
        target.draw(rz.Rects([0, 0, 1, 1], colors="red"))
        line = inspect.currentframe().f_lineno - 1
    target.clear("black")  # Later drawing changes no answer.
    assert [draw.name for draw in frame.draws] == ["floor", f"test_capture.py:{line}"]
    assert [(each.before, each.after) for each in frame.pixel(0, 0)] == [
        ((0, 0, 128, 255), (255,) * 4),
        ((255,) * 4, (255, 0, 0, 255)),
    ]
    assert not recorders_of(target)


def test_a_later_clear_is_a_draw_and_so_is_a_change_by_hand():
    target = rz.Framebuffer(2, 1)
    with capture(target) as frame:
        target.draw(rz.Points([0, 0]))
        target.clear("red")
        target.pixels[0, 1] = 9
    assert [each.after for each in frame.pixel(1, 0)] == [(255, 0, 0, 255), (9, 9, 9, 9)]


def test_results_are_typed_and_give_json():
    target = rz.Framebuffer(4, 2)
    with capture(target) as frame:
        target.draw(rz.Rects([0, 0, 2, 2], colors="red", name="a"), rz.Rects([1, 0, 3, 1], colors="blue", name="b"))
    order, profile = frame.order(), frame.profile()
    assert (order.max_difference, order.pixels_changed, order.worst_pixel, profile.fragments) == (255, 1, (1, 0), 7)
    assert frame.order(within_draws=True).max_difference == 0 and "order changes the picture" in str(order)
    assert [draw["name"] for draw in json.loads(json.dumps(profile.to_dict()))["draws"]] == ["a", "b"]


def test_the_verdict_knows_the_write_mask():
    target = rz.Framebuffer.from_array(np.full((1, 1, 4), (0, 0, 0, 128), np.uint8))
    blend = "one,one_minus_dst_alpha,factored_max,zero,zero,add"
    with capture(target) as frame:
        target.draw(
            rz.Rects([(0, 0, 1, 1)] * 2, colors=[(200, 0, 0, 255), (20, 0, 0, 255)], blend=blend, write_mask="rgb")
        )
    (draw,) = frame.order().draws
    assert (draw.verdict, draw.max_difference) == ("dependent", 100)


def test_a_scene_is_captured_at_a_frame():
    scene = rz.Scene(size=(9, 1), duration=1, fps=4, draw=[lambda seconds: rz.Points([8 * seconds, 0], name="dot")])
    assert capture(scene, frame=3).overdraw().tolist() == [[0, 0, 0, 0, 0, 0, 1, 0, 0]]
    assert capture(scene, frame=3).pixel(6, 0)[0].name == "dot"


def test_draws_through_one_helper_are_told_apart_by_their_callers():
    def box(color):
        target.draw(rz.Rects([0, 0, 1, 1], colors=color))

    target, line = rz.Framebuffer(1, 1), inspect.currentframe().f_lineno
    with capture(target) as frame:
        box("red")
        box("blue")
    helper, callers = f"test_capture.py:{line - 2}", [f"test_capture.py:{line + step}" for step in (2, 3)]
    assert [(each.name, each.caller) for each in frame.pixel(0, 0)] == [(helper, caller) for caller in callers]
    assert [draw.name for draw in frame.order().draws] == [f"{helper} < {caller}" for caller in callers]
    assert callers[1] in str(frame.pixel(0, 0))
    assert [each["name"] for each in frame.profile().to_dict()["draws"]] == [f"{helper} < {each}" for each in callers]


def test_sdl_copies_from_one_loop_are_told_apart_by_number_and_rectangle():
    renderer = sdl.Renderer(8, 8)
    texture = renderer.create_texture(np.full((1, 1, 4), 255, np.uint8))
    with capture(renderer) as frame:
        for side in 2, 3:
            renderer.copy(texture, None, (0, 0, side, side))
    assert [(each.draw, each.rect) for each in frame.pixel(1, 1)] == [(0, (0, 0, 2, 2)), (1, (0, 0, 3, 3))]
    assert "#1 copy (0, 0, 3, 3)" in str(frame.pixel(1, 1))


def test_a_capture_that_sees_only_pygames_own_calls_names_the_command_for_them():
    surface = pygame.Surface((4, 4), depth=32)
    with pytest.warns(UserWarning, match="rasterizer report"), capture(rz.Framebuffer.from_surface(surface)):
        surface.fill("red")


def test_a_window_that_is_resized_during_a_capture_is_a_clear_error(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    target = rz.Framebuffer.from_surface(pygame.display.set_mode((8, 4), depth=32))
    with pytest.raises(rz.RasterizerError, match="resized from 8x4 to 9x9"), capture(target):
        target.draw(rz.Points([0, 0]))
        pygame.display.set_mode((9, 9), depth=32)
    pygame.display.quit()
