"""One picture, however it is drawn."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import BLENDS, FORMATS, HEIGHT, KINDS, WIDTH, backdrop, draw, random_batch

import rasterizer as rz
from rasterizer.draw.batch import data_of
from rasterizer.draw.framebuffer import draw_with
from rasterizer.draw.plan import scheduler
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.raster.fast.blocks import PRODUCT_SPRITES
from rasterizer.raster.worker import SLICE

seeds = st.integers(0, 2**32)
formats = st.sampled_from(FORMATS)
STATES = [
    {},
    {"smooth": True},
    {"write_mask": "ra"},
    {"alpha_test": 0.3},
    {"blend": "constant_color,one;constant=250,90,10,70"},
]
smooths = st.booleans()
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@given(seeds, formats, st.sampled_from([None, None, None, 0.0, 0.4]), smooths)
def test_fast_paths_give_what_the_general_path_gives(kind, seed, format, alpha_test, smooth):
    batch = random_batch(seed, kind, alpha_test=alpha_test, smooth=smooth)
    fast, general = draw(backdrop(format), batch), draw(backdrop(format), batch, fast=False)
    if format == "rgba32f":  # The promise is of bytes. A fast path may add floats in another order.
        assert np.allclose(fast, general, rtol=1e-5, atol=1e-6)
    else:
        assert np.array_equal(fast, general)


@every_kind
@pytest.mark.parametrize("smooth", [False, True])
def test_an_empty_subclass_draws_the_same_bytes_by_the_same_route(kind, smooth, monkeypatch):
    def drawn():
        routes, target = [], backdrop()
        batch = random_batch(5, kind, smooth=smooth)
        draw_with(target, [data_of(batch)], DrawOptions(report=lambda *taken: routes.append(taken)))
        return type(batch), target.pixels.tobytes(), routes

    plain, *expected = drawn()
    monkeypatch.setattr(rz, plain.__name__, type("Empty", (plain,), {}))
    empty, *found = drawn()
    assert empty is not plain and found == expected and expected[1]


@pytest.mark.parametrize("wrap", ["clamp", "repeat", "mirror"])
def test_a_magnified_sprite_is_the_same_on_both_paths_under_every_wrap(wrap):
    texture = rz.Texture(np.random.default_rng(0).integers(0, 256, (256, 256, 4)), wrap=wrap)
    sprite = rz.Sprites(texture, [(0, 0)], anchor=(0, 0), scales=3.7, blend="replace")
    assert (draw(rz.Framebuffer(950, 950), sprite) == draw(rz.Framebuffer(950, 950), sprite, fast=False)).all()


@every_kind
@given(seeds, formats, st.tuples(*[st.integers(0, limit) for limit in (WIDTH, HEIGHT, WIDTH, HEIGHT)]), smooths)
def test_a_clipped_draw_is_a_crop_of_the_unclipped_one(kind, seed, format, clip, smooth):
    x, y, width, height = clip
    expected, inside = backdrop(format).pixels, np.s_[y : y + height, x : x + width]
    expected[inside] = draw(backdrop(format), random_batch(seed, kind, smooth=smooth))[inside]
    assert (draw(backdrop(format), random_batch(seed, kind, clip=clip, smooth=smooth)) == expected).all()


@every_kind
def test_the_number_of_threads_changes_nothing(kind, monkeypatch):
    for name in "SHAPES_PER_THREAD", "WORK_PER_THREAD", "POINTS_PER_THREAD":
        monkeypatch.setattr(scheduler, name, 1)
    for seed in range(12):
        batch, format = random_batch(seed, kind, 300, smooth=seed % 2 == 1), FORMATS[seed % 3]
        assert (draw(backdrop(format, threads=2 + seed), batch) == draw(backdrop(format), batch)).all()


@every_kind
@given(seeds, formats, smooths)
def test_a_batch_is_its_primitives_drawn_one_by_one(kind, seed, format, smooth):
    batch, target = random_batch(seed, kind, 12, smooth=smooth), backdrop(format)
    target.draw(*batch)
    assert (draw(backdrop(format), batch) == target.pixels).all()


@pytest.mark.parametrize("kind", ["points", "circles", "regions"])
def test_order_holds_across_the_slices_of_a_long_batch(kind):
    batch = random_batch(3, kind, SLICE + 500, blend="alpha", clip=(40, 40, 9, 9))
    target = backdrop(threads=2)
    target.draw(*(batch[first : first + 9000] for first in range(0, len(batch), 9000)))
    assert (draw(backdrop(threads=2), batch) == target.pixels).all()


def routes_taken(target, batch):
    taken = set()
    draw_with(target, [data_of(batch)], DrawOptions(report=lambda routes, loop: taken.update(routes)))
    return taken


def round_texture(side):
    texels = np.random.default_rng(side).integers(0, 256, (side, side, 4), np.uint8)
    y, x = np.ogrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    texels[np.hypot(x, y) > 0.9, 3] = 0
    return rz.Texture(texels)


SPOTS = np.random.default_rng(1).integers(0, (WIDTH, HEIGHT), (40, 2))
MANY_SPOTS = np.random.default_rng(2).integers(0, (WIDTH, HEIGHT), (PRODUCT_SPRITES, 2))
ROUTES = {
    "blit": lambda texture, **state: rz.Sprites(texture, MANY_SPOTS if texture.width < 99 else SPOTS, **state),
    "upright": lambda texture, **state: rz.Sprites(texture, SPOTS + 0.3, scales=0.8, colors="#80c0ffc0", **state),
    "trimmed polygon": lambda texture, **state: rz.Sprites(texture, SPOTS, rotations=0.7, colors="#ffc080", **state),
    "box": lambda _, **state: rz.Rects(np.c_[SPOTS, SPOTS[::-1]], colors="#20408060", **state),
    "points": lambda _, **state: rz.Points(SPOTS, colors=np.c_[SPOTS, SPOTS], **state),
}


@pytest.mark.parametrize("side", [20, 200, 600])  # With products, with pairs and a hull, and with none of them.
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("format", [*FORMATS, "bgra8"])
def test_each_fast_route_is_taken_and_gives_the_general_bytes(route, side, format):
    texture = round_texture(side)
    for blend in "alpha", "additive", "premultiplied", "screen":
        batch, target = ROUTES[route](texture, blend=blend), backdrop(format)
        assert routes_taken(target, batch) == {route}
        assert np.array_equal(target.pixels, draw(backdrop(format), batch, fast=False))


@every_kind
@given(seeds, st.sampled_from(["a", "x"]), st.booleans(), st.sampled_from(STATES))
def test_a_blue_first_target_is_the_usual_one_with_red_and_blue_exchanged(kind, seed, fourth, fast, state):
    batch, usual, exchanged = random_batch(seed, kind, **state), backdrop(f"rgb{fourth}8"), backdrop(f"bgr{fourth}8")
    exchanged.pixels = usual.pixels[..., [2, 1, 0, 3]]
    assert (draw(exchanged, batch, fast)[..., [2, 1, 0, 3]] == draw(usual, batch, fast)).all()
    assert exchanged.to_image() == usual.to_image()


@given(st.lists(st.tuples(seeds, st.sampled_from(KINDS), st.integers(0, 70)), max_size=12), formats, st.integers(1, 3))
def test_many_batches_in_one_call_are_the_same_as_a_call_for_each(choices, format, threads):
    batches = [random_batch(seed, kind, count, clip=(seed % 90, 5, 70, 80)) for seed, kind, count in choices]
    together, apart = backdrop(format, threads), backdrop(format)
    with mock.patch.multiple(scheduler, SHAPES_PER_THREAD=64, WORK_PER_THREAD=1, SLICE=192):
        together.draw(*batches)
    for batch in batches:
        apart.draw(batch)
    assert np.array_equal(together.pixels, apart.pixels)


@pytest.mark.parametrize("blend", BLENDS)
@pytest.mark.parametrize("spread", [1, 4, 90])
def test_points_that_share_a_pixel_blend_in_order(blend, spread):
    rng = np.random.default_rng(spread)
    batch = rz.Points(rng.uniform(0, spread, (5000, 2)), colors=rng.integers(0, 256, (5000, 4)), blend=blend)
    assert (draw(backdrop(), batch) == draw(backdrop(), batch, fast=False)).all()


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("side", [3, 16, 64])
@pytest.mark.parametrize("state", [{"blend": "additive"}, {"blend": "alpha"}, {"blend": "multiply", "alpha_test": 0.1}])
def test_small_white_sprites_in_floats_have_the_general_bytes(state, side, smooth):
    rng, texels = np.random.default_rng(side), round_texture(side).pixels | np.uint8([255, 255, 255, 0])
    places, sizes = rng.uniform(-5, WIDTH + 5, (900, 2)), rng.uniform(-20, 20, (900, 2))
    batch = rz.Sprites(
        rz.Texture(texels), places, scales=sizes / side, colors=rng.random((900, 4)), smooth=smooth, **state
    )
    fast, general = (draw(backdrop("rgba32f", threads=3), batch, fast) for fast in (True, False))
    np.testing.assert_allclose(fast, general, atol=2e-5 if smooth else 0, rtol=0)
