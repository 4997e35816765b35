"""Seeded batches of every kind, which between them take every route through the kernels."""

import numpy as np

import rasterizer as rz
from rasterizer.draw.batch import data_of
from rasterizer.draw.framebuffer import draw_with
from rasterizer.draw.plan.data import DrawOptions

WIDTH, HEIGHT = 150, 100
FORMATS = ["rgba8", "rgbx8", "rgba32f"]
KINDS = [  # Add only at the end: the frozen pixels take their seeds from this order.
    "blit",
    "upright",
    "turned",
    "regions",
    "triangles",
    "textured",
    "rects",
    "points",
    "lines",
    "circles",
    "polylines",
]
BLENDS = [
    *("alpha", "additive", "premultiplied", "premultiplied_additive", "replace", "subtract", "screen", "multiply2x"),
    *(
        "multiply",
        "lighten",
        "src_alpha,one_minus_src_alpha",
        "src_alpha,one",
        "one_minus_dst_alpha,dst_color,subtract",
    ),
]


def random_texture(rng):
    height, width = rng.integers(1, 40, 2)
    texels = rng.integers(0, 256, (height, width, 4), np.uint8)
    if rng.random() < 0.6:  # A clear rim, which may be trimmed.
        y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]
        texels[np.hypot(x, y) > rng.uniform(0.3, 1), rng.choice([0, 3]) :] = 0
    return rz.Texture(
        texels / 255 if rng.random() < 0.1 else texels,
        filter=rng.choice(["nearest", "linear"]),
        wrap=rng.choice(["clamp", "repeat", "mirror"]),
        alpha=rng.choice(["straight", "premultiply"]),
    )


def random_batch(seed, kind, count=40, **settings):
    rng = np.random.default_rng(seed)

    def spots(*shape):
        places = rng.uniform(-20, (WIDTH + 20, HEIGHT + 20), (*shape, 2))
        return np.round(places * 2) / 2 if rng.random() < 0.3 else places

    def colors(n):
        return rng.integers(0, 256, (n, 4), np.uint8) if rng.random() < 0.8 else rng.random((n, 4))

    settings = {"blend": str(rng.choice(BLENDS)), "colors": colors(count), **settings}
    texture = random_texture(rng)
    scales = 2 ** rng.uniform(-2.5, 2.5, (count, 2)) * rng.choice([1, 1, -1], (count, 2))
    triangles = spots(count, 1) + rng.normal(0, rng.choice([2, 12, 60]), (count, 3, 2))
    match kind:
        case "blit":
            tints = "white" if rng.random() < 0.8 else colors(count)
            regions = rng.integers(-1, 20, (count, 4)).clip((-1, -1, 0, 0)) if rng.random() < 0.4 else None
            places = np.floor(spots(count)) + rng.choice([0, 0, 0.5, 0.3, 1 / 512], (count, 2))
            return rz.Sprites(texture, places, anchor=(0, 0), regions=regions, **settings | {"colors": tints})
        case "upright":
            return rz.Sprites(texture, spots(count), scales=scales, **settings)
        case "turned":
            return rz.Sprites(texture, spots(count), scales=scales, rotations=rng.uniform(0, 7, count), **settings)
        case "regions":
            regions = np.c_[rng.integers(-3, 20, (count, 2)), rng.integers(0, 20, (count, 2))]
            turns = rng.choice([0, 0, np.pi / 2, 1], count)
            return rz.Sprites(texture, spots(count), scales=scales, rotations=turns, regions=regions, **settings)
        case "triangles":
            return rz.Triangles(triangles, **settings | {"colors": colors(count * rng.choice([1, 3, 3]))})
        case "textured":
            uvs = rng.uniform(-1, 2, (count, 3, 2))
            return rz.Triangles(triangles, uvs=uvs, texture=texture, **settings | {"colors": colors(3 * count)})
        case "rects":
            return rz.Rects(np.c_[spots(count), rng.uniform(-10, 90, (count, 2))], **settings)
        case "points":
            return rz.Points(spots(count), **settings)
        case "lines":
            return rz.Lines(spots(count, 2), widths=rng.uniform(0, 6, count), **settings)
        case "polylines":
            points = (spots(count, 1) + rng.normal(0, rng.choice([2, 12]), (count, 5, 2)).cumsum(axis=1)).reshape(-1, 2)
            keys = {"lengths": [5] * count, "widths": rng.uniform(0, 9, 5 * count), "closed": rng.random() < 0.3}
            keys |= {"texture": texture if rng.random() < 0.5 else None, "colors": colors(rng.choice([1, 5 * count]))}
            return rz.Polylines(points, **settings | keys)
    assert kind == "circles"
    rims = colors(count) if rng.random() < 0.5 else None
    return rz.Circles(spots(count), rng.uniform(0, 40, count), edge_colors=rims, outline=rng.random() < 0.3, **settings)


def backdrop(format="rgba8", threads=1):
    target = rz.Framebuffer(WIDTH, HEIGHT, format, threads=threads)
    noise = np.random.default_rng(0).integers(0, 256, (HEIGHT, WIDTH, 4))
    if "x" in format:
        noise[..., 3] = 255
    target.pixels[...] = noise / 255 if format == "rgba32f" else noise
    return target


def draw(target, batch, fast=True):
    draw_with(target, [data_of(batch)], DrawOptions(is_fast=fast))
    return target.pixels
