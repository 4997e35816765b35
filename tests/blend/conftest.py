import numpy as np
import pytest

import rasterizer as rz


def draw_on(destinations, blend, *sources, format):
    """Each row of each array of sources lands on its own pixel, by the real kernels. All in the target's units."""
    dtype = np.float32 if format == "rgba32f" else np.uint8
    destinations = np.array(destinations, dtype).reshape(-1, 4)
    target = rz.Framebuffer(len(destinations), 1, format, premultiplied=False, threads=1)
    target.pixels[0] = destinations
    if format == "rgbx8":
        target.pixels[..., 3] = 255
    rects = [(x, 0, 1, 1) for x in range(len(destinations))]
    target.draw(*(rz.Rects(rects, colors=np.array(colors, dtype), blend=blend) for colors in sources))
    return target.pixels[0]


@pytest.fixture(scope="session")
def drawn():
    return draw_on


@pytest.fixture(scope="session")
def follows():
    """Asserts that a blend follows `formula(src, dst)`, in the reference and in the kernels on every format."""
    random = np.random.default_rng(0)
    levels = random.integers(0, 256, (2, 64, 4))
    levels[:, :16] = random.choice([0, 255], (2, 16, 4))
    floats = random.uniform(-1, 2, (2, 64, 4)).astype(np.float32).astype(np.float64)

    def check(blend, formula):
        state = rz.BlendState.parse(blend) if isinstance(blend, str) else blend
        src, dst = floats
        np.testing.assert_allclose(state.apply(src, dst, clamp=False), formula(src, dst), atol=1e-12)
        np.testing.assert_allclose(draw_on(dst, blend, src, format="rgba32f"), formula(src, dst), atol=1e-5)
        src, dst = levels
        expected = np.rint(255 * formula(src / 255, dst / 255).clip(0, 1))
        np.testing.assert_array_equal(draw_on(dst, blend, src, format="rgba8"), expected)
        expected = np.rint(255 * formula(src / 255, dst / 255 * (1, 1, 1, 0) + (0, 0, 0, 1)).clip(0, 1))
        expected[:, 3] = 255
        np.testing.assert_array_equal(draw_on(dst, blend, src, format="rgbx8"), expected)

    return check
