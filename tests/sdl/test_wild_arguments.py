"""Whatever the arguments, a call draws inside its region or raises RasterizerError."""

import math
import os
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from rasterizer import RasterizerError, sdl
from rasterizer.jit.cache import CHECKED

WIDTH, HEIGHT = 37, 19
SESSIONS = 150
EXTREMES = [0, 1e-45, 1e-30, 1e-7, 0.5, 1, 90, 32768, 65536, 2**20, 2**24, 2**30, 2**31, 2**40, 2.0**63, 1e30, 3.4e38]
JUNK = [
    *(None, "red", "", b"x", True, -1, 256, 0.5, 1j, 10**400, 1e300, math.nan, -math.inf, Decimal(1), object(), {}),
    *([], [[]], [None], [[1, 2], [3]], (1, 2, 3), ("a", "b"), (math.nan,) * 4, (10**30,) * 4, (1e39, 0), range(4)),
    *(np.array(1), np.zeros((0, 0)), np.zeros((3, 0, 2)), np.ones((2, 3, 2)), np.ones((3, 2), bool), np.float16(3)),
    *(np.full(3, 2**63, np.uint64), np.full((3, 2), np.inf, np.float16), np.ma.masked_invalid([[np.nan, 1]] * 3)),
]


class Wild:
    """Mostly well-formed arguments, so that they reach the kernels, of any magnitude and memory layout."""

    def __init__(self, seed, renderer):
        self.rng = np.random.default_rng(seed)
        self.wildness = self.pick(0.05, 0.2, 0.6)
        shapes = (1, 1), (1, 70), (33, 1), (9, 17)
        self.textures = [renderer.create_texture(self.rng.integers(0, 256, (*s, 4), np.uint8)) for s in shapes]

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def numbers(self, *shape):
        extremes = self.rng.choice(EXTREMES, shape) * self.rng.choice([-1, 1, 1], shape)
        return np.where(self.rng.random(shape) < self.wildness, extremes, self.rng.uniform(-5, 40, shape))

    def laid_out(self, array):
        unaligned = np.frombuffer(b"\0" + array.astype(np.float32).tobytes(), np.float32, offset=1).reshape(array.shape)
        return self.pick(array, array.tolist(), array.astype(">f4"), np.asfortranarray(array), array[::-1], unaligned)

    def rows(self, columns):
        return self.laid_out(self.numbers(self.pick(0, 1, 2, 5, 17, 65), columns))

    def rect(self):
        return self.pick(None, *(tuple(self.numbers(4).tolist()) for _ in range(3)))

    def texture(self):
        return self.pick(*self.textures)

    def geometry(self):
        xs, ys = self.numbers(2, 2)
        positions = self.pick(self.numbers(4, 2), np.array([(x, y) for y in ys for x in xs]))
        colors = self.pick("white", (9, 99, 199, 99), self.rng.integers(0, 256, (4, 4), np.uint8))
        uvs = self.laid_out(self.rng.choice([0, 1, 1e-9, 0.5, 1 - 1e-7], (4, 2)))
        indices = self.pick([0, 1, 3, 0, 3, 2], self.rng.integers(4, size=12, dtype=np.uint8))
        return self.pick(None, self.texture()), self.laid_out(positions), colors, uvs, indices

    def arguments(self, name):
        arguments = list(ARGUMENTS[name](self))
        if arguments and self.rng.random() < 0.12:
            arguments[self.rng.integers(len(arguments))] = self.pick(*JUNK)
        return arguments


MODES = 0, 1, 2, 4, 8, 0x10, 0x05960874
SETTERS = {
    "set_draw_color": lambda wild: wild.rng.integers(0, 256, 4),
    "set_draw_blend_mode": lambda wild: [wild.pick(*MODES)],
    "set_viewport": lambda wild: [wild.pick(None, wild.rect())],
    "set_clip_rect": lambda wild: [wild.pick(None, wild.rect())],
    "set_scale": lambda wild: wild.pick((1, 1), wild.numbers(2) / 16),
    "set_target": lambda wild: [wild.pick(None, None, wild.texture())],
    "create_texture": lambda wild: [wild.pick(*JUNK)],
}
TEXTURE_SETTERS = {
    "set_blend_mode": SETTERS["set_draw_blend_mode"],
    "set_scale_mode": lambda wild: [wild.pick("nearest", "linear")],
    "set_color_mod": lambda wild: wild.rng.integers(0, 256, 3),
    "set_alpha_mod": lambda wild: wild.rng.integers(0, 256, 1),
}
DRAWS = {
    "fill_rect": lambda wild: [wild.rect()],
    "fill_rects": lambda wild: [wild.rows(4)],
    "draw_rect": lambda wild: [wild.rect()],
    "draw_rects": lambda wild: [wild.rows(4)],
    "draw_point": lambda wild: wild.numbers(2),
    "draw_points": lambda wild: [wild.rows(2)],
    "draw_line": lambda wild: wild.numbers(4),
    "draw_lines": lambda wild: [wild.rows(2)],
    "copy": lambda wild: [wild.texture(), wild.pick(None, wild.rect()), wild.rect()],
    "copy_ex": lambda wild: [
        *DRAWS["copy"](wild),
        wild.numbers(1)[0],
        wild.pick(None, wild.numbers(2)),
        wild.rng.integers(4),
    ],
    "geometry": Wild.geometry,
}
ARGUMENTS = SETTERS | TEXTURE_SETTERS | DRAWS


def is_taken(owner, name, arguments):
    try:
        getattr(owner, name)(*arguments)
    except RasterizerError:
        return False
    return True


def view(renderer):
    return renderer.get_viewport(), renderer.get_clip_rect(), renderer.get_scale(), renderer.get_target()


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("backend", ["software", "any"])
def test_any_arguments_give_a_picture_or_a_refusal_that_changes_nothing(backend):
    drawn = dict.fromkeys(DRAWS, 0)
    for seed in range(SESSIONS):
        renderer = sdl.Renderer(WIDTH, HEIGHT, "rgbx8" if seed % 4 else "rgba8", backend=backend)
        wild = Wild(seed, renderer)
        for name in [*DRAWS] * 2:
            setter, before = wild.pick(*SETTERS), view(renderer)
            assert is_taken(renderer, setter, wild.arguments(setter)) or view(renderer) == before
            setter = wild.pick(*TEXTURE_SETTERS)
            for texture in wild.textures:
                is_taken(texture, setter, wild.arguments(setter))

            pixels = (renderer.get_target() or renderer).pixels
            before, arguments = pixels.copy(), wild.arguments(name)
            was_taken = is_taken(renderer, name, arguments)
            changed = (pixels != before).any(axis=2)
            drawn[name] += changed.any()
            if was_taken:
                left, top, right, bottom = renderer._surface.view.region
                changed[top:bottom, left:right] = False
            assert not changed.any(), (seed, name, arguments)
    assert min(drawn.values()) > SESSIONS / 20, drawn


@pytest.mark.skipif(CHECKED, reason="this run is already bounds-checked")
@pytest.mark.slow
def test_no_software_kernel_reaches_outside_an_array(request):
    test = f"{__file__}::test_any_arguments_give_a_picture_or_a_refusal_that_changes_nothing[software]"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    subprocess.run(command, cwd=request.config.rootpath, env=os.environ | {"RASTERIZER_CHECKED": "1"}, check=True)
