"""The rasterizer as one of the runners. Unlike the peers, it pays for converting the raw arrays in each frame."""

from functools import partial

from workloads import BACKGROUND, HEIGHT, WIDTH, Points, Rects, Sprites

import rasterizer as rz


def batch_maker(work, smooth=False):
    state = {"blend": work.blend, "smooth": smooth} | ({} if work.colors is None else {"colors": work.colors})
    if isinstance(work, Sprites):
        state |= {key: value for key in ("scales", "rotations", "regions") if (value := getattr(work, key)) is not None}
        return partial(rz.Sprites, rz.Texture(work.texture, filter=work.filter), work.centers, **state)
    if isinstance(work, Points):
        return partial(rz.Points, work.positions, **state)
    if isinstance(work, Rects):
        return partial(rz.Rects, work.rects, **state)
    if work.texture is not None:
        state |= {"texture": rz.Texture(work.texture), "uvs": work.uvs}
    return partial(rz.Triangles, work.vertices, **state)


def ours(work, threads=None, format="rgba8", smooth=False):
    target, make_batch = rz.Framebuffer(WIDTH, HEIGHT, format, threads=threads), batch_maker(work, smooth)

    def frame():
        target.clear(BACKGROUND)
        target.draw(make_batch())

    return frame, lambda: target.pixels
