"""Every blend state, through every kind of batch, against the float64 reference."""

import itertools

import numpy as np
import pytest
from random_batches import BLENDS, FORMATS, draw

import rasterizer as rz
from rasterizer import BlendState, Factor, Op
from rasterizer.draw.batch import restyled

WIDTH, ROWS = 139, 12  # A row is wide enough for the large-block path, and ends in part of a vector.
CONSTANT = (51, 200, 7, 140)

rng = np.random.default_rng(1)
SOURCES = rng.integers(0, 256, (ROWS, 4), np.uint8)
SOURCES[:4] = [(0, 0, 0, 0), (255, 255, 255, 255), (255, 0, 128, 0), (0, 255, 127, 255)]
DESTINATIONS = rng.integers(0, 256, (ROWS, WIDTH, 4), np.uint8)
DESTINATIONS[:, :2] = [[0], [255]]

Y = np.arange(ROWS, dtype=float)
STRIPES = rz.Texture(SOURCES[:, None].repeat(WIDTH, axis=1), filter="nearest")
WHITE = rz.Texture(np.full((1, 1), 255, np.uint8))
HALVES = (np.array([[0, 0], [WIDTH, 0], [WIDTH, 1], [0, 0], [WIDTH, 1], [0, 1]]) + Y[:, None, None] * (0, 1)).reshape(
    -1, 2
)
CELLS = np.argwhere(np.ones((ROWS, WIDTH)))[:, ::-1]
MIDDLES = np.c_[np.full(ROWS, WIDTH / 2), Y + 0.5]

# Each paints row y with SOURCES[y], once.
BATCHES = {
    "rects": rz.Rects(np.c_[0 * Y, Y, 0 * Y + WIDTH, 0 * Y + 1], colors=SOURCES),
    "small rects": rz.Rects(np.c_[CELLS, np.ones(CELLS.shape)], colors=SOURCES[CELLS[:, 1]]),
    "flat triangles": rz.Triangles(HALVES, colors=SOURCES.repeat(2, axis=0)),
    "shaded triangles": rz.Triangles(HALVES, colors=SOURCES.repeat(6, axis=0)),
    "points": rz.Points(CELLS, colors=SOURCES[CELLS[:, 1]]),
    "lines": rz.Lines(np.c_[0 * Y, Y + 0.5, 0 * Y + WIDTH, Y + 0.5], colors=SOURCES),
    "circles": rz.Circles(CELLS + 0.5, 0.4, colors=SOURCES[CELLS[:, 1]]),
    "blit": rz.Sprites(STRIPES, [(0, 0)], anchor=(0, 0)),
    "upright sprites": rz.Sprites(WHITE, MIDDLES, scales=[(WIDTH, 1)], colors=SOURCES),
    "turned sprites": rz.Sprites(WHITE, MIDDLES, scales=[(1, WIDTH)], rotations=np.pi / 2, colors=SOURCES),
}


def check(state, format, names=BATCHES, fast=True, **settings):
    below = DESTINATIONS.copy()
    if format == "rgbx8":
        below[..., 3] = 255
    floats = format == "rgba32f"
    expected = state.apply(np.broadcast_to(SOURCES[:, None] / 255, below.shape), below / 255, clamp=not floats)
    unwritten = [letter not in settings.get("write_mask", "rgba") for letter in "rgba"]
    kept = (SOURCES[:, None, 3:] / 255 <= settings.get("alpha_test", -1)) | unwritten
    expected = np.where(kept, below / 255, expected)
    if format == "rgbx8":
        expected[..., 3] = 1
    target = rz.Framebuffer(WIDTH, ROWS, format)
    for name in names:
        target.pixels[...] = below / 255 if floats else below
        pixels = draw(target, restyled(BATCHES[name], blend=state, **settings), fast)
        error = np.abs(pixels - (expected if floats else np.rint(255 * expected))).max()
        assert error <= (1e-6 if floats else 0), f"{state} through {name}"


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("op", Op, ids=lambda op: op.name)
def test_every_pair_of_factors_equals_the_reference(op, format):
    for source, destination in itertools.product(Factor, Factor):
        state = BlendState(source, destination, op, constant=CONSTANT)
        check(state, format)
        check(state, format, ["rects"], fast=False)


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_alpha_follows_its_own_factors_and_operation(format):
    rng = np.random.default_rng(2)
    factors, ops = list(Factor), list(Op)
    for a, b, c, d, e, f in rng.integers(0, (15, 15, 7, 15, 15, 7), (200, 6)):
        check(BlendState(factors[a], factors[b], ops[c], factors[d], factors[e], ops[f], CONSTANT), format)
    # These colour equations have fast rules, which must not swallow another equation for alpha.
    for text in "alpha", "additive", "premultiplied":
        color = BlendState.parse(text)
        for source, destination in itertools.product(Factor, Factor):
            state = BlendState(color.src_color, color.dst_color, Op.ADD, source, destination, Op.ADD, CONSTANT)
            check(state, format, ["rects", "points", "blit"])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("blend", BLENDS)
def test_the_alpha_test_and_the_write_mask_keep_what_they_should(blend, format):
    state = BlendState.parse(blend)
    check(state, format)
    for settings in [{"alpha_test": limit} for limit in (0, 0.5, 1)] + [{"write_mask": m} for m in ("", "rgb", "ga")]:
        check(state, format, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("blend", ["alpha", "additive", "premultiplied", "multiply2x", "screen", "multiply"])
def test_fast_rules_are_exact_for_every_source_level_alpha_and_destination(blend):
    state, levels = BlendState.parse(blend), np.arange(256, dtype=np.uint8)
    below = np.broadcast_to(levels[None, :, None], (86, 256, 4))
    for alpha in levels:
        colors = np.c_[np.resize(levels, (86, 3)), np.full(86, alpha)]
        expected = np.rint(255 * state.apply(np.broadcast_to(colors[:, None] / 255, below.shape), below / 255))
        rects = rz.Rects([(0, y, 256, 1) for y in range(86)], colors=colors, blend=state)
        sprite = rz.Sprites(rz.Texture(colors[:, None].repeat(256, axis=1)), [(128, 43)], blend=state)
        for batch in rects, sprite:
            assert (draw(rz.Framebuffer.from_array(below.copy()), batch) == expected).all()


def test_a_new_state_compiles_nothing():
    from rasterizer.jit.kernel import Kernel

    check(BlendState.parse("alpha"), "rgba8")
    before = Kernel.compile_seconds
    check(BlendState(Factor.CONSTANT_COLOR, Factor.DST_ALPHA, Op.FACTORED_MAX, constant=(9, 8, 7, 6)), "rgba8")
    assert Kernel.compile_seconds == before
