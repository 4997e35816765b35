"""Skipping empty tiles and keeping unchanged draws must never change a picture."""

import gc

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.analysis import capture
from rasterizer.compose.executor import Executor

SIZE = 120, 72
FRAMES = 6
# Under the last five, a clear texel changes the target.
BLENDS = ["premultiplied", "one,one", "additive", "alpha", "dst_color,one", "w3c:screen"]
BLENDS += ["replace", "multiply", "one,one,min", "one,one,subtract", "one_minus_dst_color,zero"]


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, chance=0.3, **keys):
        return {key: value for key, value in keys.items() if self.rng.random() < chance}

    def place(self):
        return (self.rng.random(2) * SIZE).round(self.pick(0, 2)).tolist()

    def color(self):
        return self.rng.random(4).tolist()

    def keyframes(self, first, last):
        """It rests for some frames, and moves in the others."""
        start = self.pick(0, 0.1, 0.25)
        return {"keyframes": [[start, first], [start + 0.15, last]], "ease": self.pick("linear", "step")}

    def layer(self):
        return self.some(
            resolution=self.pick(0.5, 0.5, 0.3, 2),
            format=self.pick("rgba8", "rgba32f", "rgbx8", "bgra8"),
            half_life=self.pick(0.002, 0.05, 9),
            blur=self.pick(0.4, 1.5, 6),
        ) | self.some(
            0.12,
            size=self.pick((60, 36), (50, 90)),
            background=self.color(),
            persist=True,
            threshold=0.2,
            premultiplied=False,
            filter="nearest",
            wrap=self.pick("repeat", "mirror"),
        )

    def shapes(self):
        (x, y), color = self.place(), self.color()

        def at(seconds):
            count = 1 + (seconds > 0.25)
            return [rz.Circles([(x + 90 * max(seconds, 0.2), y)], 4 * n + 3, colors=color) for n in range(count)]

        particles = {"kind": "particles", "position": (x, y), "spread": 6, "sizes": [7], "colors": [color]}
        return self.pick(
            {"kind": "rects", "rects": [[x, y, 9, 14]], "colors": color},
            {"kind": "points", "positions": self.rng.random((40, 2)) * 9 + (x, y), "colors": color},
            particles | {"rate": 40, "life": 0.15, "speed": 150, "stop": self.pick(0.1, 9)},
            particles | {"bursts": [[0, 5]], "life": self.pick(0.3, 99), "radius": 8, "sort": self.pick("age", "none")},
            particles | {"bursts": [[0, 5]], "life": 99, "radius": 5, "depth": (0, 9), "transparency": "weighted"},
            {"batch": at},
        )

    def showing(self, layer):
        sprite = {"kind": "sprites", "texture": layer, "positions": [self.place()]}
        sprite |= self.some(
            0.4,
            scales=self.pick(0.5, 0.21, 2, 3.3, [[1, -1]], [[-0.5, 1.7]]),
            anchor=(0, 0),
            regions=self.pick([[3, 2, 14, 8]], [[-9, 0, 200, 20]]),
        )
        whole = {"kind": "layer", "layer": layer}
        turned, many = sprite | {"rotations": 0.7}, sprite | {"positions": [self.place(), self.place()]}
        blend = self.pick(*BLENDS[:4], *BLENDS)
        return (
            self.pick(whole, whole, whole, sprite, sprite, turned, many)
            | {"blend": blend}
            | self.some(colors=self.color())
        )

    def scene(self):
        names = ["a", "b", "c"][: self.pick(1, 2, 3)]
        draws = []
        for index, target in enumerate([*names, "frame"]):
            own = [self.shapes() for _ in range(self.pick(0, 1, 2, 3))]
            for source in names[:index]:
                own.insert(self.rng.integers(len(own) + 1), self.showing(source))
            for draw in own:
                moves = {"offset": self.keyframes([0, 0], [21, -7]), "opacity": self.keyframes(1, self.pick(0, 0.5))}
                draws.append(draw | {"target": target} | self.some(0.12, clip=[9, 5, 80, 50], camera=False, **moves))
        camera = self.some(0.6, zoom=self.keyframes(1, 1.3), position=self.keyframes([60, 36], [50, 40]))
        keys = self.some(0.5, linear=True, smooth=True, background=self.color()) | self.some(
            0.15, subframes=2, supersample=2, camera=camera, output_size=(200, 144), bloom={"blur": 3}
        )
        return {
            "size": SIZE,
            "fps": 10,
            "duration": FRAMES / 10,
            "layers": {name: self.layer() for name in names},
            "draw": draws,
        } | keys


def plodding(**keys):
    scene = rz.Scene(threads=1, **keys)
    scene._player.executor = Executor(1, takes_shortcuts=False)
    return scene


def as_array(picture):
    """Reading `pixels` would tell the executor that all of them may have changed."""
    return picture._live_pixels().copy()


@pytest.mark.parametrize("seed", range(150))
def test_a_random_scene_is_the_same_with_every_shortcut_off(seed):
    keys = Dice(seed).scene()
    expected = [picture.pixels for picture in plodding(**keys).frames()]
    scene = rz.Scene(threads=1 + seed % 4, **keys)
    for frame in [*range(FRAMES), 2, 2, 5, 0]:
        np.testing.assert_array_equal(as_array(scene.render(frame)), expected[frame], f"frame {frame}")
    np.testing.assert_array_equal(rz.Scene(threads=3, **keys).render(4).pixels, expected[4])


def night(**keys):
    sky = {"kind": "rects", "name": "sky", "rects": [[0, 0, 999, 999]], "colors": "navy"}
    stars = {"kind": "particles", "name": "stars", "bursts": [[0, 9]], "life": 99, "position": (200, 40), "radius": 30}
    spark = {"kind": "rects", "name": "spark", "rects": [[0, 0, 4, 4]], "target": "glow"}
    spark["offset"] = {"keyframes": [[0, [0, 0]], [1, [20, 0]]]}
    shown = [{"kind": "layer", "name": name, "layer": name} for name in ("glow", "unlit")]
    layers = {"glow": {}, "unlit": {"half_life": 1}}
    return rz.Scene(size=(256, 128), fps=10, duration=1, layers=layers, draw=[sky, stars, spark, *shown], **keys)


def test_the_profile_says_what_an_ordinary_render_keeps_and_skips():
    draws = {draw.name: draw for draw in capture(night(threads=1), frame=5).profile().draws}
    assert [name for name, draw in draws.items() if draw.is_kept] == ["sky", "stars"]
    assert draws["sky"].seconds == 0 and draws["sky"].fragments == 256 * 128 and "kept" in draws["sky"].path
    assert draws["glow"].skipped == 1 - 16 * 32 / (256 * 128)  # The spark lies in one tile.
    assert draws["unlit"].skipped == 1 and "empty" in draws["unlit"].path


def test_nothing_is_kept_in_a_first_frame():
    assert not any(draw.is_kept for draw in capture(night(), frame=0).profile().draws)


@pytest.mark.parametrize("hold", [lambda picture: picture, lambda picture: picture.pixels[3:].T[:2], memoryview])
def test_a_frame_that_a_user_holds_in_any_way_stays_as_it_was(hold):
    scene = night()
    scene.render(0)
    picture = scene.render(1)
    held = hold(picture.pixels) if hold is memoryview else hold(picture)
    before = np.array(getattr(held, "pixels", held))
    del picture
    gc.collect()
    for later in scene.frames():
        later.clear("red")
    np.testing.assert_array_equal(getattr(held, "pixels", held), before)


@pytest.mark.parametrize(
    "scribble",
    [
        lambda picture: picture.pixels.fill(9),
        lambda picture: picture.clear("red"),
        lambda picture: picture.draw(rz.Rects([(100, 100, 9, 9)])),
        lambda picture: picture.draw(rz.Points(np.full((99, 2), 100))),
        lambda picture: picture.blur(3),
        lambda picture: picture.bloom(),
    ],
)
def test_what_a_user_draws_on_a_frame_is_in_no_later_one(scribble):
    scene, expected = night(), [picture.pixels for picture in night().frames()]
    for frame in range(scene.frame_count):
        picture = scene.render(frame)
        np.testing.assert_array_equal(as_array(picture), expected[frame])
        scribble(picture)
        del picture


def test_the_memory_of_a_dropped_frame_is_used_again_and_no_more_is_kept():
    scene = night()
    scene.render(0), scene.render(1)
    assert len({scene.render(frame).pixels.ctypes.data for frame in range(2, 9)}) == 1
    many = list(scene.frames())
    del many
    for picture in scene.frames():
        del picture
    assert sum(map(len, scene._player.executor.buffers._spare.values())) <= 3
