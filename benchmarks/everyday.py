"""Time what programs do around and between large batches, beside the library that they would use instead.

Run: python benchmarks/everyday.py [WORKLOAD[=RATIO] ...] [--seed N] [--rounds N]

A ratio is the fastest peer's median time over the rasterizer's. Exits 1 if a RATIO is missed, or if a picture differs.
"""

import argparse
import os
import statistics
import sys
import time

import numpy as np
from workloads import HEIGHT, WIDTH, puff

import rasterizer as rz

os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
MEAN_ERROR_ALLOWED = (
    2.5  # Against Blend2D, supersampled discs and strokes err by under 2, and hard-edged ones by 4 and 9.
)

# Each workload gives runners by name, and a function for the mean difference between our picture and a peer's.


def spots(rng, count):
    return (rng.random((count, 2)) * (WIDTH, HEIGHT)).astype(np.float32)


def difference(ours, theirs):
    return np.abs(np.asarray(ours)[..., :3].astype(np.float32) - theirs[..., :3]).mean()


def _game_frame(rng, each, built):
    import pygame as pg

    art = [puff(32, rng) for _ in range(50)]
    textures = [rz.Texture(image, filter="nearest") for image in art]
    surfaces = [pg.image.frombytes(image[..., [2, 1, 0, 3]].tobytes(), (32, 32), "BGRA") for image in art]
    places = np.floor(spots(rng, 5000)).tolist()
    target, screen = rz.Framebuffer(WIDTH, HEIGHT, "rgbx8"), pg.Surface((WIDTH, HEIGHT), 0, 32)
    calls = [(surfaces[index // each % 50], place) for index, place in enumerate(places)]

    def batch(index):
        return rz.Sprites(textures[index // each % 50], places[index : index + each], anchor=(0, 0))

    if built:
        batches = [batch(index) for index in range(0, 5000, each)]
        runners = {"ours": lambda: target.draw(*batches), "pygame": lambda: screen.fblits(calls)}
    else:
        runners = {
            "ours": lambda: [target.draw(batch(index)) for index in range(5000)],
            "pygame": lambda: [screen.blit(*call) for call in calls],
        }
    return runners, lambda: difference(target.pixels, pg.surfarray.array3d(screen).swapaxes(0, 1))


def batches(rng):
    """One draw of 500 ready batches of ten sprites, from 50 textures."""
    return _game_frame(rng, 10, built=True)


def calls(rng):
    """5,000 draws, each making a batch of one sprite."""
    return _game_frame(rng, 1, built=False)


def sdl_calls(rng):
    """5,000 single copies, through `rasterizer.sdl` and through PySDL2."""
    import sdl2

    from rasterizer import sdl

    art, places, theirs = puff(32, rng), np.floor(spots(rng, 5000)).tolist(), np.zeros((HEIGHT, WIDTH, 4), np.uint8)
    rgba = sdl2.SDL_PIXELFORMAT_RGBA32
    surface = sdl2.SDL_CreateRGBSurfaceWithFormatFrom(theirs.ctypes.data, WIDTH, HEIGHT, 32, 4 * WIDTH, rgba)
    real = sdl2.SDL_CreateSoftwareRenderer(surface)
    real_texture = sdl2.SDL_CreateTexture(real, rgba, 0, 32, 32)
    sdl2.SDL_UpdateTexture(real_texture, None, art.ctypes.data, 4 * 32)
    sdl2.SDL_SetTextureBlendMode(real_texture, sdl2.SDL_BLENDMODE_BLEND)
    renderer = sdl.Renderer(WIDTH, HEIGHT)
    texture = renderer.create_texture(art)
    texture.set_blend_mode(sdl.BLENDMODE_BLEND)

    def with_sdl():
        for x, y in places:
            sdl2.SDL_RenderCopyF(real, real_texture, None, sdl2.SDL_FRect(x, y, 32, 32))
        sdl2.SDL_RenderFlush(real)

    runners = {"ours": lambda: [renderer.copy(texture, None, (x, y, 32, 32)) for x, y in places], "sdl": with_sdl}
    return runners, lambda: difference(renderer.pixels, theirs)


def straighten(rng):
    """A premultiplied 8-bit frame to an image with straight alpha."""
    import cv2

    pixels = rng.integers(0, 256, (HEIGHT, WIDTH, 4), np.uint8)
    pixels[..., :3] = pixels[..., :3] * (pixels[..., 3:] / 255)
    target = rz.Framebuffer.from_array(pixels, premultiplied=True)
    runners = {"ours": target.to_image, "opencv": lambda: cv2.cvtColor(pixels, cv2.COLOR_mRGBA2RGBA)}
    return runners, lambda: difference(runners["ours"](), runners["opencv"]())


def tonemap(rng):
    """A float frame to sRGB bytes through the ACES curve. The yardstick only copies the floats."""
    pixels = 3 * rng.random((HEIGHT, WIDTH, 4), np.float32) ** 3
    pixels[..., 3] = 1
    target, spare = rz.Framebuffer.from_array(pixels, premultiplied=True), np.empty_like(pixels)
    light = np.minimum(pixels * (2.51 * pixels + 0.03) / (pixels * (2.43 * pixels + 0.59) + 0.14), 1)
    exact = 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    runners = {
        "ours": lambda: target.to_image(tonemap="aces", linear=True, dither=True),
        "copy": lambda: np.copyto(spare, pixels),
    }
    return runners, lambda: difference(runners["ours"](), exact)


def _smooth_shapes(batch, with_skia, with_blend2d):
    """Translucent shapes of one colour. The peers are given their shapes ready-made, outside the timing."""
    import blend2d as bl
    import skia as sk

    color = 255, 160, 40, 64
    target, surface = rz.Framebuffer(WIDTH, HEIGHT), sk.Surface.MakeRasterN32Premul(WIDTH, HEIGHT)
    recorder = sk.PictureRecorder()
    with_skia(
        recorder.beginRecording(sk.Rect(WIDTH, HEIGHT)),
        sk.Paint(Color=sk.Color(*color), AntiAlias=True, StrokeWidth=1.5),
    )
    picture, image = recorder.finishRecordingAsPicture(), bl.BLImage(WIDTH, HEIGHT, bl.BLFormat.PRGB32)
    context = bl.BLContext(image)
    context.stroke_width = 1.5
    draw = with_blend2d(bl, context)

    def blend2d():
        context.set_fill_style((0.0, 0.0, 0.0, 1.0))
        context.fill_all()
        context.set_fill_style(tuple(part / 255 for part in color))
        context.set_stroke_style(tuple(part / 255 for part in color))
        draw()
        context.flush()

    runners = {
        "ours": lambda: (target.clear("black"), target.draw(batch(colors=color, smooth=True))),
        "skia": lambda: (surface.getCanvas().clear(sk.ColorBLACK), surface.getCanvas().drawPicture(picture)),
        "blend2d": blend2d,
    }
    return runners, lambda: difference(target.pixels, image.getDataAsNumPy())


def discs(rng):
    """100,000 smooth discs of radius 1 to 8."""
    centers, radii = spots(rng, 100_000), rng.uniform(1, 8, 100_000).astype(np.float32)
    rows = np.column_stack([centers, radii]).tolist()
    return _smooth_shapes(
        lambda **keys: rz.Circles(centers, radii, **keys),
        lambda canvas, paint: [canvas.drawCircle(*row, paint) for row in rows],
        lambda bl, context: lambda: [context.fill_circle(*row) for row in rows],
    )


def strokes(rng):
    """100,000 smooth lines, 1.5 pixels wide and about 30 long."""
    starts = spots(rng, 100_000)
    segments = np.hstack([starts, starts + rng.uniform(-40, 40, starts.shape)]).astype(np.float32)

    def with_blend2d(bl, context):
        paths = [bl.BLPath() for _ in segments]
        for path, (x0, y0, x1, y1) in zip(paths, segments.tolist(), strict=True):
            path.move_to(x0, y0)
            path.line_to(x1, y1)
        return lambda: [context.stroke_path(path) for path in paths]

    return _smooth_shapes(
        lambda **keys: rz.Lines(segments, widths=1.5, **keys),
        lambda canvas, paint: [canvas.drawLine(*row, paint) for row in segments.tolist()],
        with_blend2d,
    )


def density(rng):
    """Three million points with float64 places and colours, summed in floats. The peer is a plain Numba loop."""
    import numba

    places, colors = rng.normal((WIDTH / 2, HEIGHT / 2), 200, (3_000_000, 2)), rng.random((3_000_000, 4)) / 50
    target, sums = rz.Framebuffer(WIDTH, HEIGHT, "rgba32f"), np.empty((HEIGHT, WIDTH, 4), np.float32)

    @numba.njit
    def add(sums, places, colors):
        sums[:] = 0
        for index in range(len(places)):
            x, y = places[index, 0], places[index, 1]
            if 0 <= x < WIDTH and 0 <= y < HEIGHT:
                for channel in range(4):
                    sums[int(y), int(x), channel] += colors[index, channel]

    runners = {
        "ours": lambda: (target.clear(), target.draw(rz.Points(places, colors=colors, blend="one,one"))),
        "loop": lambda: add(sums, places, colors),
    }
    return runners, lambda: 255 * difference(target.pixels, sums)


def overlay(rng):
    """20,000 sprites of 32 pixels under the W3C's overlay, which is a blend function."""
    import skia as sk

    art, places = puff(32, rng), np.floor(spots(rng, 20_000))
    texture, target = rz.Texture(art), rz.Framebuffer(WIDTH, HEIGHT)
    image = sk.Image.fromarray(art, colorType=sk.kRGBA_8888_ColorType, alphaType=sk.kUnpremul_AlphaType)
    surface, recorder = sk.Surface.MakeRasterN32Premul(WIDTH, HEIGHT), sk.PictureRecorder()
    canvas, paint = recorder.beginRecording(sk.Rect(WIDTH, HEIGHT)), sk.Paint(BlendMode=sk.BlendMode.kOverlay)
    for x, y in places.tolist():
        canvas.drawImage(image, x, y, sk.SamplingOptions(), paint)
    picture, backdrop = recorder.finishRecordingAsPicture(), (40, 80, 160, 255)

    def ours():
        target.clear(backdrop)
        target.draw(rz.Sprites(texture, places, anchor=(0, 0), blend="w3c:overlay"))

    def skia():
        surface.getCanvas().clear(sk.Color(*backdrop))
        surface.getCanvas().drawPicture(picture)

    runners = {"ours": ours, "skia": skia}
    return runners, lambda: difference(target.pixels, surface.toarray(colorType=sk.kRGBA_8888_ColorType))


WORKLOADS = {
    each.__name__: each for each in (batches, calls, sdl_calls, straighten, tonemap, discs, strokes, density, overlay)
}


def race(name, seed, rounds):
    runners, error_of = WORKLOADS[name](np.random.default_rng(seed))
    for runner in runners.values():
        runner()
    error, times = error_of(), {key: [] for key in runners}
    for _ in range(rounds):
        for key, runner in runners.items():
            start = time.perf_counter()
            runner()
            times[key].append(time.perf_counter() - start)
    median = {key: statistics.median(values) for key, values in times.items()}
    ratio = min(value for key, value in median.items() if key != "ours") / median["ours"]
    cells = "  ".join(f"{key} {value * 1e3:.1f}" for key, value in median.items())
    print(f"{name:11}{ratio:6.2f}x  ms: {cells}  mean error {error:.2f}", flush=True)
    return ratio, " WRONG PICTURE" if error > MEAN_ERROR_ALLOWED else ""


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("goals", nargs="*", default=WORKLOADS, metavar="WORKLOAD[=RATIO]")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    summary, met = [], True
    for goal in options.goals:
        name, _, wanted = goal.partition("=")
        ratio, fault = race(name, options.seed, options.rounds)
        met &= not fault and ratio >= float(wanted or 0)
        summary.append(f"{name} {ratio:.2f}x" + (f"/{wanted}" if wanted else "") + fault)
    print(", ".join(summary))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
