"""Random scenes, drawn by SDL 2.32.10 and by us."""

import ctypes
import itertools
import platform

import numpy as np
import pytest
from sdl_scenes import CALLS, HEIGHT, MODES, SCENES, TEXTURE, WIDTH, Dice, Pair

from rasterizer import RasterizerError, sdl

real_sdl = pytest.importorskip("real_sdl")
pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine(), real_sdl.version()) != ("Linux", "x86_64", (2, 32, 10)),
    reason="other builds of SDL round differently",
)


@pytest.mark.slow
@pytest.mark.parametrize("format", ["rgba8", "rgbx8", "bgra8", "bgrx8"])
@pytest.mark.parametrize("kind", CALLS)
def test_each_call_gives_sdls_bytes_in_every_mode(kind, format):
    changed, scenes = 0, SCENES // 2
    for seed, mode in enumerate(MODES * scenes):
        dice = Dice([seed, *(kind + format).encode()])
        with real_sdl.Renderer(WIDTH, HEIGHT, format) as real:
            pair = Pair(real, format, dice)
            pair.move_view()
            pair.restyle(mode)
            changed += pair.draw(seed, *CALLS[kind](dice))
    assert changed > len(MODES) * scenes / 4


@pytest.mark.parametrize("format", ["rgba8", "rgbx8"])
def test_mixed_scenes_through_render_targets_give_sdls_bytes(format):
    for seed in range(SCENES):
        dice = Dice(seed)
        with real_sdl.Renderer(WIDTH, HEIGHT, format) as real:
            pair = Pair(real, format, dice)
            layers = pair.create_textures(WIDTH - 9, HEIGHT - 5)
            for targets in ([None, None], layers, layers, [None, None]):
                for renderer, target in zip(pair.renderers, targets, strict=True):
                    renderer.set_target(target)
                for _ in range(3):
                    pair.move_view()
                    pair.restyle(dice.pick(*MODES))
                    pair.draw(seed, *dice.pick(*list(CALLS.values())[1:])(dice))
            pair.textures = layers
            for reset in [("set_scale", 1, 1), ("set_viewport", None), ("set_clip_rect", None)]:
                pair.call(*reset)
            assert pair.draw(seed, "copy", TEXTURE, None, (0, 0, WIDTH - 9, HEIGHT - 5))


@pytest.mark.parametrize("kind", CALLS)
def test_large_shapes_give_sdls_bytes(kind):
    """Textured triangles stay below the size at which SDL drops them."""
    zoom = 3 if kind in ("textured_triangles", "textured_mesh") else 9
    for seed, mode in enumerate(MODES * (SCENES // 30)):
        dice = Dice([seed, *kind.encode()], zoom)
        with real_sdl.Renderer(WIDTH * zoom, HEIGHT * zoom) as real:
            pair = Pair(real, "rgba8", dice)
            pair.restyle(mode)
            pair.draw(seed, *CALLS[kind](dice))


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_long_batches_give_sdls_bytes_on_any_number_of_threads(threads, monkeypatch):
    monkeypatch.setattr("rasterizer.draw.framebuffer.available_cores", lambda: threads)
    dice = Dice(threads)
    dice.count = lambda: 1500
    with real_sdl.Renderer(WIDTH, HEIGHT) as real:
        pair = Pair(real, "rgba8", dice)
        assert pair.renderers[0].framebuffer.threads == threads
        for kind, mode in itertools.product(["fill_rects", "draw_lines", "triangles", "textured_quads"], MODES[:2]):
            pair.restyle(mode)
            pair.draw(threads, *CALLS[kind](dice))


@pytest.mark.parametrize("kind", ["fill_rects", "draw_rects", "draw_lines", "triangles"])
@pytest.mark.parametrize("reach", [3000, 1_000_000])
def test_shapes_that_reach_far_off_the_target_give_sdls_bytes(kind, reach):
    def points(*shape):
        return dice.numbers(0, 40, *shape, 2) + dice.numbers(-reach, reach, *shape, 2) * dice.rng.integers(2, size=2)

    def rects(count):
        corners = dice.numbers(-reach, 20, count, 2)
        return np.hstack([corners, dice.numbers(0, 60, count, 2) - corners])

    changed = 0
    for seed, mode in enumerate(MODES * 6):
        dice = Dice([seed, *kind.encode()])
        dice.points, dice.rects = points, rects
        with real_sdl.Renderer(WIDTH, HEIGHT) as real:
            pair = Pair(real, "rgba8", dice)
            pair.restyle(mode)
            changed += pair.draw(seed, *CALLS[kind](dice))
    assert changed > 5


def test_stretching_between_any_widths_gives_sdls_bytes():
    for seed in range(SCENES):
        dice = Dice(seed)
        texels, pixels = (int(4000 ** dice.rng.random()) for _ in range(2))
        dice.texture_size = texels, 3
        with real_sdl.Renderer(pixels, 5) as real:
            pair = Pair(real, "rgba8", dice)
            pair.restyle(sdl.BLENDMODE_NONE)
            assert pair.draw(seed, "copy", TEXTURE, None, None)


@pytest.mark.parametrize("size", [(0, 15), (15, 0.5), (-0.5, 15), (-1, 15)])
def test_a_turned_copy_of_no_size_paints_what_sdl_paints(size):
    changed = 0
    for seed, mode in enumerate(MODES * 4):
        with real_sdl.Renderer(WIDTH, HEIGHT) as real:
            pair = Pair(real, "rgba8", Dice(seed))
            pair.restyle(mode)
            pair.call("set_scale", 1.5, 1.5)
            changed += pair.draw(seed, "copy_ex", TEXTURE, None, (12, 8, *size), 40.0)
    assert bool(changed) == (min(size) > -1)


@pytest.mark.parametrize("mode", [0x10, 0x20, 3, 0x06210651, 0x02210221, sdl.BLENDMODE_INVALID])
def test_both_refuse_the_same_modes_and_keep_the_old_one(mode):
    with real_sdl.Renderer(1, 1) as real:
        for renderer, error in (sdl.Renderer(1, 1), RasterizerError), (real, real_sdl.RefusedError):
            renderer.set_draw_blend_mode(sdl.BLENDMODE_ADD)
            with pytest.raises(error):
                renderer.set_draw_blend_mode(mode)
            with pytest.raises(error):
                renderer.create_texture(np.zeros((1, 1, 4), np.uint8)).set_blend_mode(mode)
            assert renderer.get_draw_blend_mode() == sdl.BLENDMODE_ADD


def test_we_draw_the_large_textured_triangle_that_sdl_drops():
    image = np.full((2, 600, 4), 255, np.uint8)
    triangle = [(0, 0), (1920, 0), (0, 1080)], np.full((3, 4), 255, np.uint8), [(0, 0), (0, 0), (1, 1)]
    with real_sdl.Renderer(16, 16) as real:
        ours = sdl.Renderer(16, 16)
        for renderer in ours, real:
            renderer.geometry(renderer.create_texture(image), *triangle)
        assert (real.pixels == 0).all()
        assert (ours.pixels == 255).all()


def test_pysdl2s_own_rectangles_points_and_surfaces_are_taken():
    sdl2 = real_sdl.sdl2
    surface = sdl2.SDL_CreateRGBSurfaceWithFormat(0, 3, 1, 24, sdl2.SDL_PIXELFORMAT_RGB24)
    sdl2.SDL_FillRect(surface, sdl2.SDL_Rect(1, 0, 2, 1), sdl2.SDL_MapRGB(surface.contents.format, 200, 100, 50))
    sdl2.SDL_SetColorKey(surface, 1, 0)
    sdl2.SDL_SetSurfaceColorMod(surface, 255, 255, 0)
    for version, given in ("2.32", surface), ("3.4", surface.contents):
        renderer = sdl.Renderer(5, 1, version=version)
        renderer.set_draw_color(9, 9, 9, 255)
        renderer.fill_rects((sdl2.SDL_Rect * 1)(sdl2.SDL_Rect(0, 0, 1, 1)))
        renderer.draw_points([sdl2.SDL_FPoint(3, 0)])
        renderer.copy(
            renderer.create_texture(given), ctypes.byref(sdl2.SDL_Rect(0, 0, 2, 1)), sdl2.SDL_FRect(0, 0, 2, 1)
        )
        assert renderer.pixels[0, :, :3].tolist() == [[9, 9, 9], [200, 100, 0], [0, 0, 0], [9, 9, 9], [0, 0, 0]]
