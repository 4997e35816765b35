"""Seeded random calls, drawn by a real SDL and by us. A failure names the seed and the call that first differs."""

import itertools

import numpy as np

from rasterizer import sdl

WIDTH, HEIGHT = 56, 40
SCENES = 60
MODES = [sdl.BLENDMODE_NONE, sdl.BLENDMODE_BLEND, sdl.BLENDMODE_ADD, sdl.BLENDMODE_MOD, sdl.BLENDMODE_MUL]
TEXTURE = object()  # Stands for each renderer's own texture in a call's arguments.


class Dice:
    """Arguments that often land on the edges of SDL's special cases."""

    def __init__(self, seed, zoom=1):
        self.rng = np.random.default_rng(seed)
        self.zoom = zoom
        self.texture_size = self.rng.integers(1, 24 * zoom, 2)

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def count(self):
        return int(self.rng.integers(1, 7))

    def channels(self, *shape):
        values = self.rng.integers(0, 256, (*shape, 4), np.uint8)
        values[self.rng.random(shape) < 0.1, :3] = 255
        values[self.rng.random(shape) < 0.15, 3] = 255
        values[self.rng.random(shape) < 0.05, 3] = 0
        return values

    def tint(self):
        return self.pick(np.full(4, 255, np.uint8), self.channels(1)[0])

    def numbers(self, low, high, *shape):
        steps = self.pick(1, 1, 2, 1000)
        return (np.round(self.rng.uniform(low, high, shape) * self.zoom * steps) / steps).astype(np.float32)

    def points(self, *shape):
        margin = self.pick(0, 8, 8, 100)
        return self.numbers(-margin, (WIDTH + margin, HEIGHT + margin), *shape, 2)

    def rects(self, count):
        return np.hstack([self.numbers(-8, 34, count, 2), self.numbers(-2, self.pick(4, 20, 50), count, 2)])

    def rect(self):
        return None if self.chance(0.05) else self.rects(1)[0].tolist()

    def window(self):
        return (self.rng.integers([-6, -6, -1, -1] if self.chance(0.2) else [0, 0, 16, 16], [12, 12, 60, 50])).tolist()

    def path(self):
        points = self.points(self.count())
        for index in range(1, len(points)):
            same = self.pick([], [], [], [0], [1], [0, 1])
            points[index, same] = points[index - 1, same]
        return np.vstack([points, points[:1]]) if self.chance(0.3) else points

    def src_and_dst(self):
        size = self.texture_size
        src = (
            None
            if self.chance(0.4)
            else [*self.rng.integers(-2, size).tolist(), *self.rng.integers(0, size + 3).tolist()]
        )
        dst = self.rect()
        if dst and self.chance(0.4):
            dst[2:] = size.tolist() if src is None else np.minimum(src[2:], size - src[:2]).tolist()
        return src, dst

    def turn(self):
        angle = self.pick(0.0, 90.0 * int(self.rng.integers(-5, 9)), 45.0, *self.rng.uniform(-400, 400, 2))
        return angle, self.pick(None, self.numbers(-5, 20, 2).tolist()), int(self.rng.integers(4))

    def uvs(self, count):
        """Three coordinates of exactly 1 make SDL read past the texture, so each axis has at most one."""
        uvs = self.rng.uniform(0, 0.99, (count, 2))
        uvs[self.rng.integers(count, size=2), [0, 1]] = 1
        return uvs

    def triangles(self):
        count = 3 * self.count()
        colors = self.channels(count) if self.chance(0.6) else np.tile(self.tint(), (count, 1))
        indices = self.rng.integers(count, size=3 * self.count()) if self.chance(0.4) else None
        return self.points(count), colors, self.uvs(count), indices

    def quads(self):
        """Rectangles with either diagonal, in any vertex order, some of them spoilt."""
        count = self.count()
        rects = self.rects(count)
        low, high = np.zeros((count, 2)), np.ones((count, 2))
        if self.chance(0.6):
            low, high = self.rng.uniform(0, 0.99, (2, count, 2))
        elif self.chance(0.5):
            low, high = self.pick((high, low), ((1, 0) * high, (0, 1) * high))
        if self.chance(0.3):
            rects[:, 2:] = self.texture_size
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], bool)
        positions = np.where(corners, (rects[:, :2] + rects[:, 2:])[:, None], rects[:, None, :2]).reshape(-1, 2)
        uvs = np.where(corners, high[:, None], low[:, None]).reshape(-1, 2)
        colors = np.repeat([self.tint() for _ in range(count)], 4, axis=0)
        spoilt = self.pick(positions, colors, np.zeros_like(colors), np.zeros_like(colors))
        spoilt[self.rng.integers(4 * count), 0] = 7
        indices = []
        for first in range(0, 4 * count, 4):
            halves = [[0, 1, 2], [0, 2, 3]] if self.chance(0.8) else self.pick([[0, 1, 3], [1, 2, 3]], [[0, 1, 2]])
            indices += list(first + self.rng.permuted(self.rng.permutation(halves), axis=1).ravel())
        if self.chance(0.5):
            return positions, colors, uvs, np.array(indices)
        return positions[indices], colors[indices], uvs[indices], None

    def mesh(self):
        """Triangles on a small grid, so that many share vertices, repeat them or form rectangles by chance."""
        xs, ys = self.points(self.pick(2, 2, 3)).T
        grid = np.array(list(itertools.product(xs, ys)))
        colors, uvs = np.tile(self.tint(), (len(grid), 1)), self.rng.uniform(0, 0.99, grid.shape)
        indices = self.rng.integers(len(grid), size=9 * self.count())
        if self.chance(0.5):
            return grid, colors, uvs, indices
        return grid[indices], colors[indices], uvs[indices], None

    def view(self):
        calls = []
        if self.chance(0.35):
            calls.append(("set_viewport", self.pick(self.window(), self.window(), None)))
        if self.chance(0.35):
            calls.append(("set_clip_rect", self.pick(self.window(), self.window(), None)))
        if self.chance(0.4):
            scale = self.pick((2, 2), (0.5, 0.5), (1, 1.5), (1.02, 1.02), self.rng.uniform(0.3, 2.5, 2).tolist())
            calls.insert(self.rng.integers(len(calls) + 1), ("set_scale", *scale))
        return calls


CALLS = {
    "clear": lambda dice: ("clear",),
    "fill_rect": lambda dice: ("fill_rect", dice.rect()),
    "fill_rects": lambda dice: ("fill_rects", dice.rects(dice.count())),
    "draw_rect": lambda dice: ("draw_rect", dice.rect()),
    "draw_rects": lambda dice: ("draw_rects", dice.rects(dice.count())),
    "draw_point": lambda dice: ("draw_point", *dice.points().tolist()),
    "draw_points": lambda dice: ("draw_points", dice.points(40)),
    "draw_line": lambda dice: ("draw_line", *dice.path()[[0, -1]].ravel().tolist()),
    "draw_lines": lambda dice: ("draw_lines", dice.path()),
    "copy": lambda dice: ("copy", TEXTURE, *dice.src_and_dst()),
    "copy_ex": lambda dice: ("copy_ex", TEXTURE, *dice.src_and_dst(), *dice.turn()),
    "triangles": lambda dice: ("geometry", None, *dice.triangles()),
    "textured_triangles": lambda dice: ("geometry", TEXTURE, *dice.triangles()),
    "quads": lambda dice: ("geometry", None, *dice.quads()),
    "textured_quads": lambda dice: ("geometry", TEXTURE, *dice.quads()),
    "mesh": lambda dice: ("geometry", None, *dice.mesh()),
    "textured_mesh": lambda dice: ("geometry", TEXTURE, *dice.mesh()),
}


class Pair:
    """Both renderers, over the same random backdrop and with the same texture."""

    def __init__(self, real, format, dice, version="2.32", access="target"):
        height, width = real.pixels.shape[:2]
        self.dice, self.access = dice, access
        self.renderers = sdl.Renderer(width, height, format, version=version), real
        self.channels = 4 if "a" in format else 3  # SDL leaves any value in the padding byte.
        self.textures = self.create_textures(*dice.texture_size)
        backdrop = dice.channels(height, width)
        for renderer in self.renderers:
            renderer.pixels[..., : self.channels] = backdrop[..., : self.channels]

    def create_textures(self, width, height):
        image = self.dice.channels(height, width)
        return [renderer.create_texture(image, self.access) for renderer in self.renderers]

    def call(self, name, *arguments):
        for renderer, texture in zip(self.renderers, self.textures, strict=True):
            getattr(renderer, name)(*(texture if argument is TEXTURE else argument for argument in arguments))

    def restyle(self, mode):
        *color_mod, alpha_mod = self.dice.tint().tolist()
        scale_mode = self.dice.pick("nearest", "linear")
        for texture in self.textures:
            texture.set_blend_mode(mode)
            texture.set_color_mod(*color_mod)
            texture.set_alpha_mod(alpha_mod)
            texture.set_scale_mode(scale_mode)
        self.call("set_draw_blend_mode", mode)
        self.call("set_draw_color", *self.dice.channels(1)[0].tolist())

    def move_view(self):
        for call in self.dice.view():
            self.call(*call)

    def state(self, side):
        renderer, texture = self.renderers[side], self.textures[side]
        getters = ["get_draw_color", "get_draw_blend_mode", "get_viewport", "get_clip_rect", "get_scale"]
        return [getattr(renderer, name)() for name in getters] + [texture.get_color_mod(), texture.get_alpha_mod()]

    def draw(self, seed, *call):
        """Draw with both and compare. Says whether anything changed."""
        ours, real = (renderer.pixels for renderer in self.renderers)
        before = real.copy()
        self.call(*call)
        differing = np.argwhere((ours != real)[..., : self.channels])
        assert not len(differing), f"seed {seed}: {call} in {self.state(1)} differs at (y, x, channel) {differing[0]}"
        assert self.state(0) == self.state(1), f"seed {seed}: {self.state(0)} against {self.state(1)}"
        assert self.channels == 4 or (ours[..., 3] == 255).all()
        return (before != real).any()
