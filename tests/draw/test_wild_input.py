"""Whatever arrays a batch is given, the outcome is a picture or a RasterizerError.

tests/kernels/test_builds.py runs these again with every memory access checked.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import BLENDS, FORMATS, random_texture

import rasterizer as rz
from rasterizer.draw.batch import transformed
from rasterizer.draw.plan.transform import Transform

pytestmark = pytest.mark.filterwarnings("error")

MAGNITUDES = [0, 5e-324, 1e-300, 1e-9, 1 / 256, 0.5, 1, 7, 40, 16384, 2**24, 2**31, 2**63, 1e30, 3e38, 1e150, 1.7e308]
JUNK = [
    None,
    "red",
    "",
    {},
    [],
    [[]],
    [[1], [1, 2]],
    [[[[1]]]],
    3,
    np.nan,
    1j,
    [10**400],
    np.array(["a"]),
    object(),
    True,
]


class Wild:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.count = self.pick(0, 1, 2, 3, 17, 70)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def array(self, *shape, usual=40, negative=True):
        rng, shape = self.rng, (self.count, *shape)
        if rng.random() < 0.02:
            return self.pick(*JUNK, np.ones((self.count + 1, 5)))
        values = rng.uniform(0, usual, shape)
        values = np.where(rng.random(shape) < self.pick(0, 0.1, 0.6), rng.choice(np.array(MAGNITUDES), shape), values)
        values *= rng.choice([1, 1, 1, -1 if negative else 1], shape)
        if rng.random() < 0.02 and values.size:
            values.flat[-1] = self.pick(np.nan, np.inf, -np.inf)
        with np.errstate(all="ignore"):
            values = values.astype(self.pick("f8", "f8", "f8", ">f8", "f4", "f2", "i8", "u1", np.longdouble))
        unaligned = np.frombuffer(b"." + values.tobytes(), values.dtype, offset=1).reshape(shape)
        return self.pick(values, values.tolist(), np.asfortranarray(values), values.repeat(2, 0)[::-2], unaligned)

    def maybe(self, **options):
        return {key: value for key, value in options.items() if self.rng.random() < 0.5}

    def transform(self):
        zoom, across = (self.pick(0.0, 1e-9, 0.3, 1.0, 7.0, 1e9) for _ in range(2))
        return Transform(self.pick(0.0, 0.0, 2.0), zoom, (self.pick(0.0, 3.5, -1e9), 0.0), (across or 1.0, 1.0))

    def batch(self, kind):
        settings = self.maybe(colors=self.array(4, usual=1), blend=self.pick(*BLENDS), smooth=True)
        if self.rng.random() < 0.3:
            settings |= self.maybe(
                clip=self.pick((3, 2, 9, 40), (-1e300, 0, 1.7e308, 5), (50, 50, 1, 1)), alpha_test=0.1
            )
        texture = random_texture(self.rng)
        if kind is rz.Sprites:
            options = self.maybe(
                scales=self.array(*self.pick((), (2,)), usual=3),
                rotations=self.array(),
                regions=self.array(4, negative=False),
                anchor=self.array(2, usual=1),
            )
            return kind(texture, self.array(2), **options, **settings)
        if kind is rz.Triangles:
            settings |= self.maybe(colors=self.array(3, 4, usual=1), texture=texture)
            if self.rng.random() < 0.3:
                settings["indices"] = self.rng.integers(self.pick(0, 0, -1), 3 * self.count + 1, (9, 3))
            return kind(self.array(3, 2), uvs=self.array(3, 2, usual=1), **settings)
        if kind is rz.Circles:
            options = self.maybe(edge_colors=self.array(4, usual=1), outline=True)
            return kind(self.array(2), self.array(negative=False), **options, **settings)
        if kind is rz.Lines:
            settings |= self.maybe(widths=self.array(negative=False))
        return kind(self.array(2 if kind is rz.Points else 4), **settings)


@pytest.mark.parametrize("kind", [rz.Sprites, rz.Triangles, rz.Rects, rz.Points, rz.Lines, rz.Circles])
@given(st.integers(0, 2**32))
def test_wild_arrays_draw_inside_the_target_or_are_refused(kind, seed):
    for case in range(8):
        wild = Wild([seed, case])
        height, width, format = wild.pick(1, 33, 70), wild.pick(1, 15, 47), wild.pick(*FORMATS, "bgra8", "bgrx8")
        fenced = np.full((height + 2, width, 4), 7, np.float32 if format == "rgba32f" else np.uint8)
        target = rz.Framebuffer.from_array(fenced[1:-1], format=format)
        try:
            batch = wild.batch(kind)
        except rz.RasterizerError as error:
            assert ":" in str(error) and "\n" not in str(error)
            continue
        target.draw(batch, transformed(batch, wild.transform()))
        assert target.format == format
        assert (fenced[[0, -1]] == 7).all()
        assert target.to_image().size == (width, height)


@pytest.mark.parametrize("junk", JUNK, ids=lambda junk: type(junk).__name__)
def test_junk_in_place_of_an_image_or_a_size_is_refused(junk):
    for make in rz.Texture, rz.Framebuffer.from_array, rz.Framebuffer(1, 1).draw, lambda x: rz.Framebuffer(2, 2, x):
        with pytest.raises(rz.RasterizerError):
            make(junk)
