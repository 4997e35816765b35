"""Random scenes, drawn by SDL 3.4.18 and by us."""

import platform

import numpy as np
import pytest
from sdl_scenes import CALLS, HEIGHT, MODES, TEXTURE, WIDTH, Dice, Pair

from rasterizer import sdl

real_sdl3 = pytest.importorskip("real_sdl3", reason="RASTERIZER_SDL3 does not name SDL 3's shared library")
pytestmark = pytest.mark.skipif(
    (platform.machine(), real_sdl3.version()) != ("x86_64", (3, 4, 18)), reason="other releases of SDL 3 differ"
)

SCENES = 140
EVERY_MODE = [*MODES, sdl.BLENDMODE_BLEND_PREMULTIPLIED, sdl.BLENDMODE_ADD_PREMULTIPLIED]
FORMATS = "rgba8", "rgbx8", "bgra8", "bgrx8"


class Dice3(Dice):
    def window(self):
        return np.maximum(super().window(), (-9, -9, 0, 0)).tolist()

    def src_and_dst(self):
        src, dst = super().src_and_dst()
        return (src + self.rng.uniform(0, 1, 4)).tolist() if src and self.chance(0.4) else src, dst

    def uvs(self, count):
        return self.rng.uniform(self.pick(0, -2), (self.pick(1, 3), 1), (count, 2)).round(self.pick(0, 3))

    def nine_grid(self):
        borders = self.numbers(0, 3, 4).tolist()
        return None, borders, self.pick(0, 1, 1.5), self.rect(), self.pick(None, 1.5)


CALLS3 = CALLS | {
    "affine": lambda dice: (
        "copy_affine",
        TEXTURE,
        dice.src_and_dst()[0],
        *dice.points(3),
    ),
    "tiled": lambda dice: ("copy_tiled", TEXTURE, dice.pick(None, (0.5, 0, 2, 3)), dice.pick(1, 2, 1.3), dice.rect()),
    "nine_grid": lambda dice: ("copy_9grid", TEXTURE, *dice.nine_grid()),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "access"), [*((kind, "target") for kind in CALLS3), ("copy", "static"), ("copy_ex", "static")]
)
def test_each_call_gives_sdls_bytes_in_every_mode_and_format(kind, access):
    changed = 0
    for seed in range(SCENES):
        dice, format = Dice3([seed, *kind.encode()]), FORMATS[seed % 4]
        with real_sdl3.Renderer(WIDTH, HEIGHT, format) as real:
            pair = Pair(real, format, dice, "3.4", access)
            pair.move_view()
            if seed % 10:  # The rest keep a new texture's defaults.
                pair.restyle(sdl.BLENDMODE_BLEND if access == "static" else EVERY_MODE[seed % 7])
            changed += pair.draw(seed, *CALLS3[kind](dice))
    assert changed > SCENES / 5
